import { type Bytes, compareBytes } from '../codec/bytes.ts';
import type { Host } from '../host/host.ts';
import type { LockInfo, SecondaryStatus, TxnStatus, TxnStatusRequest } from '../protocol/kv-service.ts';
import type { RegionContext } from '../protocol/region.ts';
import { hasExpired, MAX_TIMESTAMP, maxTimestamp, type Timestamp } from '../protocol/timestamp.ts';
import type { PdClient } from './pd-client.ts';
import type { Route } from './region-cache.ts';
import { Attempts, BY_KEY, keyErrorOf, type Router } from './router.ts';

const MAX_REMEMBERED = 4096;

type Decision = Extract<TxnStatus, { kind: 'committed' | 'rolled-back' }>;
type StatusQuery = Omit<TxnStatusRequest, keyof RegionContext>;

export interface Resolution {
  /** Transactions that may still be in the way. */
  readonly waitingFor: Timestamp[];
  /** Transactions that are alive, but will commit after the reader's snapshot. */
  readonly bypass: Timestamp[];
}

/** Finishes other transactions' locks. A transaction's primary key alone says what became of it. */
export class LockResolver {
  readonly #host: Host;
  readonly #pd: PdClient;
  readonly #router: Router;
  readonly #decided = new Map<Timestamp, Decision>();

  constructor(host: Host, pd: PdClient, router: Router) {
    this.#host = host;
    this.#pd = pd;
    this.#router = router;
  }

  /** Removes the locks of transactions that have ended or died. A reader passes its timestamp. */
  async resolve(locks: readonly LockInfo[], readerTs?: Timestamp): Promise<Resolution> {
    try {
      return await this.#resolveAt(await this.#pd.timestamp(), locks, readerTs);
    } catch (error) {
      const kind = keyErrorOf(error)?.kind;
      if (kind !== 'already-committed' && kind !== 'below-safe-point') throw error;
      // Since the caller met a lock, garbage collection may have resolved it and dropped records that tell its fate.
      const safePoint = await this.#pd.call('advanceSafePoint', 0n);
      if (!locks.some(({ startTs }) => startTs < safePoint)) throw error;
      return { waitingFor: locks.map(({ startTs }) => startTs), bypass: [] };
    }
  }

  /** Treats every lock as expired: for transactions from before the safe point. */
  async resolveAsExpired(locks: readonly LockInfo[]): Promise<void> {
    await this.#resolveAt(MAX_TIMESTAMP, locks, undefined);
  }

  /** Commits or rolls back keys, in key order, of a transaction whose fate is certain. */
  finish(keys: readonly Bytes[], startTs: Timestamp, decision: Decision, mayWait = false): Promise<void> {
    return this.#forEach(keys, (route, batch, attempts) =>
      decision.kind === 'committed'
        ? this.#router.send(route, 'commit', { keys: batch, startTs, commitTs: decision.commitTs, mayWait }, attempts)
        : this.#router.send(route, 'rollback', { keys: batch, startTs }, attempts),
    );
  }

  releasePessimistic(keys: readonly Bytes[], startTs: Timestamp): Promise<void> {
    return this.#forEach(keys, (route, batch, attempts) =>
      this.#router.send(route, 'pessimisticRollback', { keys: batch, startTs }, attempts),
    );
  }

  async #resolveAt(
    currentTs: Timestamp,
    locks: readonly LockInfo[],
    readerTs: Timestamp | undefined,
  ): Promise<Resolution> {
    const resolution: Resolution = { waitingFor: [], bypass: [] };
    const groups = Map.groupBy(locks, ({ startTs, type, primary }) => `${startTs} ${type === 'S'} ${primary}`);
    const resolveGroup = async (group: LockInfo[]): Promise<void> => {
      const [lock] = group;
      const { primary, startTs } = lock;
      const forPessimisticLock = lock.type === 'S';
      const query = {
        primary,
        startTs,
        currentTs,
        readerTs,
        forPessimisticLock,
        rollbackIfMissing: hasExpired(lock, currentTs),
      };
      const status = this.#decided.get(startTs) ?? (await this.#ask(query));
      const keys = group.map(({ key }) => key).sort(compareBytes);
      if (status.kind === 'live' && status.commitsAfterReader) resolution.bypass.push(startTs);
      else if (status.kind === 'live' || status.kind === 'missing') resolution.waitingFor.push(startTs);
      else if (forPessimisticLock || status.kind === 'abandoned') await this.releasePessimistic(keys, startTs);
      else await this.finish(keys, startTs, status);
    };
    await Promise.all(Array.from(groups.values(), resolveGroup));
    return resolution;
  }

  async #ask(query: StatusQuery): Promise<Exclude<TxnStatus, { kind: 'expired-async' }>> {
    const answer = await this.#router.sendByKey(query.primary, 'checkTxnStatus', query, new Attempts(this.#host));
    const status = answer.kind === 'expired-async' ? await this.#recoverAsyncCommit(query, answer) : answer;
    if (status.kind === 'committed' || status.kind === 'rolled-back') {
      if (this.#decided.size >= MAX_REMEMBERED) this.#decided.clear();
      this.#decided.set(query.startTs, status);
    }
    return status;
  }

  async #recoverAsyncCommit(
    query: StatusQuery,
    { minCommitTs, secondaries }: Extract<TxnStatus, { kind: 'expired-async' }>,
  ): Promise<Exclude<TxnStatus, { kind: 'expired-async' }>> {
    const { primary, startTs } = query;
    const answers: SecondaryStatus[] = [];
    await this.#forEach(secondaries, async (route, keys, attempts) => {
      answers.push(await this.#router.send(route, 'checkSecondaryLocks', { keys, startTs }, attempts));
    });
    const known = answers.find((answer) => answer.kind === 'committed' || answer.kind === 'rolled-back');
    if (!known && answers.some((answer) => answer.kind === 'two-phase'))
      return this.#ask({ ...query, asTwoPhase: true });
    const commitTs = answers.reduce(
      (ts, answer) => (answer.kind === 'locked' ? maxTimestamp(ts, answer.minCommitTs) : ts),
      minCommitTs,
    );
    const decision: Decision = known ?? { kind: 'committed', commitTs };
    await this.finish([primary, ...secondaries].sort(compareBytes), startTs, decision);
    return decision;
  }

  #forEach(
    keys: readonly Bytes[],
    task: (route: Route, keys: Bytes[], attempts: Attempts) => Promise<void>,
  ): Promise<void> {
    return this.#router.forEachBatch(
      keys,
      BY_KEY,
      () => new Attempts(this.#host),
      ({ route, items }, attempts) => task(route, items, attempts),
    );
  }
}
