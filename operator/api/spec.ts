/** The TidbCluster's spec: the one source of its types, its validation, `kubectl explain` and `crds/`. */
import type {
  V1Affinity,
  V1EnvFromSource,
  V1EnvVar,
  V1PodSecurityContext,
  V1Toleration,
  V1TopologySpreadConstraint,
} from '@kubernetes/client-node';
import { z } from 'zod';
import { config, count, dnsLabel, duration, passedOn, quantity, rules, stringMap } from './fields.ts';
import { durationMs, MINUTE_MS } from './units.ts';
import { IGNORED_FIELDS, ignoredShape, REFUSED_FIELDS, refusalMessage, refusedShape } from './upstream.ts';

/** Valid for the cluster and for a component. A component's value wins; maps are merged. */
const podFields = {
  version: z.string().optional().describe("The image's tag. Default: the operator's own version."),
  imagePullPolicy: z.enum(['Always', 'IfNotPresent', 'Never']).optional().describe('Default: IfNotPresent.'),
  imagePullSecrets: z
    .array(z.strictObject({ name: z.string().describe("The Secret's name.") }))
    .optional()
    .describe('Secrets for pulling the image.'),
  configUpdateStrategy: z
    .enum(['RollingUpdate', 'InPlace'])
    .optional()
    .describe('RollingUpdate (default) restarts pods when config changes. InPlace leaves that to their next start.'),
  serviceAccount: z.string().optional().describe("The pods' service account. Without one, no token is mounted."),
  priorityClassName: z.string().optional().describe("The pods' priority class."),
  schedulerName: z.string().optional().describe("The pods' scheduler."),
  nodeSelector: stringMap.optional().describe('Labels that a node must have.'),
  tolerations: z.array(passedOn<V1Toleration>()).optional().describe("As a pod's tolerations."),
  affinity: passedOn<V1Affinity>().optional().describe("As a pod's affinity."),
  topologySpreadConstraints: z
    .array(passedOn<Partial<V1TopologySpreadConstraint> & { topologyKey: string }>())
    .optional()
    .describe("As a pod's, but topologyKey is enough. Default: spread over zones and nodes where possible."),
  podSecurityContext: passedOn<V1PodSecurityContext>()
    .optional()
    .describe('Merged over defaults that pass the restricted Pod Security level.'),
  annotations: stringMap.optional().describe('Annotations for the pods. Changing one restarts them in turn.'),
  labels: stringMap.optional().describe('Labels for the pods.'),
};

const resources = z.strictObject({
  cpu: quantity.optional().describe('Cores.'),
  memory: quantity.optional().describe('Bytes of memory.'),
  'ephemeral-storage': quantity.optional().describe("Bytes of the node's own disk."),
  storage: quantity
    .optional()
    .describe("As a request, the data volume's size (default 10Gi). As a limit, the capacity that a store reports."),
});

const storageClassName = z.string().optional().describe("Default: the Kubernetes cluster's default class.");

const storageVolume = z.strictObject({
  name: dnsLabel.describe("Part of the claim's name."),
  storageSize: quantity.describe("The volume's size. It can grow."),
  storageClassName,
  mountPath: z.string().optional().describe('Where the volume is mounted.'),
});

const componentFields = {
  ...podFields,
  replicas: count.describe('The number of pods.'),
  baseImage: z
    .string()
    .optional()
    .describe("The image without its tag. Unset, or ending in pingcap/<component>: the operator's own image."),
  config: config.optional().describe("The server's configuration, as a map or as a TOML string."),
  requests: resources.optional().describe('Resources that each pod requests.'),
  limits: resources.optional().describe('Resources that each pod may use.'),
  storageClassName,
  storageVolumes: z
    .array(storageVolume)
    .refine((volumes) => new Set(volumes.map(({ name }) => name)).size === volumes.length, 'Expected distinct names')
    .optional()
    .describe('Further volumes. Their names are fixed at creation.'),
  env: z.array(passedOn<V1EnvVar>()).optional().describe("As a container's env."),
  envFrom: z.array(passedOn<V1EnvFromSource>()).optional().describe("As a container's envFrom."),
  readinessProbe: z
    .strictObject({
      type: z.enum(['command', 'tcp']).optional().describe("command (default) asks the server's health route."),
      initialDelaySeconds: count.optional().describe('Seconds before the first probe.'),
      periodSeconds: count.min(1).optional().describe('Seconds between probes. Default: 2.'),
    })
    .optional()
    .describe('How the kubelet decides that a pod is ready.'),
  terminationGracePeriodSeconds: count.default(60).describe('How long a server may take to hand over and stop.'),
  minReadySeconds: count.default(5).describe('How long a restarted pod must stay ready before the next one restarts.'),
  maxFailoverCount: count.default(3).describe('The most spare pods to add for failed ones. 0 turns failover off.'),
  failoverPeriod: duration
    .default('5m')
    .describe('How long a member must be unhealthy, or a store Down, to fail over.'),
};

const storeFields = {
  ...componentFields,
  storeLabels: z.array(z.string()).optional().describe("Node labels to copy to stores, beside PD's location-labels."),
  recoverFailover: z.boolean().default(false).describe('Remove the spare stores once the failed ones are Up again.'),
  failover: z
    .strictObject({ recoverByUID: z.string().optional().describe("The status's failoverUID.") })
    .optional()
    .describe('As recoverFailover, for one failover only.'),
  scalePolicy: z
    .strictObject({
      scaleInParallelism: count.min(1).optional().describe('Stores that drain at once. Default: 1.'),
      scaleOutParallelism: count.min(1).optional().describe('Pods added in one step. Default: all.'),
    })
    .optional()
    .describe('The pace of scaling.'),
};

const pd = z.strictObject({
  ...componentFields,
  ...ignoredShape(IGNORED_FIELDS.pd),
  replicas: count.min(1).describe('The number of members. Three survive the loss of one, five the loss of two.'),
});

const tikv = z.strictObject({
  ...storeFields,
  ...ignoredShape(IGNORED_FIELDS.tikv),
  replicas: count.min(1).describe("The number of stores. It cannot be lowered below PD's max-replicas."),
  evictLeaderTimeout: duration.default('1500m').describe("How long a restart waits for a store's leaders to move."),
});

const storageClaim = z.strictObject({
  resources: z
    .strictObject({ requests: resources.optional().describe('Its storage is the size.') })
    .optional()
    .describe("The volume's size."),
  storageClassName,
});

export const tiflashSchema = z.strictObject({
  ...storeFields,
  ...ignoredShape(IGNORED_FIELDS.tiflash),
  config: z
    .strictObject({
      config: config.optional().describe('A map or a TOML string.'),
      ...ignoredShape(['proxy']),
    })
    .optional()
    .describe("The server's configuration."),
  storageClaims: z.array(storageClaim).optional().describe('Data volumes, mounted at /data0, /data1 and so on.'),
});

const service = z.strictObject({
  type: z.enum(['ClusterIP', 'NodePort', 'LoadBalancer']).optional().describe('Default: ClusterIP.'),
  annotations: stringMap.optional().describe('Annotations for the Service.'),
  labels: stringMap.optional().describe('Labels for the Service.'),
  externalTrafficPolicy: z.enum(['Cluster', 'Local']).optional().describe("As a Service's."),
  clusterIP: z.string().optional().describe("As a Service's."),
  loadBalancerIP: z.string().optional().describe("As a Service's."),
  loadBalancerClass: z.string().optional().describe("As a Service's."),
  loadBalancerSourceRanges: z.array(z.string()).optional().describe("As a Service's."),
  port: count.min(1).max(65535).optional().describe('The port for MySQL clients. Default: 4000.'),
  mysqlNodePort: count.max(65535).optional().describe('The node port for MySQL clients.'),
  statusNodePort: count.max(65535).optional().describe('The node port for the status port.'),
  exposeStatus: z.boolean().default(true).describe('Whether the Service has the status port too.'),
});

const issuer = z
  .enum(['Auto', 'User'])
  .default('Auto')
  .describe("Auto: the operator issues certificates unless the user's Secrets exist. User: it waits for them.");

export const tidbSchema = z.strictObject({
  ...componentFields,
  ...ignoredShape(IGNORED_FIELDS.tidb),
  service: service.optional().describe('The Service for MySQL clients. Without this field there is none.'),
  tlsClient: z
    .strictObject({
      enabled: z.boolean().default(true).describe('Whether TiDB offers TLS.'),
      issuer,
      extraNames: z.array(z.string()).optional().describe('Further host names and addresses for the certificate.'),
    })
    .prefault({})
    .describe('TLS for MySQL clients.'),
});

/** A renewed Secret takes a minute or two to reach its pods. */
const validity = duration.refine((text) => durationMs(text) >= 3 * MINUTE_MS, 'Expected at least 3m');

const tlsCluster = z.strictObject({
  enabled: z
    .boolean()
    .default(true)
    .describe('Fixed at creation.')
    .meta(rules({ rule: 'self == oldSelf', message: 'TLS between components cannot be switched after creation' })),
  issuer,
  caValidity: validity.default('43800h').describe("The life of the operator's CA. It is rotated after two thirds."),
  certificateValidity: validity.default('2160h').describe('The life of a certificate. It is renewed after two thirds.'),
});

const tracing = z.strictObject({
  endpoint: z
    .string()
    .regex(/^https?:\/\/\S+$/, 'Expected a URL such as http://collector:4318')
    .describe("The collector's OTLP address."),
  protocol: z.enum(['http/protobuf', 'http/json', 'grpc']).default('http/protobuf').describe('How spans are sent.'),
  samplePercent: z.number().min(0).max(100).default(1).describe('Of the statements that bring no traceparent.'),
});

export const specSchema = z
  .strictObject({
    ...podFields,
    ...ignoredShape(IGNORED_FIELDS.spec),
    ...refusedShape(),
    pd: pd.describe('The placement driver: timestamps, metadata and scheduling. Required.'),
    tikv: tikv.describe('The row stores. Required.'),
    tiflash: tiflashSchema.optional().describe('The column stores, for analytics.'),
    tidb: tidbSchema.optional().describe('The SQL servers.'),
    timezone: z.string().default('UTC').describe("The servers' TZ."),
    clusterDomain: z
      .string()
      .max(200)
      .default('')
      .describe("The DNS suffix of the servers' addresses, such as cluster.local. Fixed at creation.")
      .meta(rules({ rule: 'self == oldSelf', message: 'clusterDomain cannot be changed after creation' })),
    paused: z.boolean().default(false).describe('Stops every change but the status and the renewal of certificates.'),
    tlsCluster: tlsCluster.prefault({}).describe('Mutual TLS between components.'),
    tracing: tracing.optional().describe('Sends traces from every server to an OpenTelemetry collector.'),
    pvReclaimPolicy: z.enum(['Retain', 'Delete']).default('Retain').describe('Set on every PersistentVolume.'),
    enablePVReclaim: z.boolean().default(false).describe('Delete the volumes of pods that were scaled in.'),
    deleteVolumeClaims: z.boolean().default(false).describe('Delete the volume claims when this resource is deleted.'),
  })
  .describe('The cluster that is wanted.')
  .meta(
    rules(
      ...Object.entries(REFUSED_FIELDS).map(([field, { reason }]) => ({
        rule: `!has(self.${field})`,
        message: refusalMessage(field, reason),
        fieldPath: `.${field}`,
      })),
      { rule: 'has(self.pd) && has(self.tikv)', message: 'spec.pd and spec.tikv are required' },
    ),
  );

/** A valid spec with its defaults. A component that was left out has no replicas. */
export type Spec = z.output<typeof specSchema> & {
  readonly tiflash: z.output<typeof tiflashSchema>;
  readonly tidb: z.output<typeof tidbSchema>;
};

/** In the order in which they are upgraded. */
export const COMPONENTS = ['pd', 'tiflash', 'tikv', 'tidb'] as const;
export type Component = (typeof COMPONENTS)[number];
export type StoreComponent = 'tikv' | 'tiflash';

export function isStoreComponent(component: Component): component is StoreComponent {
  return component === 'tikv' || component === 'tiflash';
}

export function byComponent<T>(make: (component: Component) => T): Record<Component, T> {
  return { pd: make('pd'), tiflash: make('tiflash'), tikv: make('tikv'), tidb: make('tidb') };
}
