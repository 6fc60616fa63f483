import { type RegionError, regionRefusal } from '../protocol/region.ts';
import type { Leadership } from '../raft/leadership.ts';

export interface ReadCondition {
  /** The Region version that the read was made for. */
  readonly version: number;
  /** The entry that must have been applied. */
  readonly index: number;
  /** For a leader's read: the term as leader that it belongs to, and the round that must be confirmed. */
  readonly leadership?: Leadership;
  readonly round: number;
  readonly deadlineMs: number;
}

type Verdict = 'ready' | 'wait' | RegionError;

/** Reads that wait for a quorum's confirmation, or for entries to be applied. */
export class PendingReads {
  #reads: { readonly condition: ReadCondition; resolve(): void; reject(error: Error): void }[] = [];

  get isEmpty(): boolean {
    return this.#reads.length === 0;
  }

  add(condition: ReadCondition): Promise<void> {
    return new Promise((resolve, reject) => this.#reads.push({ condition, resolve, reject }));
  }

  settle(judge: (condition: ReadCondition) => Verdict): void {
    if (this.isEmpty) return;
    this.#reads = this.#reads.filter((read) => {
      const verdict = judge(read.condition);
      if (verdict === 'ready') read.resolve();
      else if (verdict !== 'wait') read.reject(regionRefusal(verdict));
      return verdict === 'wait';
    });
  }
}
