import { type Bytes, isBelowEnd, type KeyRange, overlaps } from '../../lib/codec/bytes.ts';
import { createOrderedMap, entriesIn } from '../../lib/codec/ordered-map.ts';
import type { RegionReport } from '../../lib/protocol/pd-service.ts';
import { isOlderEpoch, type RegionId, type StoreId } from '../../lib/protocol/region.ts';

/** Even an empty Region costs a store something, so small ones are balanced by their number. */
const MIN_WEIGHT_BYTES = 1 << 20;

export interface KnownRegion extends RegionReport {
  /** When it last split, or else when this leader first heard of it. */
  readonly splitAtMs: number;
}

export function weightOf(report: RegionReport): number {
  return Math.max(report.sizeBytes, MIN_WEIGHT_BYTES);
}

/** Regions with their total weight. One can be added, removed or drawn at random in constant time. */
export class RegionBag {
  #weightBytes = 0;
  readonly #regions: KnownRegion[] = [];
  readonly #positions = new Map<RegionId, number>();

  get regions(): readonly KnownRegion[] {
    return this.#regions;
  }

  get count(): number {
    return this.#regions.length;
  }

  get weightBytes(): number {
    return this.#weightBytes;
  }

  /** Replaces an earlier report of the same Region. */
  put(known: KnownRegion): void {
    const position = this.#positions.get(known.region.id) ?? this.#regions.length;
    if (position === this.#regions.length) this.#positions.set(known.region.id, position);
    else this.#weightBytes -= weightOf(this.#regions[position]);
    this.#regions[position] = known;
    this.#weightBytes += weightOf(known);
  }

  remove(regionId: RegionId): void {
    const position = this.#positions.get(regionId);
    if (position === undefined) return;
    this.#weightBytes -= weightOf(this.#regions[position]);
    const last = this.#regions.pop() as KnownRegion;
    this.#positions.delete(regionId);
    if (position === this.#regions.length) return;
    this.#regions[position] = last;
    this.#positions.set(last.region.id, position);
  }

  /** Up to `count` different Regions, starting at a place that `fraction` picks. */
  sample(count: number, fraction: number): KnownRegion[] {
    const { length } = this.#regions;
    const first = Math.floor(fraction * length);
    return Array.from({ length: Math.min(count, length) }, (_, offset) => this.#regions[(first + offset) % length]);
  }
}

export interface StoreHoldings {
  readonly replicas: RegionBag;
  readonly leaders: RegionBag;
}

/**
 * The Regions as their leaders last reported them. It is not stored: a new PD leader has it again after one round of
 * heartbeats. Regions never overlap here, but there are gaps until every part of a split has been reported.
 */
export class RegionMap {
  readonly #byId = new Map<RegionId, KnownRegion>();
  readonly #byStart = createOrderedMap<KnownRegion>();
  readonly #holdings = new Map<StoreId, StoreHoldings>();

  get count(): number {
    return this.#byId.size;
  }

  get(regionId: RegionId): KnownRegion | undefined {
    return this.#byId.get(regionId);
  }

  /** In key order. The map must not change during the walk. */
  *scan(range: KeyRange): Generator<KnownRegion> {
    const start = this.#byStart.getPairOrNextLower(range.start)?.[0] ?? range.start;
    for (const [, known] of entriesIn(this.#byStart, { start, end: range.end }))
      if (overlaps(known.region, range)) yield known;
  }

  holding(key: Bytes): KnownRegion | undefined {
    const known = this.#byStart.getPairOrNextLower(key)?.[1];
    return known && isBelowEnd(key, known.region.end) ? known : undefined;
  }

  /** The Region that holds the keys just below `end`. */
  before(end: Bytes): KnownRegion | undefined {
    const known = this.#byStart.nextLowerPair(end === '' ? undefined : end)?.[1];
    return known && (known.region.end === '' || (end !== '' && end <= known.region.end)) ? known : undefined;
  }

  on(storeId: StoreId): StoreHoldings {
    let holdings = this.#holdings.get(storeId);
    if (!holdings) {
      holdings = { replicas: new RegionBag(), leaders: new RegionBag() };
      this.#holdings.set(storeId, holdings);
    }
    return holdings;
  }

  /** Whether the Regions cover every key. It walks them all. */
  isComplete(): boolean {
    let expected: Bytes | undefined = '';
    for (const { region } of this.#byStart.values()) {
      if (region.start !== expected) return false;
      expected = region.end === '' ? undefined : region.end;
    }
    return expected === undefined;
  }

  /** Nothing if the report is older than what is known. */
  update(report: RegionReport, nowMs: number): KnownRegion | undefined {
    const { region } = report;
    const previous = this.#byId.get(region.id);
    if (previous && (isOlderEpoch(region.epoch, previous.region.epoch) || report.term < previous.term))
      return undefined;
    if (previous?.region.epoch.version !== region.epoch.version) {
      const displaced = [...this.scan(region)];
      if (displaced.some((other) => other.region.epoch.version > region.epoch.version)) return undefined;
      for (const other of previous ? [previous, ...displaced] : displaced) this.#remove(other);
    } else if (
      previous.region.epoch.confVer !== region.epoch.confVer ||
      previous.leaderStoreId !== report.leaderStoreId
    ) {
      this.#remove(previous);
    }
    // The rightmost part of a split keeps the ID, so a split shows as a later start.
    const hasSplit = !previous || region.start > previous.region.start;
    const known = { ...report, splitAtMs: hasSplit ? nowMs : previous.splitAtMs };
    this.#byId.set(region.id, known);
    this.#byStart.set(region.start, known);
    this.on(known.leaderStoreId).leaders.put(known);
    for (const { storeId } of region.peers) this.on(storeId).replicas.put(known);
    return known;
  }

  #remove({ region, leaderStoreId }: KnownRegion): void {
    if (!this.#byId.delete(region.id)) return;
    this.#byStart.delete(region.start);
    this.on(leaderStoreId).leaders.remove(region.id);
    for (const { storeId } of region.peers) this.on(storeId).replicas.remove(region.id);
  }
}
