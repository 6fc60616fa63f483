/** Learner reads: catching up with each Region's leader, getting past locks, and then opening the tree. */
import { isBelowEnd, type KeyRange, rangesBelow, rangesFrom } from '../lib/codec/bytes.ts';
import { blocksRead, timestampSuffix } from '../lib/codec/mvcc.ts';
import { entriesIn } from '../lib/codec/ordered-map.ts';
import { type LatencySeries, latencySeries } from '../lib/host/latency-histogram.ts';
import { type ClusterConnection, toKvError } from '../lib/kv-client/connection.ts';
import { KvError } from '../lib/kv-client/errors.ts';
import type { Route } from '../lib/kv-client/region-cache.ts';
import { Attempts, StaleRoute } from '../lib/kv-client/router.ts';
import { type LockInfo, lockInfo } from '../lib/protocol/kv-service.ts';
import type { Timestamp } from '../lib/protocol/timestamp.ts';
import type { Raftstore } from '../lib/raftstore/raftstore.ts';
import type { Replica } from '../lib/raftstore/replica.ts';
import { Refusal } from '../lib/rpc/rpc.ts';
import type { ColumnStore } from './column-store.ts';
import type { ColumnBounds } from './delta-tree/scan.ts';
import type { TableScan } from './delta-tree/tree.ts';
import { handlesIn } from './replay/replayer.ts';

const MAX_LOCKS = 1024;
/** How often a Region that should be here is looked for again, since a split or a merge may be on its way. */
const MAX_MISSES = 6;
/** A replica that took longer than this to fail is behind, and is not waited for again. */
const MAX_MISS_MS = 1000;

export interface ColumnRead {
  /** Of a table, or of one partition. */
  readonly tableId: number;
  /** Record keys; ascending and disjoint. */
  readonly ranges: readonly KeyRange[];
  readonly ts: Timestamp;
  /** Besides the table's own, `ROW_ID_COLUMN` and the tree's `HANDLE`. */
  readonly columnIds: readonly number[];
  readonly bounds?: readonly ColumnBounds[];
  readonly signal?: AbortSignal;
}

/** This store cannot serve the read, but another replica or TiKV may. */
export class NotServed extends Error {
  override readonly name = 'NotServed';
}

/** A replica that held, at this version, everything that the read must see. */
interface CaughtUp {
  readonly replica: Replica;
  readonly version: number;
  readonly ranges: readonly KeyRange[];
}

export class LearnerReads {
  readonly #cluster: ClusterConnection;
  readonly #raftstore: Raftstore;
  readonly #store: ColumnStore;
  readonly #readIndexDuration: LatencySeries;
  readonly #waitIndexDuration: LatencySeries;

  constructor(cluster: ClusterConnection, raftstore: Raftstore, store: ColumnStore) {
    const { metrics } = cluster.host;
    this.#cluster = cluster;
    this.#raftstore = raftstore;
    this.#store = store;
    this.#readIndexDuration = latencySeries(metrics, {
      name: 'tiflash_raft_read_index_duration_seconds',
      help: "Time to learn a leader's index.",
    });
    this.#waitIndexDuration = latencySeries(metrics, {
      name: 'tiflash_raft_wait_index_duration_seconds',
      help: 'Time to apply the log up to that index.',
    });
  }

  /** The rows that TiKV would give at the same timestamp. Rejects with `NotServed` or a `KvError`. */
  async open(read: ColumnRead): Promise<TableScan> {
    const { tree, schemas, safePoint } = this.#store;
    const { tableId, ts, columnIds, bounds = [] } = read;
    const lacks = (id: number): boolean => id > 0 && !schemas.layout(tableId)?.columns.has(id);
    if (!schemas.layout(tableId) || columnIds.some(lacks)) await schemas.refresh([tableId]);
    const ranges = read.ranges.filter(({ start, end }) => isBelowEnd(start, end));
    let parts = await this.#catchUp(ranges, read, new Attempts(this.#cluster.host, read.signal));
    while (parts.some(hasMoved)) {
      const attempts = new Attempts(this.#cluster.host, read.signal);
      const renewed = parts.map((part) => (hasMoved(part) ? this.#catchUp(part.ranges, read, attempts) : [part]));
      parts = (await Promise.all(renewed)).flat();
    }
    if (ts < safePoint.value) throw toKvError(new Refusal({ kind: 'below-safe-point', safePoint: safePoint.value }));
    if (!schemas.layout(tableId) || columnIds.some(lacks))
      throw new NotServed('the table or a column has been dropped');
    const handles = ranges.flatMap((range) => handlesIn(tableId, range) ?? []);
    return tree.scan(tableId, { columnIds, bounds, ranges: handles, visibleFrom: timestampSuffix(ts) });
  }

  /** All Regions at once, so that their requests share the RPC batches and the leaders' heartbeat rounds. */
  async #catchUp(ranges: readonly KeyRange[], read: ColumnRead, attempts: Attempts, misses = 0): Promise<CaughtUp[]> {
    const { host, router } = this.#cluster;
    const deadlineMs = host.clock.monotonicMs() + MAX_MISS_MS;
    const cuts: [Route, KeyRange[]][] = [];
    for (let rest = ranges; rest.length > 0; ) {
      const route = await router.locate(rest[0].start, attempts);
      const { end } = route.region;
      cuts.push([route, end === '' ? [...rest] : rangesBelow(rest, end)]);
      rest = end === '' ? [] : rangesFrom(rest, end);
    }
    const parts = cuts.map(async ([route, part]) => {
      try {
        return [await this.#catchUpRegion(route, part, read, attempts)];
      } catch (error) {
        const isMiss = error instanceof NotServed;
        const isLate = host.clock.monotonicMs() > deadlineMs;
        if (isMiss ? misses === MAX_MISSES || isLate : !(error instanceof StaleRoute)) throw toKvError(error);
        router.cache.invalidate(route);
        if (isMiss) await attempts.backoff.pause(() => error);
        return this.#catchUp(part, read, attempts, misses + Number(isMiss));
      }
    });
    return (await Promise.all(parts)).flat();
  }

  async #catchUpRegion(route: Route, ranges: KeyRange[], { ts }: ColumnRead, attempts: Attempts): Promise<CaughtUp> {
    const { host, router, resolver } = this.#cluster;
    const { id, epoch } = route.region;
    const bypass: Timestamp[] = [];
    for (let round = 0; ; round++) {
      const askedAtMs = host.clock.monotonicMs();
      const index = await router.send(route, 'readIndex', { ts, ranges }, attempts);
      const answeredAtMs = host.clock.monotonicMs();
      const replica = this.#raftstore.replicas.get(id);
      if (!replica?.isInitialized || replica.hasLeft) throw new NotServed(`Region ${id} has no replica here`);
      await replica.awaitApplied(index, epoch.version).catch((error: Refusal) => {
        throw new NotServed(`the replica of Region ${id} cannot serve now: ${error.message}`);
      });
      this.#readIndexDuration.observe((answeredAtMs - askedAtMs) / 1000);
      this.#waitIndexDuration.observe((host.clock.monotonicMs() - answeredAtMs) / 1000);
      const locks = this.#locksInTheWay(ranges, ts, bypass);
      if (locks.length === 0) return { replica, version: epoch.version, ranges };
      // Most locks are about to be committed, so the first answer to one is only to look again.
      const resolution = round === 0 ? undefined : await resolver.resolve(locks, ts);
      bypass.push(...(resolution?.bypass ?? []));
      if (resolution?.waitingFor.length === 0) continue;
      await attempts.backoff.pause(
        () => new KvError({ kind: 'resolve-lock-timeout' }, `transaction ${locks[0].startTs} holds a lock in the way`),
      );
    }
  }

  #locksInTheWay(ranges: readonly KeyRange[], ts: Timestamp, bypass: readonly Timestamp[]): LockInfo[] {
    const locks: LockInfo[] = [];
    for (const range of ranges) {
      for (const [key, lock] of entriesIn(this.#store.uncommitted.locks, range)) {
        if (blocksRead(lock, ts, bypass) && locks.push(lockInfo(key, lock)) === MAX_LOCKS) return locks;
      }
    }
    return locks;
  }
}

function hasMoved({ replica, version }: CaughtUp): boolean {
  return replica.isDestroyed || replica.installing !== undefined || replica.region.epoch.version !== version;
}
