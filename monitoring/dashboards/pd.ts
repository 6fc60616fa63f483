import { board, graph } from '../board.ts';
import { pd, rate } from '../promql.ts';
import { processPanels } from './process.ts';

/** Only the leader reports these, so the grouping carries a line across a change of leader. */
const byStore = (metric: string, type: string) => ({
  '{{address}}': `max by (address) (${pd(metric, `type="${type}"`)})`,
});

export const regionHealth = graph('Regions that need attention', 'All are zero when nothing moves.', 'short', {
  '{{type}}': `max by (type) (${pd('pd_regions_status')})`,
});

export const pdDashboard = board('PD', {
  Cluster: [
    graph('Leadership', '1 for the member that leads.', 'short', { '{{instance}}': pd('etcd_server_is_leader') }),
    graph('Stores', 'By state. An Offline store is being drained.', 'short', {
      '{{type}}': `max by (type) (${pd('pd_cluster_status', 'type=~"store_.*"')})`,
    }),
    regionHealth,
  ],
  Work: [
    graph('Leaders', 'Regions that each store leads.', 'short', byStore('pd_scheduler_store_status', 'leader_count')),
    graph(
      'Replicas',
      "A scale-in ends when its store's line reaches zero.",
      'short',
      byStore('pd_scheduler_store_status', 'region_count'),
    ),
    graph('Moves', 'Moves of leaders and replicas that have ended, by reason and outcome.', 'ops', {
      '{{type}} {{event}}': rate(pd('pd_schedule_operators_count'), 'type', 'event'),
    }),
    graph(
      'Hot reads',
      'Lasting traffic to leaders.',
      'Bps',
      byStore('pd_hotspot_status', 'total_read_bytes_as_leader'),
    ),
    graph(
      'Hot writes',
      'Lasting traffic to replicas.',
      'Bps',
      byStore('pd_hotspot_status', 'total_write_bytes_as_peer'),
    ),
    graph('Timestamps', 'Handed out a second.', 'ops', { timestamps: rate(pd('pd_tso_timestamps_total')) }),
  ],
  Process: processPanels(pd),
});
