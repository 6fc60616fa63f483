/** A component's StatefulSet. Kubernetes only creates its pods: the operator decides when each one restarts. */
import type { V1PodSecurityContext, V1PodSpec, V1TopologySpreadConstraint } from '@kubernetes/client-node';
import type { Component, Spec } from '../api/spec.ts';
import type { ClaimTemplate, Manifest, StringMap } from '../kubernetes/objects.ts';
import { scheme } from './command.ts';
import { mounts, serverContainer } from './container.ts';
import { type Context, digest, owned } from './context.ts';
import { ANNOTATIONS, PORTS } from './names.ts';
import { claimTemplate, volumes } from './volumes.ts';

const USER_ID = 1000;

export const POD_SECURITY: V1PodSecurityContext = {
  runAsNonRoot: true,
  runAsUser: USER_ID,
  runAsGroup: USER_ID,
  fsGroup: USER_ID,
  fsGroupChangePolicy: 'OnRootMismatch',
  seccompProfile: { type: 'RuntimeDefault' },
};

/** What a kubelet allows without being configured to, and the restricted level admits. */
const SAFE_SYSCTLS =
  /^(kernel\.shm_rmid_forced|net\.ipv4\.(ip_local_(port_range|reserved_ports)|ip_unprivileged_port_start|ping_group_range|tcp_(syncookies|fin_timeout|keepalive_(time|intvl|probes))))$/;

export interface StatefulSetManifest extends Manifest {
  readonly spec: {
    readonly template: { readonly metadata: { readonly annotations: StringMap }; readonly spec: V1PodSpec };
    readonly volumeClaimTemplates: readonly ClaimTemplate[];
  };
}

function userSecurityContext(spec: Spec, component: Component): V1PodSecurityContext {
  return spec[component].podSecurityContext ?? spec.podSecurityContext ?? {};
}

/** Under this annotation upstream sets sysctls from a privileged container. There is none here. */
export function droppedSysctls(spec: Spec, component: Component): string[] {
  const annotations = { ...spec.annotations, ...spec[component].annotations };
  if (annotations['tidb.pingcap.com/sysctl-init'] !== 'true') return [];
  const names = (userSecurityContext(spec, component).sysctls ?? []).map(({ name }) => name);
  return names.filter((name) => !SAFE_SYSCTLS.test(name));
}

export function podSecurityContext(spec: Spec, component: Component): V1PodSecurityContext {
  const users = userSecurityContext(spec, component);
  const dropped = droppedSysctls(spec, component);
  return {
    ...POD_SECURITY,
    ...users,
    sysctls: users.sysctls?.filter(({ name }) => !dropped.includes(name)),
  };
}

function spread({ names, spec }: Context, component: Component): V1TopologySpreadConstraint[] {
  const constraints = spec[component].topologySpreadConstraints ??
    spec.topologySpreadConstraints ?? [
      { topologyKey: 'topology.kubernetes.io/zone', whenUnsatisfiable: 'ScheduleAnyway' },
      { topologyKey: 'kubernetes.io/hostname', whenUnsatisfiable: 'ScheduleAnyway' },
    ];
  const labelSelector = { matchLabels: names.labels(component) };
  return constraints.map((given) => ({ maxSkew: 1, whenUnsatisfiable: 'DoNotSchedule', labelSelector, ...given }));
}

function podSpec(context: Context, component: Component, configMapName: string): V1PodSpec {
  const { spec } = context;
  const own = spec[component];
  const mounted = mounts(context, component, configMapName);
  const serviceAccountName = own.serviceAccount ?? spec.serviceAccount;
  return {
    containers: [serverContainer(context, component, mounted)],
    volumes: mounted.map(({ volume }) => volume),
    securityContext: podSecurityContext(spec, component),
    serviceAccountName,
    automountServiceAccountToken: serviceAccountName === undefined ? false : undefined,
    enableServiceLinks: false,
    imagePullSecrets: own.imagePullSecrets ?? spec.imagePullSecrets,
    priorityClassName: own.priorityClassName ?? spec.priorityClassName,
    schedulerName: own.schedulerName ?? spec.schedulerName,
    nodeSelector: { ...spec.nodeSelector, ...own.nodeSelector },
    tolerations: own.tolerations ?? spec.tolerations,
    affinity: own.affinity ?? spec.affinity,
    topologySpreadConstraints: spread(context, component),
    terminationGracePeriodSeconds: own.terminationGracePeriodSeconds,
  };
}

/** Without `replicas`, which the steps choose. */
export function statefulSet(context: Context, component: Component, configMapName: string): StatefulSetManifest {
  const { names, spec } = context;
  const labels = { ...spec.labels, ...spec[component].labels, ...names.labels(component) };
  const annotations = {
    'prometheus.io/scrape': 'true',
    'prometheus.io/scheme': scheme(spec),
    'prometheus.io/port': String(PORTS[component].status),
    'prometheus.io/path': '/metrics',
    ...spec.annotations,
    ...spec[component].annotations,
    [ANNOTATIONS.configMap]: configMapName,
  };
  const pod = podSpec(context, component, configMapName);
  const revision = digest([labels, annotations, pod]);
  const body = {
    serviceName: names.peerService(component),
    selector: { matchLabels: names.labels(component) },
    podManagementPolicy: 'Parallel',
    updateStrategy: { type: 'OnDelete' },
    template: { metadata: { labels, annotations: { ...annotations, [ANNOTATIONS.revision]: revision } }, spec: pod },
    volumeClaimTemplates: volumes(spec, component).map(claimTemplate),
  };
  return owned(context, { kind: 'StatefulSet', name: names.of(component), component }, { spec: body });
}

export function withReplicas(manifest: StatefulSetManifest, replicas: number): Manifest {
  return { ...manifest, spec: { replicas, ...manifest.spec } };
}
