import type { Host } from '../lib/host/host.ts';
import { observeGauge } from '../lib/host/metrics.ts';
import type { Raftstore } from '../lib/raftstore/raftstore.ts';
import type { ColumnStore } from './column-store.ts';
import type { Segment } from './delta-tree/segment.ts';

export function registerTiflashMetrics({ metrics }: Host, raftstore: Raftstore, { tree }: ColumnStore): void {
  const total = (measure: (segment: Segment) => number | undefined): number =>
    tree.allSegments().reduce((sum, segment) => sum + (measure(segment) ?? 0), 0);
  observeGauge(metrics, { name: 'tiflash_raft_region_count', help: 'Replicas on this store.' }, () => [
    [raftstore.replicas.size],
  ]);
  observeGauge(metrics, { name: 'tiflash_storage_segment_count', help: 'Segments of all tables.' }, () => [
    [total(() => 1)],
  ]);
  observeGauge(
    metrics,
    { name: 'tiflash_storage_rows', help: 'Row versions in each layer.', labelNames: ['type'] },
    () => [
      ['delta', total(({ delta }) => delta.rows)],
      ['stable', total(({ stable }) => stable?.rows)],
    ],
  );
  observeGauge(
    metrics,
    {
      name: 'tiflash_storage_size_bytes',
      help: 'Deltas and the cache in memory, and stable files.',
      labelNames: ['type'],
    },
    () => [
      ['delta', total(({ delta }) => delta.bytes)],
      ['cache', tree.files.cache.calculatedSize],
      ['stable', total(({ stable }) => stable?.fileBytes)],
    ],
  );
}
