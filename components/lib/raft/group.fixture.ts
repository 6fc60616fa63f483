/** A Raft group whose network and disks the test moves by hand. */
import { RaftNode } from './node.ts';
import type { Entry, Membership, Message, RaftConfig, RecoveredState, SyncRequest } from './types.ts';

export const CONFIG: RaftConfig = {
  electionTicks: 10,
  heartbeatTicks: 2,
  maxAppendBytes: 1024,
  maxInflightAppends: 8,
  maxInflightBytes: 1 << 20,
};

interface Disk extends RecoveredState {
  readonly entries: readonly Entry[];
  /** The state machine: what the normal entries said, in order. */
  readonly values: readonly string[];
}

export class Member {
  node: RaftNode;
  written: Disk;
  readonly snapshotsWanted: number[] = [];
  /** Sees the node before each application of entries. */
  observe: (node: RaftNode) => void = () => {};
  readonly #outbox: Message[];
  readonly #start: (state: RecoveredState) => RaftNode;
  #durable: Disk;
  #syncs: { request: SyncRequest; disk: Disk }[] = [];

  constructor(id: number, membership: Membership, outbox: Message[], config: RaftConfig, random: () => number) {
    const origin = { index: 0, term: 0 };
    const hardState = { term: 0, vote: 0, commit: 0 };
    const storage = { entry: (index: number) => this.written.entries[index - 1] };
    this.written = { hardState, membership, compacted: origin, last: origin, applied: 0, entries: [], values: [] };
    this.#durable = this.written;
    this.#outbox = outbox;
    this.#start = (state) => new RaftNode({ id, config, storage, state, random });
    this.node = this.#start(this.written);
  }

  get values(): readonly string[] {
    return this.written.values;
  }

  get isBusy(): boolean {
    return this.#syncs.length > 0;
  }

  propose(value: string): number | undefined {
    return this.node.propose('normal', Buffer.from(value));
  }

  changeMembership(membership: Membership): number | undefined {
    return this.node.propose('membership', Buffer.from(JSON.stringify(membership)));
  }

  /** Does what an owner does once a turn, short of syncing. */
  advance(): void {
    const { node } = this;
    this.observe(node);
    const ready = node.takeReady();
    let { membership, values, entries } = this.written;
    for (const entry of ready.entries) entries = [...entries.slice(0, entry.index - 1), entry];
    this.written = { ...this.written, entries };
    this.#outbox.push(...ready.messages);
    this.snapshotsWanted.push(...ready.snapshotsWanted);
    for (const { index, kind, data } of node.log.unapplied(Infinity)) {
      node.log.onApplied(index);
      if (kind === 'membership') membership = JSON.parse(data.toString());
      if (kind === 'membership') node.setMembership(membership);
      else if (data.length > 0) values = [...values, data.toString()];
    }
    const { compacted, last, applied } = node.log;
    // The commit index lags as far as it may.
    const commit = ready.isCommitDue ? node.hardState.commit : this.written.hardState.commit;
    this.written = { hardState: { ...node.hardState, commit }, membership, compacted, last, applied, entries, values };
    if (ready.sync) this.#syncs.push({ request: ready.sync, disk: this.written });
  }

  sync(): void {
    for (const { request, disk } of this.#syncs.splice(0)) {
      this.#durable = disk;
      this.node.onSynced(request);
      this.#outbox.push(...request.messages);
    }
  }

  /** Restarts with only what was synced. */
  crash(): void {
    this.#syncs = [];
    this.written = this.#durable;
    this.node = this.#start(this.written);
  }

  sendSnapshot(to: Member): void {
    const { id: from, term, log } = this.node;
    const { membership, values, entries } = this.written;
    const position = { index: log.applied, term: log.termAt(log.applied) ?? 0 };
    const appliedBefore = to.node.log.applied;
    to.node.step({ kind: 'snapshot', from, to: to.node.id, term, position, membership });
    if (to.node.log.applied > appliedBefore)
      to.written = { ...to.written, membership, values, entries: entries.slice(0, position.index) };
    this.node.leadership?.onSnapshotSent(to.node.id, position.index);
  }
}

export class Group {
  /** Indexed by ID, from 1. */
  readonly at: Record<number, Member> = {};
  readonly inFlight: Message[] = [];
  /** Messages for which this is false are lost. */
  allows: (message: Message) => boolean = () => true;

  /** `size` may exceed the members, for nodes that are added later. */
  constructor(membership: Membership, size: number, config = CONFIG, random = () => 0.5) {
    for (let id = 1; id <= size; id++) this.at[id] = new Member(id, membership, this.inFlight, config, random);
  }

  get members(): Member[] {
    return Object.values(this.at);
  }

  isolate(...ids: number[]): void {
    this.allows = ({ from, to }) => ids.includes(from) === ids.includes(to);
  }

  heal(): void {
    this.allows = () => true;
  }

  /** Runs until nothing more happens without a tick. The disks of `unsynced` stand still. */
  settle(unsynced: readonly number[] = []): void {
    for (let quietTurns = 0; quietTurns < 3; quietTurns++) {
      for (const member of this.members) {
        member.advance();
        if (unsynced.includes(member.node.id) || !member.isBusy) continue;
        member.sync();
        quietTurns = 0;
      }
      for (const message of this.inFlight.splice(0).filter(this.allows)) {
        this.at[message.to].node.step(message);
        quietTurns = 0;
      }
    }
  }

  tick(times: number, ids = Object.keys(this.at).map(Number)): void {
    for (let time = 0; time < times; time++) {
      for (const id of ids) this.at[id].node.tick();
      this.settle();
    }
  }
}

/** Voters 1 to `count`, led by 1. */
export function ledGroup(count: number, { size = count, learners = [] as number[], config = CONFIG } = {}): Group {
  const group = new Group({ voters: Array.from({ length: count }, (_, index) => index + 1), learners }, size, config);
  group.at[1].node.campaign();
  group.settle();
  return group;
}
