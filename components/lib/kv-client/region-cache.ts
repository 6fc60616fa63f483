import { type Bytes, containsKey, isBelowEnd, overlaps } from '../codec/bytes.ts';
import { createOrderedMap, entriesIn } from '../codec/ordered-map.ts';
import type { RegionReport } from '../protocol/pd-service.ts';
import { isOlderEpoch, type Region, type StoreId } from '../protocol/region.ts';
import type { PdClient } from './pd-client.ts';

/** One miss loads this many neighbours too. */
const PREFETCH = 16;
const MAX_ROUTES = 200_000;

export interface Route {
  readonly region: Region;
  /** The store to try next: the leader, as far as is known. */
  storeId: StoreId;
}

/** Where keys live, as far as this client knows. Stores correct it when it is wrong. */
export class RegionCache {
  readonly #pd: PdClient;
  readonly #routes = createOrderedMap<Route>();

  constructor(pd: PdClient) {
    this.#pd = pd;
  }

  cached(key: Bytes): Route | undefined {
    const route = this.#routes.getPairOrNextLower(key)?.[1];
    return route && containsKey(route.region, key) ? route : undefined;
  }

  /** Nothing while PD has yet to hear of the key's Region. */
  async locate(key: Bytes): Promise<Route | undefined> {
    if (!this.cached(key)) {
      for (const report of await this.#pd.call('scanRegions', { range: { start: key, end: '' }, limit: PREFETCH }))
        this.#adopt(report);
    }
    return this.cached(key);
  }

  /** The Region that holds the keys just below `end`. */
  async locateBefore(end: Bytes): Promise<Route | undefined> {
    if (!this.#cachedBefore(end)) {
      const report = await this.#pd.call('regionBefore', end);
      if (report) this.#adopt(report);
    }
    return this.#cachedBefore(end);
  }

  /** Replaces what overlaps `region`, unless that is newer. */
  insert(region: Region, storeId: StoreId): void {
    const start = this.cached(region.start)?.region.start ?? region.start;
    const others = Array.from(entriesIn(this.#routes, { start, end: region.end }), ([, route]) => route.region).filter(
      (other) => overlaps(other, region),
    );
    const isNewer = (other: Region): boolean =>
      other.id === region.id ? !isOlderEpoch(other.epoch, region.epoch) : other.epoch.version > region.epoch.version;
    if (others.some(isNewer)) return;
    if (this.#routes.size >= MAX_ROUTES) this.#routes.clear();
    for (const other of others) this.#routes.delete(other.start);
    this.#routes.set(region.start, { region, storeId });
  }

  invalidate(route: Route): void {
    if (this.#routes.get(route.region.start) === route) this.#routes.delete(route.region.start);
  }

  #adopt({ region, leaderStoreId }: RegionReport): void {
    this.insert(region, leaderStoreId);
  }

  #cachedBefore(end: Bytes): Route | undefined {
    const route = this.#routes.nextLowerPair(end === '' ? undefined : end)?.[1];
    if (!route) return undefined;
    return route.region.end === '' || (end !== '' && !isBelowEnd(route.region.end, end)) ? route : undefined;
  }
}
