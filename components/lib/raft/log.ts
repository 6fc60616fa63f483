import { invariant } from '../host/failure.ts';
import type { Entry, LogPosition, LogStorage, RecoveredState } from './types.ts';

/** Past this, entries that wait to be applied are read back from the storage when their turn comes. */
const MAX_TAIL_BYTES = 16 << 20;

/** The log as Raft sees it: a tail in memory over the owner's storage. `compacted <= applied <= commit <= last`. */
export class RaftLog {
  readonly #storage: LogStorage;
  #compacted: LogPosition;
  /** The entry just before the tail. */
  #base: LogPosition;
  #tail: Entry[] = [];
  #tailBytes = 0;
  /** The last entry that has been handed to the owner to write. */
  #written: number;
  #synced: number;
  #commit: number;
  #applied: number;
  /** No later entry changes the membership. */
  #lastMembership: number;
  /** The commit index as it was last asked to be synced, and as it is known to be. */
  #writtenCommit: number;
  #syncedCommit: number;

  constructor(storage: LogStorage, state: RecoveredState) {
    this.#storage = storage;
    this.#compacted = state.compacted;
    this.#base = state.last;
    this.#written = state.last.index;
    this.#synced = state.last.index;
    this.#commit = Math.max(state.hardState.commit, state.applied);
    this.#applied = state.applied;
    this.#lastMembership = state.last.index;
    this.#writtenCommit = this.#commit;
    this.#syncedCommit = this.#commit;
    invariant(this.#commit <= state.last.index, 'the recovered log ends before its commit index');
  }

  get compacted(): LogPosition {
    return this.#compacted;
  }

  get last(): LogPosition {
    const { index, term } = this.#tail.at(-1) ?? this.#base;
    return { index, term };
  }

  get committed(): LogPosition {
    return { index: this.#commit, term: this.termAt(this.#commit) ?? 0 };
  }

  get lastIndex(): number {
    return this.#base.index + this.#tail.length;
  }

  get synced(): number {
    return this.#synced;
  }

  get commit(): number {
    return this.#commit;
  }

  get applied(): number {
    return this.#applied;
  }

  /** Nothing for an index outside the log. */
  termAt(index: number): number | undefined {
    if (index < this.#compacted.index || index > this.lastIndex) return undefined;
    if (index === this.#base.index) return this.#base.term;
    return index === this.#compacted.index ? this.#compacted.term : this.#entry(index).term;
  }

  contains(position: LogPosition): boolean {
    return this.termAt(position.index) === position.term;
  }

  /** Whether a log that ends at `last` has everything that this one might have committed. */
  isCoveredBy(last: LogPosition): boolean {
    const own = this.last;
    return last.term > own.term || (last.term === own.term && last.index >= own.index);
  }

  /** The entries from `first` to `last`, or as many as fit in `maxBytes`, but at least one. */
  slice(first: number, last: number, maxBytes: number): Entry[] {
    const entries: Entry[] = [];
    let bytes = 0;
    for (let index = first; index <= last; index++) {
      const entry = this.#entry(index);
      bytes += entry.data.length;
      if (bytes > maxBytes && entries.length > 0) break;
      entries.push(entry);
    }
    return entries;
  }

  /** The last position at or before `limit.index` whose term is at most `limit.term`, or where the log begins. */
  lastNotAfter(limit: LogPosition): LogPosition {
    let index = Math.min(limit.index, this.lastIndex);
    while ((this.termAt(index) ?? 0) > limit.term) index--;
    return { index, term: this.termAt(index) ?? 0 };
  }

  /** Adds the entries that the log lacks, first cutting off any suffix that disagrees with them. */
  merge(entries: readonly Entry[]): void {
    for (const entry of entries) {
      if (entry.index <= this.lastIndex) {
        if (this.contains(entry)) continue;
        this.#truncateFrom(entry.index);
      }
      invariant(entry.index === this.lastIndex + 1, 'an append leaves a gap in the log');
      this.#tail.push(entry);
      this.#tailBytes += entry.data.length;
      if (entry.kind === 'membership') this.#lastMembership = entry.index;
    }
  }

  commitTo(index: number): void {
    invariant(index <= this.lastIndex, 'the commit index passes the end of the log: this node has lost data');
    this.#commit = Math.max(this.#commit, index);
  }

  takeUnwritten(): Entry[] {
    const entries = this.#tail.slice(this.#written - this.#base.index);
    this.#written = this.lastIndex;
    return entries;
  }

  /** Whether the commit index must be synced now, for a membership change to be applied. */
  takeUnwrittenCommit(): boolean {
    const isDue = this.#commit > this.#writtenCommit && this.#lastMembership > this.#writtenCommit;
    this.#writtenCommit = this.#commit;
    return isDue;
  }

  /** `position` may have been replaced while it was being synced; then it proves nothing. */
  onSynced(position: LogPosition, commit: number): void {
    this.#syncedCommit = Math.max(this.#syncedCommit, commit);
    if (position.index > this.#synced && this.contains(position)) this.#synced = position.index;
    this.#releaseTail();
  }

  /**
   * Committed entries that have been written. Applying them in a later write keeps the log ahead of the data.
   *
   * A membership change also waits until its commit is synced. Others act on it for good, and a node that forgot it
   * in a crash could go on waiting for the vote of a member that is gone.
   */
  unapplied(maxBytes: number): Entry[] {
    const commit = this.#lastMembership > this.#syncedCommit ? this.#syncedCommit : this.#commit;
    return this.slice(this.#applied + 1, Math.min(commit, this.#written), maxBytes);
  }

  onApplied(index: number): void {
    invariant(index >= this.#applied && index <= this.#commit, 'an uncommitted entry was applied');
    this.#applied = index;
    this.#releaseTail();
  }

  compactTo(index: number): void {
    const term = this.termAt(index);
    invariant(term !== undefined && index <= this.#applied, 'the log is cut beyond what has been applied');
    this.#compacted = { index, term };
  }

  /** Replaces the whole log with a snapshot's position. */
  restore(position: LogPosition): void {
    this.#compacted = position;
    this.#base = position;
    this.#tail = [];
    this.#tailBytes = 0;
    this.#written = position.index;
    this.#synced = Math.min(this.#synced, this.#commit);
    this.#commit = position.index;
    this.#applied = position.index;
    this.#lastMembership = 0;
  }

  #entry(index: number): Entry {
    return index > this.#base.index ? this.#tail[index - this.#base.index - 1] : this.#storage.entry(index);
  }

  #truncateFrom(index: number): void {
    invariant(index > this.#commit, 'a leader disagrees with a committed entry');
    if (index <= this.#base.index) this.#base = { index: index - 1, term: this.termAt(index - 1) ?? 0 };
    this.#drop(index - 1 - this.#base.index, this.#tail.length);
    this.#written = Math.min(this.#written, index - 1);
    this.#lastMembership = Math.min(this.#lastMembership, index - 1);
    this.#synced = Math.min(this.#synced, index - 1);
  }

  #releaseTail(): void {
    const unneeded = this.#tailBytes > MAX_TAIL_BYTES ? this.#commit : this.#applied;
    const count = Math.min(unneeded, this.#synced) - this.#base.index;
    if (count <= 0) return;
    const { index, term } = this.#tail[count - 1];
    this.#base = { index, term };
    this.#drop(0, count);
  }

  #drop(position: number, count: number): void {
    for (const { data } of this.#tail.splice(position, count)) this.#tailBytes -= data.length;
  }
}
