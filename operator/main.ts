/**
 * The Kubernetes operator. It is level-triggered: every pass reads Kubernetes and PD, pure steps decide, and nothing is
 * remembered that those two do not hold. It removes a pod or a volume only after PD says that the data is elsewhere.
 *
 *   api/         the TidbCluster's schema
 *   resources/   spec -> objects
 *   steps/       observed state -> next actions; start at plan.ts
 *   controller/  the loop that observes, acts and reports
 *   backup/      the same for Backups, Restores and BackupSchedules
 *   kubernetes/, pd/, pki/   the outside world
 *   model/       all of the above against a simulated cluster
 */
import { hostname } from 'node:os';
import { KubeConfig } from '@kubernetes/client-node';
import type { Logger } from '../components/lib/host/host.ts';
import type { Tracer } from '../components/lib/host/tracing.ts';
import { BACKUP_KINDS, BackupReconciler } from './backup/reconciler.ts';
import { LeaderElection } from './controller/leader-election.ts';
import { Metrics } from './controller/metrics.ts';
import { Reconciler } from './controller/reconciler.ts';
import { serveStatus } from './controller/status-server.ts';
import { type Pass, WorkQueue } from './controller/work-queue.ts';
import { ApiServer } from './kubernetes/api-server.ts';
import { keyText } from './kubernetes/client.ts';
import { Informers, type Scope } from './kubernetes/informers.ts';
import type { Kind } from './kubernetes/objects.ts';
import { createPdTransport } from './pd/transport.ts';
import { generateSecretData } from './pki/secret-content.ts';
import { parseImage } from './resources/context.ts';
import { MANAGER } from './resources/names.ts';

const API_CONNECTIONS = 16;

export interface OperatorOptions extends Scope {
  /** The image for servers whose spec names none, as REPOSITORY:TAG. */
  readonly image: string;
  /** Absent: the pod's own service account. The user's default kubeconfig is never read unasked. */
  readonly kubeconfig?: string;
  /** Where the Lease is. Default: the operator's own namespace. */
  readonly leaseNamespace?: string;
  readonly statusHost: string;
  readonly statusPort: number;
  readonly log: Logger;
  readonly tracer: Tracer;
  readonly signal: AbortSignal;
}

function loadConfig(kubeconfig: string | undefined): KubeConfig {
  const config = new KubeConfig();
  if (kubeconfig) config.loadFromFile(kubeconfig);
  else if (process.env.KUBERNETES_SERVICE_HOST) config.loadFromCluster();
  else throw new Error('The operator is not running in a pod: name a cluster with --kubeconfig');
  return config;
}

function createQueue(reconciler: Reconciler, metrics: Metrics, { log, tracer }: OperatorOptions): WorkQueue {
  const queue = new WorkQueue(async (key, delayMs) => {
    if (delayMs !== undefined) metrics.queueDelay.observe(delayMs / 1000);
    const observe = metrics.passes.startTimer();
    const pass = () => reconciler.reconcile(key);
    const span = tracer.start('reconcile', { attributes: { 'tideline.cluster': keyText(key) } });
    const result = await (span?.around(pass) ?? pass()).catch((error: Error) => {
      log.error({ cluster: keyText(key), error: error.stack }, 'pass failed');
      return 'failed' as const;
    });
    observe({ result });
    return result;
  });
  metrics.watchQueue(queue);
  return queue;
}

function createBackupQueues(reconciler: BackupReconciler, log: Logger): [Kind, WorkQueue][] {
  return BACKUP_KINDS.map((kind) => {
    const pass: Pass = (key) =>
      reconciler.reconcile(kind, key).catch((error: Error) => {
        log.error({ kind, name: keyText(key), error: error.stack }, 'pass failed');
        return 'failed';
      });
    return [kind, new WorkQueue(pass)];
  });
}

/** Runs until `signal` aborts. If it rejects, the Lease is lost, and the process must exit without delay. */
export async function runOperator(options: OperatorOptions): Promise<void> {
  const { log, signal } = options;
  const image = parseImage(options.image);
  const config = loadConfig(options.kubeconfig);
  const metrics = new Metrics();
  const server = await serveStatus(options.statusHost, options.statusPort, metrics.registry);

  const kubernetes = new ApiServer(config, API_CONNECTIONS);
  const cache = new Informers(config, kubernetes, options, log);
  metrics.watchClusters(() => cache.clusters());
  const reconciler = new Reconciler({
    kubernetes,
    cache,
    pdTransport: createPdTransport(),
    generateSecretData,
    image,
    nowMs: Date.now,
    countCall: (action, outcome) => metrics.calls.inc({ action, outcome }),
    log,
  });
  const queue = createQueue(reconciler, metrics, options);
  const backupQueues = createBackupQueues(new BackupReconciler(kubernetes, image, Date.now), log);

  const election = new LeaderElection({
    // A connection of its own, so that a renewal never queues behind the passes.
    kubernetes: new ApiServer(config, 1),
    namespace: options.leaseNamespace ?? config.getContextObject(config.getCurrentContext())?.namespace ?? 'default',
    name: MANAGER,
    identity: `${hostname()}-${process.pid}`,
    log,
  });
  const stopped = new Promise<void>((resolve) =>
    signal.aborted ? resolve() : signal.addEventListener('abort', () => resolve()),
  );
  const lead = async () => {
    await election.elected;
    log.info({ namespace: options.namespace ?? 'all' }, 'elected; watching clusters');
    metrics.leader.set(1);
    await cache.start((key) => queue.add(key));
    for (const [kind, own] of backupQueues) cache.follow(kind, (key) => own.add(key));
    await election.deposed;
  };

  await Promise.race([lead(), election.deposed, stopped]);
  cache.stop();
  server.close();
  const drained = Promise.all([queue.stop(), ...backupQueues.map(([, own]) => own.stop())]);
  if (!signal.aborted) throw new Error('The operator could not renew its Lease');
  await Promise.race([drained, election.deposed]);
  await election.resign();
}
