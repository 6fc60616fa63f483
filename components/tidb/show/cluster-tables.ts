/** The cluster's servers, stores and Regions, as PD knows them. */

import { prefixRange } from '../../lib/codec/bytes.ts';
import { describeKey, tablePrefix } from '../../lib/codec/table-key.ts';
import type { RegionReport, StoreSummary } from '../../lib/protocol/pd-service.ts';
import { peerOn } from '../../lib/protocol/region.ts';
import type { IndexInfo } from '../../lib/schema/table-info.ts';
import { keyPrefixOf, type Table } from '../catalog/table.ts';
import type { ReplicaStatus } from '../flash/column-replicas.ts';
import type { Execution } from '../session/execution.ts';
import type { Listing } from './listing.ts';
import { always, integer, listing, real, text, time } from './listing.ts';

const MIB = 1 << 20;
const SIZE_UNITS = ['B', 'KiB', 'MiB', 'GiB', 'TiB', 'PiB'];

interface ServerItem {
  readonly type: 'tidb' | 'pd' | 'tikv';
  readonly address: string;
  readonly statusAddress: string;
  readonly version: string;
  readonly startedAtMs?: number;
  readonly serverId?: number;
}

async function allServers({ instance, session }: Execution): Promise<ServerItem[]> {
  session.privileges.require('PROCESS');
  const [sqlServers, { members }, stores] = await Promise.all([
    instance.membership.members(),
    instance.admin.members(),
    instance.admin.stores(),
  ]);
  // Each worker of a TiDB is a member.
  const byAddress = new Map(sqlServers.map((member) => [member.address, member]));
  return [
    ...byAddress.values().map((member): ServerItem => ({ type: 'tidb', ...member })),
    ...members.map(
      ({ clientAddress, version }): ServerItem => ({
        type: 'pd',
        address: clientAddress,
        statusAddress: clientAddress,
        version,
      }),
    ),
    ...stores
      .filter(({ stateName }) => stateName !== 'Tombstone')
      .map((store): ServerItem => ({ type: 'tikv', ...store })),
  ];
}

function allStores({ instance, session }: Execution): Promise<StoreSummary[]> {
  session.privileges.require('PROCESS');
  return instance.admin.stores();
}

function replicatedTables({ schema, session, instance }: Execution): (ReplicaStatus & { table: Table })[] {
  return schema
    .tables()
    .filter(({ info, database, name }) => info.tiflashReplicas && session.privileges.canSee(database, name))
    .map((table) => ({ table, ...instance.columnReplicas.statusOf(table) }));
}

function formatSize(bytes: number | undefined): string | undefined {
  if (bytes === undefined) return undefined;
  const power = Math.min(Math.floor(Math.log2(Math.max(bytes, 1)) / 10), SIZE_UNITS.length - 1);
  return `${Number((bytes / 1024 ** power).toPrecision(4))}${SIZE_UNITS[power]}`;
}

function uptime({ startedAtMs }: { readonly startedAtMs?: number }, { instance }: Execution): string | undefined {
  if (startedAtMs === undefined) return undefined;
  const seconds = Math.max(Math.floor((instance.host.clock.nowMs() - startedAtMs) / 1000), 0);
  return `${Math.floor(seconds / 3600)}h${Math.floor(seconds / 60) % 60}m${seconds % 60}s`;
}

export const CLUSTER_TABLES: Readonly<Record<string, Listing>> = {
  CLUSTER_INFO: listing(allServers, {
    TYPE: text(({ type }) => type),
    INSTANCE: text(({ address }) => address),
    STATUS_ADDRESS: text(({ statusAddress }) => statusAddress),
    VERSION: text(({ version }) => version),
    GIT_HASH: always(''),
    START_TIME: time(({ startedAtMs }) => startedAtMs),
    UPTIME: text(uptime),
    SERVER_ID: integer(({ serverId }) => serverId ?? 0),
  }),
  TIFLASH_REPLICA: listing(replicatedTables, {
    TABLE_SCHEMA: text(({ table }) => table.database),
    TABLE_NAME: text(({ table }) => table.name),
    TABLE_ID: integer(({ table }) => table.id),
    REPLICA_COUNT: integer(({ table }) => table.info.tiflashReplicas),
    LOCATION_LABELS: always(''),
    AVAILABLE: integer(({ isAvailable }) => Number(isAvailable)),
    PROGRESS: real(({ progress }) => progress),
  }),
  TIKV_STORE_STATUS: listing(allStores, {
    STORE_ID: integer(({ id }) => id),
    ADDRESS: text(({ address }) => address),
    STORE_STATE: integer(({ stateName }) => ['Offline', 'Tombstone'].indexOf(stateName) + 1),
    STORE_STATE_NAME: text(({ stateName }) => stateName),
    LABEL: text(({ labels }) => JSON.stringify(Object.entries(labels).map(([key, value]) => ({ key, value })))),
    VERSION: text(({ version }) => version),
    CAPACITY: text(({ stats }) => formatSize(stats?.capacityBytes)),
    AVAILABLE: text(({ stats }) => formatSize(stats?.availableBytes)),
    LEADER_COUNT: integer(({ leaderCount }) => leaderCount),
    LEADER_WEIGHT: real(() => 1),
    LEADER_SCORE: real(({ leaderCount }) => leaderCount),
    LEADER_SIZE: integer(({ leaderBytes }) => Math.ceil(leaderBytes / MIB)),
    REGION_COUNT: integer(({ regionCount }) => regionCount),
    REGION_WEIGHT: real(() => 1),
    REGION_SCORE: real(({ regionBytes }) => regionBytes / MIB),
    REGION_SIZE: integer(({ regionBytes }) => Math.ceil(regionBytes / MIB)),
    START_TS: time(({ startedAtMs }) => startedAtMs),
    LAST_HEARTBEAT_TS: time(({ lastHeartbeatMs }) => lastHeartbeatMs),
    UPTIME: text(uptime),
  }),
};

/** SHOW TABLE ... REGIONS. Without an index, those of the rows and of every index. */
export function regionsOf(table: Table, index: IndexInfo | undefined): Listing {
  async function reports({ instance }: Execution): Promise<RegionReport[]> {
    const prefixes = table.physicalTables.map((physical) =>
      index ? keyPrefixOf(physical, index) : tablePrefix(physical.id),
    );
    const found = await Promise.all(prefixes.map((prefix) => instance.admin.regions(prefixRange(prefix))));
    return [...new Map(found.flat().map((report) => [report.region.id, report])).values()];
  }
  return listing(reports, {
    REGION_ID: integer(({ region }) => region.id),
    START_KEY: text(({ region }) => describeKey(region.start)),
    END_KEY: text(({ region }) => describeKey(region.end)),
    LEADER_ID: integer(({ region, leaderStoreId }) => peerOn(region, leaderStoreId)?.id),
    LEADER_STORE_ID: integer(({ leaderStoreId }) => leaderStoreId),
    PEERS: text(({ region }) => region.peers.map(({ id }) => id).join(', ')),
    SCATTERING: integer(() => 0),
    WRITTEN_BYTES: integer(({ traffic }) => Math.round(traffic.writtenBytes)),
    READ_BYTES: integer(({ traffic }) => Math.round(traffic.readBytes)),
    'APPROXIMATE_SIZE(MB)': integer(({ sizeBytes }) => Math.ceil(sizeBytes / MIB)),
    APPROXIMATE_KEYS: integer(({ keys }) => Math.round(keys)),
    SCHEDULING_CONSTRAINTS: always(''),
    SCHEDULING_STATE: always(''),
  });
}
