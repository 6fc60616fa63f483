/** Kubernetes objects as JSON, with only the fields that the operator reads. */

export interface OwnerReference {
  readonly apiVersion: string;
  readonly kind: string;
  readonly name: string;
  readonly uid: string;
  readonly controller?: boolean;
  readonly blockOwnerDeletion?: boolean;
}

export type StringMap = Readonly<Record<string, string>>;

/** The part of the metadata that a client writes. */
export interface ManifestMetadata {
  readonly name: string;
  readonly namespace?: string;
  readonly labels?: StringMap;
  readonly annotations?: StringMap;
  readonly ownerReferences?: readonly OwnerReference[];
  /** In a write, a precondition. */
  readonly resourceVersion?: string;
}

export interface Metadata extends ManifestMetadata {
  readonly uid: string;
  readonly resourceVersion: string;
  readonly generation?: number;
  readonly creationTimestamp: string;
  readonly deletionTimestamp?: string;
  readonly finalizers?: readonly string[];
}

export interface KubeObject {
  readonly metadata: Metadata;
}

interface Condition {
  readonly type: string;
  readonly status: string;
  readonly message?: string;
  readonly lastTransitionTime?: string;
}

export interface Job extends KubeObject {
  readonly status?: { readonly startTime?: string; readonly conditions?: readonly Condition[] };
}

export interface Pod extends KubeObject {
  readonly spec: { readonly nodeName?: string };
  readonly status?: {
    readonly podIP?: string;
    readonly conditions?: readonly Condition[];
    readonly containerStatuses?: readonly {
      readonly name: string;
      readonly restartCount: number;
      readonly state?: {
        readonly running?: object;
        readonly terminated?: { readonly exitCode?: number; readonly reason?: string; readonly message?: string };
        readonly waiting?: { readonly reason?: string; readonly message?: string };
      };
    }[];
  };
}

export interface ClaimSpec {
  readonly accessModes?: readonly string[];
  readonly storageClassName?: string;
  readonly volumeName?: string;
  readonly resources: { readonly requests: { readonly storage: string } };
}

export interface Claim extends KubeObject {
  readonly spec: ClaimSpec;
  readonly status?: { readonly phase?: string; readonly capacity?: { readonly storage?: string } };
}

export interface ClaimTemplate {
  readonly metadata: { readonly name: string };
  readonly spec: ClaimSpec;
}

export interface StatefulSet extends KubeObject {
  readonly spec: {
    readonly replicas: number;
    readonly template: { readonly metadata: { readonly annotations?: StringMap } };
    readonly volumeClaimTemplates?: readonly ClaimTemplate[];
  };
  readonly status?: { readonly observedGeneration?: number };
}

/** A ConfigMap, or a Secret, whose values are in base64. */
export interface DataObject extends KubeObject {
  readonly data?: StringMap;
}

export interface StorageClass extends KubeObject {
  readonly allowVolumeExpansion?: boolean;
}

/** Where each kind lives in the API. */
export const KINDS = {
  TidbCluster: { apiVersion: 'tideline.db/v1alpha1', plural: 'tidbclusters' },
  Backup: { apiVersion: 'tideline.db/v1alpha1', plural: 'backups' },
  Restore: { apiVersion: 'tideline.db/v1alpha1', plural: 'restores' },
  BackupSchedule: { apiVersion: 'tideline.db/v1alpha1', plural: 'backupschedules' },
  Job: { apiVersion: 'batch/v1', plural: 'jobs' },
  StatefulSet: { apiVersion: 'apps/v1', plural: 'statefulsets' },
  Pod: { apiVersion: 'v1', plural: 'pods' },
  PersistentVolumeClaim: { apiVersion: 'v1', plural: 'persistentvolumeclaims' },
  Service: { apiVersion: 'v1', plural: 'services' },
  ConfigMap: { apiVersion: 'v1', plural: 'configmaps' },
  Secret: { apiVersion: 'v1', plural: 'secrets' },
  PodDisruptionBudget: { apiVersion: 'policy/v1', plural: 'poddisruptionbudgets' },
  Event: { apiVersion: 'v1', plural: 'events' },
  Lease: { apiVersion: 'coordination.k8s.io/v1', plural: 'leases' },
  Node: { apiVersion: 'v1', plural: 'nodes' },
  PersistentVolume: { apiVersion: 'v1', plural: 'persistentvolumes' },
  StorageClass: { apiVersion: 'storage.k8s.io/v1', plural: 'storageclasses' },
} as const;

export type Kind = keyof typeof KINDS;

/** An object to be written. */
export interface Manifest {
  readonly apiVersion: string;
  readonly kind: Kind;
  readonly metadata: ManifestMetadata;
  readonly [field: string]: unknown;
}

export interface Reference {
  readonly kind: Kind;
  readonly namespace?: string;
  readonly name: string;
}

export function referenceTo(kind: Kind, { metadata }: { readonly metadata: ManifestMetadata }): Reference {
  return { kind, namespace: metadata.namespace, name: metadata.name };
}

/** The kinds of object that make up a cluster. */
export interface Parts {
  readonly StatefulSet: readonly StatefulSet[];
  readonly Pod: readonly Pod[];
  readonly PersistentVolumeClaim: readonly Claim[];
  readonly Service: readonly KubeObject[];
  readonly ConfigMap: readonly DataObject[];
  readonly Secret: readonly DataObject[];
  readonly PodDisruptionBudget: readonly KubeObject[];
}

export type PartKind = keyof Parts;

export const PART_KINDS: readonly PartKind[] = [
  'StatefulSet',
  'Pod',
  'PersistentVolumeClaim',
  'Service',
  'ConfigMap',
  'Secret',
  'PodDisruptionBudget',
];

export function named<T extends KubeObject>(objects: readonly T[], name: string): T | undefined {
  return objects.find((object) => object.metadata.name === name);
}

export function isTerminating(object: KubeObject): boolean {
  return object.metadata.deletionTimestamp !== undefined;
}

export function createdMs(object: KubeObject): number {
  return Date.parse(object.metadata.creationTimestamp);
}
