/**
 * The API server over plain JSON. The library's generated clients rebuild objects field by field, which turns times
 * into Dates and silently drops what a newer Kubernetes has added to a user's affinity or security context.
 */
import https from 'node:https';
import type { KubeConfig } from '@kubernetes/client-node';
import { traced } from '../../components/lib/host/tracing.ts';
import { requestJson } from '../http.ts';
import { MANAGER } from '../resources/names.ts';
import { ApiError, type Kubernetes, type Preconditions, type Propagation } from './client.ts';
import {
  KINDS,
  type Kind,
  type KubeObject,
  type Manifest,
  type Reference,
  referenceTo,
  type StringMap,
} from './objects.ts';

const TIMEOUT_MS = 30_000;
const PAGE_SIZE = '200';

export interface List<T> {
  readonly metadata: { readonly resourceVersion: string; readonly continue?: string };
  readonly items: T[];
}

export function collectionPath(kind: Kind, namespace: string | undefined): string {
  const { apiVersion, plural } = KINDS[kind];
  const root = apiVersion === 'v1' ? '/api/v1' : `/apis/${apiVersion}`;
  return namespace === undefined ? `${root}/${plural}` : `${root}/namespaces/${namespace}/${plural}`;
}

function objectPath({ kind, namespace, name }: Reference): string {
  return `${collectionPath(kind, namespace)}/${name}`;
}

export function labelSelector(labels: StringMap): string {
  return Object.entries(labels)
    .map(([key, value]) => `${key}=${value}`)
    .join();
}

/** No step reads who owns which field, and that is half of an object. */
export function withoutManagers<T extends KubeObject>(object: T): T {
  const { managedFields: _managers, ...metadata } = object.metadata as T['metadata'] & { managedFields?: unknown };
  return { ...object, metadata };
}

export class ApiServer implements Kubernetes {
  readonly #config: KubeConfig;
  readonly #server: string;
  readonly #agent: https.Agent;

  /** Calls beyond `connections` wait their turn, which bounds the load on the API server. */
  constructor(config: KubeConfig, connections: number) {
    const cluster = config.getCurrentCluster();
    if (!cluster) throw new Error('The kubeconfig has no current cluster');
    this.#config = config;
    this.#server = cluster.server.replace(/\/$/, '');
    this.#agent = new https.Agent({ keepAlive: true, maxSockets: connections, timeout: TIMEOUT_MS });
  }

  async get<T extends KubeObject>(target: Reference): Promise<T | undefined> {
    try {
      return await this.call<T>('GET', objectPath(target));
    } catch (error) {
      if (error instanceof ApiError && error.statusCode === 404) return undefined;
      throw error;
    }
  }

  async list<T extends KubeObject>(kind: Kind, namespace: string | undefined, labels: StringMap): Promise<T[]> {
    return (await this.listAll<T>(kind, namespace, labels, withoutManagers)).items;
  }

  /** Page by page, keeping only what `slim` returns, so that a large list is never whole in memory. */
  async listAll<T>(
    kind: Kind,
    namespace: string | undefined,
    labels: StringMap,
    slim: (item: T) => T,
  ): Promise<List<T>> {
    const items: T[] = [];
    const query = new URLSearchParams({ labelSelector: labelSelector(labels), limit: PAGE_SIZE });
    for (;;) {
      const page = await this.call<List<T>>('GET', `${collectionPath(kind, namespace)}?${query}`);
      items.push(...page.items.map(slim));
      if (!page.metadata.continue) return { metadata: page.metadata, items };
      query.set('continue', page.metadata.continue);
    }
  }

  async create(object: Manifest): Promise<void> {
    await this.call(
      'POST',
      `${collectionPath(object.kind, object.metadata.namespace)}?fieldManager=${MANAGER}`,
      object,
    );
  }

  async replace(object: Manifest): Promise<void> {
    await this.call('PUT', `${objectPath(referenceTo(object.kind, object))}?fieldManager=${MANAGER}`, object);
  }

  async replaceStatus(object: Manifest): Promise<void> {
    await this.call('PUT', `${objectPath(referenceTo(object.kind, object))}/status?fieldManager=${MANAGER}`, object);
  }

  async apply(object: Manifest): Promise<void> {
    const path = `${objectPath(referenceTo(object.kind, object))}?fieldManager=${MANAGER}&force=true`;
    await this.call('PATCH', path, object, 'application/apply-patch+yaml');
  }

  async patch(target: Reference, patch: object): Promise<void> {
    await this.call('PATCH', `${objectPath(target)}?fieldManager=${MANAGER}`, patch, 'application/merge-patch+json');
  }

  async delete(target: Reference, preconditions: Preconditions, propagationPolicy: Propagation): Promise<void> {
    await this.call('DELETE', objectPath(target), { preconditions, propagationPolicy });
  }

  async evict(target: Reference, preconditions: Preconditions): Promise<void> {
    const metadata = { name: target.name, namespace: target.namespace };
    const eviction = { apiVersion: 'policy/v1', kind: 'Eviction', metadata, deleteOptions: { preconditions } };
    await this.call('POST', `${objectPath(target)}/eviction`, eviction);
  }

  async call<T>(method: string, path: string, body?: object, contentType = 'application/json'): Promise<T> {
    // Asked for every call, because a service account's token is rotated.
    const options: https.RequestOptions = { method, headers: { 'content-type': contentType, 'user-agent': MANAGER } };
    await this.#config.applyToHTTPSOptions(options);
    const url = new URL(this.#server + path);
    const isDirect = url.protocol === 'https:' && !this.#config.getCurrentCluster()?.proxyUrl;
    const send = () => requestJson(url, isDirect ? { ...options, agent: this.#agent } : options, body, TIMEOUT_MS);
    const response = await traced(`kubernetes ${method}`, send, { 'url.path': url.pathname });
    if (response.status < 300) return response.body as T;
    const reason = (response.body as { message?: string } | null)?.message ?? String(response.body);
    throw new ApiError(response.status, `${method} ${url.pathname}: ${reason}`);
  }
}
