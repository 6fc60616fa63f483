import type { Counter } from 'prom-client';
import { type Bytes, containsKey } from '../codec/bytes.ts';
import type { Host } from '../host/host.ts';
import { counter } from '../host/metrics.ts';
import type { KeyError, KvService } from '../protocol/kv-service.ts';
import { peerOn, type RegionContext, type RegionError, type StoreId, votersOf } from '../protocol/region.ts';
import { RpcClient } from '../rpc/client.ts';
import { Refusal, type RequestOf, type ResponseOf, RpcError } from '../rpc/rpc.ts';
import { Backoff } from './backoff.ts';
import { KvError } from './errors.ts';
import type { PdClient } from './pd-client.ts';
import { RegionCache, type Route } from './region-cache.ts';
import { StoreAddresses } from './store-addresses.ts';

/** Above the longest that a store keeps a request waiting. */
const CALL_TIMEOUT_MS = 3500;
const BUDGET_MS = 30_000;
const MAX_BATCH_BYTES = 256 << 10;
const MAX_BATCH_KEYS = 1024;
const MAX_PARALLEL_BATCHES = 8;

export type RequestBody<Name extends keyof KvService> = Omit<RequestOf<KvService[Name]>, keyof RegionContext>;

/** One operation's retries, and what is known about its attempts. */
export class Attempts {
  readonly backoff: Backoff;
  /** A request went unanswered, so a store may have carried it out. */
  uncertain = false;

  constructor(host: Host, signal?: AbortSignal) {
    this.backoff = new Backoff(host, BUDGET_MS, signal);
  }
}

/** The Region has changed shape or place, so the keys must be located again. */
export class StaleRoute extends Error {
  override readonly name = 'StaleRoute';
}

export interface Batch<Item> {
  readonly route: Route;
  readonly items: Item[];
}

export interface Sharding<Item> {
  keyOf(item: Item): Bytes;
  bytesOf?(item: Item): number;
  /** One batch at a time, in key order. */
  readonly sequential?: boolean;
  /** Cut only between Regions. The caller has bounded the items itself. */
  readonly uncut?: boolean;
}

export const BY_KEY: Sharding<Bytes> = { keyOf: (key) => key };

export function keyErrorOf(error: unknown): KeyError | undefined {
  return error instanceof Refusal ? (error.reason as KeyError) : undefined;
}

/** Gets requests to the Regions that hold their keys, through elections, splits, merges and moves. */
export class Router {
  readonly cache: RegionCache;
  readonly #addresses: StoreAddresses;
  readonly #rpc: RpcClient<KvService>;
  readonly #regionErrors: Counter<'type'>;
  #closed = false;

  constructor(host: Host, pd: PdClient) {
    this.cache = new RegionCache(pd);
    this.#addresses = new StoreAddresses(host, pd);
    this.#rpc = new RpcClient(host, () => pd.clusterId);
    this.#regionErrors = counter(host.metrics, {
      name: 'tidb_tikvclient_region_err_total',
      help: 'Requests that had to be sent again, by cause.',
      labelNames: ['type'],
    });
  }

  async locate(key: Bytes, attempts: Attempts): Promise<Route> {
    return this.cache.cached(key) ?? this.#await(() => this.cache.locate(key), attempts);
  }

  locateBefore(end: Bytes, attempts: Attempts): Promise<Route> {
    return this.#await(() => this.cache.locateBefore(end), attempts);
  }

  /** Follows the Region's leader. Throws `StaleRoute`, a `KvError`, or the store's `Refusal` with a `KeyError`. */
  async send<Name extends keyof KvService>(
    route: Route,
    method: Name,
    body: RequestBody<Name>,
    attempts: Attempts,
    firstChoice?: StoreId,
  ): Promise<ResponseOf<KvService[Name]>> {
    const request = { ...body, regionId: route.region.id, version: route.region.epoch.version } as RequestOf<
      KvService[Name]
    >;
    for (let tries = 0; ; tries++) {
      const storeId = (tries === 0 && firstChoice) || route.storeId;
      try {
        const address = this.#addresses.peek(storeId) ?? (await this.#addresses.resolve(storeId));
        return await this.#rpc.call(address, method, request, CALL_TIMEOUT_MS);
      } catch (error) {
        const next = this.#react(error, route, storeId, attempts);
        const isLost = next === 'relocate' || tries > 2 * route.region.peers.length;
        if (isLost) this.cache.invalidate(route);
        if (next !== 'redirect' || tries > 0) await attempts.backoff.pause(() => unavailable(route, error));
        if (isLost) throw new StaleRoute();
      }
    }
  }

  /** As `send`, to whichever Region holds `key`. */
  async sendByKey<Name extends keyof KvService>(
    key: Bytes,
    method: Name,
    body: RequestBody<Name>,
    attempts: Attempts,
  ): Promise<ResponseOf<KvService[Name]>> {
    for (;;) {
      try {
        return await this.send(this.cache.cached(key) ?? (await this.locate(key, attempts)), method, body, attempts);
      } catch (error) {
        if (!(error instanceof StaleRoute)) throw error;
      }
    }
  }

  /** Cuts items, which are in key order, into bounded batches that each lie in one Region. */
  async shard<Item>(items: readonly Item[], sharding: Sharding<Item>, attempts: Attempts): Promise<Batch<Item>[]> {
    const batches: Batch<Item>[] = [];
    let batch: Batch<Item> | undefined;
    let bytes = 0;
    for (const item of items) {
      const key = sharding.keyOf(item);
      const isFull = !sharding.uncut && (bytes >= MAX_BATCH_BYTES || (batch?.items.length ?? 0) >= MAX_BATCH_KEYS);
      if (!batch || isFull || !containsKey(batch.route.region, key)) {
        batch = { route: this.cache.cached(key) ?? (await this.locate(key, attempts)), items: [] };
        batches.push(batch);
        bytes = 0;
      }
      batch.items.push(item);
      bytes += key.length + (sharding.bytesOf?.(item) ?? 0);
    }
    return batches;
  }

  /**
   * Runs `task` on batches that cover `items`, cutting a batch anew when its route is stale. After a failure it starts
   * no more, and throws once the running ones have ended.
   */
  async forEachBatch<Item>(
    items: readonly Item[],
    sharding: Sharding<Item>,
    newAttempts: () => Attempts,
    task: (batch: Batch<Item>, attempts: Attempts) => Promise<void>,
  ): Promise<void> {
    const run = async (batch: Batch<Item>, attempts: Attempts): Promise<void> => {
      try {
        await task(batch, attempts);
      } catch (error) {
        if (!(error instanceof StaleRoute)) throw error;
        for (const part of await this.shard(batch.items, sharding, attempts)) await run(part, attempts);
      }
    };
    const first = newAttempts();
    const batches = await this.shard(items, sharding, first);
    if (batches.length === 1) return run(batches[0], first);
    const queue = batches.values();
    const failures: unknown[] = [];
    const work = async (): Promise<void> => {
      for (const batch of queue)
        if (failures.length === 0) await run(batch, newAttempts()).catch((error) => failures.push(error));
    };
    await Promise.all(
      Array.from({ length: sharding.sequential ? 1 : Math.min(batches.length, MAX_PARALLEL_BATCHES) }, work),
    );
    if (failures.length > 0) throw failures[0];
  }

  close(): void {
    this.#closed = true;
    this.#rpc.close();
  }

  #react(error: unknown, route: Route, storeId: StoreId, attempts: Attempts): 'redirect' | 'retry' | 'relocate' {
    if (error instanceof RpcError) {
      attempts.uncertain ||= error.mayHaveRun;
      if (error.kind === 'failed' || this.#closed) throw unavailable(route, error);
      this.#regionErrors.inc({ type: 'unreachable' });
      this.#tryAnother(route, storeId);
      return 'retry';
    }
    const reason = error instanceof Refusal ? (error.reason as RegionError) : undefined;
    const next = reason && this.#follow(reason, route, storeId, attempts);
    if (!next) throw error;
    this.#regionErrors.inc({ type: reason.kind });
    return next;
  }

  /** Nothing for a reason that is not about the Region. */
  #follow(
    reason: RegionError,
    route: Route,
    storeId: StoreId,
    attempts: Attempts,
  ): 'redirect' | 'retry' | 'relocate' | undefined {
    switch (reason.kind) {
      case 'not-leader':
        if (reason.leaderStoreId === undefined) {
          this.#tryAnother(route, storeId);
          return 'retry';
        }
        route.storeId = reason.leaderStoreId;
        return peerOn(route.region, reason.leaderStoreId) ? 'redirect' : 'relocate';
      case 'epoch-not-match': {
        const newer = reason.regions.filter((region) => region.epoch.version > route.region.epoch.version);
        for (const region of newer) this.cache.insert(region, storeId);
        return newer.length > 0 ? 'relocate' : 'retry';
      }
      case 'region-not-found':
        return 'relocate';
      case 'outcome-unknown':
        attempts.uncertain = true;
        return 'retry';
      case 'busy':
        return 'retry';
      case 'disk-full':
        throw new KvError({ kind: 'disk-full' }, reason.message);
      default:
        return undefined;
    }
  }

  #tryAnother(route: Route, failed: StoreId): void {
    if (route.storeId !== failed) return;
    const voters = votersOf(route.region);
    route.storeId = voters[(voters.findIndex((peer) => peer.storeId === failed) + 1) % voters.length].storeId;
  }

  async #await(find: () => Promise<Route | undefined>, attempts: Attempts): Promise<Route> {
    for (;;) {
      const route = await find();
      if (route) return route;
      await attempts.backoff.pause(() => new KvError({ kind: 'region-unavailable' }, 'PD knows no Region for the key'));
    }
  }
}

function unavailable({ region }: Route, cause: unknown): KvError {
  return new KvError({ kind: 'region-unavailable' }, `Region ${region.id} is unavailable: ${(cause as Error).message}`);
}
