import { regionRefusal } from '../lib/protocol/region.ts';
import type { Replica } from '../lib/raftstore/replica.ts';
import { type Changes, type Metadata, toMutations } from './metadata.ts';

/** One leader's right to change the metadata. It ends with its term, and so does all that was built on it. */
export class Ledger {
  readonly metadata: Metadata;
  readonly term: number;
  readonly #replica: Replica;
  #lastUpdate: Promise<unknown> = Promise.resolve();

  constructor(metadata: Metadata, replica: Replica) {
    this.metadata = metadata;
    this.term = replica.node.term;
    this.#replica = replica;
  }

  get isCurrent(): boolean {
    return this.#replica.isLeader && this.#replica.node.term === this.term;
  }

  /** After this, what the leader holds in memory is the latest there is. Usually it is so at once. */
  confirm(): Promise<void> | undefined {
    if (!this.isCurrent) throw regionRefusal({ kind: 'not-leader', leaderStoreId: this.#replica.leaderStoreId });
    return this.#replica.confirmLeader(this.#replica.region.epoch.version);
  }

  /** Updates run one at a time, so each decides on the state that it changes. */
  update(decide: () => Changes | undefined): Promise<void> {
    const done = this.#lastUpdate.then(async () => {
      await this.confirm();
      const changes = decide();
      if (changes)
        await this.#replica.write({
          kind: 'write',
          version: this.#replica.region.epoch.version,
          mutations: toMutations(changes),
        });
    });
    this.#lastUpdate = done.catch(() => {});
    return done;
  }
}
