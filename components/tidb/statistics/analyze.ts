/** ANALYZE TABLE: one pass in which the stores count every row and send a sample. */
import { type Bytes, prefixRange } from '../../lib/codec/bytes.ts';
import { keyEncoder } from '../../lib/codec/datum-key.ts';
import { unpackRows } from '../../lib/codec/packed-rows.ts';
import { isSampled } from '../../lib/exec/hash.ts';
import { type ScanPage, type ScanRequest, serializeScan } from '../../lib/exec/scan-plan.ts';
import { contextToPlain, createContext } from '../../lib/expression/context.ts';
import type { Clock } from '../../lib/host/host.ts';
import { yieldTurn } from '../../lib/host/time.ts';
import type { Snapshot } from '../../lib/kv-client/kv.ts';
import { RECORD_KEY_COLUMN, recordSource } from '../../lib/schema/pair-source.ts';
import type { ColumnInfo } from '../../lib/schema/table-info.ts';
import type { Row } from '../../lib/types/datum.ts';
import type { Table } from '../catalog/table.ts';
import { type ColumnSummary, summarize } from './column-statistics.ts';

const SAMPLE_ROWS = 16_000;
/** A wide table gets fewer rows. */
const SAMPLE_VALUES = 400_000;
/** Longer strings count as equal when they agree this far. */
const MAX_STRING_BYTES = 96;
const UNSAMPLED_KINDS = new Set(['json', 'mediumtext', 'longtext']);

export interface Analysis {
  readonly rows: number;
  readonly columns: readonly (readonly [id: number, summary: ColumnSummary])[];
}

/** `expectedRows` sets the sampling rate. When there turn out to be more, the sample is thinned as it arrives. */
export async function analyzeTable(
  snapshot: Snapshot,
  table: Table,
  expectedRows: number,
  clock: Clock,
): Promise<Analysis> {
  const columns = table.info.columns.filter(({ state, type }) => state === 'public' && !UNSAMPLED_KINDS.has(type.kind));
  const wanted = Math.min(SAMPLE_ROWS, SAMPLE_VALUES / columns.length);
  let rate = Math.min(wanted / expectedRows, 1);
  let rows = 0;
  let sample: Row[] = [];
  for await (const page of snapshot.coprocess<ScanPage>({
    ranges: [prefixRange(table.recordPrefix)],
    plan: sampling(table, columns, rate),
  })) {
    rows += page.scannedPairs;
    for (const row of unpackRows(page.rows)) if (isSampled(row[0] as Bytes, rate)) sample.push(shortened(row));
    if (sample.length < 2 * wanted) continue;
    rate /= 2;
    sample = sample.filter((row) => isSampled(row[0] as Bytes, rate));
  }
  // The table has shrunk far below what was expected, which left too small a sample.
  if (sample.length < Math.min(wanted, rows) / 4 && expectedRows > 2 * rows)
    return analyzeTable(snapshot, table, rows, clock);
  const summaries: [number, ColumnSummary][] = [];
  for (const [at, { id, type }] of sample.length > 0 ? columns.entries() : []) {
    const encode = keyEncoder({ type });
    const keys = sample.map((row) => encode(row[at + 1]));
    await yieldTurn(clock);
    summaries.push([id, summarize(keys.sort(), rows)]);
    await yieldTurn(clock);
  }
  return { rows, columns: summaries };
}

/** Yields the record key, then `columns`. */
function sampling(table: Table, columns: readonly ColumnInfo[], sampleRate: number): ScanRequest {
  const source = recordSource(table.info, [RECORD_KEY_COLUMN, ...columns.map((column) => column.id)]);
  const plan = serializeScan({
    source,
    sampleRate,
    filters: [],
    output: { kind: 'rows', positions: [...source.columns.keys()] },
  });
  return { plan, context: contextToPlain(createContext()) };
}

/** A slice would keep the whole string alive, so the start of a long one is copied. */
function shortened(row: Row): Row {
  return row.map((value, at) => {
    const isLong = at > 0 && typeof value === 'string' && value.length > MAX_STRING_BYTES;
    return isLong ? Buffer.from(value.slice(0, MAX_STRING_BYTES), 'latin1').toString('latin1') : value;
  });
}
