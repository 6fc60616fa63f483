import type { RaftLog } from './log.ts';
import { Progress } from './progress.ts';
import type { Body, LogPosition, Membership, NodeId, RaftConfig } from './types.ts';

export interface LeaderContext {
  readonly id: NodeId;
  readonly config: RaftConfig;
  readonly log: RaftLog;
  send(to: NodeId, body: Body): void;
}

/** One term as leader: replication, the commit index, heartbeat rounds and handing over. */
export class Leadership {
  /** The entry that opened the term. Nothing is committed by count before it is. */
  readonly firstIndex: number;
  readonly #context: LeaderContext;
  readonly #followers = new Map<NodeId, Progress>();
  #membership: Membership;
  #round = 0;
  #roundWanted = true;
  #ticks = 0;
  #transfer: { readonly to: NodeId; readonly deadlineTick: number } | undefined;
  #invitedSuccessor = false;

  constructor(context: LeaderContext, membership: Membership) {
    this.#context = context;
    this.#membership = membership;
    this.firstIndex = context.log.lastIndex + 1;
    this.setMembership(membership);
  }

  get followers(): ReadonlyMap<NodeId, Readonly<Progress>> {
    return this.#followers;
  }

  /** The latest heartbeat round that has been sent. */
  get round(): number {
    return this.#round;
  }

  /** A quorum still followed this leader after this round was sent. */
  get confirmedRound(): number {
    return this.#reachedByQuorum(this.#round, (progress) => progress.round);
  }

  get isTransferring(): boolean {
    return this.#transfer !== undefined;
  }

  /** An invitation to campaign may arrive at any later time, so no lease is safe for the rest of the term. */
  get hasInvitedSuccessor(): boolean {
    return this.#invitedSuccessor;
  }

  /** Asks for a heartbeat round, and returns its number. All who ask within one turn share it. */
  requestRound(): number {
    this.#roundWanted = true;
    return this.#round + 1;
  }

  /** Followers otherwise learn of a commit with the next append or heartbeat. */
  announceCommit(): void {
    for (const progress of this.#followers.values()) if (progress.mode === 'replicate') progress.prompted = true;
  }

  /** False when no quorum has been heard from for an election timeout: time to step down. */
  tick(): boolean {
    const { heartbeatTicks, electionTicks } = this.#context.config;
    this.#ticks++;
    if (this.#ticks % heartbeatTicks === 0) this.#roundWanted = true;
    if (this.#transfer && this.#ticks >= this.#transfer.deadlineTick) this.#transfer = undefined;
    if (this.#ticks % electionTicks !== 0) return true;
    const hasQuorum = this.#reachedByQuorum(1, (progress) => (progress.active ? 1 : 0)) === 1;
    for (const progress of this.#followers.values()) {
      progress.responsive = progress.active;
      progress.active = false;
    }
    return hasQuorum;
  }

  setMembership(membership: Membership): void {
    this.#membership = membership;
    const members = [...membership.voters, ...membership.learners];
    for (const id of this.#followers.keys()) if (!members.includes(id)) this.#followers.delete(id);
    for (const id of members) {
      if (id === this.#context.id || this.#followers.has(id)) continue;
      this.#followers.set(id, new Progress(this.#context.log.lastIndex + 1));
      this.#roundWanted = true;
    }
    if (this.#transfer && !membership.voters.includes(this.#transfer.to)) this.#transfer = undefined;
    this.advanceCommit();
  }

  transferTo(id: NodeId): void {
    if (this.#transfer || id === this.#context.id || !this.#membership.voters.includes(id)) return;
    this.#transfer = { to: id, deadlineTick: this.#ticks + this.#context.config.electionTicks };
    this.#inviteIfCaughtUp(id);
  }

  onAccepted(from: NodeId, index: number): void {
    this.#heardFrom(from)?.onAccepted(index);
    this.advanceCommit();
    this.#inviteIfCaughtUp(from);
  }

  onRejected(from: NodeId, index: number, hint: LogPosition): void {
    const progress = this.#heardFrom(from);
    if (!progress?.isNews(index)) return;
    progress.probeFrom(Math.min(index, this.#context.log.lastNotAfter(hint).index + 1));
    progress.prompted = true;
  }

  onHeartbeatReply(from: NodeId, round: number): void {
    const progress = this.#heardFrom(from);
    if (!progress) return;
    progress.round = Math.max(progress.round, round);
    if (progress.match < this.#context.log.lastIndex || progress.mode === 'probe') progress.prompted = true;
    this.#inviteIfCaughtUp(from);
  }

  /** `index` is the snapshot's, or nothing if it did not arrive. */
  onSnapshotSent(to: NodeId, index: number | undefined): void {
    const progress = this.#followers.get(to);
    if (progress?.mode !== 'snapshot') return;
    progress.probeFrom(index === undefined ? progress.next : index + 1);
    // After a failure, the next heartbeat's reply paces the retry.
    progress.prompted = index !== undefined;
  }

  advanceCommit(): void {
    const { log } = this.#context;
    const index = this.#reachedByQuorum(log.synced, (progress) => progress.match);
    if (index < this.firstIndex || index <= log.commit) return;
    log.commitTo(index);
    // Learners exist to be read from, so they hear of every commit at once.
    for (const id of this.#membership.learners) {
      const progress = this.#followers.get(id);
      if (progress?.mode === 'replicate') progress.prompted = true;
    }
  }

  /** Sends all that this turn has made due, and returns the followers that need a snapshot. */
  flush(): NodeId[] {
    const { log, send } = this.#context;
    const snapshotsWanted: NodeId[] = [];
    if (this.#roundWanted) this.#round++;
    for (const [id, progress] of this.#followers) {
      if (this.#roundWanted) {
        send(id, { kind: 'heartbeat', commit: Math.min(progress.match, log.commit), round: this.#round });
      }
      if (progress.mode === 'snapshot') continue;
      if (progress.next > log.compacted.index) {
        this.#replicate(id, progress);
      } else if (progress.prompted && progress.responsive) {
        progress.mode = 'snapshot';
        snapshotsWanted.push(id);
      }
      progress.prompted = false;
    }
    this.#roundWanted = false;
    return snapshotsWanted;
  }

  #replicate(id: NodeId, progress: Progress): void {
    const { log, config, send } = this.#context;
    const append = (lastIndex: number): { lastIndex: number; bytes: number } => {
      const previous = { index: progress.next - 1, term: log.termAt(progress.next - 1) ?? 0 };
      const entries = log.slice(progress.next, lastIndex, config.maxAppendBytes);
      send(id, { kind: 'append', previous, entries, commit: log.commit });
      progress.prompted = false;
      return {
        lastIndex: previous.index + entries.length,
        bytes: entries.reduce((sum, { data }) => sum + data.length, 0),
      };
    };
    while (progress.mode === 'replicate' && progress.next <= log.lastIndex && progress.hasWindow(config)) {
      const sent = append(log.lastIndex);
      progress.onSent(sent.lastIndex, sent.bytes);
    }
    if (progress.prompted) append(progress.mode === 'probe' ? log.lastIndex : 0);
  }

  #heardFrom(id: NodeId): Progress | undefined {
    const progress = this.#followers.get(id);
    if (progress) {
      progress.active = true;
      progress.responsive = true;
    }
    return progress;
  }

  #inviteIfCaughtUp(id: NodeId): void {
    if (this.#transfer?.to !== id || this.#followers.get(id)?.match !== this.#context.log.lastIndex) return;
    this.#invitedSuccessor = true;
    this.#context.send(id, { kind: 'campaign-now' });
  }

  /** The highest value that a majority of the voters have reached. */
  #reachedByQuorum(own: number, measure: (progress: Progress) => number): number {
    const values = this.#membership.voters.map((id) => {
      const progress = this.#followers.get(id);
      return progress ? measure(progress) : own;
    });
    return values.sort((left, right) => right - left)[values.length >> 1];
  }
}
