import type { RegionId } from '../protocol/region.ts';
import type { RaftLog } from '../raft/log.ts';
import type { Entry, LogStorage } from '../raft/types.ts';
import type { RaftstoreConfig } from './config.ts';
import type { LocalStorage, ProgressRecord } from './local-storage.ts';

/** Bounds the work of one tick. */
const MAX_DELETES = 4096;
/** Large entries are cut while they are still in the engine's memory, which spares it writing and compacting them. */
const PROMPT_CUT_BYTES = 1 << 20;

/** One replica's Raft entries on disk. Each replica cuts its own log; nothing about it is replicated. */
export class ReplicaLog implements LogStorage {
  /** Every replica has the log up to here, as far as this one knows. */
  replicated = 0;
  readonly #storage: LocalStorage;
  readonly #regionId: RegionId;
  /** Snapshots on their way: their receivers will need the entries after them. */
  readonly #holds = new Set<{ readonly index: number }>();
  #first: number;
  #last: number;
  /** Counts only what this process has written, which is enough for a limit. */
  #bytes = 0;

  constructor(storage: LocalStorage, regionId: RegionId, progress: ProgressRecord) {
    this.#storage = storage;
    this.#regionId = regionId;
    this.#first = progress.compacted.index + 1;
    this.#last = progress.last.index;
  }

  entry(index: number): Entry {
    return this.#storage.entry(this.#regionId, index);
  }

  append(entries: readonly Entry[]): void {
    const last = entries.at(-1)?.index;
    if (last === undefined) return;
    for (const entry of entries) {
      this.#storage.saveEntry(this.#regionId, entry);
      this.#bytes += entry.data.length;
    }
    this.#storage.deleteEntries(this.#regionId, last + 1, this.#last);
    this.#last = last;
  }

  /** Deletes every entry. The log goes on after `index`. */
  clear(index: number): void {
    this.#storage.deleteEntries(this.#regionId, this.#first, this.#last);
    this.#first = index + 1;
    this.#last = index;
    this.#bytes = 0;
  }

  /** Keeps the entries after `index` until the returned function is called. */
  hold(index: number): () => void {
    const hold = { index };
    this.#holds.add(hold);
    return () => this.#holds.delete(hold);
  }

  /** Cuts the log if that is due, though not beyond what the saved data reflects, and tells whether it did. */
  compact(log: RaftLog, savedIndex: number, config: RaftstoreConfig): boolean {
    const count = this.#last - this.#first + 1;
    const isOverLimit = count > config.logGcCountLimit || this.#bytes > config.logGcLimitBytes;
    const unneeded = isOverLimit ? Math.max(this.replicated, this.#first + (count >> 1)) : this.replicated;
    const held = Array.from(this.#holds, (hold) => hold.index);
    const through = Math.min(unneeded, savedIndex, log.synced, this.#first + MAX_DELETES, ...held);
    const deleted = through - this.#first + 1;
    const deletedBytes = (this.#bytes * deleted) / count;
    if (deleted < (isOverLimit || deletedBytes > PROMPT_CUT_BYTES ? 1 : config.logGcThreshold)) return false;
    log.compactTo(through);
    this.#storage.deleteEntries(this.#regionId, this.#first, through);
    this.#bytes -= deletedBytes;
    this.#first = through + 1;
    return true;
  }
}
