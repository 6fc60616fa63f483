import { pack } from '../codec/packed-data.ts';
import type { Mutation } from '../engine/engine.ts';
import { currentSpan, Span } from '../host/tracing.ts';
import { type RegionError, regionRefusal } from '../protocol/region.ts';
import type { RaftNode } from '../raft/node.ts';
import type { Entry, LogPosition } from '../raft/types.ts';
import type { Command, WriteCommand } from './commands.ts';

const MAX_PROPOSED_BYTES = 32 << 20;
const FULL_BATCH_BYTES = 256 << 10;

export interface Proposal extends LogPosition {
  /** Saves the leader from unpacking its own entry. */
  readonly command: Command;
  readonly bytes: number;
  readonly trace: ProposalTrace | undefined;
  readonly outcome: PromiseWithResolvers<void>;
}

/** The leader's own sync runs beside the quorum's, and may end before or after it. */
interface ProposalTrace {
  readonly parents: readonly Span[];
  readonly append: Span | undefined;
  readonly commit: Span | undefined;
}

interface Batch extends WriteCommand {
  readonly mutations: Mutation[];
}

/** The commands that a replica has proposed and not yet seen applied. The writes of one turn share one entry. */
export class Proposals {
  readonly #node: RaftNode;
  readonly #queue: Proposal[] = [];
  #open:
    | { command: Batch; term: number; bytes: number; spans: Span[]; outcome: PromiseWithResolvers<void> }
    | undefined;
  #bytes = 0;
  #tracedCount = 0;
  #changeCount = 0;

  constructor(node: RaftNode) {
    this.#node = node;
  }

  /** Whether any of them changes the Region. */
  get hasChange(): boolean {
    return this.#changeCount > 0;
  }

  write({ version, mutations }: WriteCommand): Promise<void> {
    const { term } = this.#node;
    const open = this.#open;
    if (open && (open.bytes >= FULL_BATCH_BYTES || open.command.version !== version || open.term !== term))
      this.flush();
    this.#open ??= {
      command: { kind: 'write', version, mutations: [] },
      term,
      bytes: 0,
      spans: [],
      outcome: Promise.withResolvers(),
    };
    const batch = this.#open;
    const span = currentSpan();
    if (span) batch.spans.push(span);
    for (const mutation of mutations) {
      batch.command.mutations.push(mutation);
      batch.bytes += mutation[1].length + (mutation[2]?.length ?? 0);
    }
    return batch.outcome.promise;
  }

  /** A command that has an entry to itself, after the writes so far. */
  propose(kind: Entry['kind'], command: Command): Promise<void> {
    const outcome = Promise.withResolvers<void>();
    this.flush();
    this.#append(kind, command, [], outcome);
    return outcome.promise;
  }

  /** Proposes the writes so far. They were decided on what was applied in their term, and hold in no other. */
  flush(): void {
    const batch = this.#open;
    this.#open = undefined;
    if (batch?.term === this.#node.term) this.#append('normal', batch.command, batch.spans, batch.outcome);
    else batch?.outcome.reject(regionRefusal({ kind: 'not-leader' }));
  }

  onSynced(lastIndex: number): void {
    if (this.#tracedCount === 0) return;
    for (const { index, trace } of this.#queue) if (index <= lastIndex) trace?.append?.end();
  }

  /** The proposal that `entry` carries, if it is ours. Those of earlier terms can now never be applied. */
  take(entry: LogPosition): Proposal | undefined {
    while (this.#queue.length > 0 && this.#queue[0].term < entry.term) {
      this.#shift()?.outcome.reject(regionRefusal({ kind: 'not-leader' }));
    }
    const next = this.#queue.at(0);
    return next?.term === entry.term && next.index === entry.index ? this.#shift() : undefined;
  }

  /** For when this replica will not see what becomes of them. */
  abandon(): void {
    const reason: RegionError = { kind: 'outcome-unknown' };
    this.#open?.outcome.reject(regionRefusal({ kind: 'not-leader' }));
    this.#open = undefined;
    while (this.#queue.length > 0) this.#shift()?.outcome.reject(regionRefusal(reason));
  }

  #append(kind: Entry['kind'], command: Command, parents: readonly Span[], outcome: PromiseWithResolvers<void>): void {
    const data = pack(command);
    const index = this.#bytes > MAX_PROPOSED_BYTES ? undefined : this.#node.propose(kind, data);
    if (index === undefined) {
      outcome.reject(regionRefusal({ kind: 'busy', message: 'the leader cannot take proposals now' }));
      return;
    }
    const trace =
      parents.length > 0
        ? { parents, append: Span.shared('raft append', parents), commit: Span.shared('raft commit', parents) }
        : undefined;
    if (trace) this.#tracedCount++;
    if (command.kind !== 'write') this.#changeCount++;
    this.#bytes += data.length;
    this.#queue.push({ index, term: this.#node.term, command, bytes: data.length, trace, outcome });
  }

  #shift(): Proposal | undefined {
    const proposal = this.#queue.shift();
    this.#bytes -= proposal?.bytes ?? 0;
    if (proposal?.trace) this.#tracedCount--;
    if (proposal && proposal.command.kind !== 'write') this.#changeCount--;
    proposal?.trace?.append?.end();
    proposal?.trace?.commit?.end();
    return proposal;
  }
}
