import type { Bytes } from '../../lib/codec/bytes.ts';
import { bytesAt, cellAt, type Vector } from '../columns/vector.ts';
import { DeltaSnapshot } from './delta.ts';
import { compareVersions, DELETED, firstWhere, HANDLE, VERSION } from './row-version.ts';
import type { Stable } from './stable.ts';

/** A delta row, and its place in the stable order. */
export interface Placement {
  readonly handle: Bytes;
  readonly version: Bytes;
  readonly isDeleted: boolean;
  readonly ordinal: number;
  /** The first pack that does not end below the handle; one past the last pack if all do. */
  pack: number;
  /** It comes just before this row of the pack. */
  row: number;
  /** How many rows from there on are versions of the same handle. */
  matches: number;
}

/**
 * A delta's rows in sorted order, each with where it falls among the stable rows. Each row is placed once, by the
 * first reader to come after it; from then on a scan takes the stable rows between two placements as they are.
 */
export class DeltaIndex {
  static readonly EMPTY = new DeltaIndex(new DeltaSnapshot([], []), []);

  readonly delta: DeltaSnapshot;
  readonly placements: readonly Placement[];

  constructor(delta: DeltaSnapshot, placements: readonly Placement[]) {
    this.delta = delta;
    this.placements = placements;
  }

  /** The index of a later snapshot of the same delta. */
  async extend(delta: DeltaSnapshot, stable: Stable | undefined): Promise<DeltaIndex> {
    const fresh = Array.from(delta.rowsFrom(this.delta.rows), ({ block, row, ordinal, handle }): Placement => {
      const isDeleted = cellAt(block.key(DELETED), row) === 1;
      return { handle, version: bytesAt(block.key(VERSION), row), isDeleted, ordinal, pack: 0, row: 0, matches: 0 };
    }).sort(compareVersions);
    if (stable) await place(fresh, stable, delta);
    const hasNewDeletes = delta.deletes.length > this.delta.deletes.length;
    const kept = hasNewDeletes
      ? this.placements.filter((old) => !delta.isDeleted(old.handle, old.ordinal))
      : this.placements;
    return new DeltaIndex(delta, interleave(kept, fresh));
  }

  /** The placements that fall in one pack, grouped by handle, the newest version first. */
  *groupsIn(pack: number): Generator<readonly Placement[]> {
    const { placements } = this;
    for (
      let from = firstWhere(placements.length, (at) => placements[at].pack >= pack);
      placements[from]?.pack === pack;
    ) {
      let to = from + 1;
      while (placements[to]?.handle === placements[from].handle) to++;
      yield placements.slice(from, to);
      from = to;
    }
  }
}

async function place(sorted: readonly Placement[], stable: Stable, delta: DeltaSnapshot): Promise<void> {
  const { packs } = stable;
  let pack = 0;
  let handles: Vector | undefined;
  for (const placement of sorted) {
    const { handle } = placement;
    for (; pack < packs.length && packs[pack].lastHandle < handle; pack++) handles = undefined;
    placement.pack = pack;
    if (pack === packs.length || handle < packs[pack].firstHandle) continue;
    const column: Vector = handles ?? (await stable.vector(pack, HANDLE));
    handles = column;
    placement.row = firstWhere(packs[pack].rows, (row) => bytesAt(column, row) >= handle);
    if (delta.isDeleted(handle, -1)) continue;
    for (let row = placement.row; row < packs[pack].rows && bytesAt(column, row) === handle; row++) placement.matches++;
  }
}

/** A few fresh placements among many cost a search each, and a copy of the rest. */
function interleave(old: readonly Placement[], fresh: readonly Placement[]): readonly Placement[] {
  if (old.length === 0 || fresh.length === 0) return old.length === 0 ? fresh : old;
  const all: Placement[] = [];
  let next = 0;
  for (const placement of fresh) {
    const before = firstWhere(old.length, (at) => compareVersions(old[at], placement) > 0);
    while (next < before) all.push(old[next++]);
    all.push(placement);
  }
  while (next < old.length) all.push(old[next++]);
  return all;
}
