/** The reads of one pass. */
import type { TidbCluster } from '../api/cluster.ts';
import { COMPONENTS } from '../api/spec.ts';
import type { ClusterKey, Kubernetes } from '../kubernetes/client.ts';
import { type DataObject, named, PART_KINDS, type Parts, type Pod } from '../kubernetes/objects.ts';
import { isReady, isRunning } from '../kubernetes/pods.ts';
import { PdClient, type PdEndpoint, type PdTransport } from '../pd/client.ts';
import { secretText } from '../pki/secret-content.ts';
import type { Blueprint } from '../resources/blueprint.ts';
import { annotation, isManaged, LABELS } from '../resources/names.ts';
import type { PdReading } from '../steps/view.ts';

/** Everything under the cluster's name, straight from the API server, including what another operator made. */
export async function readParts(kubernetes: Kubernetes, { namespace, name }: ClusterKey): Promise<Parts> {
  const lists = PART_KINDS.map(async (kind) => [
    kind,
    await kubernetes.list(kind, namespace, { [LABELS.instance]: name }),
  ]);
  return Object.fromEntries(await Promise.all(lists));
}

/** The user's Secrets bear no label of ours, so they are read by name. */
export async function withUserSecrets(
  kubernetes: Kubernetes,
  { names, spec }: Blueprint,
  parts: Parts,
): Promise<Parts> {
  const inUse = COMPONENTS.filter(
    (component) => spec[component].replicas > 0 || named(parts.StatefulSet, names.of(component)),
  );
  const expected = [
    ...(spec.tlsCluster.enabled
      ? [names.clientSecret, ...inUse.map((component) => names.clusterSecret(component))]
      : []),
    ...(inUse.includes('tidb') ? [names.rootPasswordSecret] : []),
    ...(inUse.includes('tidb') && spec.tidb.tlsClient.enabled ? [names.mysqlSecret] : []),
  ];
  const missing = expected.filter((name) => !named(parts.Secret, name));
  if (missing.length === 0) return parts;
  const reads = [...missing, ...(named(parts.Secret, names.authoritySecret) ? [] : [names.authoritySecret])].map(
    (name) => kubernetes.get<DataObject>({ kind: 'Secret', namespace: names.namespace, name }),
  );
  const found = (await Promise.all(reads)).flatMap((secret) => secret ?? []);
  return { ...parts, Secret: [...parts.Secret, ...found] };
}

function podsOf(parts: Parts, component: string): Pod[] {
  return parts.Pod.filter((pod) => isManaged(pod) && pod.metadata.labels?.[LABELS.component] === component);
}

/** The most promising first: ready pods, and among them the last known leader. */
function pdEndpoints(cluster: TidbCluster, { names, spec }: Blueprint, parts: Parts): PdEndpoint[] {
  const secret = named(parts.Secret, names.clientSecret);
  if (spec.tlsCluster.enabled && !secret) throw new Error(`the Secret ${names.clientSecret} does not exist`);
  const tls = spec.tlsCluster.enabled
    ? { ca: secretText(secret, 'ca.crt'), cert: secretText(secret, 'tls.crt'), key: secretText(secret, 'tls.key') }
    : undefined;
  const rank = (pod: Pod) => 2 * Number(isReady(pod)) + Number(pod.metadata.name === cluster.status?.pd?.leader?.name);
  return podsOf(parts, 'pd')
    .filter(isRunning)
    .sort((a, b) => rank(b) - rank(a))
    .flatMap(({ metadata, status }) =>
      status?.podIP ? { ip: status.podIP, host: names.podHost('pd', metadata.name), tls } : [],
    );
}

export async function readPd(
  transport: PdTransport,
  cluster: TidbCluster,
  blueprint: Blueprint,
  parts: Parts,
): Promise<{ reading: PdReading; client?: PdClient }> {
  try {
    const client = await PdClient.connect(transport, pdEndpoints(cluster, blueprint, parts));
    const state = await client.read();
    // These lists can be long, and only a restart of stores depends on them.
    const isRolling = podsOf(parts, 'tikv').some(
      (pod) => annotation(pod, 'revision') !== blueprint.components.tikv.revision,
    );
    const laggingRegions = isRolling ? await client.laggingRegions() : undefined;
    return { reading: { kind: 'answered', state: { ...state, laggingRegions } }, client };
  } catch (error) {
    return { reading: { kind: 'silent', why: (error as Error).message } };
  }
}
