import { currentSpan, type Span } from '../host/tracing.ts';
import { type RegionError, regionRefusal } from '../protocol/region.ts';
import type { LogPosition } from '../raft/types.ts';
import type { Command } from './commands.ts';

export interface Proposal extends LogPosition {
  /** Saves the leader from unpacking its own entry. */
  readonly command: Command;
  readonly bytes: number;
  readonly trace: ProposalTrace | undefined;
  resolve(): void;
  reject(error: Error): void;
}

/** The leader's own sync runs beside the quorum's, and may end before or after it. */
interface ProposalTrace {
  readonly parent: Span;
  readonly append: Span;
  readonly commit: Span;
}

/** The commands that a replica has proposed and not yet seen applied, in the order proposed. */
export class Proposals {
  #queue: Proposal[] = [];
  #bytes = 0;
  #tracedCount = 0;

  get bytes(): number {
    return this.#bytes;
  }

  get isEmpty(): boolean {
    return this.#queue.length === 0;
  }

  add(position: LogPosition, command: Command, bytes: number): Promise<void> {
    this.#bytes += bytes;
    const parent = currentSpan();
    const trace = parent && { parent, append: parent.child('raft append'), commit: parent.child('raft commit') };
    if (trace) this.#tracedCount++;
    const { index, term } = position;
    return new Promise((resolve, reject) => this.#queue.push({ index, term, command, bytes, trace, resolve, reject }));
  }

  onSynced(lastIndex: number): void {
    if (this.#tracedCount === 0) return;
    for (const { index, trace } of this.#queue) if (index <= lastIndex) trace?.append.end();
  }

  /** The proposal that `entry` carries, if it is ours. Those of earlier terms can now never be applied. */
  take(entry: LogPosition): Proposal | undefined {
    while (this.#queue.length > 0 && this.#queue[0].term < entry.term) {
      this.#shift()?.reject(regionRefusal({ kind: 'not-leader' }));
    }
    const next = this.#queue.at(0);
    return next?.term === entry.term && next.index === entry.index ? this.#shift() : undefined;
  }

  /** For when this replica will not see what becomes of them. */
  abandon(): void {
    const reason: RegionError = { kind: 'outcome-unknown' };
    while (!this.isEmpty) this.#shift()?.reject(regionRefusal(reason));
  }

  #shift(): Proposal | undefined {
    const proposal = this.#queue.shift();
    this.#bytes -= proposal?.bytes ?? 0;
    if (proposal?.trace) this.#tracedCount--;
    proposal?.trace?.append.end();
    proposal?.trace?.commit.end();
    return proposal;
  }
}
