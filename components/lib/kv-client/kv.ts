/**
 * The cluster as one transactional, ordered key-value store.
 *
 * Behind these interfaces the client finds Regions, follows leaders, splits and merges, resolves the locks that it
 * meets, and commits in two phases. Callers see none of that; what they do see is a `KvError` (`errors.ts`).
 * Values are never empty.
 */
import type { Bytes, KeyRange } from '../codec/bytes.ts';
import type { Timestamp } from '../protocol/timestamp.ts';

export type Pair = readonly [key: Bytes, value: Bytes];

export interface KvStore {
  /** Later than every timestamp handed out before this call. */
  timestamp(): Promise<Timestamp>;
  /** At `MAX_TIMESTAMP`, one `get` reads a key's latest committed value, and is linearizable. */
  snapshot(timestamp: Timestamp, options?: ReadOptions): Snapshot;
  /** Keeps garbage collection from passing `timestamp` until the returned function is called. `begin` does so itself. */
  pin(timestamp: Timestamp): () => void;
  begin(options: TransactionOptions): Promise<Transaction>;
  /**
   * Writes `pairs` as if they had been committed at `timestamp`, which must be pinned. It is not atomic, and conflicts
   * with nobody. So nobody may be reading these keys yet, each pair must follow from a row that was read at `timestamp`,
   * and whoever changes that row must write the key too.
   */
  backdate(pairs: readonly Pair[], timestamp: Timestamp): Promise<void>;
}

export interface ReadOptions {
  readonly replicaRead?: 'leader' | 'follower' | 'leader-and-follower';
  /** Aborting it ends waits and retries by throwing its reason. */
  readonly signal?: AbortSignal;
}

export interface ScanOptions {
  readonly reverse?: boolean;
  readonly limit?: number;
}

export interface Reader {
  get(key: Bytes): Promise<Bytes | undefined>;
  /** Absent keys are left out. */
  batchGet(keys: readonly Bytes[]): Promise<Map<Bytes, Bytes>>;
  /** Pages of pairs in key order, each fetched when it is asked for. */
  scan(range: KeyRange, options?: ScanOptions): AsyncIterable<readonly Pair[]>;
}

/** What was committed at one timestamp. */
export interface Snapshot extends Reader {
  readonly timestamp: Timestamp;
  /** Runs a plan beside the data, Regions in parallel. Every pair of `ranges` feeds exactly one page. */
  coprocess<Page>(request: CoprocessorRequest): AsyncIterable<Page>;
}

export interface CoprocessorRequest {
  /** Ascending and disjoint, also when `reverse` is set. */
  readonly ranges: readonly KeyRange[];
  /** Plain data for TiKV's `openPipeline`. */
  readonly plan: unknown;
  readonly reverse?: boolean;
  /** Deliver pages in scan order rather than as they arrive. */
  readonly keepOrder?: boolean;
  readonly concurrency?: number;
}

export interface TransactionOptions {
  readonly mode: 'optimistic' | 'pessimistic';
  readonly asyncCommit?: boolean;
  readonly onePhaseCommit?: boolean;
  /** The client has asked for all of it at once, and sees nothing until it has ended. */
  readonly isOneStatement?: boolean;
}

/** A write that has not been committed yet; no value means a delete. */
export type PendingWrite = readonly [key: Bytes, value: Bytes | undefined];

export interface LockOptions {
  /** The timestamp of the read that chose the keys; `stale` is judged against it. Defaults to `startTs`. */
  readonly readTs?: Timestamp;
  /** How long to wait for another transaction's lock. Zero is NOWAIT. */
  readonly waitMs: number;
  /** Leave out the keys that others hold instead of waiting for them. */
  readonly skipLocked?: boolean;
  /** Fill `LockResult.values`. */
  readonly returnValues?: boolean;
  /** For locks that only guard writes. They are far cheaper, but a crash may drop them, and then the commit may fail. */
  readonly mayBeLost?: boolean;
  readonly signal?: AbortSignal;
}

export interface LockResult {
  /** A key was committed after `readTs`. It is locked all the same, so a repeated statement cannot lose it again. */
  readonly stale: boolean;
  /** The newest value of each key that has one, this transaction's writes included. */
  readonly values: ReadonlyMap<Bytes, Bytes>;
  readonly skipped: ReadonlySet<Bytes>;
}

export interface CommitOptions {
  /**
   * Vetoes the commit by throwing. It gets the commit timestamp, or, where the stores choose that (one-phase and
   * async commit), a recent timestamp that the commit follows by at most `ASYNC_COMMIT_WINDOW_MS`.
   */
  readonly validate?: (timestamp: Timestamp) => void | Promise<void>;
}

export const ASYNC_COMMIT_WINDOW_MS = 2000;

/** A position in a transaction's writes. */
export type Savepoint = number;

/** Writes are buffered until `commit`. The `Reader` methods see the snapshot at `startTs` under those writes. */
export interface Transaction extends Reader {
  readonly startTs: Timestamp;
  readonly mode: 'optimistic' | 'pessimistic';
  /** Another snapshot under this transaction's writes: for locking reads and READ COMMITTED. */
  over(snapshot: Reader): Reader;
  /** This transaction's writes in `range`, ascending, as they stand now. */
  pendingWrites(range: KeyRange): PendingWrite[];
  hasPendingWrites(range: KeyRange): boolean;

  put(key: Bytes, value: Bytes): void;
  /** A put that fails with `key-exists` if the key has a value: at once if the value is ours, else at commit. */
  insert(key: Bytes, value: Bytes): void;
  delete(key: Bytes): void;

  /** Pessimistic mode: locks keys, present or not, until the transaction ends. */
  lock(keys: readonly Bytes[], options: LockOptions): Promise<LockResult>;
  /** Optimistic mode: makes the commit fail if another transaction writes one of `keys` first. */
  guard(keys: readonly Bytes[]): void;

  savepoint(): Savepoint;
  /** Undoes the writes since `savepoint`. Locks stay. */
  rollbackTo(savepoint: Savepoint): void;

  /** The commit timestamp, or `startTs` when nothing was written. Any error but `undetermined` means rolled back. */
  commit(options?: CommitOptions): Promise<Timestamp>;
  /** Never rejects, and does nothing once the transaction has ended. */
  rollback(): Promise<void>;
}
