/** What PD's leader knows of the cluster, in the shape that the page draws. */
import { viewMove } from '../api/move-routes.ts';
import { viewProgress, viewStore } from '../api/store-routes.ts';
import type { MoveView, ProgressView, StoreView } from '../api/views.ts';
import type { Member } from '../member.ts';
import type { Reign } from '../reign.ts';
import type { HeatMap, HeatMapView } from './heat-map.ts';

/** Where each TiDB lists itself for as long as it lives. */
const SQL_SERVERS = '/tidb/servers/';
const MAX_MOVES = 50;

export interface SqlServerView {
  readonly address: string;
  readonly statusAddress: string;
  readonly version: string;
}

export interface Snapshot {
  readonly clusterId?: number;
  readonly regionCount: number;
  readonly members: readonly { name: string; address: string; isHealthy: boolean; isLeader: boolean }[];
  readonly stores: readonly (StoreView & { readonly drain?: ProgressView })[];
  readonly sqlServers: readonly SqlServerView[];
  readonly moves: readonly MoveView[];
  readonly heatMap: HeatMapView;
}

export function takeSnapshot(member: Member, reign: Reign, heatMap: HeatMap, nowMs: number): Snapshot {
  const stores = reign.stores.all().filter(({ state }) => state !== 'Tombstone');
  return {
    clusterId: member.clusterId,
    regionCount: reign.regions.count,
    members: member.directory().members.map(({ id, name, clientAddress }) => ({
      name,
      address: clientAddress,
      isHealthy: member.isHealthy(id),
      isLeader: id === member.self.id,
    })),
    stores: stores.map((store) => ({
      ...viewStore(reign, store),
      drain: store.removal && viewProgress(reign, store, nowMs),
    })),
    sqlServers: reign.coordination.list(SQL_SERVERS).entries.map(({ value }) => {
      const { address, statusAddress, version }: SqlServerView = JSON.parse(value);
      return { address, statusAddress, version };
    }),
    moves: Array.from(reign.scheduler.moves.all(), viewMove).slice(0, MAX_MOVES),
    heatMap: heatMap.view(),
  };
}
