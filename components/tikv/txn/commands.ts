/**
 * Runs transaction commands. Each takes its keys' latches, makes sure that this replica leads, computes a `Draft`
 * from the store as it stands, and answers once the draft has been applied through Raft.
 */
import type { Bytes } from '../../lib/codec/bytes.ts';
import type {
  BackdateRequest,
  KeyError,
  KvService,
  LockedKey,
  PessimisticLockRequest,
  PrewriteRequest,
  PrewriteResponse,
} from '../../lib/protocol/kv-service.ts';
import { type RegionContext, regionRefusal } from '../../lib/protocol/region.ts';
import type { Timestamp } from '../../lib/protocol/timestamp.ts';
import type { Replica } from '../../lib/raftstore/replica.ts';
import { type Handlers, Refusal, type RequestOf } from '../../lib/rpc/rpc.ts';
import { checkKeys, checkSafePoint, type Storage } from '../storage.ts';
import { backdate } from './backdate.ts';
import { Draft, keyRefusal } from './draft.ts';
import { commit, rollback } from './finish.ts';
import { Latches } from './latches.ts';
import type { Place } from './lock-queues.ts';
import { pessimisticLock, pessimisticRollback } from './pessimistic.ts';
import { prewrite } from './prewrite.ts';
import { checkSecondaryLocks, checkTxnStatus, heartbeat } from './status.ts';

const MAX_LOCK_WAIT_MS = 1000;

type Commands = Pick<
  KvService,
  | 'pessimisticLock'
  | 'pessimisticRollback'
  | 'backdate'
  | 'prewrite'
  | 'commit'
  | 'rollback'
  | 'heartbeat'
  | 'checkTxnStatus'
  | 'checkSecondaryLocks'
>;
type Request = RegionContext & { readonly startTs: Timestamp };

export class TransactionCommands {
  readonly #storage: Storage;
  readonly #latches = new Latches();

  constructor(storage: Storage) {
    this.#storage = storage;
  }

  handlers(): Handlers<Commands> {
    return {
      pessimisticLock: (request) => this.#lockInTurn(request),
      pessimisticRollback: (request) =>
        this.#run(request, request.keys, (draft) => pessimisticRollback(draft, request.keys)),
      backdate: (request) => this.#backdate(request),
      prewrite: (request) => this.#prewrite(request),
      commit: (request) => this.#commit(request),
      rollback: (request) => this.#run(request, request.keys, (draft) => rollback(draft, request.keys)),
      heartbeat: (request) =>
        this.#run(request, [request.primary], (draft) => heartbeat(draft, request.primary, request.ttlMs)),
      checkTxnStatus: (request) => this.#run(request, [request.primary], (draft) => checkTxnStatus(draft, request)),
      checkSecondaryLocks: (request) =>
        this.#run(request, request.keys, (draft) => checkSecondaryLocks(draft, request.keys)),
    };
  }

  #run<Result>(request: Request, keys: readonly Bytes[], command: (draft: Draft) => Result): Promise<Result> {
    const { rows, deferredCommits } = this.#storage;
    if (keys.some((key) => rows.locks.has(key))) deferredCommits.release(request.regionId);
    return this.#latches.hold(keys, async () => {
      const replica = this.#storage.raftstore.replica(request.regionId);
      await replica.confirmLeader(request.version);
      const [result, applied] = this.#execute(replica, request, keys, command);
      await applied;
      return result;
    });
  }

  #backdate(request: BackdateRequest): Promise<void> {
    const keys = request.pairs.map(([key]) => key);
    return this.#run(request, keys, (draft) => {
      checkSafePoint(this.#storage, request.startTs);
      this.#checkSpace(this.#storage.raftstore.replica(request.regionId), () => true);
      backdate(draft, request.pairs);
    });
  }

  #prewrite(request: PrewriteRequest): Promise<PrewriteResponse> {
    const { raftstore, horizon, deferredCommits } = this.#storage;
    const keys = request.writes.map((write) => write.key);
    deferredCommits.release(request.regionId);
    return this.#latches.hold(keys, async () => {
      const replica = raftstore.replica(request.regionId);
      await replica.confirmLeader(request.version);
      if (request.fast && !horizon.covers(replica)) {
        await horizon.cover(replica).catch(() => {});
        await replica.confirmLeader(request.version);
      }
      checkSafePoint(this.#storage, request.startTs);
      this.#checkSpace(replica, () => request.writes.some(({ type, key }) => type === 'P' && key.startsWith('t')));
      const allowed = !request.fast || horizon.covers(replica) ? request : { ...request, fast: undefined };
      const [response, applied] = this.#execute(replica, request, keys, (draft) =>
        prewrite(draft, allowed, horizon.maxReadTs),
      );
      if (response.kind === 'locked' || !applied) await applied;
      else await horizon.expose(keys, response.kind === 'async' ? response.minCommitTs : response.commitTs, applied);
      return response;
    });
  }

  #commit(request: RequestOf<KvService['commit']>): Promise<void> {
    const { deferredCommits, queues } = this.#storage;
    const { keys, commitTs, regionId } = request;
    const run = (): Promise<void> => this.#run(request, keys, (draft) => commit(draft, keys, commitTs));
    return request.mayWait && !keys.some((key) => queues.isAwaited(key)) ? deferredCommits.defer(regionId, run) : run();
  }

  /** Waits in the queue of whichever key is in the way, and keeps its place there until it has the lock. */
  async #lockInTurn(request: PessimisticLockRequest): Promise<LockedKey[]> {
    const { host, queues } = this.#storage;
    const { keys, startTs } = request;
    const deadlineMs = host.clock.monotonicMs() + Math.min(request.waitMs, MAX_LOCK_WAIT_MS);
    let place: Place | undefined;
    try {
      for (;;) {
        const remainingMs = deadlineMs - host.clock.monotonicMs();
        let contested: Bytes | undefined;
        try {
          return await this.#run(request, keys, (draft) => {
            checkSafePoint(this.#storage, startTs);
            contested = remainingMs > 0 ? keys.find((key) => queues.isPromised(key, startTs)) : undefined;
            if (contested !== undefined) throw keyRefusal({ kind: 'locked', locks: [] });
            return pessimisticLock(draft, request);
          });
        } catch (error) {
          const reason = error instanceof Refusal ? (error.reason as KeyError) : undefined;
          if (reason?.kind !== 'locked' || remainingMs <= 0) throw error;
          contested ??= reason.locks[0].key;
        }
        if (place?.key !== contested) {
          place?.leave();
          place = queues.join(contested, startTs);
        }
        await place.wait(remainingMs);
      }
    } finally {
      place?.leave();
    }
  }

  /** Returns the command's result, and the write that must settle before the result is given out. */
  #execute<Result>(
    replica: Replica,
    { startTs, version }: Request,
    keys: readonly Bytes[],
    command: (draft: Draft) => Result,
  ): [Result, Promise<void> | undefined] {
    const { rows, leaderLocks, horizon } = this.#storage;
    checkKeys(replica.region, keys);
    // No commit chosen here may land on this timestamp, where the command might leave a rollback record.
    horizon.raise(startTs);
    return rows.read(keys, (versions) => {
      const draft = new Draft(rows, versions, leaderLocks, startTs);
      const result = command(draft);
      return [result, leaderLocks.write(replica, version, draft)];
    });
  }

  /** Deletes and catalog changes go on, since they are how room is made. */
  #checkSpace({ region }: Replica, addsRows: () => boolean): void {
    const { raftstore } = this.#storage;
    const full = region.peers.find(({ storeId, role }) =>
      storeId === raftstore.storeId ? raftstore.diskFull : role === 'voter' && raftstore.liveness.isDiskFull(storeId),
    );
    if (full && addsRows()) {
      throw regionRefusal({ kind: 'disk-full', message: `the disk of store ${full.storeId} is nearly full` });
    }
  }
}
