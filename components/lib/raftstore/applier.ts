import { unpack } from '../codec/packed-data.ts';
import { Span } from '../host/tracing.ts';
import { type RegionError, regionRefusal } from '../protocol/region.ts';
import type { RaftLog } from '../raft/log.ts';
import type { Entry } from '../raft/types.ts';
import type { AdminCommand, Command, WriteCommand } from './commands.ts';
import type { Proposals } from './proposals.ts';
import type { WriteBack } from './state-machine.ts';

const APPLY_BYTES_PER_TURN = 1 << 20;

/** What applying means to a replica. A command that returns an error has had no effect, on any replica. */
export interface ApplyTarget {
  readonly writeBack: WriteBack | undefined;
  isReady(): boolean;
  checkpoint(): void;
  /** The applied index has moved. */
  onApplying(): void;
  write(command: WriteCommand): RegionError | undefined;
  change(command: AdminCommand, index: number): RegionError | undefined;
  /** There is more to apply in a later turn. */
  comeBack(): void;
}

/** Applies a replica's committed entries in order, and tells each proposal what became of it. */
export class Applier {
  readonly #log: RaftLog;
  readonly #proposals: Proposals;
  readonly #target: ApplyTarget;
  /** The machine has no room for the next entry. */
  #isWaiting = false;

  constructor(log: RaftLog, proposals: Proposals, target: ApplyTarget) {
    this.#log = log;
    this.#proposals = proposals;
    this.#target = target;
  }

  /** One turn's share. */
  run(): void {
    if (this.#isWaiting || !this.#target.isReady()) return;
    const entries = this.#log.unapplied(APPLY_BYTES_PER_TURN);
    for (const entry of entries) {
      this.#apply(entry);
      if (this.#isWaiting || (entry.kind === 'membership' && !this.#target.isReady())) break;
    }
    if (entries.length > 0 && this.#log.applied < this.#log.commit) this.#target.comeBack();
  }

  #apply(entry: Entry): void {
    const target = this.#target;
    const proposal = this.#proposals.take(entry);
    const command = entry.data.length === 0 ? undefined : (proposal?.command ?? unpack<Command>(entry.data));
    const wait = command?.kind === 'write' ? target.writeBack?.admit?.(command.mutations) : undefined;
    if (wait) {
      this.#holdUntil(wait);
      return;
    }
    // A change of the Region is saved at once, so everything before it must be too.
    if (command && command.kind !== 'write') target.checkpoint();
    this.#log.onApplied(entry.index);
    target.onApplying();
    if (!command) return;
    const span = proposal?.trace && Span.shared('raft apply', proposal.trace.parents);
    const error = command.kind === 'write' ? target.write(command) : target.change(command, entry.index);
    span?.end();
    if (error) proposal?.outcome.reject(regionRefusal(error));
    else proposal?.outcome.resolve();
  }

  #holdUntil(wait: Promise<void>): void {
    this.#isWaiting = true;
    void wait.then(() => {
      this.#isWaiting = false;
      this.#target.comeBack();
    });
  }
}
