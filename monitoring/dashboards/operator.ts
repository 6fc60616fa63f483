import { board, figure, graph } from '../board.ts';
import { operator, quantile, rate } from '../promql.ts';
import { processPanels } from './process.ts';

const CONDITION = 'tideline_operator_cluster_condition';
const CHOSEN = ['cluster_namespace="$namespace"', 'cluster_name="$cluster"'];
const PASSES = 'tideline_operator_pass_duration_seconds';

export const operatorDashboard = board('Operator', {
  'All clusters': [
    figure('Leaders', 'Operators that hold a Lease.', 'short', `sum(${operator('tideline_operator_is_leader')})`),
    figure('Clusters', 'TidbClusters with a status.', 'short', `count(${operator(CONDITION, 'type="SpecAccepted"')})`),
    figure('Not ready', 'Ready is False.', 'short', `sum(1 - ${operator(CONDITION, 'type="Ready"')})`, 1),
    figure('Changing', 'Progressing is True.', 'short', `sum(${operator(CONDITION, 'type="Progressing"')})`),
    figure('Degraded', 'Degraded is True.', 'short', `sum(${operator(CONDITION, 'type="Degraded"')})`, 1),
    figure('Refused', 'SpecAccepted is False.', 'short', `sum(1 - ${operator(CONDITION, 'type="SpecAccepted"')})`, 1),
  ],
  'This cluster': [
    graph('Readiness', 'The reason of the Ready condition.', 'short', {
      '{{reason}}': `group by (reason) (${operator(CONDITION, ...CHOSEN, 'type="Ready"')})`,
    }),
    graph('Activity', '`kubectl get tc -o wide` says what the operator is waiting for.', 'short', {
      '{{reason}}': `group by (reason) (${operator(CONDITION, ...CHOSEN, 'type="Progressing"')})`,
    }),
    graph('Faults', 'The reason of the Degraded condition.', 'short', {
      '{{reason}}': `group by (reason) (${operator(CONDITION, ...CHOSEN, 'type="Degraded"')})`,
    }),
  ],
  Work: [
    graph('Passes', 'Passes over a cluster, by how they ended.', 'ops', {
      '{{result}}': rate(operator(`${PASSES}_count`), 'result'),
    }),
    graph('Pass duration, p99', 'A PD that does not answer costs a pass 3 s for each member.', 's', {
      '{{result}}': quantile(0.99, operator(`${PASSES}_bucket`), 'result'),
    }),
    graph('Calls', 'Changes asked of Kubernetes and PD. A settled cluster causes none.', 'ops', {
      '{{action}} {{outcome}}': rate(operator('tideline_operator_calls_total'), 'action', 'outcome'),
    }),
    graph('Queue', 'Clusters by what they are waiting for.', 'short', {
      '{{state}}': `sum by (state) (${operator('tideline_operator_queue_clusters')})`,
    }),
    graph('Queue delay', 'From a change to the pass that sees it.', 's', {
      p50: quantile(0.5, operator('tideline_operator_queue_delay_seconds_bucket')),
      p99: quantile(0.99, operator('tideline_operator_queue_delay_seconds_bucket')),
    }),
  ],
  Process: processPanels(operator),
});
