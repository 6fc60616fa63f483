import { type Bytes, containsKey, type KeyRange } from '../../lib/codec/bytes.ts';
import { bytesAt } from '../columns/vector.ts';
import { addRun, Block, type Run } from './block.ts';
import { firstWhere, HANDLE, type RowFormat, type RowVersion } from './row-version.ts';

/** Small files are joined until they reach either size. */
const SMALL_FILE_ROWS = 4096;
const SMALL_FILE_BYTES = 2 << 20;
const ROW_OVERHEAD_BYTES = 100;

/** Deletes, within a range of handles, the stable layer's rows and the delta's first `ordinal` rows. */
export interface RangeDelete extends KeyRange {
  readonly ordinal: number;
}

/** A delta at one moment. A row's ordinal is its place in the order of writing, which joining blocks keeps. */
export class DeltaSnapshot {
  readonly blocks: readonly Block[];
  readonly deletes: readonly RangeDelete[];
  readonly rows: number;
  readonly #firstOrdinals: number[] = [];

  constructor(blocks: readonly Block[], deletes: readonly RangeDelete[]) {
    this.blocks = blocks;
    this.deletes = deletes;
    this.rows = blocks.reduce((rows, block) => this.#firstOrdinals.push(rows) && rows + block.rows, 0);
  }

  locate(ordinal: number): [block: Block, row: number] {
    const position = firstWhere(this.blocks.length, (at) => this.#firstOrdinals[at] > ordinal) - 1;
    return [this.blocks[position], ordinal - this.#firstOrdinals[position]];
  }

  /** The rows from `firstOrdinal` on that no range delete has reached. */
  *rowsFrom(firstOrdinal: number): Generator<{ block: Block; row: number; ordinal: number; handle: Bytes }> {
    for (const [position, block] of this.blocks.entries()) {
      const first = this.#firstOrdinals[position];
      for (let row = Math.max(firstOrdinal - first, 0); row < block.rows; row++) {
        const handle = bytesAt(block.key(HANDLE), row);
        if (!this.isDeleted(handle, first + row)) yield { block, row, ordinal: first + row, handle };
      }
    }
  }

  /** A stable row counts as ordinal -1. */
  isDeleted(handle: Bytes, ordinal: number): boolean {
    return this.deletes.some((range) => ordinal < range.ordinal && containsKey(range, handle));
  }
}

/** A segment's recent writes, in the order they came. The newest are still encoded rows; the rest are blocks. */
export class Delta {
  readonly #blocks: Block[];
  readonly #deletes: RangeDelete[];
  #unsealed: RowVersion[] = [];
  #unsealedBytes = 0;
  #sealedRows: number;

  #lowestHandle: Bytes | undefined;

  constructor(blocks: Block[] = [], deletes: RangeDelete[] = []) {
    this.#blocks = blocks;
    this.#deletes = deletes;
    this.#sealedRows = blocks.reduce((sum, block) => sum + block.rows, 0);
    for (const { handle } of new DeltaSnapshot(blocks, []).rowsFrom(0)) this.#noteHandle(handle);
  }

  /** What has been written to `snapshots`' deltas within `range` since the `earlier` snapshots of the same. */
  static since(
    earlier: readonly DeltaSnapshot[],
    snapshots: readonly DeltaSnapshot[],
    range: KeyRange,
    format: RowFormat,
  ): Delta {
    const runs: Run[] = [];
    const deletes: RangeDelete[] = [];
    for (const [position, snapshot] of snapshots.entries()) {
      for (const { block, row, handle } of snapshot.rowsFrom(earlier[position].rows)) {
        if (containsKey(range, handle)) addRun(runs, block, row, row + 1);
      }
      for (const { start, end } of snapshot.deletes.slice(earlier[position].deletes.length)) {
        deletes.push({ start, end, ordinal: 0 });
      }
    }
    return new Delta(runs.length > 0 ? [Block.gather(runs, format)] : [], deletes);
  }

  get rows(): number {
    return this.#sealedRows + this.#unsealed.length;
  }

  /** In memory, with its index. */
  get bytes(): number {
    return this.#blocks.reduce((sum, block) => sum + block.bytes, this.#unsealedBytes + this.rows * ROW_OVERHEAD_BYTES);
  }

  get hasDeletes(): boolean {
    return this.#deletes.length > 0;
  }

  get lowestHandle(): Bytes | undefined {
    return this.#lowestHandle;
  }

  /** Returns roughly how much memory the row takes. */
  append(row: RowVersion): number {
    const bytes = row.handle.length + (row.value?.length ?? 0);
    this.#unsealed.push(row);
    this.#unsealedBytes += bytes;
    this.#noteHandle(row.handle);
    return bytes + ROW_OVERHEAD_BYTES;
  }

  deleteRange({ start, end }: KeyRange): void {
    this.#deletes.push({ start, end, ordinal: this.rows });
  }

  snapshot(format: RowFormat): DeltaSnapshot {
    this.#seal(format);
    return new DeltaSnapshot([...this.#blocks], [...this.#deletes]);
  }

  /** A block joins the one before it once it is half as large, so that a row is copied only a few times. */
  #seal(format: RowFormat): void {
    if (this.#unsealed.length === 0) return;
    let block = Block.of(this.#unsealed, format);
    this.#sealedRows += block.rows;
    this.#unsealed = [];
    this.#unsealedBytes = 0;
    for (let last = this.#blocks.at(-1); last && last.rows <= 2 * block.rows; last = this.#blocks.at(-1)) {
      if (last.rows >= SMALL_FILE_ROWS || last.bytes >= SMALL_FILE_BYTES) break;
      block = Block.gather(
        [last, block].map((part) => ({ block: part, from: 0, to: part.rows })),
        format,
      );
      this.#blocks.pop();
    }
    this.#blocks.push(block);
  }

  #noteHandle(handle: Bytes): void {
    if (this.#lowestHandle === undefined || handle < this.#lowestHandle) this.#lowestHandle = handle;
  }
}
