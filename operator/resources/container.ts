/** The server's container, and the volumes that it mounts. */
import type {
  V1Container,
  V1EnvVar,
  V1Probe,
  V1SecurityContext,
  V1Volume,
  V1VolumeMount,
} from '@kubernetes/client-node';
import type { Component, Spec } from '../api/spec.ts';
import { CONTAINER } from '../kubernetes/pods.ts';
import { BOOTSTRAP_KEY, scheme, serverArguments } from './command.ts';
import { CONFIG_KEY, clusterTlsDir, MYSQL_TLS_DIR } from './config.ts';
import type { Context } from './context.ts';
import { serverImage } from './image.ts';
import { PORTS } from './names.ts';
import { volumes } from './volumes.ts';

export const PASSWORD_KEY = 'password';

/** Readable by the pod's group, which fsGroup makes the server's. */
const SECRET_MODE = 0o440;

export const CONTAINER_SECURITY: V1SecurityContext = {
  allowPrivilegeEscalation: false,
  readOnlyRootFilesystem: true,
  capabilities: { drop: ['ALL'] },
};

export interface Mount {
  readonly volume: V1Volume;
  readonly path: string;
}

export function secretMount(name: string, secretName: string, path: string): Mount {
  return { volume: { name, secret: { secretName, defaultMode: SECRET_MODE } }, path };
}

export function mounts({ names, spec }: Context, component: Component, configMapName: string): Mount[] {
  const items = [{ key: CONFIG_KEY, path: `${component}.toml` }];
  const all: Mount[] = [
    { volume: { name: 'config', configMap: { name: configMapName, items } }, path: `/etc/${component}` },
    { volume: { name: 'tmp', emptyDir: {} }, path: '/tmp' },
  ];
  if (spec.tlsCluster.enabled) all.push(secretMount('tls', names.clusterSecret(component), clusterTlsDir(component)));
  if (component === 'tidb' && spec.tidb.tlsClient.enabled) {
    all.push(secretMount('mysql-tls', names.mysqlSecret, MYSQL_TLS_DIR));
  }
  return all;
}

export function namedPorts(component: Component): { name: string; port: number }[] {
  if (component === 'pd') {
    return [
      { name: 'client', port: PORTS.pd.server },
      { name: 'peer', port: PORTS.pd.peer },
    ];
  }
  return [
    { name: component === 'tidb' ? 'mysql-client' : 'server', port: PORTS[component].server },
    { name: 'status', port: PORTS[component].status },
  ];
}

function tracingVariables({ names, spec: { tracing } }: Context): V1EnvVar[] {
  if (!tracing) return [];
  return Object.entries({
    OTEL_EXPORTER_OTLP_ENDPOINT: tracing.endpoint,
    OTEL_EXPORTER_OTLP_PROTOCOL: tracing.protocol,
    OTEL_TRACES_SAMPLER: 'parentbased_traceidratio',
    OTEL_TRACES_SAMPLER_ARG: String(tracing.samplePercent / 100),
    OTEL_RESOURCE_ATTRIBUTES: `k8s.namespace.name=${names.namespace},k8s.pod.name=$(POD_NAME)`,
  }).map(([name, value]) => ({ name, value }));
}

function environment(context: Context, component: Component): V1EnvVar[] {
  const { names, spec } = context;
  const own: V1EnvVar[] = [
    { name: 'POD_NAME', valueFrom: { fieldRef: { fieldPath: 'metadata.name' } } },
    { name: 'TZ', value: spec.timezone },
  ];
  if (component === 'pd') {
    const configMapKeyRef = { name: names.bootstrapConfigMap, key: BOOTSTRAP_KEY };
    own.push({ name: 'BOOTSTRAP_FLAG', valueFrom: { configMapKeyRef } });
  }
  if (component === 'tidb') {
    const secretKeyRef = { name: names.rootPasswordSecret, key: PASSWORD_KEY };
    own.push({ name: 'TIDELINE_ROOT_PASSWORD', valueFrom: { secretKeyRef } });
  }
  // Of two variables with one name, the earlier is kept.
  const all = [...own, ...(spec[component].env ?? []), ...tracingVariables(context)];
  return all.filter(({ name }, index) => index === all.findIndex((variable) => variable.name === name));
}

function readinessProbe(spec: Spec, component: Component): V1Probe {
  const { type, initialDelaySeconds, periodSeconds = 2 } = spec[component].readinessProbe ?? {};
  const path = component === 'pd' ? '/pd/api/v2/ready' : '/status';
  const check =
    type === 'tcp'
      ? { tcpSocket: { port: PORTS[component].server } }
      : { httpGet: { path, port: PORTS[component].status, scheme: scheme(spec).toUpperCase() } };
  return { ...check, initialDelaySeconds, periodSeconds, timeoutSeconds: 5, failureThreshold: 3 };
}

function computeResources(resources: Spec['pd']['requests']): Record<string, string> {
  const entries = Object.entries(resources ?? {}).filter(([name]) => name !== 'storage');
  return Object.fromEntries(entries.map(([name, amount]) => [name, String(amount)]));
}

/** There is no liveness probe: killing a store that is slow, or still recovering, only makes matters worse. */
export function serverContainer(context: Context, component: Component, mounted: readonly Mount[]): V1Container {
  const { spec } = context;
  const own = spec[component];
  const claimMounts = volumes(spec, component).flatMap(({ name, mountPath }): V1VolumeMount[] =>
    mountPath ? [{ name, mountPath }] : [],
  );
  return {
    name: CONTAINER,
    image: serverImage(context, component),
    imagePullPolicy: own.imagePullPolicy ?? spec.imagePullPolicy ?? 'IfNotPresent',
    args: serverArguments(context, component),
    env: environment(context, component),
    envFrom: own.envFrom,
    ports: namedPorts(component).map(({ name, port }) => ({ name, containerPort: port })),
    resources: { requests: computeResources(own.requests), limits: computeResources(own.limits) },
    readinessProbe: readinessProbe(spec, component),
    volumeMounts: [...claimMounts, ...mounted.map(({ volume, path }) => ({ name: volume.name, mountPath: path }))],
    terminationMessagePolicy: 'FallbackToLogsOnError',
    securityContext: CONTAINER_SECURITY,
  };
}
