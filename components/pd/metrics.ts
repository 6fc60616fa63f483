/** The cluster as PD's leader sees it. A follower exports none of these series, so that they can be summed. */
import type { Host } from '../lib/host/host.ts';
import { type MetricName, observeGauge, type Reading } from '../lib/host/metrics.ts';
import { yieldTurn } from '../lib/host/time.ts';
import { physicalMs } from '../lib/protocol/timestamp.ts';
import { isRowStore, stateNameOf } from './cluster/store.ts';
import type { Member } from './member.ts';
import type { Reign } from './reign.ts';
import { REGION_FAULTS } from './scheduling/faults.ts';
import { hotSpotsByStore } from './scheduling/hot-balancer.ts';

const REGIONS_PER_TURN = 2048;
const STATE_NAMES = ['Up', 'Disconnected', 'Down', 'Offline', 'Tombstone'];

export function registerPdMetrics(host: Host, member: Member): void {
  const ofLeader = (metric: MetricName, read: (reign: Reign) => Reading[] | Promise<Reading[]>): void =>
    observeGauge(host.metrics, metric, () => (member.reign ? read(member.reign) : []));

  observeGauge(host.metrics, { name: 'etcd_server_is_leader', help: 'Whether this member leads PD.' }, () => [
    [Number(member.reign !== undefined)],
  ]);
  ofLeader(
    { name: 'pd_cluster_status', help: 'Stores by state, and their totals.', labelNames: ['type'] },
    clusterStatus,
  );
  ofLeader({ name: 'pd_regions_status', help: 'Regions that need attention.', labelNames: ['type'] }, (reign) =>
    countFaults(host, reign),
  );
  ofLeader(
    { name: 'pd_scheduler_store_status', help: 'What each store holds.', labelNames: ['address', 'store', 'type'] },
    storeStatus,
  );
  ofLeader(
    { name: 'pd_hotspot_status', help: 'Lasting traffic on each store.', labelNames: ['address', 'store', 'type'] },
    hotspotStatus,
  );
  ofLeader({ name: 'pd_gc_gc_safepoint', help: 'The safe point of garbage collection, in Unix seconds.' }, (reign) => [
    [physicalMs(reign.safePoint.value) / 1000],
  ]);
}

function clusterStatus({ stores: registry, regions }: Reign): Reading[] {
  const stores = registry.all();
  const serving = stores.filter(({ state }) => state !== 'Tombstone');
  const total = (field: 'usedBytes' | 'capacityBytes'): number =>
    serving.filter(isRowStore).reduce((sum, { stats }) => sum + (stats?.[field] ?? 0), 0);
  return [
    ...STATE_NAMES.map(
      (name): Reading => [
        `store_${name.toLowerCase()}_count`,
        stores.filter((store) => stateNameOf(store) === name).length,
      ],
    ),
    ['store_low_space_count', serving.filter(({ stats }) => stats?.diskFull).length],
    ['storage_size', total('usedBytes')],
    ['storage_capacity', total('capacityBytes')],
    ['leader_count', regions.count],
    ['region_count', serving.reduce((sum, { id }) => sum + regions.on(id).replicas.count, 0)],
  ];
}

function storeStatus({ stores, regions }: Reign): Reading[] {
  return stores
    .all()
    .filter(({ state }) => state !== 'Tombstone')
    .flatMap(({ id, address, stats }): Reading[] => {
      const { leaders, replicas } = regions.on(id);
      return [
        [address, id, 'leader_count', leaders.count],
        [address, id, 'region_count', replicas.count],
        [address, id, 'region_size', replicas.weightBytes / 2 ** 20],
        [address, id, 'store_available', stats?.availableBytes ?? 0],
        [address, id, 'store_capacity', stats?.capacityBytes ?? 0],
      ];
    });
}

function hotspotStatus({ scheduler }: Reign): Reading[] {
  const { facts } = scheduler.survey();
  const series = { read: 'total_read_bytes_as_leader', write: 'total_write_bytes_as_peer' };
  return (['read', 'write'] as const).flatMap((kind) => {
    const spots = hotSpotsByStore(facts, kind);
    return Array.from(facts.stores.values(), ({ id, address }): Reading => {
      return [address, id, series[kind], (spots.get(id) ?? []).reduce((sum, spot) => sum + spot.bytesPerSecond, 0)];
    });
  });
}

async function countFaults(host: Host, { regions, scheduler }: Reign): Promise<Reading[]> {
  const outlook = scheduler.survey();
  const faults = Object.entries(REGION_FAULTS).map(([name, applies]) => ({ name, applies, count: 0 }));
  for (let start = ''; ; await yieldTurn(host.clock)) {
    const slice = regions.scan({ start, end: '' }).take(REGIONS_PER_TURN).toArray();
    for (const fault of faults) fault.count += slice.filter((known) => fault.applies(known, outlook)).length;
    start = slice.at(-1)?.region.end ?? '';
    if (start === '') return faults.map(({ name, count }) => [`${name}-region-count`, count]);
  }
}
