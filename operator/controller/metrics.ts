/** What the operator tells Prometheus: its own work, and the conditions of its clusters. */
import { Counter, collectDefaultMetrics, Gauge, Histogram, Registry } from 'prom-client';
import type { TidbCluster } from '../api/cluster.ts';
import type { WorkQueue } from './work-queue.ts';

export class Metrics {
  readonly registry = new Registry();

  readonly passes = new Histogram({
    name: 'tideline_operator_pass_duration_seconds',
    help: 'Passes over a cluster, by how they ended.',
    labelNames: ['result'],
    registers: [this.registry],
  });

  readonly queueDelay = new Histogram({
    name: 'tideline_operator_queue_delay_seconds',
    help: 'Time from a change to the start of the pass that sees it.',
    registers: [this.registry],
  });

  readonly calls = new Counter({
    name: 'tideline_operator_calls_total',
    help: 'Changes asked of Kubernetes and PD, by kind and outcome.',
    labelNames: ['action', 'outcome'],
    registers: [this.registry],
  });

  readonly leader = new Gauge({
    name: 'tideline_operator_is_leader',
    help: '1 while this operator holds the Lease.',
    registers: [this.registry],
  });

  constructor() {
    collectDefaultMetrics({ register: this.registry });
  }

  watchQueue(queue: WorkQueue): void {
    new Gauge({
      name: 'tideline_operator_queue_clusters',
      help: 'Clusters in the work queue, by state.',
      labelNames: ['state'],
      registers: [this.registry],
      collect() {
        for (const [state, count] of Object.entries(queue.census())) this.set({ state }, count);
      },
    });
  }

  /** Its labels are not `namespace` and `tidb_cluster`, which a scrape sets from the pod that answers. */
  watchClusters(clusters: () => readonly TidbCluster[]): void {
    new Gauge({
      name: 'tideline_operator_cluster_condition',
      help: "1 if a cluster's condition is True, and otherwise 0.",
      labelNames: ['cluster_namespace', 'cluster_name', 'type', 'reason'],
      registers: [this.registry],
      collect() {
        this.reset();
        for (const { metadata, status } of clusters()) {
          const cluster = { cluster_namespace: metadata.namespace, cluster_name: metadata.name };
          for (const { type, reason, status: holds } of status?.conditions ?? []) {
            this.set({ ...cluster, type, reason }, Number(holds === 'True'));
          }
        }
      },
    });
  }
}
