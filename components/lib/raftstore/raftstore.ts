/**
 * Multi-Raft: many Regions on one store, over a pluggable state machine.
 *
 * Whatever happens to a replica only marks it active. At the end of the turn one pass advances all the active ones:
 * their log entries and applied commands become one write to the engine, their messages one batch for each store,
 * and one sync serves them all. Idle Regions hibernate and cost nothing.
 *
 * It promises that a write which has settled is synced on a quorum, that a read after `confirmLeader` sees every such
 * write, and that both fail rather than touch a Region whose shape has changed.
 */
import type { Engine } from '../engine/engine.ts';
import type { Host, Timer } from '../host/host.ts';
import { type LatencySeries, latencySeries } from '../host/latency-histogram.ts';
import { counter } from '../host/metrics.ts';
import {
  type PeerId,
  peerOn,
  type Region,
  type RegionId,
  regionRefusal,
  type StoreId,
  votersOf,
} from '../protocol/region.ts';
import type { SyncRequest } from '../raft/types.ts';
import type { Handlers } from '../rpc/rpc.ts';
import type { Change } from './commands.ts';
import type { RaftstoreConfig } from './config.ts';
import { Inbox } from './inbox.ts';
import { Liveness } from './liveness.ts';
import { LocalStorage } from './local-storage.ts';
import { MergeDriver } from './merge-driver.ts';
import type { RaftService } from './messages.ts';
import { RangeCleaner } from './range-cleaner.ts';
import type { Replica, ReplicaContext } from './replica.ts';
import { ReplicaSet } from './replica-set.ts';
import { SnapshotReceiver } from './snapshot-receiver.ts';
import { SnapshotSender } from './snapshot-sender.ts';
import type { StateMachine } from './state-machine.ts';
import { type StoreDirectory, Transport } from './transport.ts';

const CHECKPOINT_TICKS = 10;
const HOUSEKEEPING_TICKS = 100;
/** Bounds one pass, so that ten thousand Regions waking together do not hold the event loop. */
const MAX_REPLICAS_PER_PASS = 1024;

export interface RaftstoreOptions {
  readonly host: Host;
  readonly config: RaftstoreConfig;
  readonly engine: Engine;
  readonly machine: StateMachine;
  readonly directory: StoreDirectory;
}

/** The `on` methods are called in the middle of a pass: take note, and act later. */
export interface RaftstoreObserver {
  /** The leader is about to hand over, or to change its Region's range. What it writes now comes first. */
  beforeHandover?(replica: Replica): void;
  /** The replica's Region or its leader has changed, or a follower has caught up. */
  onReplicaChanged?(replica: Replica): void;
  onMerged?(sourceId: RegionId): void;
}

export class Raftstore {
  readonly storeId: StoreId;
  readonly replicas: ReplicaSet;
  readonly liveness: Liveness;
  readonly storage: LocalStorage;
  /** Told to the other stores, whose leaders then stop taking data for this one. */
  diskFull = false;
  readonly #context: ReplicaContext;
  readonly #cleaner: RangeCleaner;
  readonly #inbox: Inbox;
  readonly #sender: SnapshotSender;
  readonly #receiver: SnapshotReceiver;
  readonly #merges: MergeDriver;
  readonly #observers: RaftstoreObserver[] = [];
  readonly #awake = new Set<Replica>();
  readonly #active = new Set<Replica>();
  /** Those that have applied entries since the last checkpoint. */
  readonly #unsaved = new Set<Replica>();
  readonly #syncDuration: LatencySeries;
  readonly #passDuration: LatencySeries;
  #passPlanned = false;
  #ticker: Timer;
  #ticks = 0;
  #closed = false;

  constructor({ host, config, engine, machine, directory }: RaftstoreOptions) {
    const transport = new Transport(host, directory);
    const elections = counter(host.metrics, {
      name: 'tikv_raftstore_elections_total',
      help: 'Times that a replica here gave up on a leader that it had known.',
    });
    this.storeId = directory.storeId;
    this.storage = new LocalStorage(engine);
    this.liveness = new Liveness(config, transport, (storeId) => this.#wakeReplicasWith(storeId));
    this.#context = {
      host,
      config,
      machine,
      transport,
      storage: this.storage,
      liveness: this.liveness,
      onApplying: (replica) => this.#unsaved.add(replica),
      checkpoint: () => this.checkpoint(),
      activate: (replica) => this.#activate(replica),
      sendSnapshot: (replica, to) => this.#sender.request(replica, to),
      onRegionChanged: (replica, before, change) => this.#onRegionChanged(replica, before, change),
      beforeHandover: (replica) => {
        for (const observer of this.#observers) observer.beforeHandover?.(replica);
      },
      onElection: () => elections.inc(),
      onStatusChanged: (replica) => this.#announce(replica),
    };
    this.#syncDuration = latencySeries(host.metrics, {
      name: 'tikv_raftstore_append_log_duration_seconds',
      help: 'Time to sync a batch of Raft entries.',
    });
    this.#passDuration = latencySeries(host.metrics, {
      name: 'tikv_raftstore_apply_log_duration_seconds',
      help: 'Time to write and apply the entries of one turn.',
    });
    this.#cleaner = new RangeCleaner(this.#context);
    this.replicas = new ReplicaSet(this.#context, this.storeId, this.#cleaner);
    this.#inbox = new Inbox(this.#context, this.replicas);
    this.#sender = new SnapshotSender(this.#context);
    this.#receiver = new SnapshotReceiver(this.#context, this.replicas, this.#cleaner);
    this.#merges = new MergeDriver(this.#context, this.replicas, this.storeId);
    for (const replica of this.replicas.all())
      if (votersOf(replica.region).length === 1 && !replica.installing) replica.node.campaign();
    this.#ticker = host.clock.setTimer(config.tickMs, () => this.#tick());
  }

  get awakeReplicas(): Iterable<Replica> {
    return this.#awake;
  }

  get snapshotCounts(): { readonly sending: number; readonly receiving: number } {
    return { sending: this.#sender.count, receiving: this.#receiver.count };
  }

  observe(observer: RaftstoreObserver): void {
    this.#observers.push(observer);
  }

  /** Refuses a Region that has no data here. */
  replica(regionId: RegionId): Replica {
    const replica = this.replicas.get(regionId);
    if (!replica?.isInitialized) throw regionRefusal({ kind: 'region-not-found' });
    return replica;
  }

  /** Creates a cluster's first Region, with this store as its only member, unless it has done so before. */
  async bootstrap(region: Region): Promise<void> {
    if (this.replicas.get(region.id) || this.storage.isBuried(region.id, region.peers[0].id)) return;
    this.replicas.createInitialized(region).node.campaign();
    await this.storage.sync();
  }

  /** Writes what a write-back machine holds in memory, in one batch with the applied indexes that it reflects. */
  checkpoint(): void {
    this.#context.machine.writeBack?.save(this.storage.batch);
    for (const replica of this.#unsaved) if (!replica.isDestroyed) replica.onCheckpoint();
    this.#unsaved.clear();
    this.storage.flush();
  }

  /** For a peer that is known to have left its Region. */
  retire(regionId: RegionId, peerId: PeerId): void {
    const replica = this.replicas.get(regionId);
    if (replica?.peerId === peerId) this.replicas.retire(replica);
    this.storage.flush();
  }

  handlers(): Handlers<RaftService> {
    return {
      raft: (batch) => {
        if (batch.toStoreId === this.storeId) this.#inbox.receive(batch);
      },
      peerRemoved: ({ regionId, peerId }) => this.retire(regionId, peerId),
      ping: () => ({ storeId: this.storeId, diskFull: this.diskFull }),
      beginSnapshot: (header) => {
        if (this.diskFull) throw regionRefusal({ kind: 'disk-full', message: 'the disk is nearly full' });
        this.#receiver.begin(header);
      },
      snapshotChunk: (chunk) => this.#receiver.addChunk(chunk),
      endSnapshot: ({ transferId, chunkCount }) => this.#receiver.end(transferId, chunkCount),
      prepareMerge: ({ target }) => this.#merges.prepare(target),
      rollbackMerge: ({ target }) => this.#merges.rollback(target),
    };
  }

  close(): void {
    this.#closed = true;
    this.#ticker.cancel();
    for (const part of [this.#cleaner, this.#sender, this.#receiver, this.#context.transport]) part.close();
  }

  #activate(replica: Replica): void {
    this.#active.add(replica);
    if (!replica.isHibernating) this.#awake.add(replica);
    this.#planPass();
  }

  #planPass(): void {
    if (this.#passPlanned) return;
    this.#passPlanned = true;
    const { host } = this.#context;
    host.clock.defer(() => {
      this.#passPlanned = false;
      try {
        if (!this.#closed) this.#pass();
      } catch (error) {
        host.abort(error);
      }
    });
  }

  #pass(): void {
    const { host, transport } = this.#context;
    const passBeganMs = host.clock.monotonicMs();
    const awaitingSync: [Replica, SyncRequest][] = [];
    for (const replica of this.#active.values().take(MAX_REPLICAS_PER_PASS).toArray()) {
      this.#active.delete(replica);
      const request = replica.isDestroyed ? undefined : replica.advance();
      if (request) awaitingSync.push([replica, request]);
    }
    transport.flush();
    const hasWrites = this.storage.batch.length > 0;
    if (this.#context.machine.writeBack?.isCheckpointDue) this.checkpoint();
    this.storage.flush();
    if (hasWrites) this.#passDuration.observe((host.clock.monotonicMs() - passBeganMs) / 1000);
    if (this.#active.size > 0) this.#planPass();
    if (awaitingSync.length === 0) return;
    const beganMs = host.clock.monotonicMs();
    const onSynced = (): void => {
      if (this.#closed) return;
      this.#syncDuration.observe((host.clock.monotonicMs() - beganMs) / 1000);
      for (const [replica, request] of awaitingSync) replica.onSynced(request);
      transport.flush();
    };
    this.storage
      .sync()
      .then(onSynced)
      .catch((error) => host.abort(error));
  }

  /** The next tick is timed from this one, so a stalled process never catches up on ticks in a burst. */
  #tick(): void {
    const { host, config } = this.#context;
    this.liveness.tick();
    for (const replica of this.#awake) {
      if (replica.isDestroyed || replica.isHibernating) {
        this.#awake.delete(replica);
        continue;
      }
      replica.tick();
      this.#merges.drive(replica);
      this.#activate(replica);
    }
    if (this.#ticks % CHECKPOINT_TICKS === 0) this.checkpoint();
    if (++this.#ticks % HOUSEKEEPING_TICKS === 0) this.#keepHouse();
    this.#ticker = host.clock.setTimer(config.tickMs, () => this.#tick());
  }

  #keepHouse(): void {
    this.#receiver.expire();
    const neighbours = new Set<StoreId>();
    for (const { region } of this.replicas.all()) for (const peer of region.peers) neighbours.add(peer.storeId);
    this.liveness.retain(neighbours);
  }

  /** A follower wakes to replace a silent leader, and a leader to feed a store that has come back. */
  #wakeReplicasWith(storeId: StoreId): void {
    const isAlive = this.liveness.isAlive(storeId);
    for (const replica of this.replicas.all()) {
      const isConcerned = isAlive
        ? replica.isLeader && peerOn(replica.region, storeId)
        : replica.leaderStoreId === storeId;
      if (isConcerned && replica.isHibernating) replica.wake();
    }
  }

  #onRegionChanged(replica: Replica, before: Region, change: Change): void {
    const { isLeader } = replica;
    for (const child of this.replicas.applyChange(replica, before, change)) {
      if (isLeader) child.node.campaign();
      this.#inbox.onBorn(child);
    }
    for (const { id: peerId, storeId } of replica.isVoter ? before.peers : []) {
      if (!peerOn(change.region, storeId))
        this.#context.transport.notify(storeId, 'peerRemoved', { regionId: before.id, peerId });
    }
    for (const observer of this.#observers) if (change.absorbed) observer.onMerged?.(change.absorbed.id);
    this.#announce(replica);
  }

  #announce(replica: Replica): void {
    for (const observer of this.#observers) observer.onReplicaChanged?.(replica);
  }
}
