/** The model's API server: objects with versions, preconditions and graceful deletion, and caches that lag behind it. */
import { timestamp } from '../api/units.ts';
import { ApiError } from '../kubernetes/client.ts';
import { KINDS, PART_KINDS } from '../kubernetes/objects.ts';

export function mergePatch(target, patch) {
  if (typeof patch !== 'object' || patch === null || Array.isArray(patch)) return patch;
  const merged = { ...target };
  for (const [key, value] of Object.entries(patch)) {
    if (value === null) delete merged[key];
    else if (value !== undefined) merged[key] = mergePatch(merged[key], value);
  }
  return merged;
}

/** One namespace with one cluster in it. Objects and the lists of them are never changed in place. */
export class ModelApi {
  #clock;
  #version = 0;
  #objects = Object.fromEntries(Object.keys(KINDS).map((kind) => [kind, []]));
  #cached = { ...this.#objects };

  constructor(clock) {
    this.#clock = clock;
  }

  all(kind) {
    return this.#objects[kind];
  }

  find(kind, name) {
    return this.#objects[kind].find((object) => object.metadata.name === name);
  }

  /** Lets the watch of each chosen kind catch up. */
  deliver(choose) {
    for (const kind of ['TidbCluster', ...PART_KINDS]) if (choose()) this.#cached[kind] = this.#objects[kind];
  }

  get cached() {
    return { ...this.#cached };
  }

  create(object) {
    const { kind, metadata } = object;
    if (this.find(kind, metadata.name)) throw new ApiError(409, `${metadata.name} already exists`);
    const identity = { uid: `uid-${this.#version}`, creationTimestamp: timestamp(this.#clock.nowMs), generation: 1 };
    return this.#store({ ...object, metadata: { ...metadata, ...identity } });
  }

  patch(kind, name, patch) {
    const before = this.#require(kind, name, patch.metadata);
    return this.#update(before, mergePatch(before, patch));
  }

  /** Replaces the given top-level fields. */
  replace({ kind, metadata, ...fields }) {
    const before = this.#require(kind, metadata.name, metadata);
    return this.#update(before, { ...before, ...fields, metadata: { ...before.metadata, ...metadata } });
  }

  apply(object) {
    const before = this.find(object.kind, object.metadata.name);
    if (!before) return this.create(object);
    const claims = (set) => JSON.stringify(set.spec?.volumeClaimTemplates);
    if (claims(before) !== claims(object)) throw new ApiError(422, 'volumeClaimTemplates is immutable');
    return this.replace(object);
  }

  /** Pods, claims and StatefulSets that orphan their pods linger until a controller calls `purge`. */
  delete(kind, name, preconditions = {}, propagation = 'Background') {
    const object = this.#require(kind, name, preconditions);
    if (kind !== 'Pod' && kind !== 'PersistentVolumeClaim' && propagation !== 'Orphan') this.purge(object);
    else if (!object.metadata.deletionTimestamp) {
      this.patch(kind, name, { metadata: { deletionTimestamp: timestamp(this.#clock.nowMs) } });
    }
  }

  /** Under a budget of one unavailable pod, which unready pods do not need. */
  evict(name, preconditions = {}) {
    const pod = this.#require('Pod', name, preconditions);
    const setName = name.replace(/-\d+$/, '');
    const isReady = ({ metadata, status }) => !metadata.deletionTimestamp && status?.conditions[0].status === 'True';
    const ready = this.all('Pod').filter((other) => other.metadata.name.startsWith(setName) && isReady(other));
    const expected = this.find('StatefulSet', setName)?.spec.replicas ?? Number.POSITIVE_INFINITY;
    if (this.find('PodDisruptionBudget', setName) && isReady(pod) && ready.length < expected) {
      throw new ApiError(429, 'the disruption budget is spent');
    }
    this.delete('Pod', name);
  }

  purge({ kind, metadata }) {
    this.#objects[kind] = this.#objects[kind].filter((object) => object.metadata.name !== metadata.name);
  }

  #require(kind, name, { uid, resourceVersion } = {}) {
    const object = this.find(kind, name);
    if (!object) throw new ApiError(404, `${name} not found`);
    const isOther = (uid ?? object.metadata.uid) !== object.metadata.uid;
    if (isOther || (resourceVersion ?? object.metadata.resourceVersion) !== object.metadata.resourceVersion) {
      throw new ApiError(409, `${name} has changed`);
    }
    return object;
  }

  #update(before, after) {
    const hasNewSpec = before.spec !== after.spec && JSON.stringify(before.spec) !== JSON.stringify(after.spec);
    const generation = before.metadata.generation + Number(hasNewSpec);
    return this.#store({ ...after, metadata: { ...after.metadata, generation } });
  }

  #store(object) {
    const stored = { ...object, metadata: { ...object.metadata, resourceVersion: String(++this.#version) } };
    this.purge(stored);
    this.#objects[stored.kind].push(stored);
    return stored;
  }
}
