import { board, figure } from '../board.ts';
import { cluster, pd, quantile, rate, tidb } from '../promql.ts';
import { regionHealth } from './pd.ts';
import { processPanels } from './process.ts';
import { STATEMENTS, statementDuration, statementErrors, statementRate } from './tidb.ts';
import { spaceUsed, storeDuration } from './tikv.ts';

const status = (types: string) => `sum(${pd('pd_cluster_status', `type=~"${types}"`)})`;

export const overviewDashboard = board('Overview', {
  Now: [
    figure('Servers down', 'Servers that Prometheus cannot reach.', 'short', `sum(1 - ${cluster('up')})`, 1),
    figure('Silent stores', 'Disconnected or Down.', 'short', status('store_(disconnected|down)_count'), 1),
    figure('Regions', 'Ranges of keys, each a Raft group.', 'short', status('leader_count')),
    figure('Stored', 'On disk, over all replicas.', 'bytes', status('storage_size')),
    figure('Throughput', 'Statements a second.', 'ops', rate(tidb(`${STATEMENTS}_count`))),
    figure('Latency, p99', 'Of all statements.', 's', quantile(0.99, tidb(`${STATEMENTS}_bucket`)), 1),
  ],
  SQL: [statementRate, statementDuration, statementErrors],
  Storage: [storeDuration, regionHealth, spaceUsed],
  Processes: processPanels(cluster),
});
