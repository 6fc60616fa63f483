/** The operator's two ways to Kubernetes. The model test implements both, and so runs the real reconciler. */
import type { TidbCluster } from '../api/cluster.ts';
import type { Kind, KubeObject, Manifest, Parts, Reference, StorageClass, StringMap } from './objects.ts';

export interface Preconditions {
  readonly uid: string;
  readonly resourceVersion?: string;
}

export type Propagation = 'Background' | 'Foreground' | 'Orphan';

/** The API server. Reads are consistent; a refusal is an `ApiError`. */
export interface Kubernetes {
  get<T extends KubeObject>(target: Reference): Promise<T | undefined>;
  list<T extends KubeObject>(kind: Kind, namespace: string, labels: StringMap): Promise<readonly T[]>;
  create(object: Manifest): Promise<void>;
  replace(object: Manifest): Promise<void>;
  replaceStatus(object: Manifest): Promise<void>;
  /** Server-side apply, taking over fields that others have changed. */
  apply(object: Manifest): Promise<void>;
  /** A JSON merge patch. A `uid` or `resourceVersion` in its metadata is a precondition. */
  patch(target: Reference, patch: object): Promise<void>;
  delete(target: Reference, preconditions: Preconditions, propagation: Propagation): Promise<void>;
  /** Deletes a pod if its disruption budget allows, and fails with 429 otherwise. */
  evict(target: Reference, preconditions: Preconditions): Promise<void>;
}

export interface ClusterKey {
  readonly namespace: string;
  readonly name: string;
}

export function keyText({ namespace, name }: ClusterKey): string {
  return `${namespace}/${name}`;
}

/** Objects outside any namespace, which the operator may have no right to see. */
export interface Surroundings {
  nodeLabels(name: string): StringMap | undefined;
  storageClass(name: string): StorageClass | undefined;
  readonly canPatchVolumes: boolean;
}

/** What the watches have delivered so far. Each kind lags behind the API server by its own amount. */
export interface Cache extends Surroundings {
  cluster(key: ClusterKey): TidbCluster | undefined;
  parts(key: ClusterKey): Parts;
}

export class ApiError extends Error {
  readonly statusCode: number;

  constructor(statusCode: number, message: string) {
    super(message);
    this.statusCode = statusCode;
  }
}

/** The object changed or went since it was read, or a budget is spent: look again, nothing is wrong. */
export function isContention(error: unknown): boolean {
  return error instanceof ApiError && [404, 409, 429].includes(error.statusCode);
}
