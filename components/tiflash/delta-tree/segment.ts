import { type Bytes, containsKey, type KeyRange, nextKey, overlaps } from '../../lib/codec/bytes.ts';
import { bytesAt } from '../columns/vector.ts';
import { Block } from './block.ts';
import { Delta, type DeltaSnapshot, type RangeDelete } from './delta.ts';
import { DeltaIndex } from './delta-index.ts';
import type { PageStore } from './page-store.ts';
import { firstWhere, HANDLE, type RowFormat } from './row-version.ts';
import { Stable, type StableFiles, type StableRecord } from './stable.ts';

export interface SegmentRecord extends KeyRange {
  readonly tableId: number;
  readonly stableId: number | undefined;
  readonly blockIds: readonly number[];
  readonly deletes: readonly RangeDelete[];
}

/** A range of one table's handles: a stable layer, and the delta of what has been written since. */
export class Segment {
  readonly id: number;
  readonly tableId: number;
  readonly range: KeyRange;
  readonly stable: Stable | undefined;
  readonly delta: Delta;
  /** On the monotonic clock. */
  writtenAtMs = 0;
  /** The blocks that the page store holds, by which page. */
  #pageIds = new Map<Block, number>();
  #index: Promise<DeltaIndex> = Promise.resolve(DeltaIndex.EMPTY);

  constructor(id: number, tableId: number, range: KeyRange, stable: Stable | undefined, delta = new Delta()) {
    this.id = id;
    this.tableId = tableId;
    this.range = range;
    this.stable = stable;
    this.delta = delta;
  }

  static load(id: number, record: SegmentRecord, pages: PageStore, files: StableFiles): Segment {
    const { tableId, start, end, stableId, blockIds, deletes } = record;
    const stable = stableId ? new Stable(stableId, pages.read<StableRecord>('stable', stableId), files) : undefined;
    const blocks = blockIds.map((blockId) => Block.decode(pages.read('block', blockId)));
    const segment = new Segment(id, tableId, { start, end }, stable, new Delta([...blocks], [...deletes]));
    segment.#pageIds = new Map(blocks.map((block, position) => [block, blockIds[position]]));
    return segment;
  }

  /** Versions and delete marks included. */
  get rows(): number {
    return (this.stable?.rows ?? 0) + this.delta.rows;
  }

  get bytes(): number {
    return (this.stable?.record.bytes ?? 0) + this.delta.bytes;
  }

  /** The segment as it is now, whatever is written or rewritten later. The caller releases it. */
  view(format: RowFormat): SegmentView {
    const { stable } = this;
    const delta = this.delta.snapshot(format);
    const earlier = this.#index;
    const index = earlier.then((known) => known.extend(delta, stable));
    this.#index = index.catch(() => earlier);
    return new SegmentView(stable, delta, index, format);
  }

  save(pages: PageStore, format: RowFormat): void {
    const { blocks, deletes } = this.delta.snapshot(format);
    const stored = this.#pageIds;
    this.#pageIds = new Map(blocks.map((block) => [block, stored.get(block) ?? pages.newId()]));
    for (const [block, pageId] of this.#pageIds)
      if (!stored.delete(block)) pages.write('block', pageId, block.encode());
    for (const pageId of stored.values()) pages.write('block', pageId);
    const { tableId, range, stable } = this;
    const record: SegmentRecord = {
      tableId,
      ...range,
      stableId: stable?.id,
      blockIds: [...this.#pageIds.values()],
      deletes,
    };
    pages.write('segment', this.id, record);
  }

  /** Leaves the stable layer, which another segment may have taken over. */
  erase(pages: PageStore): void {
    for (const pageId of this.#pageIds.values()) pages.write('block', pageId);
    pages.write('segment', this.id);
  }
}

export class SegmentView {
  readonly stable: Stable | undefined;
  readonly delta: DeltaSnapshot;
  readonly index: Promise<DeltaIndex>;
  readonly format: RowFormat;
  readonly release: () => void;

  constructor(stable: Stable | undefined, delta: DeltaSnapshot, index: Promise<DeltaIndex>, format: RowFormat) {
    this.stable = stable;
    this.delta = delta;
    this.index = index;
    this.format = format;
    this.release = stable?.retain() ?? (() => {});
  }

  /** Which rows of a pack lie outside `ranges` or under a range delete: a 1 for each, or all or none of them. */
  async excludedRows(pack: number, ranges: readonly KeyRange[]): Promise<Uint8Array | 'all' | undefined> {
    const stable = this.stable as Stable;
    const { rows, firstHandle, lastHandle } = stable.packs[pack];
    const span = { start: firstHandle, end: nextKey(lastHandle) };
    const covers = (range: KeyRange): boolean => containsKey(range, firstHandle) && containsKey(range, lastHandle);
    const [wanted, deleted] = [ranges, this.delta.deletes].map((list) => list.filter((range) => overlaps(range, span)));
    if (wanted.length === 0 || deleted.some(covers)) return 'all';
    if (deleted.length === 0 && wanted.some(covers)) return undefined;
    const handles = await stable.vector(pack, HANDLE);
    const rowOf = (handle: Bytes): number => firstWhere(rows, (row) => bytesAt(handles, row) >= handle);
    const excluded = new Uint8Array(rows).fill(1);
    const mark = (value: number, { start, end }: KeyRange) =>
      excluded.fill(value, rowOf(start), end === '' ? rows : rowOf(end));
    for (const range of wanted) mark(0, range);
    for (const range of deleted) mark(1, range);
    return excluded;
  }
}
