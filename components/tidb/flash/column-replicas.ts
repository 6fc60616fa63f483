/**
 * TiFlash, as one TiDB sees it. The DDL owner tells PD which tables want column replicas, and every server follows
 * where those are. `flash-query.ts` runs a plan on them.
 */
import { intersect, type KeyRange, prefixRange } from '../../lib/codec/bytes.ts';
import type { Host } from '../../lib/host/host.ts';
import type { ClusterAdmin } from '../../lib/kv-client/cluster-admin.ts';
import type { FlashService } from '../../lib/protocol/flash-service.ts';
import type { StoreSummary } from '../../lib/protocol/pd-service.ts';
import type { StoreId } from '../../lib/protocol/region.ts';
import { RpcClient } from '../../lib/rpc/client.ts';
import { TaskQueue } from '../background.ts';
import type { Catalog } from '../catalog/catalog.ts';
import type { Table } from '../catalog/table.ts';
import { tooFewColumnStores } from './errors.ts';

/** A store that has failed a read is the last choice for this long. */
const SUSPICION_MS = 30_000;

/** One Region's part of a table, and the addresses of the stores that can serve it. */
interface Share {
  readonly range: KeyRange;
  readonly addresses: readonly string[];
}

export interface ReplicaStatus {
  /** Every Region has had a replica at some time. From then on the planner uses them. */
  readonly isAvailable: boolean;
  /** The share of the wanted replicas that exist. */
  readonly progress: number;
}

/** For each store that takes part, the ranges that it reads of each table. */
export type Assignment = Map<string, KeyRange[][]>;

export class ColumnReplicas {
  readonly host: Host;
  readonly rpc: RpcClient<FlashService>;
  readonly #admin: ClusterAdmin;
  readonly #catalog: Catalog;
  readonly #refreshes = new TaskQueue();
  readonly #failedAtMs = new Map<string, number>();
  /** By physical table. */
  #tables = new Map<number, ReplicaStatus & { readonly shares: readonly Share[] }>();
  #hasPlacedNothing = false;

  constructor(host: Host, admin: ClusterAdmin, catalog: Catalog) {
    this.host = host;
    this.rpc = new RpcClient(host, () => admin.clusterId);
    this.#admin = admin;
    this.#catalog = catalog;
  }

  statusOf({ physicalTables, info }: Table): ReplicaStatus {
    const parts = physicalTables.map(({ id }) => (info.tiflashReplicas ? this.#tables.get(id) : undefined));
    const progress = parts.reduce((sum, part) => sum + (part?.progress ?? 0), 0) / parts.length;
    return { isAvailable: parts.every((part) => part?.isAvailable), progress };
  }

  async requireStores(count: number): Promise<void> {
    const stores = (await this.#stores()).filter(({ stateName }) => stateName !== 'Offline');
    if (count > stores.length) throw tooFewColumnStores(count, stores.length);
  }

  refresh(): Promise<void> {
    return this.#refreshes.run(async () => {
      const tables = this.#catalog.current
        .tables()
        .flatMap((table) => (table.info.tiflashReplicas ? table.physicalTables : []));
      await this.#place(tables);
      const stores = new Map(tables.length > 0 ? (await this.#stores()).map((store) => [store.id, store]) : []);
      this.#tables = new Map(
        await Promise.all(tables.map(async (table) => [table.id, await this.#locate(table, stores)] as const)),
      );
    });
  }

  suspect(address: string): void {
    this.#failedAtMs.set(address, this.host.clock.monotonicMs());
  }

  /** Spreads each table's Regions evenly over the stores that have them. Nothing when one has no replica left. */
  assign(tableIds: readonly number[], excluded: ReadonlySet<string>): Assignment | undefined {
    const nowMs = this.host.clock.monotonicMs();
    const assignment: Assignment = new Map();
    for (const [at, tableId] of tableIds.entries()) {
      const shares = this.#tables.get(tableId)?.shares;
      if (!shares) return undefined;
      const isSuspect = (address: string): number =>
        Number(nowMs - (this.#failedAtMs.get(address) ?? -SUSPICION_MS) < SUSPICION_MS);
      const load = (address: string): number => assignment.get(address)?.[at].length ?? 0;
      for (const { range, addresses } of shares) {
        const [chosen] = addresses
          .filter((address) => !excluded.has(address))
          .sort((a, b) => isSuspect(a) - isSuspect(b) || load(a) - load(b));
        if (chosen === undefined) return undefined;
        const ranges = assignment.get(chosen) ?? tableIds.map((): KeyRange[] => []);
        ranges[at].push(range);
        assignment.set(chosen, ranges);
      }
    }
    return assignment;
  }

  async #stores(): Promise<StoreSummary[]> {
    return (await this.#admin.stores()).filter(
      ({ labels, stateName }) => labels.engine === 'tiflash' && stateName !== 'Tombstone',
    );
  }

  async #place(tables: readonly Table[]): Promise<void> {
    const { isOwner } = this.#catalog;
    if (isOwner && !(tables.length === 0 && this.#hasPlacedNothing)) {
      await this.#admin.placeColumnReplicas(
        tables.map(({ id, info, recordPrefix }) => ({
          tableId: id,
          count: info.tiflashReplicas ?? 0,
          ...prefixRange(recordPrefix),
        })),
      );
    }
    this.#hasPlacedNothing = isOwner && tables.length === 0;
  }

  async #locate(
    { id, info, recordPrefix }: Table,
    stores: ReadonlyMap<StoreId, StoreSummary>,
  ): Promise<ReplicaStatus & { shares: Share[] }> {
    const whole = prefixRange(recordPrefix);
    const wanted = info.tiflashReplicas ?? 1;
    const shares = (await this.#admin.regions(whole)).map(({ region, pendingPeerIds }) => ({
      range: intersect(region, whole),
      addresses: region.peers.flatMap((peer) =>
        pendingPeerIds.includes(peer.id) ? [] : (stores.get(peer.storeId)?.address ?? []),
      ),
    }));
    return {
      shares,
      isAvailable: this.#tables.get(id)?.isAvailable || shares.every(({ addresses }) => addresses.length > 0),
      progress:
        shares.reduce((sum, { addresses }) => sum + Math.min(addresses.length, wanted), 0) / (shares.length * wanted),
    };
  }
}
