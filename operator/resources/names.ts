/** Names, labels, annotations and ports. Those that TiDB Operator's users rely on are the same here. */
import type { Component } from '../api/spec.ts';
import type { ClusterKey } from '../kubernetes/client.ts';
import type { KubeObject, StringMap } from '../kubernetes/objects.ts';

export const MANAGER = 'tideline-operator';

export const LABELS = {
  name: 'app.kubernetes.io/name',
  managedBy: 'app.kubernetes.io/managed-by',
  instance: 'app.kubernetes.io/instance',
  component: 'app.kubernetes.io/component',
} as const;

export const ANNOTATIONS = {
  /** On applied objects: a digest of what was applied. */
  applied: 'tideline.db/applied',
  /** On pods: a digest of their template. */
  revision: 'tideline.db/revision',
  /** On pods: the ConfigMap that they mount. */
  configMap: 'tideline.db/config-map',
  /** On a TiKV pod: when the operator began to move its leaders away. */
  evictingSince: 'tideline.db/evicting-since',
  /** On a TiKV pod, set by the user: keep leaders off this store. */
  evictLeader: 'tideline.db/evict-leader',
  /** On a data volume's claim: whose data it holds. */
  clusterId: 'tideline.db/cluster-id',
  memberId: 'tideline.db/member-id',
  storeId: 'tideline.db/store-id',
  /** On a data volume's claim: when the operator asked PD to remove its store or member. */
  removingSince: 'tideline.db/removing-since',
  /** On a claim: its pod was scaled in, and PD has confirmed that nothing on it is needed. */
  retired: 'tideline.db/retired',
  /** On a claim: the reclaim policy that its PersistentVolume was given. */
  reclaimPolicy: 'tideline.db/reclaim-policy',
} as const;

export const PORTS = {
  pd: { server: 2379, status: 2379, peer: 2380 },
  tikv: { server: 20160, status: 20180 },
  tiflash: { server: 3930, status: 20292 },
  tidb: { server: 4000, status: 10080 },
} as const;

export function annotation(object: KubeObject | undefined, key: keyof typeof ANNOTATIONS): string | undefined {
  return object?.metadata.annotations?.[ANNOTATIONS[key]];
}

export function isManaged(object: KubeObject): boolean {
  return object.metadata.labels?.[LABELS.managedBy] === MANAGER;
}

/** The names of one cluster's objects and hosts. */
export class Names implements ClusterKey {
  readonly namespace: string;
  readonly name: string;
  readonly #domain: string;

  constructor({ namespace, name }: ClusterKey, clusterDomain: string) {
    this.namespace = namespace;
    this.name = name;
    this.#domain = clusterDomain ? `${namespace}.svc.${clusterDomain}` : `${namespace}.svc`;
  }

  labels(component?: Component): StringMap {
    const labels = { [LABELS.name]: 'tidb-cluster', [LABELS.managedBy]: MANAGER, [LABELS.instance]: this.name };
    return component ? { ...labels, [LABELS.component]: component } : labels;
  }

  /** The component's StatefulSet, Service and disruption budget. */
  of(component: Component): string {
    return `${this.name}-${component}`;
  }

  pod(component: Component, ordinal: number): string {
    return `${this.of(component)}-${ordinal}`;
  }

  /** The inverse of `pod`. */
  ordinal(component: Component, podName: string): number | undefined {
    const prefix = `${this.of(component)}-`;
    const digits = podName.slice(prefix.length);
    return podName.startsWith(prefix) && /^\d+$/.test(digits) ? Number(digits) : undefined;
  }

  peerService(component: Component): string {
    return `${this.of(component)}-peer`;
  }

  serviceHost(component: Component): string {
    return `${this.of(component)}.${this.#domain}`;
  }

  podHost(component: Component, podName: string): string {
    return `${podName}.${this.peerService(component)}.${this.#domain}`;
  }

  get bootstrapConfigMap(): string {
    return `${this.name}-pd-bootstrap`;
  }

  clusterSecret(component: Component): string {
    return `${this.of(component)}-cluster-secret`;
  }

  get clientSecret(): string {
    return `${this.name}-cluster-client-secret`;
  }

  get mysqlSecret(): string {
    return `${this.name}-tidb-server-secret`;
  }

  get authoritySecret(): string {
    return `${this.name}-ca`;
  }

  get rootPasswordSecret(): string {
    return `${this.name}-root`;
  }
}
