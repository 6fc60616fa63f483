/** Watches that keep a copy of the operator's objects, indexed by cluster and trimmed to what the steps read. */
import { setTimeout as sleep } from 'node:timers/promises';
import { type KubeConfig, type KubernetesObject, ListWatch, Watch } from '@kubernetes/client-node';
import type { Logger } from '../../components/lib/host/host.ts';
import { API_VERSION, type TidbCluster } from '../api/cluster.ts';
import { LABELS, MANAGER } from '../resources/names.ts';
import { type ApiServer, collectionPath, labelSelector, withoutManagers } from './api-server.ts';
import { type Cache, type ClusterKey, keyText } from './client.ts';
import {
  KINDS,
  type Kind,
  type KubeObject,
  PART_KINDS,
  type Parts,
  type Pod,
  type StorageClass,
  type StringMap,
} from './objects.ts';

const RETRY_MS = 2000;

export interface Scope {
  /** Absent: every namespace. */
  readonly namespace?: string;
  /** Whether the operator may read nodes and storage classes, and patch PersistentVolumes. */
  readonly clusterAccess: boolean;
}

/** What the operator applies stays whole, since the steps compare it with the spec's. */
function slim(kind: Kind, object: KubeObject): KubeObject {
  const { metadata } = withoutManagers(object);
  if (kind === 'Node') return { metadata: { ...metadata, annotations: undefined } };
  if (kind !== 'Pod') return { ...object, metadata };
  const { spec, status } = object as Pod;
  const pod: Pod = {
    metadata,
    spec: { nodeName: spec.nodeName },
    status: {
      podIP: status?.podIP,
      conditions: status?.conditions?.filter(({ type }) => type === 'Ready' || type === 'PodScheduled'),
      containerStatuses: status?.containerStatuses?.map(({ name, restartCount, state }) => ({
        name,
        restartCount,
        state,
      })),
    },
  };
  return pod;
}

class SlimWatch extends Watch {
  readonly #kind: Kind;

  constructor(config: KubeConfig, kind: Kind) {
    super(config);
    this.#kind = kind;
  }

  override watch(...[path, query, onEvent, onDone]: Parameters<Watch['watch']>): Promise<AbortController> {
    // Bookmarks keep a quiet watch's position fresh, so that it can resume without a new list.
    const onSlimEvent: typeof onEvent = (phase, object) =>
      onEvent(phase, phase === 'ERROR' || phase === 'BOOKMARK' ? object : slim(this.#kind, object));
    return super.watch(path, { ...query, allowWatchBookmarks: true }, onSlimEvent, onDone);
  }
}

export class Informers implements Cache {
  readonly canPatchVolumes: boolean;
  readonly #config: KubeConfig;
  readonly #api: ApiServer;
  readonly #scope: Scope;
  readonly #log: Logger;
  /** By `<kind>` for objects outside namespaces, by `<kind>/<namespace>/<cluster>` for the rest; then by name. */
  readonly #index = new Map<string, Map<string, KubeObject>>();
  readonly #watches: ListWatch<KubernetesObject>[] = [];
  #isStopped = false;

  constructor(config: KubeConfig, api: ApiServer, scope: Scope, log: Logger) {
    this.canPatchVolumes = scope.clusterAccess;
    this.#config = config;
    this.#api = api;
    this.#scope = scope;
    this.#log = log;
  }

  /** Resolves when every kind has been listed once. `onChange` is not told of changes to a cluster's status. */
  async start(onChange: (key: ClusterKey) => void): Promise<void> {
    const { namespace, clusterAccess } = this.#scope;
    const outside: Kind[] = clusterAccess ? ['Node', 'StorageClass'] : [];
    await Promise.all([
      ...PART_KINDS.map((kind) => this.#inform(kind, namespace, { [LABELS.managedBy]: MANAGER }, onChange)),
      ...outside.map((kind) => this.#inform(kind, undefined, {}, onChange)),
    ]);
    await this.#inform('TidbCluster', namespace, {}, onChange);
  }

  /** Tells of each new resource of the kind, and of each change to a spec. Its definition may be installed later. */
  follow(kind: Kind, onChange: (key: ClusterKey) => void): void {
    void this.#inform(kind, this.#scope.namespace, {}, onChange);
  }

  stop(): void {
    this.#isStopped = true;
    for (const watch of this.#watches) void watch.stop();
  }

  cluster(key: ClusterKey): TidbCluster | undefined {
    return this.#index.get(`TidbCluster/${keyText(key)}`)?.get(key.name);
  }

  clusters(): TidbCluster[] {
    return [...this.#index].flatMap(([name, bucket]) => (name.startsWith('TidbCluster/') ? [...bucket.values()] : []));
  }

  parts(key: ClusterKey): Parts {
    const entries = PART_KINDS.map((kind) => [kind, [...(this.#index.get(`${kind}/${keyText(key)}`)?.values() ?? [])]]);
    return Object.fromEntries(entries);
  }

  nodeLabels(name: string): StringMap | undefined {
    return this.#index.get('Node')?.get(name)?.metadata.labels;
  }

  storageClass(name: string): StorageClass | undefined {
    return this.#index.get('StorageClass')?.get(name);
  }

  async #inform(kind: Kind, namespace: string | undefined, labels: StringMap, onChange: (key: ClusterKey) => void) {
    const listed = Promise.withResolvers<void>();
    const list = async () => {
      const all = await this.#api.listAll<KubeObject>(kind, namespace, labels, (item) => slim(kind, item));
      // The library takes the items in before it next yields to the event loop.
      setImmediate(listed.resolve);
      return all as unknown as { items: KubernetesObject[] };
    };
    const watch = new SlimWatch(this.#config, kind);
    const informer = new ListWatch(collectionPath(kind, namespace), watch, list, false, labelSelector(labels));
    const record = (isPresent: boolean) => (object: unknown) =>
      this.#record(kind, object as KubeObject, isPresent, onChange);
    informer.on('add', record(true));
    informer.on('update', record(true));
    informer.on('delete', record(false));
    informer.on('error', async (error: unknown) => {
      if (this.#isStopped) return;
      this.#log.warn({ kind, error: String(error) }, 'watch failed');
      await sleep(RETRY_MS);
      if (!this.#isStopped) await informer.start();
    });
    this.#watches.push(informer);
    await informer.start();
    await listed.promise;
  }

  #record(kind: Kind, object: KubeObject, isPresent: boolean, onChange: (key: ClusterKey) => void): void {
    const { name, namespace, labels, uid, generation } = object.metadata;
    const isOwnKind = KINDS[kind].apiVersion === API_VERSION;
    const owner = isOwnKind ? name : (labels?.[LABELS.instance] ?? '');
    const key = namespace === undefined ? undefined : { namespace, name: owner };
    const bucketName = key ? `${kind}/${keyText(key)}` : kind;
    const bucket = this.#index.get(bucketName) ?? new Map<string, KubeObject>();
    const before = bucket.get(name)?.metadata;
    if (isPresent) bucket.set(name, object);
    else bucket.delete(name);
    if (bucket.size > 0) this.#index.set(bucketName, bucket);
    else this.#index.delete(bucketName);

    const isStatusOnly = isOwnKind && isPresent && before?.uid === uid && before.generation === generation;
    if (key && !isStatusOnly) onChange(key);
  }
}
