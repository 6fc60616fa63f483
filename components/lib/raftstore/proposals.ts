import { type RegionError, regionRefusal } from '../protocol/region.ts';
import type { LogPosition } from '../raft/types.ts';
import type { Command } from './commands.ts';

export interface Proposal extends LogPosition {
  /** Saves the leader from unpacking its own entry. */
  readonly command: Command;
  readonly bytes: number;
  resolve(): void;
  reject(error: Error): void;
}

/** The commands that a replica has proposed and not yet seen applied, in the order proposed. */
export class Proposals {
  #queue: Proposal[] = [];
  #bytes = 0;

  get bytes(): number {
    return this.#bytes;
  }

  get isEmpty(): boolean {
    return this.#queue.length === 0;
  }

  add(position: LogPosition, command: Command, bytes: number): Promise<void> {
    this.#bytes += bytes;
    return new Promise((resolve, reject) => this.#queue.push({ ...position, command, bytes, resolve, reject }));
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
    return proposal;
  }
}
