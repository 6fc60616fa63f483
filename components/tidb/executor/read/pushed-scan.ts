/** Runs a scan plan where the pairs are: on the stores, and here for the pairs that only this session can see. */
import { type KeyRange, nextKey } from '../../../lib/codec/bytes.ts';
import { unpackRows } from '../../../lib/codec/packed-rows.ts';
import { type CompiledScan, compileScan } from '../../../lib/exec/compile-scan.ts';
import { type ScanPage, type ScanPlan, type ScanRequest, serializeScan } from '../../../lib/exec/scan-plan.ts';
import { contextToPlain } from '../../../lib/expression/context.ts';
import { KvError } from '../../../lib/kv-client/errors.ts';
import type { Pair, Reader, Snapshot } from '../../../lib/kv-client/kv.ts';
import { errorFromCode } from '../../../lib/types/sql-error.ts';
import type { TableView } from '../environment.ts';
import { BATCH_ROWS, type Batches, inBatches } from '../operator.ts';
import type { ScanCounts } from '../profile.ts';
import type { Run } from '../run-state.ts';

export interface ScanJob {
  readonly run: Run;
  readonly view: TableView;
  /** Without one, pages come as they are ready. */
  readonly order?: 'forward' | 'reverse';
  /** The most rows that are wanted from each Region. */
  readonly limit?: number;
  readonly counts?: ScanCounts;
}

type Writes = NonNullable<TableView['writes']>;

export class PushedScan {
  readonly #plan: ScanPlan;
  #serialized: string | undefined;
  #compiled: CompiledScan | undefined;

  constructor(plan: ScanPlan) {
    this.#plan = plan;
  }

  rows(ranges: readonly KeyRange[], job: ScanJob): Batches {
    const { reader, snapshot, writes } = job.view;
    if (!snapshot || ranges.length === 0) return this.#here(pairsIn(reader, ranges, job), job);
    const span = { start: ranges[0].start, end: ranges[ranges.length - 1].end };
    if (!writes?.hasPendingWrites(span)) return this.#onStores(snapshot, ranges, job);
    return job.order ? this.#inTurns(snapshot, writes, ranges, job) : this.#aroundWrites(snapshot, writes, ranges, job);
  }

  /** The stores skip the keys that the transaction has written, and those are scanned here. */
  async *#aroundWrites(snapshot: Snapshot, writes: Writes, ranges: readonly KeyRange[], job: ScanJob): Batches {
    const own: Pair[] = [];
    const gaps: KeyRange[] = [];
    for (const range of ranges) {
      let { start } = range;
      for (const [key, value] of writes.pendingWrites(range)) {
        if (value !== undefined) own.push([key, value]);
        if (start < key) gaps.push({ start, end: key });
        start = nextKey(key);
      }
      if (start < range.end) gaps.push({ start, end: range.end });
    }
    if (gaps.length > 0) yield* this.#onStores(snapshot, gaps, job);
    yield* this.#here([own], job);
  }

  /** To keep the order, a range that the transaction has written to is scanned here as a whole. */
  async *#inTurns(snapshot: Snapshot, writes: Writes, ranges: readonly KeyRange[], job: ScanJob): Batches {
    const turns: { readonly isWritten: boolean; readonly ranges: KeyRange[] }[] = [];
    for (const range of ranges) {
      const isWritten = writes.hasPendingWrites(range);
      const last = turns.at(-1);
      if (last?.isWritten === isWritten) last.ranges.push(range);
      else turns.push({ isWritten, ranges: [range] });
    }
    for (const turn of job.order === 'reverse' ? turns.reverse() : turns) {
      yield* turn.isWritten
        ? this.#here(pairsIn(job.view.reader, turn.ranges, job), job)
        : this.#onStores(snapshot, turn.ranges, job);
    }
  }

  async *#onStores(snapshot: Snapshot, ranges: readonly KeyRange[], { run, order, limit, counts }: ScanJob): Batches {
    this.#serialized ??= serializeScan(this.#plan);
    const plan: ScanRequest = { plan: this.#serialized, context: contextToPlain(run.context), limit };
    // The first Region most often satisfies a plain LIMIT, so the others are not asked ahead of time.
    const concurrency = limit !== undefined && this.#plan.output.kind === 'rows' ? 1 : undefined;
    const request = { ranges, plan, reverse: order === 'reverse', keepOrder: order !== undefined, concurrency };
    try {
      for await (const page of snapshot.coprocess<ScanPage>(request)) {
        await run.pace();
        for (const [code, message] of page.warnings) run.context.warn(errorFromCode(code, message));
        const rows = unpackRows(page.rows);
        counts?.add({ ...page, rows });
        if (rows.length <= BATCH_ROWS) yield rows;
        else yield* inBatches(rows, run);
      }
    } catch (error) {
      if (!(error instanceof KvError && error.failure.kind === 'coprocessor' && error.failure.code)) throw error;
      throw errorFromCode(error.failure.code, error.message);
    }
  }

  async *#here(
    pages: AsyncIterable<readonly Pair[]> | Iterable<readonly Pair[]>,
    { run, limit, counts }: ScanJob,
  ): Batches {
    this.#compiled ??= compileScan(this.#plan);
    for await (const pairs of pages) {
      for (let at = 0; at < pairs.length; ) {
        await run.pace();
        const scan = this.#compiled(run.context, limit);
        let status = 'more';
        for (; at < pairs.length && status === 'more'; at++) status = scan.push(pairs[at][0], pairs[at][1]);
        const result = scan.finish();
        counts?.add(result);
        yield result.rows;
        if (status === 'satisfied') return;
      }
    }
  }
}

async function* pairsIn(
  reader: Reader,
  ranges: readonly KeyRange[],
  { order }: ScanJob,
): AsyncIterable<readonly Pair[]> {
  const reverse = order === 'reverse';
  for (const range of reverse ? ranges.toReversed() : ranges) yield* reader.scan(range, { reverse });
}
