/** Reading one table by the access path that the planner chose. */
import { type Bytes, compareBytes, type KeyRange, nextKey } from '../../../lib/codec/bytes.ts';
import type { Expression } from '../../../lib/expression/expression.ts';
import type { Row } from '../../../lib/types/datum.ts';
import type { AccessPath, KeySpan, Read } from '../../planner/physical/physical.ts';
import { type Batch, type Batches, countOf, growingBatches, type Operator } from '../operator.ts';
import type { Run } from '../run-state.ts';
import { compileKeyRanges } from './key-ranges.ts';
import { compilePointRead } from './point-read.ts';
import { PushedScan, type ScanJob } from './pushed-scan.ts';
import { recordKeyColumn, scanPlanOf } from './scan-plans.ts';

const LOOKUP_BATCH_ROWS = 2048;
const SET_ENTRY_BYTES = 96;

/** With `locks`, a point read locks its keys in the same request. */
export function compileRead(node: Read, locks: boolean): Operator {
  const { path } = node;
  switch (path.kind) {
    case 'point':
      return compilePointRead(node, path, locks);
    case 'scan': {
      const ranges = compileKeyRanges(node.scan, path);
      const scan = new PushedScan(scanPlanOf(node.scan, path.index, node.columns, node.filters, node.pushed));
      return {
        batches: (run) =>
          scan.rows(ranges(run), { ...jobOf(node, run, 0), order: node.order, limit: limitOf(node, run) }),
      };
    }
    case 'lookup':
      return compileLookup(node, path);
    case 'merge':
      return compileIndexMerge(node, path.spans);
  }
}

function jobOf(node: Read, run: Run, scanNumber: number): ScanJob {
  return { run, view: run.environment.view(node.scan.table), counts: run.measurements(node)?.scan(scanNumber) };
}

function limitOf({ pushed }: Read, run: Run): number | undefined {
  return pushed && pushed.kind !== 'aggregate' ? countOf(pushed.count, run.context) : undefined;
}

/** The result yields rows of one value: the record keys that the span leads to. */
function compileKeyScan({ scan }: Read, span: KeySpan, filters: readonly Expression[]): (job: ScanJob) => Batches {
  const ranges = compileKeyRanges(scan, span);
  const keys = new PushedScan(scanPlanOf(scan, span.index, [recordKeyColumn(scan)], filters));
  return (job) => keys.rows(ranges(job.run), job);
}

function rangesOfKeys(keys: Batch): KeyRange[] {
  const sorted = keys.map(([key]) => key as Bytes).sort(compareBytes);
  return sorted.map((key) => ({ start: key, end: nextKey(key) }));
}

/** The result fetches the rows of a stream of record keys, in the order of the keys if the read has one. */
function compileFetch(node: Read, scanNumber: number): (keys: Batches, run: Run) => Batches {
  const { scan, columns, filters, pushed, order } = node;
  const records = new PushedScan(
    scanPlanOf(scan, undefined, order ? [...columns, recordKeyColumn(scan)] : columns, filters, pushed),
  );
  return async function* (keys, run) {
    const job = { ...jobOf(node, run, scanNumber), limit: pushed?.kind === 'top-n' ? limitOf(node, run) : undefined };
    for await (const batch of growingBatches(keys, LOOKUP_BATCH_ROWS)) {
      const pages = records.rows(rangesOfKeys(batch), job);
      yield* order ? inOrderOf(batch, pages) : pages;
    }
  };
}

/** The rows end in their record keys. */
async function* inOrderOf(keys: Batch, pages: Batches): Batches {
  const found = new Map<unknown, Row>();
  for await (const page of pages) for (const row of page) found.set(row.at(-1), row.slice(0, -1));
  yield keys.map(([key]) => found.get(key)).filter((row) => row !== undefined);
}

async function* firstRows(input: Batches, count: number): Batches {
  let wanted = count;
  for await (const batch of input) {
    yield batch.slice(0, wanted);
    wanted -= batch.length;
    if (wanted <= 0) return;
  }
}

function compileLookup(node: Read, path: Extract<AccessPath, { kind: 'lookup' }>): Operator {
  const scanKeys = compileKeyScan(node, path, path.indexFilters);
  const fetch = compileFetch(node, 1);
  return {
    batches(run) {
      const limit = node.pushed?.kind === 'limit' ? limitOf(node, run) : undefined;
      const keys = scanKeys({ ...jobOf(node, run, 0), order: node.order, limit });
      return fetch(limit === undefined ? keys : firstRows(keys, limit), run);
    },
  };
}

function compileIndexMerge(node: Read, spans: readonly KeySpan[]): Operator {
  const scans = spans.map((span) => compileKeyScan(node, span, []));
  const fetch = compileFetch(node, spans.length);
  async function* distinctKeys(run: Run): Batches {
    const memory = run.reserve(node);
    const seen = new Set<unknown>();
    try {
      for (const [number, scanKeys] of scans.entries()) {
        for await (const batch of scanKeys(jobOf(node, run, number))) {
          const fresh = batch.filter(([key]) => seen.size < seen.add(key).size);
          memory.grow(fresh.length * SET_ENTRY_BYTES);
          yield fresh;
        }
      }
    } finally {
      memory.release();
    }
  }
  return { batches: (run) => fetch(distinctKeys(run), run) };
}
