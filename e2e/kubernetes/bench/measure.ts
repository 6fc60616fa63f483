/**
 * The operator benchmark, run inside the bed's network. The operator is a pod from the chart, and its peer is
 * kube-controller-manager, which looks after the same StatefulSets and pods in the same run.
 */
import { EventEmitter, once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { ListWatch, Watch } from '@kubernetes/client-node';
import { API_VERSION } from '../../../operator/api/cluster.ts';
import { collectionPath } from '../../../operator/kubernetes/api-server.ts';
import type { Kind } from '../../../operator/kubernetes/objects.ts';
import { command, until } from '../command.ts';
import { api, createRestrictedNamespace, installOperator, kubeConfig } from '../kubernetes.fixture.ts';
import { StandIns } from './stand-ins.ts';

const NAMESPACE = 'bench';
const EDITS = 40;
const IDLE_MS = 40_000;
const SPEC = { schedulerName: 'none', pd: { replicas: 3 }, tikv: { replicas: 3 }, tidb: { replicas: 2, service: {} } };

const names = Array.from({ length: Number(process.argv[2]) }, (_, index) => `c${index}`);

async function inform(kind: Kind) {
  const list = () => api.listAll(kind, NAMESPACE, {}, (item) => item);
  const informer = new ListWatch(collectionPath(kind, NAMESPACE), new Watch(kubeConfig), list, false);
  informer.on('error', () => informer.start());
  await informer.start();
  return informer;
}

/** From the kernel, for the process on the first node whose command line matches. */
async function usage(pattern: string) {
  const firstNode = readFileSync(join(process.env.TIDELINE_TEST_BED ?? '', 'node-1/pid'), 'utf8');
  const inside = (...argv: string[]) => command(['nsenter', '--target', firstNode, '--mount', '--pid', ...argv]);
  const pid = (await inside('pgrep', '--full', pattern)).trim();
  const status = await inside('cat', `/proc/${pid}/status`);
  const megabytes = (field: string) => (Number(new RegExp(`${field}:\\s+(\\d+)`).exec(status)?.[1]) * 1024) / 1e6;
  const [userTicks, systemTicks] = (await inside('cat', `/proc/${pid}/stat`)).split(') ')[1].split(' ').slice(11, 13);
  return {
    pid,
    residentMb: megabytes('VmRSS'),
    peakMb: megabytes('VmHWM'),
    cpuMs: 10 * (Number(userTicks) + Number(systemTicks)),
  };
}

const usages = () => Promise.all([usage('tideline.js operator'), usage('^kube-controller-manager')]);

function percentile(values: readonly number[], fraction: number): number {
  return values.toSorted((a, b) => a - b)[Math.ceil(values.length * fraction) - 1];
}

await installOperator();
await createRestrictedNamespace(NAMESPACE);
const [started] = await usages();
const standIns = new StandIns(NAMESPACE);
await standIns.listen();

const seen = new EventEmitter();
const [pods, statefulSets, clusters] = [await inform('Pod'), await inform('StatefulSet'), await inform('TidbCluster')];
pods.on('add', (pod) => {
  seen.emit(`pod ${pod.metadata.name}`, performance.now());
  void until('a pod to be reported', () => standIns.reportReady(pod).then(() => true));
});
statefulSets.on('update', ({ metadata, spec }) => seen.emit(`${metadata.name} at ${spec.replicas}`, performance.now()));

for (const name of names) {
  await api.create({
    apiVersion: API_VERSION,
    kind: 'TidbCluster',
    metadata: { name, namespace: NAMESPACE },
    spec: SPEC,
  });
}
const isReady = ({ status }) => status?.conditions.some(({ type, status }) => type === 'Ready' && status === 'True');
await until('every cluster to be Ready', () => clusters.list().filter(isReady).length === names.length, 30 * 60_000);

await sleep(IDLE_MS);
const beforeIdle = await usages();
await sleep(IDLE_MS);
const afterIdle = await usages();

// The operator turns an edit into a larger StatefulSet, and the controller manager turns that into a pod.
const reactionsMs: number[][] = [[], []];
const editsMs: number[] = [];
for (const name of names.slice(0, EDITS)) {
  const steps = Promise.all([once(seen, `${name}-tidb at 3`), once(seen, `pod ${name}-tidb-2`)]);
  const editedMs = performance.now();
  await api.patch({ kind: 'TidbCluster', namespace: NAMESPACE, name }, { spec: { tidb: { replicas: 3 } } });
  editsMs.push(performance.now() - editedMs);
  const [[resizedMs], [createdMs]] = await steps;
  reactionsMs[0].push(resizedMs - editedMs);
  reactionsMs[1].push(createdMs - resizedMs);
  await sleep(500);
}

const last = await usages();
if (last[0].pid !== started.pid) throw new Error('The operator was restarted during the run');
const row = (measure: (side: number) => number) => ({
  operator: Number(measure(0).toFixed(1)),
  'kube-controller-manager': Number(measure(1).toFixed(1)),
  ratio: Number((measure(0) / measure(1)).toFixed(2)),
});
console.log(`${names.length} clusters, ${pods.list().length} pods; the servers are stand-ins`);
console.table({
  'resident memory (MB)': row((side) => last[side].residentMb),
  'peak memory (MB)': row((side) => last[side].peakMb),
  'idle CPU (% of a core)': row((side) => (100 * (afterIdle[side].cpuMs - beforeIdle[side].cpuMs)) / IDLE_MS),
  'reaction, median (ms)': row((side) => percentile(reactionsMs[side], 0.5)),
  'reaction, worst (ms)': row((side) => percentile(reactionsMs[side], 1)),
});
console.log(`The operator's times include the edit's own request: ${Math.round(percentile(editsMs, 1))} ms at worst.`);
process.exit();
