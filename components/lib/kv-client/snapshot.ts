import { type Bytes, compareBytes, isBelowEnd, type KeyRange, rangesBelow, rangesFrom } from '../codec/bytes.ts';
import { type LockInfo, MAX_KEY_BYTES, type ReadRequest, type ScanResponse } from '../protocol/kv-service.ts';
import { type RegionContext, type StoreId, votersOf } from '../protocol/region.ts';
import type { Timestamp } from '../protocol/timestamp.ts';
import { type ClusterConnection, toKvError } from './connection.ts';
import { KvError } from './errors.ts';
import { interleave } from './interleave.ts';
import type { CoprocessorRequest, Pair, ReadOptions, ScanOptions, Snapshot } from './kv.ts';
import type { Route } from './region-cache.ts';
import { Attempts, BY_KEY, keyErrorOf, StaleRoute } from './router.ts';

/** Pages grow, so that a caller who stops early has not fetched much. */
const FIRST_PAGE_PAIRS = 256;
const MAX_PAGE_PAIRS = 8192;
const MAX_RANGES_PER_REQUEST = 2048;
const DEFAULT_CONCURRENCY = 4;

type FetchPage<Page> = (
  route: Route,
  ranges: readonly KeyRange[],
  attempts: Attempts,
  isLong: boolean,
) => Promise<ScanResponse<Page>>;

export class ClusterSnapshot implements Snapshot {
  readonly timestamp: Timestamp;
  readonly #cluster: ClusterConnection;
  readonly #options: ReadOptions;
  #bypass: Timestamp[] | undefined;

  constructor(cluster: ClusterConnection, timestamp: Timestamp, options: ReadOptions) {
    this.timestamp = timestamp;
    this.#cluster = cluster;
    this.#options = options;
  }

  async get(key: Bytes): Promise<Bytes | undefined> {
    if (key.length > MAX_KEY_BYTES) return undefined;
    const { router } = this.#cluster;
    for (const attempts = this.#newAttempts(); ; ) {
      try {
        const route = router.cache.cached(key) ?? (await router.locate(key, attempts));
        return (await this.#getFrom(route, [key], attempts))[0];
      } catch (error) {
        if (!(error instanceof StaleRoute)) throw error;
      }
    }
  }

  async batchGet(keys: readonly Bytes[]): Promise<Map<Bytes, Bytes>> {
    const found = new Map<Bytes, Bytes>();
    if (keys.length === 1) {
      const value = await this.get(keys[0]);
      return value === undefined ? found : found.set(keys[0], value);
    }
    const sorted = keys.filter((key) => key.length <= MAX_KEY_BYTES).sort(compareBytes);
    await this.#cluster.router.forEachBatch(
      sorted,
      BY_KEY,
      () => this.#newAttempts(),
      async ({ route, items }, attempts) => {
        for (let rest = items; rest.length > 0; ) {
          const values = await this.#getFrom(route, rest, attempts);
          for (const [position, value] of values.entries()) if (value !== undefined) found.set(rest[position], value);
          rest = rest.slice(values.length);
        }
      },
    );
    return found;
  }

  async *scan(
    range: KeyRange,
    { reverse = false, limit = Number.POSITIVE_INFINITY }: ScanOptions = {},
  ): AsyncGenerator<Pair[]> {
    let wanted = limit;
    let pagePairs = FIRST_PAGE_PAIRS;
    const fetch: FetchPage<Bytes[]> = (route, ranges, attempts) => {
      const request = { ...this.#readRequest(), ranges, reverse, limit: Math.min(wanted, pagePairs) };
      return this.#cluster.router.send(route, 'scan', request, attempts, this.#chooseReplica(route));
    };
    if (wanted <= 0) return;
    for await (const page of this.#pages(storable([range]), reverse, fetch)) {
      const pairs = Array.from({ length: page.length / 2 }, (_, index): Pair => [page[2 * index], page[2 * index + 1]]);
      if (pairs.length > 0) yield pairs;
      wanted -= pairs.length;
      if (wanted <= 0) return;
      pagePairs = Math.min(pagePairs * 2, MAX_PAGE_PAIRS);
    }
  }

  async *coprocess<Page>({
    ranges,
    plan,
    reverse = false,
    keepOrder = false,
    concurrency = DEFAULT_CONCURRENCY,
  }: CoprocessorRequest): AsyncGenerator<Page> {
    const fetch: FetchPage<unknown> = (route, part, attempts, isLong) =>
      this.#cluster.router.send(
        route,
        'coprocess',
        { ...this.#readRequest(), ranges: part, reverse, plan, isLong },
        attempts,
        this.#chooseReplica(route),
      );
    const streams: AsyncGenerator<unknown>[] = [];
    for (let rest = storable(ranges); rest.length > 0; ) {
      const cut = await this.#cut(rest, reverse, this.#newAttempts());
      streams.push(this.#pages(cut.part, reverse, fetch));
      rest = cut.rest;
    }
    yield* (
      streams.length === 1 ? streams[0] : interleave(streams, { concurrency, keepOrder })
    ) as AsyncGenerator<Page>;
  }

  async #getFrom(route: Route, keys: readonly Bytes[], attempts: Attempts): Promise<(Bytes | undefined)[]> {
    for (;;) {
      try {
        return await this.#cluster.router.send(
          route,
          'get',
          { ...this.#readRequest(), keys },
          attempts,
          this.#chooseReplica(route),
        );
      } catch (error) {
        const reason = keyErrorOf(error);
        if (reason?.kind !== 'locked') throw toKvError(error);
        await this.#getPast(reason.locks, attempts);
      }
    }
  }

  /** The pages of `ranges` in scan order, wherever their keys have got to meanwhile. */
  async *#pages<Page>(ranges: readonly KeyRange[], reverse: boolean, fetch: FetchPage<Page>): AsyncGenerator<Page> {
    let attempts = this.#newAttempts();
    let isLong = false;
    for (let remaining = ranges; remaining.length > 0; ) {
      this.#options.signal?.throwIfAborted();
      const { route, part, rest } = await this.#cut(remaining, reverse, attempts);
      const response: ScanResponse<Page> | undefined = await fetch(route, part, attempts, isLong).catch((error) => {
        if (!(error instanceof StaleRoute)) throw toKvError(error);
        return undefined;
      });
      if (!response) continue;
      const { page, resume, locks }: ScanResponse<Page> = response;
      const hasAdvanced = resume !== (reverse ? part.at(-1)?.end : part[0].start);
      if (hasAdvanced) attempts = this.#newAttempts();
      isLong = resume !== undefined && !locks;
      if (resume === undefined) remaining = rest;
      else remaining = reverse ? rangesBelow(remaining, resume) : rangesFrom(remaining, resume);
      yield page;
      if (locks) await this.#getPast(locks, attempts);
    }
  }

  /** Parts the ranges at the edge of the first Region in scan order. */
  async #cut(
    ranges: readonly KeyRange[],
    reverse: boolean,
    attempts: Attempts,
  ): Promise<{ route: Route; part: KeyRange[]; rest: KeyRange[] }> {
    const { router } = this.#cluster;
    if (reverse) {
      const route = await router.locateBefore(ranges[ranges.length - 1].end, attempts);
      const part = rangesFrom(ranges.slice(-MAX_RANGES_PER_REQUEST), route.region.start);
      return { route, part, rest: rangesBelow(ranges, part[0].start) };
    }
    const route = await router.locate(ranges[0].start, attempts);
    const first = ranges.slice(0, MAX_RANGES_PER_REQUEST);
    const part = route.region.end === '' ? first : rangesBelow(first, route.region.end);
    const { end } = part[part.length - 1];
    return { route, part, rest: end === '' ? [] : rangesFrom(ranges, end) };
  }

  async #getPast(locks: readonly LockInfo[], attempts: Attempts): Promise<void> {
    const { waitingFor, bypass } = await this.#cluster.resolver.resolve(locks, this.timestamp).catch((error) => {
      throw toKvError(error);
    });
    if (bypass.length > 0) this.#bypass = [...(this.#bypass ?? []), ...bypass];
    if (waitingFor.length === 0) return;
    await attempts.backoff.pause(
      () => new KvError({ kind: 'resolve-lock-timeout' }, `transaction ${waitingFor[0]} holds a lock in the way`),
    );
  }

  #readRequest(): Omit<ReadRequest, keyof RegionContext> {
    const { replicaRead = 'leader' } = this.#options;
    return replicaRead === 'leader' && !this.#bypass
      ? { ts: this.timestamp }
      : { ts: this.timestamp, bypass: this.#bypass, replicaRead: replicaRead !== 'leader' };
  }

  #chooseReplica(route: Route): StoreId | undefined {
    const { replicaRead = 'leader' } = this.#options;
    if (replicaRead === 'leader') return undefined;
    const candidates = votersOf(route.region).filter(
      (peer) => replicaRead !== 'follower' || peer.storeId !== route.storeId,
    );
    return candidates.at(Math.floor(this.#cluster.host.random.fraction() * candidates.length))?.storeId;
  }

  #newAttempts(): Attempts {
    return new Attempts(this.#cluster.host, this.#options.signal);
  }
}

/** The same stored keys, between bounds short enough for the stores, and with no empty range. */
function storable(ranges: readonly KeyRange[]): KeyRange[] {
  // No key is longer than the limit, so none lies between a longer bound and its first bytes.
  const shorten = (bound: Bytes): Bytes =>
    bound.length > MAX_KEY_BYTES ? `${bound.slice(0, MAX_KEY_BYTES)}\x00` : bound;
  return ranges
    .map(({ start, end }) => ({ start: shorten(start), end: shorten(end) }))
    .filter(({ start, end }) => isBelowEnd(start, end));
}
