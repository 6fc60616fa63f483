import type { FamilyStatistics } from '../lib/engine/engine.ts';
import type { Host } from '../lib/host/host.ts';
import { latencyHistogram } from '../lib/host/latency-histogram.ts';
import { observeGauge } from '../lib/host/metrics.ts';
import type { KvService } from '../lib/protocol/kv-service.ts';
import type { StoreNode } from '../lib/raftstore/store-node.ts';
import type { Handlers } from '../lib/rpc/rpc.ts';
import type { Storage } from './storage.ts';

/** Times every call, by its name. */
export function measureHandlers({ clock, metrics }: Host, handlers: Handlers<KvService>): Handlers<KvService> {
  const duration = latencyHistogram(metrics, {
    name: 'tikv_scheduler_command_duration_seconds',
    help: 'Time from the arrival of a request to its answer.',
    labelNames: ['type'],
  });
  const measured = Object.entries(handlers).map(([type, handler]) => {
    const series = duration.labels(type);
    const timed = async (request: never): Promise<unknown> => {
      const startedMs = clock.monotonicMs();
      try {
        return await handler(request);
      } finally {
        series.observe((clock.monotonicMs() - startedMs) / 1000);
      }
    };
    return [type, timed];
  });
  return Object.fromEntries(measured);
}

export function registerStoreMetrics({ host, raftstore, rows }: Storage, node: StoreNode): void {
  const byType = (
    name: string,
    help: string,
    read: () => Record<string, number> | Promise<Record<string, number>>,
  ): void => observeGauge(host.metrics, { name, help, labelNames: ['type'] }, async () => Object.entries(await read()));
  const byFamily = (field: keyof FamilyStatistics): Record<string, number> =>
    Object.fromEntries(node.families.map((family) => [family, rows.engine.statistics(family)[field]]));
  byType('tikv_raftstore_region_count', 'Replicas on this store, and how many of them lead or hibernate.', () => {
    const replicas = [...raftstore.replicas.all()];
    return {
      region: replicas.length,
      leader: replicas.filter((replica) => replica.isLeader).length,
      hibernated: replicas.filter((replica) => replica.isHibernating).length,
    };
  });
  byType('tikv_raftstore_snapshot_traffic_total', 'Snapshots on their way.', () => raftstore.snapshotCounts);
  byType('tikv_engine_size_bytes', 'Size of each column family on disk.', () => byFamily('fileBytes'));
  byType('tikv_engine_memory_bytes', "Size of each column family's memory tables.", () => byFamily('memoryBytes'));
  byType('tikv_store_size_bytes', 'Space for this store.', async () => {
    const { capacityBytes, availableBytes } = await node.measureDisk();
    return { capacity: capacityBytes, available: availableBytes };
  });
}
