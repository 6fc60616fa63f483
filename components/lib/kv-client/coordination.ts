/**
 * A small replicated map in PD through which servers coordinate: the schema version, who is alive, who owns a job.
 * Every call is linearizable.
 */
export interface Coordination {
  /** The entries whose keys start with `prefix`, in key order. */
  list(prefix: string): Promise<Listing>;
  /** As `list`, but first waits up to `waitMs` for a change under `prefix` after `revision`. May return early. */
  watch(prefix: string, revision: number, waitMs: number): Promise<Listing>;
  /** The entry's new revision, or nothing when `ifRevision` did not match. */
  put(key: string, value: string, options?: PutOptions): Promise<number | undefined>;
  /** Restarts the entry's time to live. False when it has expired or been replaced since `revision`. */
  keepAlive(key: string, revision: number): Promise<boolean>;
  delete(key: string, ifRevision?: number): Promise<void>;
}

export interface PutOptions {
  /** The entry is deleted no sooner than this long after the put or the last `keepAlive` was sent. */
  readonly ttlMs?: number;
  /** Write only if the entry is at this revision; 0 means only if absent. */
  readonly ifRevision?: number;
}

export interface Listing {
  readonly revision: number;
  readonly entries: readonly CoordinationEntry[];
}

export interface CoordinationEntry {
  readonly key: string;
  readonly value: string;
  readonly revision: number;
}
