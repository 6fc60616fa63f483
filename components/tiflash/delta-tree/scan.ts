/** Reading a segment at a timestamp. No row is copied: a batch is stored vectors, and which of their rows count. */
import { type Bytes, containsKey, isBelowEnd, type KeyRange } from '../../lib/codec/bytes.ts';
import { bytesAt, cellAt, type Vector } from '../columns/vector.ts';
import type { Block } from './block.ts';
import type { DeltaIndex, Placement } from './delta-index.ts';
import { DELETED, firstWhere, HANDLE, type RowFormat, VERSION } from './row-version.ts';
import type { SegmentView } from './segment.ts';
import type { Stable } from './stable.ts';

export interface ColumnBatch {
  /** The length of each vector. */
  readonly rows: number;
  readonly vectors: readonly Vector[];
  /** The rows that count, ascending. Absent when all do. */
  readonly selection: Uint32Array | undefined;
}

/** The reader wants no row whose cell is NULL or outside these inclusive bounds. Of a date, they bound the day. */
export interface ColumnBounds {
  readonly columnId: number;
  readonly low: number;
  readonly high: number;
}

export interface ScanSpec {
  readonly columnIds: readonly number[];
  /** Of handles; ascending and disjoint. */
  readonly ranges: readonly KeyRange[];
  /** The snapshot's timestamp, in the form of the version column. */
  readonly visibleFrom: Bytes;
  /** Lets packs be skipped. Rows outside them may still be given. */
  readonly bounds: readonly ColumnBounds[];
}

/** The rows come in no particular order. */
export async function* scanSegment(view: SegmentView, spec: ScanSpec): AsyncGenerator<ColumnBatch> {
  const { stable, delta, format } = view;
  const index = await view.index;
  const packCount = stable?.packs.length ?? 0;
  const visibleDelta: number[] = [];
  if (stable && index.placements.length === 0 && isSettled(view, stable, spec))
    return yield* wholePacks(stable, format, spec);
  for (let pack = 0; pack <= packCount; pack++) {
    // Bounds may skip a pack, but never a delta row: that one may be what replaces or deletes a stable row.
    const winners = await chooseDeltaRows(index, stable, pack, spec);
    for (const { isDeleted, ordinal } of winners) if (!isDeleted) visibleDelta.push(ordinal);
    if (!stable || pack === packCount || isOutOfBounds(stable, pack, spec.bounds)) continue;
    const selection = await selectStableRows(view, stable, pack, winners, spec);
    if (selection?.length === 0) continue;
    const vectors = await stable.vectors(pack, spec.columnIds, format);
    yield { rows: stable.packs[pack].rows, vectors, selection };
  }
  const ordinals = Uint32Array.from(visibleDelta).sort();
  for (let from = 0; from < ordinals.length; ) {
    const [block, firstRow]: [Block, number] = delta.locate(ordinals[from]);
    const base = ordinals[from] - firstRow;
    const to = firstWhere(ordinals.length, (at) => ordinals[at] >= base + block.rows);
    const selection = to - from === block.rows ? undefined : ordinals.slice(from, to).map((ordinal) => ordinal - base);
    yield { rows: block.rows, vectors: spec.columnIds.map((id) => block.column(id, format)), selection };
    from = to;
  }
}

/** Whether every row of the stable layer is wanted, live and old enough, as in data that nobody is writing to. */
function isSettled({ delta }: SegmentView, { packs }: Stable, { ranges, visibleFrom }: ScanSpec): boolean {
  const covers = (range: KeyRange): boolean =>
    containsKey(range, packs[0].firstHandle) && containsKey(range, packs[packs.length - 1].lastHandle);
  const isAllVisible = packs.every((pack) => pack.obsoleteRows === 0 && pack.newestVersion >= visibleFrom);
  return packs.length > 0 && isAllVisible && delta.deletes.length === 0 && ranges.some(covers);
}

async function* wholePacks(stable: Stable, format: RowFormat, spec: ScanSpec): AsyncGenerator<ColumnBatch> {
  for (const [pack, { rows }] of stable.packs.entries()) {
    if (isOutOfBounds(stable, pack, spec.bounds)) continue;
    const vectors = stable.vectors(pack, spec.columnIds, format);
    yield { rows, vectors: Array.isArray(vectors) ? vectors : await vectors, selection: undefined };
  }
}

/** For each handle whose visible version is in the delta, that version. */
async function chooseDeltaRows(
  index: DeltaIndex,
  stable: Stable | undefined,
  pack: number,
  { ranges, visibleFrom }: ScanSpec,
): Promise<Placement[]> {
  const winners: Placement[] = [];
  let range = 0;
  let versions: Vector | undefined;
  for (const group of index.groupsIn(pack)) {
    const { handle, row, matches } = group[0];
    while (range < ranges.length && !isBelowEnd(handle, ranges[range].end)) range++;
    if (range === ranges.length) break;
    const visible = handle >= ranges[range].start ? group.find(({ version }) => version >= visibleFrom) : undefined;
    if (!visible) continue;
    let isSuperseded = false;
    // A snapshot delivers the newest version first, so a delta row can be the older one.
    if (stable && matches > 0 && visible.version > stable.packs[pack].newestVersion) {
      versions ??= await stable.vector(pack, VERSION);
      for (let at = row; at < row + matches; at++) {
        isSuperseded ||= bytesAt(versions, at) >= visibleFrom && bytesAt(versions, at) < visible.version;
      }
    }
    if (!isSuperseded) winners.push(visible);
  }
  return winners;
}

function isOutOfBounds(stable: Stable, pack: number, bounds: readonly ColumnBounds[]): boolean {
  return bounds.some(({ columnId, low, high }) => {
    const extent = stable.extent(pack, columnId);
    return extent !== undefined && (extent[4] < low || extent[3] > high);
  });
}

async function selectStableRows(
  view: SegmentView,
  stable: Stable,
  pack: number,
  winners: readonly Placement[],
  { ranges, visibleFrom }: ScanSpec,
): Promise<Uint32Array | undefined> {
  const { rows, obsoleteRows, newestVersion } = stable.packs[pack];
  const excluded = await view.excludedRows(pack, ranges);
  if (excluded === 'all') return new Uint32Array(0);
  const isAllVisible = obsoleteRows === 0 && newestVersion >= visibleFrom;
  if (!excluded && isAllVisible && winners.every(({ matches }) => matches === 0)) return undefined;
  const hidden = excluded ?? new Uint8Array(rows);
  for (const { row, matches } of winners) hidden.fill(1, row, row + matches);
  if (!isAllVisible) await hideInvisible(stable, pack, visibleFrom, hidden);
  const selection = new Uint32Array(rows);
  let count = 0;
  for (let row = 0; row < rows; row++) if (!hidden[row]) selection[count++] = row;
  return selection.subarray(0, count);
}

/** Of each handle, only the newest version at or below the timestamp shows, and that unless it is a delete mark. */
async function hideInvisible(stable: Stable, pack: number, visibleFrom: Bytes, hidden: Uint8Array): Promise<void> {
  const [handles, versions, marks] = await stable.vectors(pack, [HANDLE, VERSION, DELETED]);
  let decided: Bytes | undefined;
  for (let row = 0; row < hidden.length; row++) {
    const handle = bytesAt(handles, row);
    const isVisible = handle !== decided && bytesAt(versions, row) >= visibleFrom;
    if (isVisible) decided = handle;
    if (!isVisible || cellAt(marks, row) === 1) hidden[row] = 1;
  }
}
