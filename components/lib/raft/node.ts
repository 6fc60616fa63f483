/**
 * Raft as a state machine, with no I/O and no timers.
 *
 * The owner feeds a node ticks, messages and proposals, and once a turn takes a `Ready`: what to write, what to
 * send now, and what to send after the sync. A leader's appends leave while its own copy is still being synced.
 *
 * Beyond the paper it has pre-vote and check-quorum, so that a cut-off node disturbs nobody; learners; leader
 * transfer; and numbered heartbeat rounds, on which ReadIndex and leases rest. Membership changes one node at a
 * time, and takes effect when the owner applies the entry.
 */
import { Leadership } from './leadership.ts';
import { RaftLog } from './log.ts';
import type {
  Body,
  Entry,
  HardState,
  LogStorage,
  Membership,
  Message,
  NodeId,
  RaftConfig,
  Ready,
  RecoveredState,
  SyncRequest,
} from './types.ts';

export interface RaftOptions {
  readonly id: NodeId;
  readonly config: RaftConfig;
  readonly storage: LogStorage;
  readonly state: RecoveredState;
  /** Uniform in [0, 1); spreads the election timeouts. */
  readonly random: () => number;
}

type Role =
  | { readonly kind: 'follower' }
  | { readonly kind: 'pre-candidate' | 'candidate'; readonly votes: Set<NodeId> }
  | { readonly kind: 'leader'; readonly leadership: Leadership };

type MessageOf<Kind extends Body['kind']> = Extract<Message, { kind: Kind }>;

const NO_DATA = new Uint8Array(0);

export class RaftNode {
  readonly id: NodeId;
  readonly log: RaftLog;
  readonly #config: RaftConfig;
  readonly #random: () => number;
  #membership: Membership;
  #role: Role = { kind: 'follower' };
  #term: number;
  #vote: NodeId;
  #leaderId: NodeId | undefined;
  #silentTicks = 0;
  #timeoutTicks = 0;
  /** No membership change may be proposed until this entry has been applied. */
  #membershipIndex = 0;
  #syncedTerm: number;
  #mustSync = false;
  #messages: Message[] = [];
  #messagesAfterSync: Message[] = [];

  constructor({ id, config, storage, state, random }: RaftOptions) {
    this.id = id;
    this.log = new RaftLog(storage, state);
    this.#config = config;
    this.#random = random;
    this.#membership = state.membership;
    this.#term = state.hardState.term;
    this.#syncedTerm = state.hardState.term;
    this.#vote = state.hardState.vote;
    this.#restartElectionTimer();
  }

  get term(): number {
    return this.#term;
  }

  get hardState(): HardState {
    return { term: this.#term, vote: this.#vote, commit: this.log.commit };
  }

  get leaderId(): NodeId | undefined {
    return this.#leaderId;
  }

  /** Set while this node leads. */
  get leadership(): Leadership | undefined {
    return this.#role.kind === 'leader' ? this.#role.leadership : undefined;
  }

  get isChangingMembership(): boolean {
    return this.#membershipIndex > this.log.applied;
  }

  tick(): void {
    if (this.#role.kind === 'leader') {
      if (!this.#role.leadership.tick()) this.#follow(this.#term, undefined);
    } else if (++this.#silentTicks >= this.#timeoutTicks) {
      this.#leaderId = undefined;
      this.campaign();
    }
  }

  /** For a follower that was not ticked for a while: the leader has been silent for at least `ticks`. */
  noteSilence(ticks: number): void {
    this.#silentTicks = Math.max(this.#silentTicks, Math.min(ticks, this.#config.electionTicks));
  }

  /** Starts an election without waiting for the timeout. */
  campaign(): void {
    if (!this.#mayCampaign()) return;
    this.#role = { kind: 'pre-candidate', votes: new Set() };
    this.#leaderId = undefined;
    this.#restartElectionTimer();
    this.#canvass({ kind: 'pre-vote', last: this.log.last }, this.#term + 1);
  }

  /** The entry's index, or nothing if this node may not propose it now. */
  propose(kind: Entry['kind'], data: Uint8Array): number | undefined {
    if (!this.leadership || this.leadership.isTransferring) return undefined;
    if (kind === 'membership' && this.isChangingMembership) return undefined;
    const index = this.log.lastIndex + 1;
    if (kind === 'membership') this.#membershipIndex = index;
    this.log.merge([{ index, term: this.#term, kind, data }]);
    return index;
  }

  /** Called as the owner applies a membership entry. */
  setMembership(membership: Membership): void {
    this.#membership = membership;
    if (!membership.voters.includes(this.id) && this.#role.kind !== 'follower') this.#follow(this.#term, undefined);
    this.leadership?.setMembership(membership);
  }

  step(message: Message): void {
    if (message.term < this.#term) {
      this.#answerStale(message);
      return;
    }
    if (this.#isDisruptive(message)) return;
    const changesNoTerm = message.kind === 'pre-vote' || (message.kind === 'pre-vote-reply' && message.granted);
    if (message.term > this.#term && !changesNoTerm) this.#follow(message.term, undefined);
    this.#handle(message);
  }

  takeReady(): Ready {
    const snapshotsWanted = this.leadership?.flush() ?? [];
    const entries = this.log.takeUnwritten();
    const { commit } = this.log;
    const messages = this.#messagesAfterSync;
    const isCommitDue = this.log.takeUnwrittenCommit();
    const mustSync = isCommitDue || this.#mustSync || entries.length > 0 || messages.length > 0;
    const sync = mustSync ? { term: this.#term, last: this.log.last, commit, messages } : undefined;
    const ready = { hardState: this.hardState, isCommitDue, entries, messages: this.#messages, sync, snapshotsWanted };
    this.#mustSync = false;
    this.#messages = [];
    this.#messagesAfterSync = [];
    return ready;
  }

  onSynced(request: SyncRequest): void {
    this.#syncedTerm = Math.max(this.#syncedTerm, request.term);
    this.log.onSynced(request.last, request.commit);
    this.leadership?.advanceCommit();
  }

  #handle(message: Message): void {
    switch (message.kind) {
      case 'pre-vote':
      case 'vote':
        this.#onVoteRequest(message);
        break;
      case 'pre-vote-reply':
        this.#onPreVoteReply(message);
        break;
      case 'vote-reply':
        if (message.granted && this.#role.kind === 'candidate') this.#countVote(message.from);
        break;
      case 'append':
        this.#follow(message.term, message.from);
        this.#onAppend(message);
        break;
      case 'heartbeat':
        this.#follow(message.term, message.from);
        this.log.commitTo(message.commit);
        this.#send(message.from, { kind: 'heartbeat-reply', round: message.round });
        break;
      case 'snapshot':
        this.#follow(message.term, message.from);
        this.#onSnapshot(message);
        break;
      case 'campaign-now':
        if (this.#mayCampaign()) this.#standForElection(true);
        break;
      case 'append-accepted':
        this.leadership?.onAccepted(message.from, message.index);
        break;
      case 'append-rejected':
        this.leadership?.onRejected(message.from, message.index, message.hint);
        break;
      case 'heartbeat-reply':
        this.leadership?.onHeartbeatReply(message.from, message.round);
        break;
      case 'stale-term':
        break;
    }
  }

  #answerStale({ kind, from }: Message): void {
    if (kind === 'append' || kind === 'heartbeat' || kind === 'pre-vote') this.#send(from, { kind: 'stale-term' });
  }

  /** A node that has heard from its leader within the election timeout ignores rivals. Leases depend on this. */
  #isDisruptive(message: Message): boolean {
    const isRival = message.kind === 'pre-vote' || (message.kind === 'vote' && !message.transfer);
    if (!isRival || this.#leaderId === undefined) return false;
    const leaderHasResigned = message.from === this.#leaderId && message.term > this.#term;
    return !leaderHasResigned && this.#silentTicks < this.#config.electionTicks;
  }

  /** Learners vote too: one that is asked has been promoted, and does not know it yet. */
  #onVoteRequest(message: MessageOf<'pre-vote' | 'vote'>): void {
    const isFree = message.term > this.#term || this.#vote === message.from || (this.#vote === 0 && !this.#leaderId);
    const granted = isFree && this.log.isCoveredBy(message.last);
    if (message.kind === 'pre-vote') {
      const reply = { kind: 'pre-vote-reply', granted, committed: this.log.committed } as const;
      this.#send(message.from, reply, granted ? message.term : this.#term);
      return;
    }
    if (granted) {
      this.#vote = message.from;
      this.#silentTicks = 0;
    }
    this.#send(message.from, { kind: 'vote-reply', granted });
  }

  #onPreVoteReply({ from, term, granted, committed }: MessageOf<'pre-vote-reply'>): void {
    if (this.#role.kind !== 'pre-candidate') return;
    if (this.log.contains(committed)) this.log.commitTo(committed.index);
    if (!this.#mayCampaign()) this.#follow(this.#term, undefined);
    else if (granted && term === this.#term + 1) this.#countVote(from);
  }

  #onAppend({ from, previous, entries, commit }: MessageOf<'append'>): void {
    if (previous.index < this.log.commit) {
      // What is committed agrees with every leader's log, and may already have been compacted.
      const fresh = entries.filter((entry) => entry.index > this.log.commit);
      this.#accept(from, fresh, Math.max(this.log.commit, previous.index + entries.length), commit);
    } else if (this.log.contains(previous)) {
      this.#accept(from, entries, previous.index + entries.length, commit);
    } else {
      this.#send(from, { kind: 'append-rejected', index: previous.index, hint: this.log.lastNotAfter(previous) });
    }
  }

  #accept(leader: NodeId, entries: readonly Entry[], agreedIndex: number, leaderCommit: number): void {
    this.log.merge(entries);
    this.log.commitTo(Math.min(leaderCommit, agreedIndex));
    this.#send(leader, { kind: 'append-accepted', index: agreedIndex });
  }

  #onSnapshot({ from, position, membership }: MessageOf<'snapshot'>): void {
    if (this.log.contains(position)) {
      this.log.commitTo(position.index);
    } else if (position.index > this.log.commit) {
      this.log.restore(position);
      this.#membership = membership;
    }
    this.#send(from, { kind: 'append-accepted', index: this.log.commit });
  }

  /** A node that has yet to apply a committed membership change would count its votes against the wrong quorum. */
  #mayCampaign(): boolean {
    if (this.#role.kind === 'leader' || !this.#membership.voters.includes(this.id)) return false;
    const unapplied = this.log.slice(this.log.applied + 1, this.log.commit, Number.POSITIVE_INFINITY);
    return unapplied.every((entry) => entry.kind !== 'membership');
  }

  #standForElection(transfer: boolean): void {
    this.#follow(this.#term + 1, undefined);
    this.#role = { kind: 'candidate', votes: new Set() };
    this.#vote = this.id;
    this.#canvass({ kind: 'vote', last: this.log.last, transfer }, this.#term);
  }

  #canvass(request: Body, term: number): void {
    for (const voter of this.#membership.voters) if (voter !== this.id) this.#send(voter, request, term);
    this.#countVote(this.id);
  }

  #countVote(from: NodeId): void {
    const role = this.#role;
    if (role.kind !== 'pre-candidate' && role.kind !== 'candidate') return;
    role.votes.add(from);
    const { voters } = this.#membership;
    if (voters.filter((voter) => role.votes.has(voter)).length * 2 <= voters.length) return;
    if (role.kind === 'pre-candidate') this.#standForElection(false);
    else this.#lead();
  }

  #lead(): void {
    const send = (to: NodeId, body: Body): void => this.#send(to, body);
    const context = { id: this.id, config: this.#config, log: this.log, send };
    this.#role = { kind: 'leader', leadership: new Leadership(context, this.#membership) };
    this.#leaderId = this.id;
    this.#silentTicks = 0;
    // The log may hold an earlier leader's change, so the next one waits for an entry of this term.
    this.#membershipIndex = this.log.lastIndex + 1;
    this.propose('normal', NO_DATA);
  }

  #follow(term: number, leaderId: NodeId | undefined): void {
    if (term > this.#term || this.#role.kind !== 'follower') {
      this.#role = { kind: 'follower' };
      this.#restartElectionTimer();
    }
    if (term > this.#term) {
      this.#term = term;
      this.#vote = 0;
      this.#mustSync = true;
    }
    this.#leaderId = leaderId;
    this.#silentTicks = 0;
  }

  #restartElectionTimer(): void {
    this.#silentTicks = 0;
    this.#timeoutTicks = Math.floor(this.#config.electionTicks * (1 + this.#random()));
  }

  #send(to: NodeId, body: Body, term = this.#term): void {
    const queue = this.#awaitsSync(body) ? this.#messagesAfterSync : this.#messages;
    queue.push({ ...body, from: this.id, to, term });
  }

  /** Whether a message promises something that is not on this node's disk yet. */
  #awaitsSync(body: Body): boolean {
    if (body.kind === 'vote' || body.kind === 'vote-reply') return true;
    const termIsUnsynced = this.#syncedTerm < this.#term;
    if (body.kind === 'append-accepted') return termIsUnsynced || body.index > this.log.synced;
    // A sole voter leads before its term is on disk. Were it to speak and then crash, it could lead that term twice.
    return termIsUnsynced && this.#role.kind === 'leader';
  }
}
