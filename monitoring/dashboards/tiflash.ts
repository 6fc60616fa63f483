import { board, graph } from '../board.ts';
import { quantile, rate, tiflash } from '../promql.ts';
import { processPanels } from './process.ts';

const p99 = (histogram: string) => ({ '{{instance}}': quantile(0.99, tiflash(`${histogram}_bucket`), 'instance') });

export const tiflashDashboard = board('TiFlash', {
  Freshness: [
    graph(
      'Replication delay, p99',
      'From a commit until it is in the columns.',
      's',
      p99('tiflash_raft_replication_delay_seconds'),
    ),
    graph(
      'Read index, p99',
      "A query first asks each Region's leader how far the log goes.",
      's',
      p99('tiflash_raft_read_index_duration_seconds'),
    ),
    graph(
      'Wait for the index, p99',
      'Then it waits until the log is applied that far.',
      's',
      p99('tiflash_raft_wait_index_duration_seconds'),
    ),
  ],
  Storage: [
    graph('Replicas', 'Regions with a replica on the store.', 'short', {
      '{{instance}}': tiflash('tiflash_raft_region_count'),
    }),
    graph('Row versions', 'Scans slow down as the delta grows beside the stable layer.', 'short', {
      '{{instance}} {{type}}': tiflash('tiflash_storage_rows'),
    }),
    graph('Size', 'Deltas and the cache in memory, and stable files on disk.', 'bytes', {
      '{{instance}} {{type}}': tiflash('tiflash_storage_size_bytes'),
    }),
    graph('Segments', 'Of all tables.', 'short', { '{{instance}}': tiflash('tiflash_storage_segment_count') }),
    graph(
      'Maintenance, p99',
      'Delta merges, and splits and joins of segments.',
      's',
      p99('tiflash_storage_subtask_duration_seconds'),
    ),
    graph('Write stalls', 'The share of time that writes wait for delta merges.', 'percentunit', {
      '{{instance}}': rate(tiflash('tiflash_storage_write_stall_seconds_total'), 'instance'),
    }),
  ],
  Process: processPanels(tiflash),
});
