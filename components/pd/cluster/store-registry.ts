import type { Host } from '../../lib/host/host.ts';
import type { StoreIdentity, StoreStats } from '../../lib/protocol/pd-service.ts';
import type { StoreId } from '../../lib/protocol/region.ts';
import { PdProblem } from '../errors.ts';
import type { Ledger } from '../ledger.ts';
import type { ClusterConfig } from './cluster-config.ts';
import type { RegionMap } from './region-map.ts';
import { DISCONNECTED_AFTER_MS, isRowStore, isSound, type Store, type StoreRecord } from './store.ts';

const STORES = 'store/';
/** Outlives the Tombstone record, which an administrator may clear away. */
const BURIED = 'buried-store/';
const DEFAULT_LIMIT = 3000;
const NEWCOMER_MS = 2000;

/** The stores through their lives. */
export class StoreRegistry {
  readonly #host: Host;
  readonly #ledger: Ledger;
  readonly #regions: RegionMap;
  readonly #config: () => ClusterConfig;
  /** On the monotonic clock, so that a step of the wall clock takes no store down. */
  readonly #heard = new Map<StoreId, { readonly atMs: number; readonly stats?: StoreStats }>();
  #registeredAtMs = Number.NEGATIVE_INFINITY;

  constructor(host: Host, ledger: Ledger, regions: RegionMap, config: () => ClusterConfig) {
    this.#host = host;
    this.#ledger = ledger;
    this.#regions = regions;
    this.#config = config;
    const { clock } = host;
    for (const { id, silentSinceMs = clock.nowMs() } of ledger.metadata.values<StoreRecord>(STORES)) {
      this.#heard.set(id, { atMs: clock.monotonicMs() - Math.max(clock.nowMs() - silentSinceMs, 0) });
    }
  }

  /** A store has just registered, so replicas may be about to move to it. */
  get hasNewcomer(): boolean {
    return this.#host.clock.monotonicMs() - this.#registeredAtMs < NEWCOMER_MS;
  }

  all(): Store[] {
    return this.#ledger.metadata
      .values<StoreRecord>(STORES)
      .map((record) => this.#view(record))
      .sort((left, right) => left.id - right.id);
  }

  get(id: StoreId): Store {
    return this.#view(this.#record(id));
  }

  register(identity: StoreIdentity): Promise<void> {
    return this.#ledger.update(() => {
      this.#checkNotExpelled(identity.id);
      const rival = this.all().find(
        ({ id, address, state, destroyed }) =>
          id !== identity.id && address === identity.address && state !== 'Tombstone' && !destroyed,
      );
      if (rival)
        throw new PdProblem(
          'conflict',
          `store ${rival.id} has the address ${identity.address}; if its data is lost, delete it with force`,
        );
      const known = this.#ledger.metadata.get<StoreRecord>(STORES + identity.id);
      const fresh = {
        state: 'Up',
        leaderWeight: 1,
        regionWeight: 1,
        limits: { 'add-peer': DEFAULT_LIMIT, 'remove-peer': DEFAULT_LIMIT },
      };
      this.#registeredAtMs = this.#host.clock.monotonicMs();
      this.#heard.set(identity.id, { atMs: this.#registeredAtMs });
      return {
        [STORES + identity.id]: { ...fresh, ...known, ...identity, labels: { ...known?.labels, ...identity.labels } },
      };
    });
  }

  heartbeat(id: StoreId, stats: StoreStats): void {
    this.#checkNotExpelled(id);
    this.#heard.set(id, { atMs: this.#host.clock.monotonicMs(), stats });
  }

  /** Begins to drain a store. `destroyed` says that its data is lost, so there is nothing left to protect. */
  takeOffline(id: StoreId, destroyed: boolean): Promise<void> {
    return this.change(id, (store) => {
      const needed = this.#config()['replication.max-replicas'];
      const remaining = this.all().filter((other) => other.id !== id && isRowStore(other) && isSound(other)).length;
      if (store.state === 'Up' && isRowStore(store) && !destroyed && remaining < needed) {
        throw new PdProblem(
          'invalid',
          `cannot remove store ${id}: ${remaining} stores would be up, and max-replicas is ${needed}`,
        );
      }
      const removal = store.removal ?? {
        startedAtMs: this.#host.clock.nowMs(),
        weightBytes: this.#regions.on(id).replicas.weightBytes,
      };
      return { state: 'Offline', destroyed: destroyed || store.destroyed, removal };
    });
  }

  cancelRemoval(id: StoreId): Promise<void> {
    return this.change(id, ({ destroyed }) => {
      if (destroyed) throw new PdProblem('invalid', `store ${id} is physically destroyed`);
      return { state: 'Up', removal: undefined };
    });
  }

  change(id: StoreId, edit: (record: StoreRecord) => Partial<StoreRecord>): Promise<void> {
    return this.#ledger.update(() => {
      const record = this.#record(id);
      if (record.state === 'Tombstone') throw new PdProblem('gone', `store ${id} is a Tombstone`);
      return { [STORES + id]: { ...record, ...edit(record) } };
    });
  }

  forgetTombstones(): Promise<void> {
    return this.#ledger.update(() =>
      Object.fromEntries(
        this.all()
          .filter(({ state }) => state === 'Tombstone')
          .map(({ id }) => [STORES + id, undefined]),
      ),
    );
  }

  /** Records who has fallen silent or come back, and buries the stores that have been drained. */
  async review(isExpecting: (id: StoreId) => boolean): Promise<void> {
    for (const { id, state, health, silentSinceMs, lastHeartbeatMs } of this.all()) {
      if (state !== 'Tombstone' && (health === 'connected') !== (silentSinceMs === undefined)) {
        await this.change(id, () => ({ silentSinceMs: health === 'connected' ? undefined : lastHeartbeatMs }));
      }
      if (state === 'Offline' && this.#regions.on(id).replicas.count === 0) await this.#bury(id, isExpecting);
    }
  }

  /** A gap in the map could hide a Region that is still on the store. */
  #bury(id: StoreId, isExpecting: (id: StoreId) => boolean): Promise<void> {
    return this.#ledger.update(() => {
      const record = this.#record(id);
      const isEmpty = this.#regions.on(id).replicas.count === 0 && !isExpecting(id) && this.#regions.isComplete();
      if (record.state !== 'Offline' || !isEmpty) return undefined;
      this.#host.log.info({ store: id }, 'a drained store is now a Tombstone');
      return { [STORES + id]: { ...record, state: 'Tombstone', removal: undefined }, [BURIED + id]: true };
    });
  }

  #checkNotExpelled(id: StoreId): void {
    const { metadata } = this.#ledger;
    if (metadata.get(BURIED + id)) throw new PdProblem('gone', `store ${id} is a Tombstone, and can never rejoin`);
    if (metadata.get<StoreRecord>(STORES + id)?.destroyed)
      throw new PdProblem('gone', `store ${id} was declared destroyed, and can never rejoin`);
  }

  #record(id: StoreId): StoreRecord {
    const record = this.#ledger.metadata.get<StoreRecord>(STORES + id);
    if (!record) throw new PdProblem('not-found', `store ${id} not found`);
    return record;
  }

  #view(record: StoreRecord): Store {
    const { clock } = this.#host;
    const heard = this.#heard.get(record.id);
    const silentMs = heard ? clock.monotonicMs() - heard.atMs : 0;
    const isDown = record.destroyed || silentMs > this.#config()['schedule.max-store-down-time'];
    const health = isDown ? 'down' : silentMs > DISCONNECTED_AFTER_MS ? 'disconnected' : 'connected';
    return { ...record, health, lastHeartbeatMs: Math.round(clock.nowMs() - silentMs), stats: heard?.stats };
  }
}
