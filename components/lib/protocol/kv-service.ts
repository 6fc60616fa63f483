/** What a client asks of TiKV. Any call may also be refused with a `RegionError`. */
import type { Bytes, KeyRange } from '../codec/bytes.ts';
import type { Lock, LockType } from '../codec/mvcc.ts';
import type { Region, RegionContext } from './region.ts';
import type { Timestamp } from './timestamp.ts';

/** With its group encoding and its timestamp, such a key still fits the engine. */
export const MAX_KEY_BYTES = 3500;

export interface KvService {
  get(request: ReadRequest & { readonly keys: readonly Bytes[] }): (Bytes | undefined)[];
  /** The page holds keys and values in turn. */
  scan(request: ScanRequest & { readonly limit: number }): ScanResponse<Bytes[]>;
  /** `isLong` says that the scan has filled a page before. */
  coprocess(request: ScanRequest & { readonly plan: unknown; readonly isLong?: boolean }): ScanResponse<unknown>;
  /** Asked of a leader by another replica: how far must I have applied the log to read these ranges? */
  readIndex(request: RegionContext & { readonly ts: Timestamp; readonly ranges: readonly KeyRange[] }): number;

  pessimisticLock(request: PessimisticLockRequest): LockedKey[];
  /** Removes pessimistic locks, and leaves no record. */
  pessimisticRollback(request: KeysRequest): void;
  backdate(request: BackdateRequest): void;
  prewrite(request: PrewriteRequest): PrewriteResponse;
  /** `mayWait` says that nobody waits for the answer. */
  commit(request: KeysRequest & { readonly commitTs: Timestamp; readonly mayWait?: boolean }): void;
  rollback(request: KeysRequest): void;
  /** Extends the primary lock's life. False when the lock is gone. */
  heartbeat(
    request: RegionContext & { readonly primary: Bytes; readonly startTs: Timestamp; readonly ttlMs: number },
  ): boolean;
  checkTxnStatus(request: TxnStatusRequest): TxnStatus;
  checkSecondaryLocks(request: KeysRequest): SecondaryStatus;

  /** Some of the locks in the range whose transactions started at or before `maxTs`. */
  scanLocks(request: RegionContext & { readonly range: KeyRange; readonly maxTs: Timestamp }): LockInfo[];
  /** Deletes some of the versions that no read at or after the safe point can see. Returns where to go on. */
  collectGarbage(request: CleanupRequest): Bytes | undefined;
  /** Deletes some of all there is in a range that was dropped before the safe point. True when nothing is left. */
  destroyRange(request: CleanupRequest): boolean;
  /** Returns the Regions that result. */
  split(request: RegionContext & { readonly keys: readonly Bytes[] }): Region[];
}

export interface ReadRequest extends RegionContext {
  readonly ts: Timestamp;
  /** Transactions, by start timestamp, that are known to commit after `ts` if at all. */
  readonly bypass?: readonly Timestamp[];
  /** A follower may serve this. */
  readonly replicaRead?: boolean;
}

export interface ScanRequest extends ReadRequest {
  /** Ascending, disjoint, and inside the Region. */
  readonly ranges: readonly KeyRange[];
  readonly reverse: boolean;
}

export interface ScanResponse<Page> {
  readonly page: Page;
  /** Set when keys remain: those from here on, or in reverse those below. */
  readonly resume?: Bytes;
  /** The locks that stopped the scan. */
  readonly locks?: readonly LockInfo[];
}

export interface KeysRequest extends RegionContext {
  readonly keys: readonly Bytes[];
  readonly startTs: Timestamp;
}

export interface CleanupRequest extends RegionContext {
  readonly range: KeyRange;
  readonly safePoint: Timestamp;
}

/** All of the keys are locked, or none. */
export interface PessimisticLockRequest extends KeysRequest {
  readonly primary: Bytes;
  readonly ttlMs: number;
  readonly waitMs: number;
  readonly skipLocked: boolean;
  readonly returnValues: boolean;
  /** The leader may answer before it has replicated the locks. */
  readonly mayBeLost?: boolean;
}

export type LockedKey =
  | { readonly skipped: LockInfo }
  /** `commitTs` is that of the key's last commit, `changedTs` that of the last one which changed it; 0 for none. */
  | {
      readonly skipped?: undefined;
      readonly commitTs: Timestamp;
      readonly changedTs: Timestamp;
      readonly value?: Bytes;
    };

export interface KeyWrite {
  readonly type: 'P' | 'D' | 'L';
  readonly key: Bytes;
  readonly value?: Bytes;
  /** Fail if the key has a value. */
  readonly mustBeAbsent?: boolean;
  /** The transaction holds a pessimistic lock on the key. */
  readonly locked?: boolean;
}

export interface PrewriteRequest extends RegionContext {
  readonly writes: readonly KeyWrite[];
  readonly primary: Bytes;
  readonly startTs: Timestamp;
  /** A key that is not locked conflicts with any commit after this. The transaction commits after it too. */
  readonly conflictTs: Timestamp;
  readonly ttlMs: number;
  /** Lets the store choose the commit timestamp, within these bounds. If it cannot, the prewrite is an ordinary one. */
  readonly fast?: FastCommit;
}

export interface BackdateRequest extends RegionContext {
  readonly pairs: readonly (readonly [key: Bytes, value: Bytes])[];
  readonly startTs: Timestamp;
}

export type FastCommit = { readonly minCommitTs: Timestamp; readonly maxCommitTs: Timestamp } & (
  | { readonly kind: 'one-phase' }
  | { readonly kind: 'async'; readonly secondaries: readonly Bytes[] }
);

export type PrewriteResponse =
  | { readonly kind: 'locked' }
  | { readonly kind: 'async'; readonly minCommitTs: Timestamp }
  /** By one phase, or because this is a repeat and the transaction has committed meanwhile. */
  | { readonly kind: 'committed'; readonly commitTs: Timestamp };

export interface LockInfo {
  readonly key: Bytes;
  readonly type: LockType;
  readonly primary: Bytes;
  readonly startTs: Timestamp;
  readonly ttlMs: number;
}

export function lockInfo(key: Bytes, { type, primary, startTs, ttlMs }: Lock): LockInfo {
  return { key, type, primary, startTs, ttlMs };
}

export interface TxnStatusRequest extends RegionContext {
  readonly primary: Bytes;
  readonly startTs: Timestamp;
  readonly currentTs: Timestamp;
  /** Set by a reader, to make a live transaction commit after its snapshot. */
  readonly readerTs?: Timestamp;
  /** The lock that was met has expired, so a primary that has not arrived never may. */
  readonly rollbackIfMissing: boolean;
  /** The lock that was met is pessimistic. Its `primary` may be out of date, so nothing is recorded there. */
  readonly forPessimisticLock: boolean;
  /** Some key of this async commit fell back to two phases. */
  readonly asTwoPhase?: boolean;
}

export type TxnStatus =
  | { readonly kind: 'committed'; readonly commitTs: Timestamp }
  | { readonly kind: 'rolled-back' }
  /** Says nothing of the transaction, but the pessimistic lock that was met may go. */
  | { readonly kind: 'abandoned' }
  | { readonly kind: 'missing' }
  | { readonly kind: 'live'; readonly commitsAfterReader: boolean }
  /** An async commit whose client is gone. Its secondaries decide it. */
  | { readonly kind: 'expired-async'; readonly minCommitTs: Timestamp; readonly secondaries: readonly Bytes[] };

export type SecondaryStatus =
  | { readonly kind: 'committed'; readonly commitTs: Timestamp }
  | { readonly kind: 'rolled-back' }
  | { readonly kind: 'two-phase' }
  | { readonly kind: 'locked'; readonly minCommitTs: Timestamp };

/** A refusal that concerns keys rather than the Region. The request has had no effect. */
export type KeyError =
  | { readonly kind: 'locked'; readonly locks: readonly LockInfo[] }
  | { readonly kind: 'write-conflict' | 'key-exists'; readonly key: Bytes }
  /** The transaction has been rolled back, or has lost a lock that it relies on. */
  | { readonly kind: 'aborted' }
  | { readonly kind: 'commit-ts-expired'; readonly minCommitTs: Timestamp }
  | { readonly kind: 'already-committed'; readonly commitTs: Timestamp }
  | { readonly kind: 'below-safe-point'; readonly safePoint: Timestamp }
  | { readonly kind: 'coprocessor'; readonly code?: number; readonly message: string };
