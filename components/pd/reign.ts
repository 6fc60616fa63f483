import type { Host, Timer } from '../lib/host/host.ts';
import { repeat } from '../lib/host/time.ts';
import type { HeartbeatReply, ReplicaClaim, StoreHeartbeat, StoreIdentity } from '../lib/protocol/pd-service.ts';
import type { Region } from '../lib/protocol/region.ts';
import type { Liveness } from '../lib/raftstore/liveness.ts';
import type { Replica } from '../lib/raftstore/replica.ts';
import { Policies } from './cluster/policies.ts';
import { RegionMap } from './cluster/region-map.ts';
import { isRowStore } from './cluster/store.ts';
import { StoreRegistry } from './cluster/store-registry.ts';
import { CoordinationMap } from './coordination.ts';
import { DeadlockDetector } from './deadlock-detector.ts';
import { IdAllocator } from './id-allocator.ts';
import type { Ledger } from './ledger.ts';
import { Members } from './members.ts';
import { SafePoint } from './safe-point.ts';
import { UNASSIGNED } from './scheduling/move.ts';
import { Scheduler } from './scheduling/scheduler.ts';
import { TimestampOracle } from './timestamp-oracle.ts';

const FIRST_REGION_KEY = 'first-region';
const MERGED = 'merged-region/';
const ROUND_MS = 200;
const MEMBERS_ROUND_MS = 500;

/** One term as PD's leader. All that a leader holds in memory lives here, and ends with the term. */
export class Reign {
  readonly ledger: Ledger;
  readonly timestamps: TimestampOracle;
  readonly ids: IdAllocator;
  readonly members: Members;
  readonly coordination: CoordinationMap;
  readonly safePoint: SafePoint;
  readonly deadlocks: DeadlockDetector;
  readonly policies: Policies;
  readonly regions = new RegionMap();
  readonly stores: StoreRegistry;
  readonly scheduler: Scheduler;
  readonly #timers: Timer[];

  constructor(host: Host, ledger: Ledger, replica: Replica, liveness: Liveness) {
    const { clock } = host;
    this.ledger = ledger;
    this.timestamps = new TimestampOracle(host, ledger);
    this.ids = new IdAllocator(ledger);
    this.members = new Members(host, ledger, replica, liveness);
    this.coordination = new CoordinationMap(clock, ledger);
    this.safePoint = new SafePoint(clock, ledger);
    this.deadlocks = new DeadlockDetector(clock);
    this.policies = new Policies(ledger);
    this.stores = new StoreRegistry(host, ledger, this.regions, () => this.policies.config);
    this.scheduler = new Scheduler({
      host,
      regions: this.regions,
      policies: this.policies,
      stores: () => this.stores.all(),
    });
    this.#timers = [
      repeat(host, "reconciling PD's members", MEMBERS_ROUND_MS, () => this.members.reconcile()),
      repeat(host, 'scheduling', ROUND_MS, async () => {
        this.scheduler.runRound();
        await this.stores.review((storeId) => this.scheduler.isExpecting(storeId));
        await this.coordination.expire();
      }),
    ];
  }

  get isBootstrapped(): boolean {
    return this.ledger.metadata.get(FIRST_REGION_KEY) !== undefined;
  }

  /** Returns the cluster's first Region to the store that must create it. */
  async registerStore(store: StoreIdentity): Promise<Region | undefined> {
    await this.stores.register(store);
    if (!this.isBootstrapped && isRowStore(store)) {
      const id = await this.ids.allocate(2);
      const region: Region = {
        id,
        start: '',
        end: '',
        epoch: { confVer: 1, version: 1 },
        peers: [{ id: id + 1, storeId: store.id, role: 'voter' }],
      };
      await this.ledger.update(() => (this.isBootstrapped ? undefined : { [FIRST_REGION_KEY]: region }));
    }
    const first = this.ledger.metadata.get<Region>(FIRST_REGION_KEY);
    return first?.peers[0].storeId === store.id ? first : undefined;
  }

  async onHeartbeat({ storeId, stats, regions, merged }: StoreHeartbeat): Promise<HeartbeatReply> {
    const { metadata, term } = this.ledger;
    this.stores.heartbeat(storeId, stats);
    const orders = this.scheduler.onHeartbeat(storeId, regions);
    const news = merged.filter((regionId) => !metadata.get(MERGED + regionId));
    if (news.length > 0)
      await this.ledger.update(() => Object.fromEntries(news.map((regionId) => [MERGED + regionId, true])));
    for (const [position, order] of orders.entries()) {
      if (order.kind !== 'add-learner' || order.peer.id !== UNASSIGNED) continue;
      orders[position] = { ...order, peer: { ...order.peer, id: await this.ids.allocate(1) } };
    }
    const isMoving = this.scheduler.moves
      .all()
      .values()
      .some(({ subject }) => subject.leaderStoreId === storeId);
    return { leaderTerm: term, orders, callBackSoon: isMoving || this.stores.hasNewcomer };
  }

  /** Needs positive evidence. A Region that is missing from the map may only be waiting to be reported. */
  isStale({ regionId, peerId, confVer }: ReplicaClaim): boolean {
    if (this.ledger.metadata.get(MERGED + regionId)) return true;
    const region = this.regions.get(regionId)?.region;
    return region !== undefined && region.epoch.confVer >= confVer && !region.peers.some(({ id }) => id === peerId);
  }

  end(): void {
    for (const timer of this.#timers) timer.cancel();
    this.coordination.close();
  }
}
