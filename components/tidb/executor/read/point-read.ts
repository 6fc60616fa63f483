/** Rows by whole unique keys: gets, with no scan plan to send. */
import type { Bytes } from '../../../lib/codec/bytes.ts';
import { rowPicker } from '../../../lib/exec/compile-scan.ts';
import { compilePredicate } from '../../../lib/expression/compile.ts';
import { pairDecoder } from '../../../lib/schema/pair-source.ts';
import type { Row } from '../../../lib/types/datum.ts';
import type { Table } from '../../catalog/table.ts';
import { columnsIn } from '../../planner/expressions.ts';
import type { KeySpan, Read } from '../../planner/physical/physical.ts';
import { type Batch, fetching, type Operator } from '../operator.ts';
import type { Run } from '../run-state.ts';
import { compileKeyRanges } from './key-ranges.ts';
import { scanPlanOf } from './scan-plans.ts';

/** The value of each key, in their order. */
type Get = (table: Table, keys: readonly Bytes[], run: Run) => Promise<readonly (Bytes | undefined)[]>;

const getFromSnapshot: Get = async (table, keys, run) => {
  const { reader } = run.environment.view(table);
  if (keys.length === 1) return [await reader.get(keys[0])];
  const found = await reader.batchGet(keys);
  return keys.map((key) => found.get(key));
};

const lockAndGet: Get = async (table, keys, run) => {
  const found = await run.environment.lockAndGet(table, keys);
  return keys.map((key) => found.get(key));
};

export function compilePointRead(node: Read, span: KeySpan, locks: boolean): Operator {
  const { scan, columns, filters, order } = node;
  const { table } = scan;
  const get = locks ? lockAndGet : getFromSnapshot;
  const keyRanges = compileKeyRanges(scan, span);
  const index = span.index && !span.index.clustered ? table.secondaryIndex(span.index.id) : undefined;
  const plan = scanPlanOf(scan, undefined, columns, filters);
  const decode = pairDecoder(plan.source);
  const passes = compilePredicate(plan.filters);
  const pick = rowPicker([...columns.keys()], columnsIn([...columns, ...filters]).length);
  return fetching(async (run): Promise<Batch> => {
    let keys = keyRanges(run).map((range) => range.start);
    if (order === 'reverse') keys.reverse();
    if (index && keys.length > 0) {
      const entries = await get(table, keys, run);
      keys = entries.flatMap((value, at) => (value === undefined ? [] : [index.recordKeyOf(keys[at], value)]));
    }
    const values = keys.length > 0 ? await get(table, keys, run) : [];
    const rows: Row[] = [];
    for (let at = 0; at < values.length; at++) {
      const value = values[at];
      const row = value === undefined ? undefined : decode(keys[at], value);
      if (row && passes(row, run.context)) rows.push(pick(row));
    }
    return rows;
  });
}
