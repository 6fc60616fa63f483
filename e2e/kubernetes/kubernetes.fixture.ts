/** The Kubernetes under test, which run.ts names in the environment. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { KubeConfig } from '@kubernetes/client-node';
import { ApiServer } from '../../operator/kubernetes/api-server.ts';
import { parseImage } from '../../operator/resources/context.ts';
import { linkTo } from './bed/network.ts';
import { command } from './command.ts';

export const ROOT = join(import.meta.dirname, '../..');
export const OPERATOR_NAMESPACE = 'tideline-test-operator';

const { TIDELINE_TEST_BED: bed, TIDELINE_TEST_IMAGE: image, TIDELINE_TEST_LONG: long, KUBECONFIG } = process.env;
if (!bed && !image) throw new Error('Run these tests with `npm run test:kubernetes`');

/** Tests that harm nodes run on the bed only. */
export const isBed = Boolean(bed);
export const isLong = Boolean(long);

export const kubeConfig = new KubeConfig();
kubeConfig.loadFromFile(KUBECONFIG);
export const api = new ApiServer(kubeConfig, 4);

export const kubectl = (...args) => command(['kubectl', ...args], { cwd: ROOT });
export const helm = (...args) => command(['helm', ...args], { cwd: ROOT });

export async function createRestrictedNamespace(name) {
  const labels = { 'pod-security.kubernetes.io/enforce': 'restricted' };
  const namespace = { apiVersion: 'v1', kind: 'Namespace', metadata: { name, labels } };
  await command(['kubectl', 'apply', '-f', '-'], { input: JSON.stringify(namespace) });
}

export async function installOperator(...settings) {
  await createRestrictedNamespace(OPERATOR_NAMESPACE);
  const own = image ? parseImage(image) : undefined;
  const values = [
    ...(own ? [`image.repository=${own.repository}`, `image.tag=${own.tag}`] : []),
    // The first node is the one that is never drained or cut off.
    ...(isBed ? ['nodeSelector.kubernetes\\.io/hostname=node-1'] : []),
    ...settings,
  ];
  const release = ['tideline-operator', 'charts/tideline-operator', `--namespace=${OPERATOR_NAMESPACE}`];
  const flags = ['--reset-values', '--wait', '--timeout=100s', ...values.map((value) => `--set=${value}`)];
  await helm('upgrade', '--install', ...release, ...flags).catch(async (error) => {
    throw new Error(`${error.message}${await operatorLog('--tail=20').catch(() => '')}`);
  });
}

export function operatorLog(...flags) {
  return kubectl('logs', 'deployment/tideline-operator', `--namespace=${OPERATOR_NAMESPACE}`, ...flags);
}

/** SIGKILL on the bed. Elsewhere a forced deletion is the nearest that the API offers. */
export async function killOperator() {
  const [pod] = await api.list('Pod', OPERATOR_NAMESPACE, {});
  if (!isBed) return kubectl('delete', 'pod', pod.metadata.name, `--namespace=${OPERATOR_NAMESPACE}`, '--force');
  const container = pod.status.containerStatuses[0].containerID.replace('containerd://', '');
  const node = ['nsenter', '--target', readFileSync(join(bed, pod.spec.nodeName, 'pid'), 'utf8'), '--mount', '--pid'];
  return command([...node, 'ctr', '--namespace=k8s.io', 'tasks', 'kill', '--signal=SIGKILL', container]);
}

/** Tests on the bed run in the first node's network, which holds the other nodes' links. */
export function setNodeLink(nodeName, state) {
  if (!isBed) throw new Error('Only a node of the test bed can be cut off');
  return command(['ip', 'link', 'set', linkTo(nodeName), state]);
}
