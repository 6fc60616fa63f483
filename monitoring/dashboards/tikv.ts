import { board, graph } from '../board.ts';
import { quantile, rate, tikv } from '../promql.ts';
import { processPanels } from './process.ts';

const REQUESTS = 'tikv_scheduler_command_duration_seconds';
const space = (type: string) => tikv('tikv_store_size_bytes', `type="${type}"`);
const regions = (type: string) => tikv('tikv_raftstore_region_count', `type="${type}"`);

export const storeDuration = graph('Duration by store, p99', 'One slow store points to its disk or its CPU.', 's', {
  '{{instance}}': quantile(0.99, tikv(`${REQUESTS}_bucket`), 'instance'),
});

export const spaceUsed = graph('Space used', 'A full store refuses writes.', 'percentunit', {
  '{{instance}}': `1 - ${space('available')} / ignoring (type) ${space('capacity')}`,
});

export const tikvDashboard = board('TiKV', {
  Requests: [
    graph('Requests', 'Requests a second, by kind.', 'ops', { '{{type}}': rate(tikv(`${REQUESTS}_count`), 'type') }),
    graph('Duration by kind, p99', 'A pessimistic lock includes its wait for other transactions.', 's', {
      '{{type}}': quantile(0.99, tikv(`${REQUESTS}_bucket`), 'type'),
    }),
    storeDuration,
  ],
  Raft: [
    graph('Log append, p99', "Syncing a batch of entries. This is the disk's latency.", 's', {
      '{{instance}}': quantile(0.99, tikv('tikv_raftstore_append_log_duration_seconds_bucket'), 'instance'),
    }),
    graph('Log apply, p99', 'Writing and applying the entries of one turn.', 's', {
      '{{instance}}': quantile(0.99, tikv('tikv_raftstore_apply_log_duration_seconds_bucket'), 'instance'),
    }),
    graph('Snapshots', 'Snapshots on their way. They carry Regions to new replicas.', 'short', {
      '{{instance}} {{type}}': tikv('tikv_raftstore_snapshot_traffic_total'),
    }),
    graph('Leaders', 'A store has none just before the operator restarts it.', 'short', {
      '{{instance}}': regions('leader'),
    }),
    graph('Replicas', 'Regions with a replica on the store.', 'short', { '{{instance}}': regions('region') }),
    graph('Hibernating replicas', 'Idle Regions send no heartbeats.', 'short', {
      '{{instance}}': regions('hibernated'),
    }),
  ],
  Storage: [
    spaceUsed,
    graph('Space left', 'Within the capacity that the store reports.', 'bytes', { '{{instance}}': space('available') }),
    graph('RocksDB files', 'By column family, over all stores.', 'bytes', {
      '{{type}}': `sum by (type) (${tikv('tikv_engine_size_bytes')})`,
    }),
  ],
  Process: processPanels(tikv),
});
