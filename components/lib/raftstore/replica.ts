import {
  type Peer,
  type PeerId,
  type Region,
  type RegionError,
  regionRefusal,
  type StoreId,
  votersOf,
} from '../protocol/region.ts';
import { RaftNode } from '../raft/node.ts';
import type { Membership, Message, SyncRequest } from '../raft/types.ts';
import { Applier } from './applier.ts';
import {
  type AdminChange,
  type AdminCommand,
  accessError,
  isPeerChange,
  transition,
  type WriteCommand,
} from './commands.ts';
import { leaseMs } from './config.ts';
import { canTakeOver, isSettled, keepsQuorum, needsSnapshot, replicatedIndex } from './leader-policy.ts';
import type { ProgressRecord, ReplicaRecord } from './local-storage.ts';
import type { Envelope, SnapshotHeader } from './messages.ts';
import { PeerLinks } from './peer-links.ts';
import { Proposals } from './proposals.ts';
import type { ContextOf } from './replica-context.ts';
import { ReplicaLog } from './replica-log.ts';
import { ReplicaReads } from './replica-reads.ts';
import { ReplicaRecords } from './replica-records.ts';
import { grown, NO_SIZE, type SizeEstimate } from './state-machine.ts';

export type ReplicaContext = ContextOf<Replica>;

/** This store's copy of one Region: its Raft node, and the requests that wait on it. */
export class Replica {
  readonly node: RaftNode;
  readonly log: ReplicaLog;
  size: SizeEstimate;
  /** Running totals for PD's heartbeats, which reset them. */
  readonly traffic = { writtenBytes: 0, writtenKeys: 0, readBytes: 0, readKeys: 0 };
  /** Since this process started. */
  keysApplied = 0;
  /** How often a snapshot has replaced its data. */
  snapshotsTaken = 0;
  /** When a leader was last heard from, or this replica led. */
  ledAtMs: number;
  readonly #context: ReplicaContext;
  readonly #proposals: Proposals;
  readonly #applier: Applier;
  readonly #reads: ReplicaReads;
  readonly #links: PeerLinks;
  readonly #records: ReplicaRecords;
  #knownLeaderId: PeerId | undefined;
  #idleTicks = 0;
  #deposedTicks = 0;
  #hibernating = false;
  #destroyed = false;

  constructor(context: ReplicaContext, record: ReplicaRecord, progress: ProgressRecord) {
    const { host, config, storage } = context;
    this.#context = context;
    this.#records = new ReplicaRecords(storage, record, progress);
    this.#links = new PeerLinks(context.transport);
    this.#reads = new ReplicaReads(this, host.clock, leaseMs(config));
    this.size = progress.size;
    this.ledAtMs = host.clock.monotonicMs();
    this.log = new ReplicaLog(storage, record.region.id, progress);
    const state = { ...progress, membership: membershipOf(record.region) };
    this.node = new RaftNode({
      id: record.peerId,
      config,
      storage: this.log,
      state,
      random: () => host.random.fraction(),
    });
    this.#proposals = new Proposals(this.node);
    this.#applier = new Applier(this.node.log, this.#proposals, {
      writeBack: context.machine.writeBack,
      isReady: () => !this.installing && !this.hasLeft,
      checkpoint: () => context.checkpoint(),
      onApplying: () => context.onApplying(this),
      write: (command) => this.#applyWrite(command),
      change: (command, index) => this.#applyAdmin(command, index),
      comeBack: () => context.activate(this),
    });
    this.#learnPeers();
  }

  get region(): Region {
    return this.#records.replica.region;
  }

  get peerId(): PeerId {
    return this.#records.replica.peerId;
  }

  get isInitialized(): boolean {
    return this.region.peers.length > 0;
  }

  /** The snapshot that is being installed. Meanwhile the replica takes entries, but neither applies nor campaigns. */
  get installing(): string | undefined {
    return this.#records.replica.installing;
  }

  get isVoter(): boolean {
    return this.region.peers.some(({ id, role }) => id === this.peerId && role === 'voter');
  }

  /** It applies nothing more, but answers until a member confirms the removal: till then they may need it to vote. */
  get hasLeft(): boolean {
    return this.isInitialized && !this.region.peers.some(({ id }) => id === this.peerId);
  }

  get isLeader(): boolean {
    return this.node.leadership !== undefined;
  }

  /** It leads, and has begun neither to hand over nor to change its Region. */
  get isSteady(): boolean {
    return this.node.leadership?.isTransferring === false && !this.#proposals.hasChange;
  }

  get leaderStoreId(): StoreId | undefined {
    return this.#links.storeOf(this.node.leaderId);
  }

  get isHibernating(): boolean {
    return this.#hibernating;
  }

  get isDestroyed(): boolean {
    return this.#destroyed;
  }

  /** Whether a follower cannot serve yet: it has a snapshot to get, to install, or to catch up after. */
  isPending(peerId: PeerId): boolean {
    return needsSnapshot(this.node, peerId) || (this.isLeader && this.#links.isInstalling(peerId));
  }

  /** Settles once the write is applied here. It keeps its place in the order of calls. */
  write(command: WriteCommand): Promise<void> {
    const error = this.#leaderError() ?? accessError(this.region, command.version);
    if (error) return Promise.reject(regionRefusal(error));
    this.wake();
    return this.#proposals.write(command);
  }

  async change(change: AdminChange, epoch = this.region.epoch): Promise<void> {
    const command: AdminCommand = { ...change, epoch };
    const next = transition(this.region, command);
    const notLeader = this.#leaderError();
    if (notLeader) throw regionRefusal(notLeader);
    if (next.error) throw regionRefusal(next.error);
    this.wake();
    if (!isPeerChange(change)) {
      this.#context.beforeHandover(this);
      return this.#proposals.propose('normal', command);
    }
    if (change.peer.id === this.peerId) throw regionRefusal({ kind: 'busy', message: 'a leader cannot remove itself' });
    if (!keepsQuorum(this.node, next.region, this.#context.liveness)) {
      throw regionRefusal({ kind: 'busy', message: 'the change would leave no working quorum' });
    }
    return this.#proposals.propose('membership', command);
  }

  /**
   * Makes the local data safe for a linearizable read: at once under a lease, or when the promise settles.
   * The data stays safe until the caller next waits for the host.
   */
  confirmLeader(version: number): Promise<void> | undefined {
    const { leadership } = this.node;
    const error = this.#leaderError() ?? accessError(this.region, version);
    if (error || !leadership) throw regionRefusal(error ?? { kind: 'not-leader' });
    this.#idleTicks = 0;
    return this.#reads.confirm(leadership, version);
  }

  /** For a follower's or a learner's read, with an index that the leader has confirmed. */
  awaitApplied(index: number, version: number): Promise<void> {
    return this.#reads.awaitApplied(index, version);
  }

  /** False if `peer` could not take over quickly. */
  transferLeader(peer: Peer): boolean {
    if (!canTakeOver(this.node, peer, this.#context.liveness)) return false;
    this.#context.beforeHandover(this);
    this.#proposals.flush();
    this.node.leadership?.announceCommit();
    this.node.leadership?.transferTo(peer.id);
    this.wake();
    return true;
  }

  wake(): void {
    const { leaderStoreId } = this;
    if (this.#hibernating && !this.isLeader && leaderStoreId !== undefined) {
      // A leader that is heard from wakes its followers, so this one has been silent for as long as its store has.
      this.node.noteSilence(Math.min(this.#context.liveness.silentTicks(leaderStoreId), this.#ticksSinceLed()));
    }
    this.#hibernating = false;
    this.#idleTicks = 0;
    this.#context.activate(this);
  }

  receive({ message, replicated, hibernate, installing }: Envelope, fromStoreId: StoreId): void {
    if (this.installing && message.kind === 'campaign-now') return;
    this.#links.learn(message.from, fromStoreId);
    if (message.kind === 'heartbeat-reply' || message.kind === 'append-accepted') this.#context.activate(this);
    else this.wake();
    const wasPending = this.isPending(message.from);
    this.#links.noteInstalling(message.from, installing === true);
    if (installing) this.wake();
    this.node.step(message);
    if (wasPending && !this.isPending(message.from)) this.#context.onStatusChanged(this);
    if (message.from !== this.node.leaderId || message.term !== this.node.term) return;
    this.ledAtMs = this.#context.host.clock.monotonicMs();
    this.log.replicated = Math.max(this.log.replicated, replicated ?? 0);
    const { commit, lastIndex } = this.node.log;
    if (hibernate && commit === lastIndex && this.#reads.isEmpty && this.#context.liveness.isAlive(fromStoreId)) {
      this.#hibernating = true;
    }
  }

  tick(): void {
    const { config, liveness, host } = this.#context;
    const hadLeader = this.node.leaderId !== undefined;
    if (!this.installing) this.node.tick();
    if (hadLeader && this.node.leaderId === undefined) this.#context.onElection();
    if (this.hasLeft && this.#idleTicks % config.electionTicks === 0) this.#askForRelease();
    if (this.isLeader) {
      this.ledAtMs = host.clock.monotonicMs();
      this.log.replicated = replicatedIndex(this.node);
    }
    // A deposed leader usually learns from its successor what became of its proposals. If not, it gives up.
    this.#deposedTicks = this.isLeader ? 0 : this.#deposedTicks + 1;
    if (this.#deposedTicks > config.electionTicks) this.#proposals.abandon();
    if (this.log.compact(this.node.log, this.#records.applied, config)) {
      this.#records.note({ compacted: this.node.log.compacted });
      this.#records.save();
    }
    const isIdle = ++this.#idleTicks > 2 * config.electionTicks && this.#reads.isEmpty;
    if (config.hibernate && isIdle && isSettled(this.node, this.region, liveness)) {
      this.#hibernating = true;
      this.node.leadership?.requestRound();
    }
  }

  /** Does this turn's work, adding its writes to the store's batch. Returns what then awaits the sync. */
  advance(): SyncRequest | undefined {
    this.#proposals.flush();
    const ready = this.node.takeReady();
    this.#reads.renewLease();
    this.log.append(ready.entries);
    if (ready.sync) this.#records.noteLog(this.node, ready.isCommitDue);
    for (const message of ready.messages) this.#send(message);
    for (const peer of this.region.peers) {
      if (ready.snapshotsWanted.includes(peer.id)) this.#context.sendSnapshot(this, peer);
    }
    this.#applier.run();
    if (this.#context.machine.writeBack) this.#records.save();
    else this.onCheckpoint();
    this.#reads.settle();
    if (this.node.leaderId !== this.#knownLeaderId) {
      this.#knownLeaderId = this.node.leaderId;
      this.#context.onStatusChanged(this);
    }
    return ready.sync;
  }

  onSynced(request: SyncRequest): void {
    if (this.#destroyed) return;
    this.node.onSynced(request);
    this.#proposals.onSynced(request.last.index);
    for (const message of request.messages) this.#send(message);
    if (this.isLeader || this.node.log.applied < this.node.log.commit) this.#context.activate(this);
  }

  /** Offers Raft a snapshot that has arrived whole. If it is needed, the caller must now install its data. */
  acceptSnapshot({ region, position, from, to, term, transferId }: SnapshotHeader): boolean {
    const appliedBefore = this.node.log.applied;
    for (const peer of region.peers) this.#links.learn(peer.id, peer.storeId);
    this.wake();
    this.node.step({ kind: 'snapshot', from, to, term, position, membership: membershipOf(region) });
    if (this.node.log.applied === appliedBefore) return false;
    this.#proposals.abandon();
    this.snapshotsTaken++;
    this.log.clear(position.index);
    this.size = NO_SIZE;
    this.#records.noteLog(this.node);
    this.#records.note({ compacted: position, applied: position.index, size: NO_SIZE });
    this.#save({ peerId: this.peerId, region, installing: transferId });
    return true;
  }

  finishInstalling(): void {
    this.#save({ peerId: this.peerId, region: this.region });
    this.wake();
  }

  /** Writes all of the replica's records. */
  persist(): void {
    this.#save(this.#records.replica);
  }

  saveSize(): void {
    this.#records.note({ size: this.size });
    this.#records.save();
  }

  /** The data on disk now reflects all that has been applied. */
  onCheckpoint(): void {
    const { applied } = this.node.log;
    if (this.#records.applied !== applied) this.#records.note({ applied, size: this.size });
    this.#records.save();
  }

  destroy(): void {
    this.#destroyed = true;
    this.#proposals.abandon();
    this.#reads.refuseAll({ kind: 'region-not-found' });
    this.log.clear(0);
  }

  #applyWrite({ version, mutations }: WriteCommand): RegionError | undefined {
    const error = accessError(this.region, version);
    if (error) return error;
    const growth = this.#context.machine.apply(mutations, this.#context.storage.batch);
    this.size = grown(this.size, growth);
    this.traffic.writtenBytes += growth.bytes;
    this.traffic.writtenKeys += growth.keys;
    this.keysApplied += growth.keys;
    return undefined;
  }

  #applyAdmin(command: AdminCommand, index: number): RegionError | undefined {
    this.#records.note({ applied: index });
    const before = this.region;
    const change = transition(before, command);
    if (change.error) return change.error;
    this.#save({ peerId: this.peerId, region: change.region });
    if (isPeerChange(command)) this.node.setMembership(membershipOf(change.region));
    this.node.leadership?.announceCommit();
    this.wake();
    this.#context.onRegionChanged(this, before, change);
    this.saveSize();
    return undefined;
  }

  #leaderError(): RegionError | undefined {
    if (this.#destroyed) return { kind: 'region-not-found' };
    return this.isLeader ? undefined : { kind: 'not-leader', leaderStoreId: this.leaderStoreId };
  }

  #send(message: Message): void {
    const installing = this.installing !== undefined;
    this.#links.send(message, this.region, {
      replicated: this.log.replicated,
      hibernate: this.#hibernating,
      installing,
    });
  }

  /** Raft ignores this message; a member that has applied the removal answers it with `peerRemoved`. */
  #askForRelease(): void {
    for (const { id } of votersOf(this.region)) this.#send({ kind: 'stale-term', from: this.peerId, to: id, term: 0 });
  }

  #save(record: ReplicaRecord): void {
    this.#records.note({ size: this.size });
    this.#records.saveReplica(record);
    this.#learnPeers();
  }

  #learnPeers(): void {
    for (const { id, storeId } of this.region.peers) {
      this.#links.learn(id, storeId);
      if (id !== this.peerId) this.#context.liveness.watch(storeId);
    }
  }

  #ticksSinceLed(): number {
    const { host, config } = this.#context;
    return Math.floor((host.clock.monotonicMs() - this.ledAtMs) / config.tickMs);
  }
}

function membershipOf({ peers }: Region): Membership {
  const idsOf = (role: Peer['role']): PeerId[] => peers.filter((peer) => peer.role === role).map((peer) => peer.id);
  return { voters: idsOf('voter'), learners: idsOf('learner') };
}
