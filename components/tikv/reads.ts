/** Snapshot reads: by key, by range, and through a pushed-down plan. */
import { type Bytes, type KeyRange, nextKey, rangesBelow, rangesFrom } from '../lib/codec/bytes.ts';
import { blocksRead, type Lock } from '../lib/codec/mvcc.ts';
import { entriesIn, entriesInReverse } from '../lib/codec/ordered-map.ts';
import { InvariantError, messageOf } from '../lib/host/failure.ts';
import { yieldTurn } from '../lib/host/time.ts';
import {
  type KvService,
  type LockInfo,
  lockInfo,
  type ReadRequest,
  type ScanRequest,
  type ScanResponse,
} from '../lib/protocol/kv-service.ts';
import { regionRefusal, type StoreId } from '../lib/protocol/region.ts';
import { accessError } from '../lib/raftstore/commands.ts';
import type { Replica } from '../lib/raftstore/replica.ts';
import { type Handlers, Refusal, type RequestOf } from '../lib/rpc/rpc.ts';
import type { OpenPipeline, Pipeline } from './coprocessor/pipeline.ts';
import type { ScanWorkers } from './coprocessor/scan-job.ts';
import { type Walk, walkBackward, walkForward } from './mvcc/scanner.ts';
import { checkRanges, checkSafePoint, type Storage } from './storage.ts';
import { keyRefusal } from './txn/draft.ts';

/** Most locks are about to be committed, so a short wait here saves the client from resolving them. */
const LOCK_WAIT_MS = 20;
const VERSIONS_PER_TURN = 512;
/** A plan that is not done after this many turns starts again on a worker, if one is free. */
const TURNS_BEFORE_WORKER = 2;
/** The first turn of a plan with no more ranges than this is worth keeping in memory. */
const MAX_CACHED_RANGES = 4;
const MAX_LOCKS_PER_TURN = 2048;
const MAX_REPORTED_LOCKS = 512;
const MAX_PAGE_BYTES = 1 << 20;
const MAX_GET_BYTES = 16 << 20;
/** A scan answers with what it has after this long, well within the client's deadline. */
const MAX_SCAN_MS = 1500;

type CoprocessRequest = RequestOf<KvService['coprocess']>;
type ReadIndexRequest = RequestOf<KvService['readIndex']>;

type Walker = typeof walkForward;

export interface ReadsOptions {
  readonly storage: Storage;
  readonly openPipeline: OpenPipeline;
  readonly workers?: ScanWorkers;
  askLeader(storeId: StoreId, request: ReadIndexRequest): Promise<number>;
  /** Hears where each read began. */
  onRead(replica: Replica, key: Bytes): void;
}

export class Reads {
  readonly #options: ReadsOptions;
  readonly #storage: Storage;

  constructor(options: ReadsOptions) {
    this.#options = options;
    this.#storage = options.storage;
  }

  handlers(): Handlers<Pick<KvService, 'get' | 'scan' | 'coprocess' | 'readIndex'>> {
    return {
      get: (request) => this.#get(request),
      scan: (request) => this.#scan(request, collectPairs(request.limit)) as Promise<ScanResponse<Bytes[]>>,
      coprocess: (request) => this.#coprocess(request),
      readIndex: async (request) => {
        this.#storage.deferredCommits.release(request.regionId);
        const { node } = await this.#admit(request, request.ranges);
        node.leadership?.announceCommit();
        this.#storage.raftstore.replica(request.regionId).wake();
        return node.log.applied;
      },
    };
  }

  /** May answer only the first of the keys, when their values are large. */
  async #get(request: RequestOf<KvService['get']>): Promise<(Bytes | undefined)[]> {
    const { rows } = this.#storage;
    const { keys, ts } = request;
    const ranges = keys.map((key) => ({ start: key, end: nextKey(key) }));
    for (let waited = false; ; waited = true) {
      const replica = await this.#admit(request, ranges);
      const locks = rows.locks.size === 0 ? [] : keys.flatMap((key) => blocking(key, rows.locks.get(key), request));
      if (locks.length > 0) {
        if (waited) throw keyRefusal({ kind: 'locked', locks });
        await this.#awaitUnlock(request, locks[0].key);
        continue;
      }
      const values: (Bytes | undefined)[] = [];
      let bytes = 0;
      rows.read(keys, (versions) => {
        for (const key of keys) {
          const value = versions.valueAt(key, ts);
          values.push(value);
          bytes += key.length + (value?.length ?? 0);
          if (bytes > MAX_GET_BYTES) break;
        }
      });
      replica.traffic.readBytes += bytes;
      replica.traffic.readKeys += values.length;
      return values;
    }
  }

  async #coprocess(request: CoprocessRequest): Promise<ScanResponse<unknown>> {
    try {
      return await this.#scan(request, this.#options.openPipeline(request.plan), request);
    } catch (error) {
      if (error instanceof Refusal || error instanceof InvariantError) throw error;
      const { code } = error as { code?: unknown };
      throw keyRefusal({
        kind: 'coprocessor',
        code: typeof code === 'number' ? code : undefined,
        message: messageOf(error),
      });
    }
  }

  /** Once admitted, the snapshot stays whole for as long as the replica keeps its range, leader or not. */
  async #scan(request: ScanRequest, pipeline: Pipeline, planned?: CoprocessRequest): Promise<ScanResponse<unknown>> {
    const { host, rows } = this.#storage;
    const replica = await this.#admit(request, request.ranges);
    const deadlineMs = host.clock.monotonicMs() + MAX_SCAN_MS;
    let verdict = 'more' as ReturnType<Pipeline['push']>;
    const visit = (key: Bytes, value: Bytes): boolean => {
      replica.traffic.readBytes += key.length + value.length;
      replica.traffic.readKeys++;
      verdict = pipeline.push(key, value);
      return verdict === 'more';
    };
    const walk: Walk = { engine: rows.engine, ts: request.ts, budget: VERSIONS_PER_TURN, visit };
    const offloadAt = planned?.isLong ? 0 : TURNS_BEFORE_WORKER;
    let walkRange = this.#firstWalker(request, planned);
    let turns = 0;
    let waitedFor: Bytes | undefined;
    for (const whole of request.reverse ? request.ranges.toReversed() : request.ranges) {
      for (let range: KeyRange | undefined = whole; range; ) {
        if (planned && walk.budget === VERSIONS_PER_TURN && turns++ === offloadAt) {
          const offloaded = this.#offload(replica, planned);
          const response = offloaded && (await offloaded);
          if (response) return response;
          if (offloaded) return this.#scan(request, this.#options.openPipeline(planned.plan));
        }
        const { resume, locks } = this.#walk(walkRange, walk, range, request);
        if (verdict === 'satisfied') return { page: pipeline.finish() };
        if (resume === undefined) break;
        if (verdict === 'page-full' || (locks && waitedFor === locks[0].key))
          return { page: pipeline.finish(), resume, locks };
        waitedFor = locks?.[0].key;
        if (!locks) walkRange = request.reverse ? walkBackward : walkForward;
        await (waitedFor === undefined ? yieldTurn(host.clock) : this.#awaitUnlock(request, waitedFor));
        checkSafePoint(this.#storage, request.ts);
        const hasMoved = replica.isDestroyed || replica.installing || accessError(replica.region, request.version);
        if (hasMoved || host.clock.monotonicMs() > deadlineMs) return { page: pipeline.finish(), resume };
        walk.budget = VERSIONS_PER_TURN;
        range = (request.reverse ? rangesBelow([range], resume) : rangesFrom([range], resume)).at(0);
      }
    }
    return { page: pipeline.finish() };
  }

  #firstWalker({ reverse, ranges }: ScanRequest, planned: CoprocessRequest | undefined): Walker {
    if (reverse) return walkBackward;
    const mayBeShort = planned && !planned.isLong && ranges.length <= MAX_CACHED_RANGES;
    return mayBeShort ? (walk, range) => this.#storage.rows.recentRanges.walk(walk, range) : walkForward;
  }

  /** Nothing if the scan must stay here. A lock that comes after this moment commits above its timestamp. */
  #offload(replica: Replica, request: CoprocessRequest): Promise<ScanResponse<unknown> | undefined> | undefined {
    const { ranges, reverse, ts, plan, version } = request;
    const { workers } = this.#options;
    if (!workers || this.#mayMeetLock(request)) return undefined;
    const { snapshotsTaken } = replica;
    return workers.tryRun({ ranges, reverse, ts, plan, limitMs: MAX_SCAN_MS })?.then((done) => {
      const hasMoved =
        replica.isDestroyed || replica.snapshotsTaken !== snapshotsTaken || accessError(replica.region, version);
      if (!done || hasMoved) return undefined;
      checkSafePoint(this.#storage, ts);
      replica.traffic.readBytes += done.bytes;
      replica.traffic.readKeys += done.keys;
      return { page: done.page, resume: done.resume };
    });
  }

  #awaitUnlock({ regionId }: ReadRequest, key: Bytes): Promise<void> {
    this.#storage.deferredCommits.release(regionId);
    return this.#storage.queues.awaitRelease(key, LOCK_WAIT_MS);
  }

  #mayMeetLock({ ranges, ts, bypass }: ScanRequest): boolean {
    const span = { start: ranges[0].start, end: ranges[ranges.length - 1].end };
    const locks = entriesIn(this.#storage.rows.locks, span);
    return locks.some(([, lock], checked) => checked === MAX_LOCKS_PER_TURN || blocksRead(lock, ts, bypass));
  }

  /** Walks `range` as far as the first lock in the way. */
  #walk(walkRange: Walker, walk: Walk, range: KeyRange, request: ScanRequest): { resume?: Bytes; locks?: LockInfo[] } {
    const { locks: table } = this.#storage.rows;
    const locks: LockInfo[] = [];
    let lastChecked: Bytes | undefined;
    let checked = 0;
    for (const [key, lock] of request.reverse ? entriesInReverse(table, range) : entriesIn(table, range)) {
      locks.push(...blocking(key, lock, request));
      if (++checked < MAX_LOCKS_PER_TURN && locks.length < MAX_REPORTED_LOCKS) continue;
      lastChecked = key;
      break;
    }
    const barrier = locks.at(0)?.key ?? lastChecked;
    const limit = barrier !== undefined && request.reverse ? nextKey(barrier) : barrier;
    const clear =
      limit === undefined ? range : (request.reverse ? rangesFrom([range], limit) : rangesBelow([range], limit)).at(0);
    walk.budget--;
    const stoppedAt = clear && walkRange(walk, clear);
    return stoppedAt !== undefined
      ? { resume: stoppedAt }
      : { resume: limit, locks: locks.length > 0 ? locks : undefined };
  }

  /** Waits until this replica holds every write that a read at `ts` must see, or meet as a lock. */
  async #admit(request: ReadRequest, ranges: readonly KeyRange[]): Promise<Replica> {
    const { raftstore, horizon } = this.#storage;
    const { regionId, version, ts } = request;
    const replica = raftstore.replica(regionId);
    if (request.replicaRead && !replica.isLeader && replica.leaderStoreId !== undefined) {
      const index = await this.#options
        .askLeader(replica.leaderStoreId, { regionId, version, ts, ranges })
        .catch((error) => {
          throw error instanceof Refusal ? error : regionRefusal({ kind: 'not-leader' });
        });
      await replica.awaitApplied(index, version);
    } else {
      horizon.raise(ts);
      let pending: Promise<void> | undefined;
      do {
        if (pending) await pending;
        const confirmed = replica.confirmLeader(version);
        if (confirmed) await confirmed;
        pending = horizon.pendingWrite(ranges, ts);
      } while (pending);
    }
    checkRanges(replica.region, ranges);
    checkSafePoint(this.#storage, ts);
    if (ranges.length > 0) this.#options.onRead(replica, ranges[0].start);
    return replica;
  }
}

function blocking(key: Bytes, lock: Lock | undefined, { ts, bypass }: ReadRequest): LockInfo[] {
  return lock && blocksRead(lock, ts, bypass) ? [lockInfo(key, lock)] : [];
}

function collectPairs(limit: number): Pipeline {
  const page: Bytes[] = [];
  let bytes = 0;
  return {
    push(key, value) {
      page.push(key, value);
      bytes += key.length + value.length;
      return page.length < 2 * limit && bytes < MAX_PAGE_BYTES ? 'more' : 'page-full';
    },
    finish: () => page,
  };
}
