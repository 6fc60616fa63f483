/**
 * ORDER BY, as a stable merge sort. Chunks are small enough to sort without holding the event loop. When the quota is
 * used up the chunks in memory are merged into one list on disk, and at the end all lists are merged.
 */
import TinyQueue from 'tinyqueue';
import { compileRowOrder, type RowComparator, type RowOrder, TopRows } from '../../lib/exec/row-order.ts';
import { estimateRowBytes, type Row } from '../../lib/types/datum.ts';
import type { PhysicalSort } from '../planner/physical/physical.ts';
import { mapSortKeys } from '../planner/plan-tree.ts';
import { BATCH_ROWS, type Batch, type Batches, countOf, type Operator, over } from './operator.ts';
import { RowCursor } from './row-cursor.ts';
import type { Run } from './run-state.ts';
import { SpilledRows, SpillFile } from './spill.ts';

const CHUNK_ROWS = 4096;
const MAX_MERGED_LISTS = 64;

export function compileSort(node: PhysicalSort, input: Operator): Operator {
  const order = compileRowOrder(mapSortKeys(node.keys, over(node.input.columns)), node.input.columns.length);
  return {
    async *batches(run) {
      const top = node.top ? countOf(node.top, run.context) : Number.POSITIVE_INFINITY;
      const sorted =
        top <= CHUNK_ROWS
          ? topRows(input.batches(run), order, top, run)
          : sortRows(input.batches(run), order, node, run);
      for await (const batch of sorted) yield batch.map(order.restore);
    },
  };
}

async function* topRows(input: Batches, order: RowOrder, count: number, run: Run): Batches {
  const top = new TopRows(order.compare, count);
  for await (const batch of input) for (const row of batch) top.add(order.extend(row, run.context));
  yield top.sorted();
}

async function* sortRows(input: Batches, { extend, compare }: RowOrder, node: PhysicalSort, run: Run): Batches {
  const memory = run.reserve(node);
  const file = new SpillFile(run, node);
  const write = async (sources: readonly RowCursor[]): Promise<SpilledRows> => {
    const list = new SpilledRows(file);
    for await (const batch of merge(sources, compare, run)) await list.add(batch);
    await list.flush();
    return list;
  };
  let lists: SpilledRows[] = [];
  let chunks: Batch[] = [];
  let chunk: Row[] = [];
  try {
    for await (const batch of input) {
      for (let at = 0; at < batch.length; at++) {
        const extended = extend(batch[at], run.context);
        memory.grow(estimateRowBytes(extended));
        if (chunk.push(extended) < CHUNK_ROWS && !memory.shouldSpill) continue;
        chunks.push(chunk.sort(compare));
        chunk = [];
        await run.pace();
        if (!memory.shouldSpill) continue;
        lists.push(await write(chunks.map(RowCursor.ofRows)));
        chunks = [];
        memory.release();
      }
    }
    chunks.push(chunk.sort(compare));
    if (lists.length === 0 && chunks.length === 1) return yield chunk;
    while (lists.length > MAX_MERGED_LISTS) {
      const longer: SpilledRows[] = [];
      while (lists.length > 0) longer.push(await write(lists.splice(0, MAX_MERGED_LISTS).map(cursorOf)));
      lists = longer;
    }
    yield* merge([...lists.map(cursorOf), ...chunks.map(RowCursor.ofRows)], compare, run);
  } finally {
    memory.release();
    await file.close();
  }
}

function cursorOf(list: SpilledRows): RowCursor {
  return RowCursor.ofBatches(list.batches());
}

/** Among equal rows, those of an earlier source come first. */
async function* merge(sources: readonly RowCursor[], compare: RowComparator, run: Run): Batches {
  const heads = new TinyQueue<{ row: Row; readonly rank: number }>(
    [],
    (left, right) => compare(left.row, right.row) || left.rank - right.rank,
  );
  for (const [rank, source] of sources.entries()) {
    const row = source.next() ?? (await source.refill());
    if (row) heads.push({ row, rank });
  }
  let merged: Row[] = [];
  for (let head = heads.pop(); head; head = heads.pop()) {
    merged.push(head.row);
    const source = sources[head.rank];
    const row = source.next() ?? (await source.refill());
    if (row) {
      head.row = row;
      heads.push(head);
    }
    if (merged.length < BATCH_ROWS) continue;
    yield merged;
    merged = [];
    await run.pace();
  }
  yield merged;
}
