/**
 * Percolator's two-phase commit, and its two shortcuts.
 *
 * - Two phases: prewrite every key, take a commit timestamp, commit the primary. That last write is the decision.
 * - Async commit, for small transactions: the stores choose the timestamp, and the prewrites together are the decision.
 * - One phase, when one request holds every key: the store commits at once.
 *
 * If the deciding write goes unanswered, the outcome is `undetermined`, and nothing is cleaned up: whoever meets the
 * locks will find out what happened.
 */
import { type Bytes, containsKey } from '../codec/bytes.ts';
import { messageOf } from '../host/failure.ts';
import type { FastCommit, KeyWrite, PrewriteResponse } from '../protocol/kv-service.ts';
import { composeTimestamp, maxTimestamp, type Timestamp } from '../protocol/timestamp.ts';
import { type ClusterConnection, toKvError } from './connection.ts';
import { KvError } from './errors.ts';
import { ASYNC_COMMIT_WINDOW_MS, type CommitOptions, type TransactionOptions } from './kv.ts';
import type { LockKeeper } from './lock-keeper.ts';
import { Attempts, type Batch, keyErrorOf, type Sharding } from './router.ts';

const MAX_ASYNC_KEYS = 256;
const MAX_ASYNC_KEY_BYTES = 4096;
const MAX_ONE_PHASE_KEYS = 8192;
const MAX_ONE_PHASE_BYTES = 1 << 20;
/** How long a start timestamp may stand in for a fresh one, at the cost of that much of the commit's window. */
const FRESH_MS = 200;
const BY_WRITE: Sharding<KeyWrite> = { keyOf: (write) => write.key, bytesOf: (write) => write.value?.length ?? 0 };
const BY_REGION: Sharding<KeyWrite> = { ...BY_WRITE, uncut: true };

export interface CommitPlan {
  readonly startTs: Timestamp;
  readonly conflictTs: Timestamp;
  /** In key order. */
  readonly writes: readonly KeyWrite[];
  readonly primary: Bytes;
  readonly keeper: LockKeeper;
  readonly options: TransactionOptions & CommitOptions;
  /** Takes the work that goes on after the caller has its answer. */
  detach(work: Promise<void>): void;
}

type Window = Pick<FastCommit, 'minCommitTs' | 'maxCommitTs'>;

export class Committer {
  readonly #cluster: ClusterConnection;
  readonly #plan: CommitPlan;
  readonly #keys: readonly Bytes[];
  readonly #mayBeAsync: boolean;
  readonly #responses: PrewriteResponse[] = [];
  /** The retries of the prewrites that could decide the commit. */
  readonly #deciding: Attempts[] = [];
  /** The keys that a store may have prewritten. */
  readonly #touched = new Set<Bytes>();
  /** A store has refused a key in a way that no late copy of the request can escape. */
  #doomed = false;

  constructor(cluster: ClusterConnection, plan: CommitPlan) {
    this.#cluster = cluster;
    this.#plan = plan;
    this.#keys = plan.writes.map((write) => write.key);
    this.#mayBeAsync =
      plan.options.asyncCommit !== false &&
      this.#keys.length <= MAX_ASYNC_KEYS &&
      this.#keys.reduce((sum, key) => sum + key.length, 0) <= MAX_ASYNC_KEY_BYTES;
  }

  async run(): Promise<Timestamp> {
    try {
      await this.#prewriteAll();
    } catch (error) {
      const committed = this.#responses.find((response) => response.kind === 'committed');
      if (committed) return committed.commitTs;
      const mayHaveCommitted = !this.#doomed && this.#deciding.some((attempts) => attempts.uncertain);
      throw mayHaveCommitted ? undetermined(error) : await this.#abort(error);
    }
    const committed = this.#responses.find((response) => response.kind === 'committed');
    if (committed && this.#responses.length === 1) return committed.commitTs;
    const chosenTs = committed?.commitTs ?? this.#asyncCommitTs();
    const commitTs = chosenTs ?? (await this.#commitPrimary());
    const rest = chosenTs === undefined ? this.#keys.filter((key) => key !== this.#plan.primary) : this.#keys;
    // A large transaction's batches follow one another, so their waits would add up.
    const mayWait = rest.length <= MAX_ASYNC_KEYS;
    this.#plan.detach(
      this.#cluster.resolver.finish(rest, this.#plan.startTs, { kind: 'committed', commitTs }, mayWait),
    );
    return commitTs;
  }

  async #prewriteAll(): Promise<void> {
    const { host, router } = this.#cluster;
    const { writes, primary, keeper } = this.#plan;
    const isOnePhase = await this.#fitsOnePhase();
    const window = isOnePhase || this.#mayBeAsync ? await this.#openWindow() : undefined;
    const newAttempts = (): Attempts => {
      const attempts = new Attempts(host);
      if (window) this.#deciding.push(attempts);
      return attempts;
    };
    keeper.keepAlive(primary);
    // Readers get past a large transaction by pushing its primary, so there the primary goes first.
    const phases =
      window || writes.length <= MAX_ASYNC_KEYS
        ? [writes]
        : [writes.filter(({ key }) => key === primary), writes.filter(({ key }) => key !== primary)];
    for (const phase of phases) {
      await router.forEachBatch(phase, isOnePhase ? BY_REGION : BY_WRITE, newAttempts, (batch, attempts) =>
        this.#prewrite(batch, window, attempts),
      );
    }
  }

  async #fitsOnePhase(): Promise<boolean> {
    const { host, router } = this.#cluster;
    const { writes, options } = this.#plan;
    if (options.onePhaseCommit === false || writes.length > MAX_ONE_PHASE_KEYS) return false;
    const bytes = writes.reduce((sum, { key, value }) => sum + key.length + (value?.length ?? 0), 0);
    if (bytes > MAX_ONE_PHASE_BYTES && writes.length > 1) return false;
    const { region } = router.cache.cached(writes[0].key) ?? (await router.locate(writes[0].key, new Attempts(host)));
    return containsKey(region, writes[writes.length - 1].key);
  }

  /**
   * A fresh timestamp keeps the commit after every transaction that had ended before the client asked for it. A single
   * statement asked before it began, so its start timestamp will do.
   */
  async #openWindow(): Promise<Window> {
    const { options, keeper, startTs } = this.#plan;
    const now = options.isOneStatement && keeper.ageMs < FRESH_MS ? startTs : await this.#cluster.pd.timestamp();
    await options.validate?.(now);
    return { minCommitTs: now + 1n, maxCommitTs: now + composeTimestamp(ASYNC_COMMIT_WINDOW_MS) };
  }

  #fastCommit(batch: readonly KeyWrite[], window: Window | undefined): FastCommit | undefined {
    const { primary, options } = this.#plan;
    if (!window) return undefined;
    if (options.onePhaseCommit !== false && batch.length === this.#keys.length) return { kind: 'one-phase', ...window };
    if (!this.#mayBeAsync) return undefined;
    const secondaries = batch.some(({ key }) => key === primary) ? this.#keys.filter((key) => key !== primary) : [];
    return { kind: 'async', secondaries, ...window };
  }

  async #prewrite(
    { route, items: writes }: Batch<KeyWrite>,
    window: Window | undefined,
    attempts: Attempts,
  ): Promise<void> {
    const { router, resolver } = this.#cluster;
    const { startTs, conflictTs, primary, keeper, options } = this.#plan;
    const fast = this.#fastCommit(writes, window);
    const touch = (): void => {
      for (const { key } of writes) this.#touched.add(key);
    };
    try {
      for (;;) {
        const request = { writes, primary, startTs, conflictTs, ttlMs: keeper.ttlMs, fast };
        try {
          this.#responses.push(await router.send(route, 'prewrite', request, attempts));
          return touch();
        } catch (error) {
          const reason = keyErrorOf(error);
          this.#doomed ||=
            reason?.kind === 'write-conflict' || reason?.kind === 'key-exists' || reason?.kind === 'aborted';
          if (reason?.kind !== 'locked') throw error;
          const { waitingFor } = await resolver.resolve(reason.locks);
          const live = reason.locks.filter((lock) => waitingFor.includes(lock.startTs));
          // An optimistic transaction waits only for older commits in progress, which rules out a deadlock.
          const rival =
            options.mode === 'optimistic'
              ? live.find((lock) => lock.type === 'S' || lock.startTs > startTs)
              : undefined;
          const conflict = (key: Bytes): KvError =>
            new KvError({ kind: 'write-conflict', key }, 'another transaction is writing the same key');
          if (rival && !attempts.uncertain) throw conflict(rival.key);
          if (live.length > 0) await attempts.backoff.pause(() => conflict(live[0].key));
        }
      }
    } catch (error) {
      if (attempts.uncertain) touch();
      throw error;
    }
  }

  /** Nothing if any store fell back to two phases. */
  #asyncCommitTs(): Timestamp | undefined {
    let commitTs = 0n;
    for (const response of this.#responses) {
      if (response.kind !== 'async') return undefined;
      commitTs = maxTimestamp(commitTs, response.minCommitTs);
    }
    return commitTs;
  }

  async #commitPrimary(): Promise<Timestamp> {
    const { host, pd, router } = this.#cluster;
    const { primary, startTs, conflictTs, options } = this.#plan;
    const attempts = new Attempts(host);
    const floor = this.#responses.reduce(
      (ts, response) => (response.kind === 'async' ? maxTimestamp(ts, response.minCommitTs) : ts),
      conflictTs + 1n,
    );
    for (;;) {
      try {
        const commitTs = await pd.timestamp();
        if (commitTs < floor) continue;
        await options.validate?.(commitTs);
        await router.sendByKey(primary, 'commit', { keys: [primary], startTs, commitTs }, attempts);
        return commitTs;
      } catch (error) {
        const kind = keyErrorOf(error)?.kind;
        // A reader has pushed the primary. That also dooms any earlier copy of the request that is still on its way.
        if (kind === 'commit-ts-expired') attempts.uncertain = false;
        else throw attempts.uncertain && kind !== 'aborted' ? undetermined(error) : await this.#abort(error);
      }
    }
  }

  /** Frees the keys, without waiting long for stores that are in trouble, and returns the error to throw. */
  async #abort(cause: unknown): Promise<unknown> {
    const { resolver } = this.#cluster;
    const { writes, startTs, detach } = this.#plan;
    const error = toKvError(cause);
    const onlyLocked = writes.filter(({ key, locked }) => locked && !this.#touched.has(key)).map(({ key }) => key);
    const cleanUp = Promise.all([
      resolver.finish(
        this.#keys.filter((key) => this.#touched.has(key)),
        startTs,
        { kind: 'rolled-back' },
      ),
      resolver.releasePessimistic(onlyLocked, startTs),
    ]).then(() => {});
    detach(cleanUp);
    if (this.#doomed) await cleanUp.catch(() => {});
    return error;
  }
}

function undetermined(cause: unknown): KvError {
  return new KvError({ kind: 'undetermined' }, `the outcome of the commit is unknown: ${messageOf(cause)}`);
}
