import type { RaftNode } from '../raft/node.ts';
import type { LocalStorage, ProgressRecord, ReplicaRecord } from './local-storage.ts';

/**
 * What a replica keeps on disk beside its log. The node in memory may be ahead of both the log and the data there, so
 * each part of the record is taken only as the thing that it describes is written.
 */
export class ReplicaRecords {
  readonly #storage: LocalStorage;
  #replica: ReplicaRecord;
  #progress: ProgressRecord;
  #isChanged = false;

  constructor(storage: LocalStorage, replica: ReplicaRecord, progress: ProgressRecord) {
    this.#storage = storage;
    this.#replica = replica;
    this.#progress = progress;
  }

  get replica(): ReplicaRecord {
    return this.#replica;
  }

  /** The applied index as the data on disk has it. Only under a write-back machine is it ever behind the node's. */
  get applied(): number {
    return this.#progress.applied;
  }

  /**
   * For when the node's entries have all been handed to the storage. A log that has only grown within its term needs no
   * new record, since recovery looks for entries beyond the last that the record names.
   */
  noteLog({ hardState, log: { last } }: RaftNode, isCommitDue = true): void {
    const before = this.#progress;
    const hasOnlyGrown =
      hardState.term === before.hardState.term &&
      hardState.vote === before.hardState.vote &&
      last.term === before.last.term &&
      last.index >= before.last.index;
    this.#progress = { hardState, compacted: before.compacted, last, applied: before.applied, size: before.size };
    this.#isChanged ||= isCommitDue || !hasOnlyGrown;
  }

  note(changes: Partial<ProgressRecord>): void {
    this.#progress = { ...this.#progress, ...changes };
    this.#isChanged = true;
  }

  /** Adds what has been noted to the storage's batch. */
  save(): void {
    if (this.#isChanged) this.#storage.saveProgress(this.#replica.region.id, this.#progress);
    this.#isChanged = false;
  }

  saveReplica(replica: ReplicaRecord): void {
    this.#replica = replica;
    this.#storage.saveReplica(replica);
    this.#isChanged = true;
    this.save();
  }
}
