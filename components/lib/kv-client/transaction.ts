import { type Bytes, compareBytes, type KeyRange } from '../codec/bytes.ts';
import { traced } from '../host/tracing.ts';
import type { KeyWrite } from '../protocol/kv-service.ts';
import { maxTimestamp, type Timestamp } from '../protocol/timestamp.ts';
import { Committer } from './committer.ts';
import type { ClusterConnection } from './connection.ts';
import { KvError } from './errors.ts';
import type {
  CommitOptions,
  LockOptions,
  LockResult,
  PendingWrite,
  Reader,
  Savepoint,
  Transaction,
  TransactionOptions,
} from './kv.ts';
import { LockKeeper } from './lock-keeper.ts';
import { OverlayReader } from './overlay-reader.ts';
import { PessimisticLocks } from './pessimistic-locks.ts';
import { ClusterSnapshot } from './snapshot.ts';
import { checkKeyLength, type Limits, WriteBuffer } from './write-buffer.ts';

export interface TransactionSetup {
  readonly cluster: ClusterConnection;
  readonly startTs: Timestamp;
  /** On the monotonic clock, from before `startTs` was asked for. */
  readonly startedAtMs: number;
  readonly options: TransactionOptions;
  readonly limits: Limits;
  /** Takes the work that goes on after the transaction has ended. */
  detach(work: Promise<void>): void;
  onEnd(): void;
}

export class ClusterTransaction extends OverlayReader implements Transaction {
  readonly startTs: Timestamp;
  readonly mode: 'optimistic' | 'pessimistic';
  readonly #setup: TransactionSetup;
  readonly #buffer: WriteBuffer;
  readonly #keeper: LockKeeper;
  readonly #locks: PessimisticLocks;
  readonly #guarded = new Set<Bytes>();
  #ended = false;

  constructor(setup: TransactionSetup) {
    const { cluster, startTs } = setup;
    const buffer = new WriteBuffer(setup.limits);
    super(buffer, new ClusterSnapshot(cluster, startTs, {}));
    this.startTs = startTs;
    this.mode = setup.options.mode;
    this.#setup = setup;
    this.#buffer = buffer;
    this.#keeper = new LockKeeper(cluster, startTs, setup.startedAtMs);
    this.#locks = new PessimisticLocks(cluster, startTs, this.#keeper);
  }

  over(snapshot: Reader): Reader {
    return new OverlayReader(this.#buffer, snapshot);
  }

  pendingWrites(range: KeyRange): PendingWrite[] {
    return this.#buffer.within(range);
  }

  hasPendingWrites(range: KeyRange): boolean {
    return this.#buffer.hasWithin(range);
  }

  put(key: Bytes, value: Bytes): void {
    this.#buffer.set(key, { value, mustBeAbsent: this.#buffer.get(key)?.mustBeAbsent ?? false });
  }

  insert(key: Bytes, value: Bytes): void {
    const own = this.#buffer.get(key);
    if (own?.value !== undefined) throw new KvError({ kind: 'key-exists', key }, 'the key already exists');
    this.#buffer.set(key, { value, mustBeAbsent: own?.mustBeAbsent ?? true });
  }

  delete(key: Bytes): void {
    this.#buffer.set(key, { value: undefined, mustBeAbsent: this.#buffer.get(key)?.mustBeAbsent ?? false });
  }

  async lock(keys: readonly Bytes[], options: LockOptions): Promise<LockResult> {
    this.#checkOpen();
    try {
      await this.#locks.acquire(keys, options);
    } finally {
      // A rollback that came meanwhile did not know of these locks.
      if (this.#ended) this.#setup.detach(this.#releaseLocks());
    }
    const { readTs = this.startTs } = options;
    const result = { stale: false, values: new Map<Bytes, Bytes>(), skipped: new Set<Bytes>() };
    for (const key of keys) {
      const held = this.#locks.held.get(key);
      const own = this.#buffer.get(key);
      const value = options.returnValues && held ? (own ?? held.fetched)?.value : undefined;
      if (!held) result.skipped.add(key);
      else if (!own && held.changedTs > readTs) result.stale = true;
      if (value !== undefined) result.values.set(key, value);
    }
    return result;
  }

  guard(keys: readonly Bytes[]): void {
    for (const key of keys) {
      checkKeyLength(key);
      this.#guarded.add(key);
    }
  }

  savepoint(): Savepoint {
    return this.#buffer.savepoint();
  }

  rollbackTo(savepoint: Savepoint): void {
    this.#buffer.rollbackTo(savepoint);
  }

  async commit(options: CommitOptions = {}): Promise<Timestamp> {
    this.#checkOpen();
    if (this.#buffer.size === 0 && this.#guarded.size === 0) {
      await this.rollback();
      return this.startTs;
    }
    const { cluster, detach } = this.#setup;
    const { startTs } = this;
    const writes = this.#keyWrites();
    const conflictTs = maxTimestamp(startTs, this.#locks.latestCommitTs);
    const primary = this.#locks.primary ?? writes[0].key;
    this.#ended = true;
    try {
      const plan = {
        startTs,
        conflictTs,
        writes,
        primary,
        keeper: this.#keeper,
        options: { ...this.#setup.options, ...options },
        detach,
      };
      return await traced('commit', () => new Committer(cluster, plan).run(), { keys: writes.length });
    } finally {
      const strays = [...this.#locks.doubtful].filter((key) => !this.#locks.held.has(key) && !this.#buffer.get(key));
      if (strays.length > 0) detach(cluster.resolver.releasePessimistic(strays.sort(compareBytes), startTs));
      this.#finish();
    }
  }

  async rollback(): Promise<void> {
    if (this.#ended) return;
    this.#ended = true;
    this.#finish();
    // Locks that cannot be released now expire.
    if (this.#locks.held.size + this.#locks.doubtful.size > 0) await this.#releaseLocks().catch(() => {});
  }

  #keyWrites(): KeyWrite[] {
    const { held } = this.#locks;
    const writes = Array.from(this.#buffer.entries(), ([key, { value, mustBeAbsent }]): KeyWrite => {
      // A key that this transaction inserted and deleted again ends as it began.
      const type = value !== undefined ? 'P' : mustBeAbsent ? 'L' : 'D';
      return { type, key, value, mustBeAbsent, locked: held.has(key) };
    });
    const written = writes.length;
    for (const key of new Set([...held.keys(), ...this.#guarded])) {
      if (!this.#buffer.get(key)) writes.push({ type: 'L', key, locked: held.has(key) });
    }
    return writes.length > written ? writes.sort((left, right) => compareBytes(left.key, right.key)) : writes;
  }

  #releaseLocks(): Promise<void> {
    const keys = [...new Set([...this.#locks.held.keys(), ...this.#locks.doubtful])].sort(compareBytes);
    return this.#setup.cluster.resolver.releasePessimistic(keys, this.startTs);
  }

  #finish(): void {
    this.#keeper.stop();
    this.#setup.onEnd();
  }

  #checkOpen(): void {
    if (this.#ended) throw new KvError({ kind: 'aborted' }, 'the transaction has ended');
  }
}
