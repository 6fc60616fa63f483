import { type Bytes, compareBytes } from '../codec/bytes.ts';
import type { LockedKey } from '../protocol/kv-service.ts';
import { maxTimestamp, type Timestamp } from '../protocol/timestamp.ts';
import { type ClusterConnection, toKvError } from './connection.ts';
import { KvError } from './errors.ts';
import type { LockOptions } from './kv.ts';
import type { LockKeeper } from './lock-keeper.ts';
import { Attempts, type Batch, BY_KEY, keyErrorOf } from './router.ts';
import { checkKeyLength } from './write-buffer.ts';

/** The first wait is short, since only after it does the client look for a dead holder or a deadlock. */
const FIRST_WAIT_MS = 50;
const LATER_WAIT_MS = 500;
/** In key order, so that two statements over the same rows cannot deadlock, and each waits for one holder at a time. */
const IN_ORDER = { ...BY_KEY, sequential: true };

export interface HeldLock {
  /** When the key's value last changed. It cannot change again while the lock is held. */
  readonly changedTs: Timestamp;
  /** Set if the value was asked for; it holds nothing when the key has none. */
  readonly fetched?: { readonly value: Bytes | undefined };
}

/** The locks that a pessimistic transaction takes as it goes. */
export class PessimisticLocks {
  readonly held = new Map<Bytes, HeldLock>();
  /** Keys whose request went unanswered, and which may be locked. */
  readonly doubtful = new Set<Bytes>();
  primary: Bytes | undefined;
  /** The last commit on any of the keys. The transaction must commit after it. */
  latestCommitTs: Timestamp = 0n;
  readonly #cluster: ClusterConnection;
  readonly #startTs: Timestamp;
  readonly #keeper: LockKeeper;

  constructor(cluster: ClusterConnection, startTs: Timestamp, keeper: LockKeeper) {
    this.#cluster = cluster;
    this.#startTs = startTs;
    this.#keeper = keeper;
  }

  /** Afterwards each key is in `held`, unless it was skipped. */
  async acquire(keys: readonly Bytes[], options: LockOptions): Promise<void> {
    const { host, router } = this.#cluster;
    const isNeeded = (key: Bytes): boolean =>
      !(options.returnValues ? this.held.get(key)?.fetched : this.held.has(key));
    const needed = [...new Set(keys)].filter(isNeeded).sort(compareBytes);
    for (const key of needed) checkKeyLength(key);
    const run = (part: Bytes[]): Promise<void> =>
      router.forEachBatch(
        part,
        IN_ORDER,
        () => new Attempts(host, options.signal),
        (batch, attempts) => this.#lockBatch(batch, options, attempts),
      );
    // Every lock names the primary, so that one must be among those that are not skipped.
    let first = 0;
    for (; options.skipLocked && this.primary === undefined && first < needed.length; first++)
      await run([needed[first]]);
    if (first < needed.length) await run(needed.slice(first));
  }

  async #lockBatch({ route, items: keys }: Batch<Bytes>, options: LockOptions, attempts: Attempts): Promise<void> {
    const { host, pd, router, resolver } = this.#cluster;
    const { skipLocked = false, returnValues = false, mayBeLost } = options;
    const startTs = this.#startTs;
    const deadlineMs = host.clock.monotonicMs() + options.waitMs;
    let isWaiting = false;
    try {
      for (let round = 0; ; round++) {
        options.signal?.throwIfAborted();
        const remainingMs = Math.max(deadlineMs - host.clock.monotonicMs(), 0);
        const waitMs = skipLocked ? 0 : Math.min(remainingMs, round === 0 ? FIRST_WAIT_MS : LATER_WAIT_MS);
        const primary = this.primary ?? keys[0];
        const { ttlMs } = this.#keeper;
        const request = { keys, startTs, primary, ttlMs, waitMs, skipLocked, returnValues, mayBeLost };
        const outcome = await router.send(route, 'pessimisticLock', request, attempts).catch((error) => {
          const reason = keyErrorOf(error);
          if (reason?.kind !== 'locked') throw error;
          return reason;
        });
        if (Array.isArray(outcome)) this.#record(keys, outcome, returnValues);
        const blockers = Array.isArray(outcome) ? outcome.flatMap(({ skipped }) => skipped ?? []) : outcome.locks;
        if (blockers.length === 0) return;
        const { waitingFor } = await resolver.resolve(blockers);
        if (skipLocked && (round > 0 || blockers.every((lock) => waitingFor.includes(lock.startTs)))) return;
        if (skipLocked || waitingFor.length === 0) continue;
        if (options.waitMs === 0) throw new KvError({ kind: 'lock-nowait' }, 'another transaction holds the lock');
        if (host.clock.monotonicMs() >= deadlineMs)
          throw new KvError({ kind: 'lock-wait-timeout' }, `transaction ${waitingFor[0]} holds the lock`);
        isWaiting = true;
        const { key } = blockers.find((lock) => lock.startTs === waitingFor[0]) ?? blockers[0];
        if (await pd.call('waitFor', { waiter: startTs, holder: waitingFor[0], key })) {
          throw new KvError({ kind: 'deadlock' }, `transaction ${waitingFor[0]} waits for this one`);
        }
      }
    } catch (error) {
      if (attempts.uncertain) for (const key of keys) this.doubtful.add(key);
      throw toKvError(error);
    } finally {
      if (isWaiting) await pd.call('stopWaiting', startTs).catch(() => {});
    }
  }

  #record(keys: readonly Bytes[], results: readonly LockedKey[], returnValues: boolean): void {
    for (const [position, result] of results.entries()) {
      if (result.skipped) continue;
      this.held.set(keys[position], {
        changedTs: result.changedTs,
        fetched: returnValues ? { value: result.value } : undefined,
      });
      this.latestCommitTs = maxTimestamp(this.latestCommitTs, result.commitTs);
      this.primary ??= keys[position];
    }
    if (this.primary !== undefined) this.#keeper.keepAlive(this.primary);
  }
}
