import type { Bytes } from '../../lib/codec/bytes.ts';
import { decodeWrite, encodeLock, encodeWrite, type Lock, storedKey, timestampSuffix } from '../../lib/codec/mvcc.ts';
import type { Mutation } from '../../lib/engine/engine.ts';
import type { KeyError } from '../../lib/protocol/kv-service.ts';
import { physicalMs, type Timestamp } from '../../lib/protocol/timestamp.ts';
import { Refusal } from '../../lib/rpc/rpc.ts';
import type { RowStore } from '../mvcc/row-store.ts';
import { type History, type VersionReader, valueOfPut } from '../mvcc/versions.ts';

export function keyRefusal(reason: KeyError): Refusal<KeyError> {
  return new Refusal(reason);
}

/** Pessimistic locks that the store's own table does not have yet. */
export interface UnreplicatedLocks {
  get(key: Bytes): Lock | undefined;
  /** The lock is about to reach that table. */
  isProposed(key: Bytes): boolean;
}

/**
 * What one command does on behalf of one transaction. It reads the store, and collects mutations without applying
 * them; if the command throws, they are dropped.
 */
export class Draft {
  readonly startTs: Timestamp;
  readonly mutations: Mutation[] = [];
  /** New pessimistic locks, which need not be replicated. */
  readonly taken: [key: Bytes, lock: Lock][] = [];
  /** The keys whose unreplicated locks are replaced or removed. */
  readonly ended: Bytes[] = [];
  readonly #rows: RowStore;
  readonly #versions: VersionReader;
  readonly #unreplicated: UnreplicatedLocks;
  readonly #startMs: number;

  constructor(rows: RowStore, versions: VersionReader, unreplicated: UnreplicatedLocks, startTs: Timestamp) {
    this.#unreplicated = unreplicated;
    this.#startMs = physicalMs(startTs);
    this.#versions = versions;
    this.#rows = rows;
    this.startTs = startTs;
  }

  get safePoint(): Timestamp {
    return this.#rows.safePoint.value;
  }

  /** Anyone's. */
  lock(key: Bytes): Lock | undefined {
    return this.#rows.locks.get(key) ?? this.#unreplicated.get(key);
  }

  ownLock(key: Bytes): Lock | undefined {
    const lock = this.lock(key);
    return lock?.startTs === this.startTs ? lock : undefined;
  }

  history(key: Bytes): History {
    return this.#versions.history(storedKey(key), this.startTs);
  }

  /** Far cheaper than `history`, and false is certain. */
  mayHaveRecordSinceStart(key: Bytes): boolean {
    return this.#rows.writeTimes.mayHaveRecordSince(storedKey(key), this.#startMs);
  }

  hasRecordAtStart(key: Bytes): boolean {
    return this.#rows.engine.get('write', storedKey(key) + timestampSuffix(this.startTs)) !== undefined;
  }

  /** Whether a transaction has committed the key after `ts`. A backdated value is no transaction's. */
  hasCommitAfter(key: Bytes, history: History, ts: Timestamp): boolean {
    return history.commitTs > ts && this.#versions.hasCommitAfter(storedKey(key), ts);
  }

  currentValue(key: Bytes, { current }: History): Bytes | undefined {
    return current && valueOfPut(this.#rows.engine, key, current);
  }

  putLock(key: Bytes, lock: Lock): void {
    if (this.#unreplicated.get(key)) this.ended.push(key);
    this.mutations.push(['lock', storedKey(key), encodeLock(lock)]);
  }

  unlock(key: Bytes): void {
    if (this.#unreplicated.get(key)) this.ended.push(key);
    if (this.#rows.locks.has(key) || this.#unreplicated.isProposed(key)) this.mutations.push(['lock', storedKey(key)]);
  }

  putLongValue(key: Bytes, value: Bytes): void {
    this.mutations.push(['default', storedKey(key) + timestampSuffix(this.startTs), value]);
  }

  /** Writes the commit record that `lock` stands for. A pessimistic lock stands for none. */
  recordCommit(
    key: Bytes,
    { type, shortValue, secondaries }: Pick<Lock, 'type' | 'shortValue' | 'secondaries'>,
    commitTs: Timestamp,
  ): void {
    if (type === 'S') return;
    const stored = storedKey(key);
    const versionKey = stored + timestampSuffix(commitTs);
    // An async commit's timestamp is not PD's, so another transaction may have started at it and been rolled back.
    const overlappedRollback =
      secondaries !== undefined &&
      this.#rows.writeTimes.mayHaveRecordSince(stored, physicalMs(commitTs)) &&
      this.#rows.engine.get('write', versionKey)?.[0] === 'R';
    this.mutations.push([
      'write',
      versionKey,
      encodeWrite({ type, startTs: this.startTs, shortValue, overlappedRollback }),
    ]);
  }

  /** Removes what the transaction has left on `key`, and records the rollback so that a late prewrite fails. */
  rollBack(key: Bytes): void {
    const versionKey = storedKey(key) + timestampSuffix(this.startTs);
    const lock = this.ownLock(key);
    if (lock) this.unlock(key);
    if (lock?.type === 'P' && lock.shortValue === undefined) this.mutations.push(['default', versionKey]);
    const existing = this.#rows.engine.get('write', versionKey);
    const record =
      existing && existing[0] !== 'R'
        ? { ...decodeWrite(existing), overlappedRollback: true }
        : ({ type: 'R', startTs: this.startTs, shortValue: 'p' } as const);
    this.mutations.push(['write', versionKey, encodeWrite(record)]);
  }
}
