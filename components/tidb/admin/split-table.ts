/** SPLIT TABLE. */

import type { Bytes } from '../../lib/codec/bytes.ts';
import { fromHex, toHex } from '../../lib/codec/bytes.ts';
import { keyColumns } from '../../lib/schema/pair-source.ts';
import type { Row } from '../../lib/types/datum.ts';
import { defineError } from '../../lib/types/sql-error.ts';
import { columnConverter } from '../../lib/types/store.ts';
import { publicIndex } from '../catalog/table.ts';
import { PRIMARY } from '../ddl/indexes.ts';
import type { Result } from '../mysql/backend.ts';
import type { AdminStatement } from '../parser/ast/statement.ts';
import { evaluateAll } from '../session/evaluate.ts';
import type { Execution } from '../session/execution.ts';
import { runSelect } from '../session/select.ts';
import { integer, listing, real } from '../show/listing.ts';
import { selectFrom } from '../show/show.ts';

type SplitTable = AdminStatement & { readonly kind: 'split-table' };

const MAX_REGIONS = 1000;
/** How many bytes after the bounds' common start are divided evenly. */
const DIVIDED_BYTES = 8;

const invalidSplit = defineError(8212, 'HY000', (cause: string) => `Failed to split region ranges: ${cause}`);

export async function splitTable(
  execution: Execution,
  { table: name, index: indexName, points }: SplitTable,
): Promise<Result> {
  const table = execution.table(name, 'ALTER');
  const index = indexName === undefined ? undefined : publicIndex(table, indexName);
  const parts = index ? keyColumns(table.info, index) : table.handle.parts;
  const written = points.kind === 'by' ? points.values : [points.low, points.high];
  if (written.some((nodes) => nodes.length > parts.length))
    throw invalidSplit(`a point has at most ${parts.length} values`);
  const context = { ...execution.context, strict: true };
  const rows: Row[] = [];
  for (const nodes of written) {
    const values = await evaluateAll(execution, nodes);
    if (values.some(({ value }) => value === null)) throw invalidSplit('a value is NULL');
    rows.push(
      values.map(({ type, value }, at) =>
        columnConverter(type, parts[at].type, indexName ?? PRIMARY)(value, context, 1),
      ),
    );
  }
  const keys = table.physicalTables.flatMap((physical) => {
    const given = rows.map((row) =>
      index && !index.clustered ? physical.secondaryIndex(index.id).keyPrefix(row) : physical.recordKeyPrefix(row),
    );
    return points.kind === 'by' ? given : divide(given[0], given[1], points.regions);
  });
  const born = await execution.instance.admin.split(keys);
  const shown = listing(() => [born], {
    TOTAL_SPLIT_REGION: integer((count) => count),
    SCATTER_FINISH_RATIO: real(() => 1),
  });
  return runSelect(execution, selectFrom(execution, shown, {}));
}

/** The keys that cut the space between two into `count` equal parts. */
function divide(low: Bytes, high: Bytes, count: number): Bytes[] {
  if (count < 1 || count > MAX_REGIONS) throw invalidSplit(`the number of Regions must be from 1 to ${MAX_REGIONS}`);
  if (low >= high) throw invalidSplit('the lower bound must be less than the upper');
  let shared = 0;
  while (low[shared] === high[shared]) shared++;
  const length = Math.min(shared + DIVIDED_BYTES, Math.max(low.length, high.length));
  const [from, to] = [low, high].map((key) => BigInt(`0x${toHex(key.padEnd(length, '\x00').slice(0, length))}`));
  const step = (to - from) / BigInt(count);
  if (step === 0n) throw invalidSplit(`the bounds are too close for ${count} Regions`);
  return Array.from({ length: count - 1 }, (_, at) =>
    fromHex((from + step * BigInt(at + 1)).toString(16).padStart(2 * length, '0')),
  );
}
