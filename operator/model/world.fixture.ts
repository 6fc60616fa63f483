/** A simulated Kubernetes and database around the real reconciler. Everything follows from the seed. */
import { SeededRandom } from '../../components/lib/host/simulated/seeded-random.ts';
import { describeAction } from '../controller/perform.ts';
import { Reconciler } from '../controller/reconciler.ts';
import { ApiError } from '../kubernetes/client.ts';
import { authorityId } from '../pki/secret-content.ts';
import { ModelApi, mergePatch } from './api.fixture.ts';
import { runControllers } from './controllers.fixture.ts';
import { Safety } from './safety.fixture.ts';
import { Servers } from './servers.fixture.ts';

export const KEY = { namespace: 'test', name: 'db' };

const BASE_SPEC = {
  version: 'v1',
  pd: { replicas: 3, failoverPeriod: '1m', config: { schedule: { 'max-store-down-time': '1m' } } },
  tikv: { replicas: 3, failoverPeriod: '30s' },
  tidb: { replicas: 2, failoverPeriod: '1m', service: {} },
};

/** Key material would not follow from the seed, and only the keys of the data matter here. */
async function placeholderSecretData(content) {
  if (content.kind !== 'authorities') return { 'tls.crt': '' };
  const ids = [...content.keep, ...(content.add ? [authorityId(content.add)] : [])];
  return Object.fromEntries(ids.map((id) => [`${id}.crt`, '']));
}

export class World {
  nowMs = Date.parse('2030-01-01T00:00:00Z');
  api = new ModelApi(this);
  servers = new Servers(this);
  safety = new Safety(this);
  pd;
  allowsExpansion = true;
  /** The chance, at each of the operator's calls, that it is killed, that the call fails, and that the world moves on. */
  turbulence = { kill: 0, error: 0, interleave: 0, staleness: 0 };
  /** Called when the world moves on in the middle of a pass. */
  duringPass = () => {};
  drainedInPass = new Set();
  calls = 0;
  writes = 0;
  events = [];
  trace = [];
  #random;
  #reconciler;
  #isKilled = false;

  constructor(seed, spec = {}) {
    this.#random = new SeededRandom(seed);
    this.create(mergePatch(BASE_SPEC, spec));
  }

  chance = (probability) => this.#random.chance(probability);
  pick = (choices) => this.#random.pick(choices);

  get cluster() {
    return this.api.find('TidbCluster', KEY.name);
  }

  condition(type) {
    return this.cluster.status?.conditions?.find((condition) => condition.type === type);
  }

  note(text) {
    this.trace.push(`${new Date(this.nowMs).toISOString().slice(11, 19)} ${text}`);
  }

  create(spec) {
    this.note(`create ${JSON.stringify(spec)}`);
    this.api.create({ kind: 'TidbCluster', metadata: KEY, spec });
  }

  edit(spec) {
    this.note(`edit ${JSON.stringify(spec)}`);
    this.api.patch('TidbCluster', KEY.name, { spec });
  }

  /** What a user does after a disk has died: delete the claim and the pod. */
  loseVolume(podName) {
    this.note(`lose the volume of ${podName}`);
    const pod = this.api.find('Pod', podName);
    this.servers.remove(pod);
    this.api.purge(this.api.find('PersistentVolumeClaim', pod.spec.claims[0]));
  }

  drain(podName) {
    try {
      this.api.evict(podName);
      this.drainedInPass.add(podName);
      this.note(`drain ${podName}`);
    } catch (error) {
      if (!(error instanceof ApiError)) throw error;
    }
  }

  tick(elapsedMs) {
    this.nowMs += elapsedMs;
    runControllers(this.api, this.chance);
    this.servers.tick(this.chance);
    this.pd?.tick(this.chance);
  }

  /** Five seconds, then a pass of the operator. Throws if the operator has done something unsafe. */
  async step() {
    this.tick(5000);
    this.api.deliver(() => !this.chance(this.turbulence.staleness));
    if (this.#isKilled || !this.#reconciler) this.#reconciler = new Reconciler(this.#environment());
    this.#isKilled = false;
    this.drainedInPass.clear();
    this.safety.beginPass();
    const result = await this.#reconciler.reconcile(KEY).catch((error) => {
      if (!(error instanceof ApiError)) throw error;
    });
    if (this.safety.violations.length > 0) throw this.failure(this.safety.violations.join('; '));
    return result;
  }

  async until(what, isTrue, maxSteps = 600) {
    for (let steps = 0; !isTrue(); steps++) {
      if (steps === maxSteps) throw this.failure(`Never reached: ${what}`);
      await this.step();
    }
  }

  async pass(steps) {
    for (let step = 0; step < steps; step++) await this.step();
  }

  failure(message) {
    const conditions = (this.cluster?.status?.conditions ?? []).map(
      (c) => `${c.type}=${c.status} ${c.reason} ${c.message}`,
    );
    const stores = this.pd?.stores.map((s) => `${s.id}:${s.name}:${this.pd.stateOf(s)}:${this.pd.regionsOn(s)}`);
    const pods = this.api.all('Pod').map(({ metadata, status }) => `${metadata.name}:${status?.summary}`);
    const state = [
      ...conditions,
      `members ${this.pd?.members.map(({ name }) => name)}`,
      `stores ${stores}`,
      `pods ${pods}`,
    ];
    return new Error([message, ...state, ...this.trace.slice(-60)].join('\n'));
  }

  /** One of the operator's calls. It may be killed, or lose the answer, before or after the call takes effect. */
  async #call(effect) {
    const { kill, error, interleave } = this.turbulence;
    const mayFail = () => {
      if (!this.#isKilled && this.chance(kill)) this.#isKilled = true;
      if (this.#isKilled || this.chance(error)) throw new ApiError(503, 'no answer');
    };
    this.calls++;
    if (this.chance(interleave)) {
      this.duringPass();
      this.tick(500);
    }
    mayFail();
    const result = effect();
    mayFail();
    return result;
  }

  #write(action, effect) {
    return this.#call(() => {
      this.writes++;
      if (action) this.note(`  operator: ${JSON.stringify(Object.values(describeAction(action)))}`);
      effect();
    });
  }

  #kubernetes() {
    const { api, safety } = this;
    const resizing = (name, replicas, write) => {
      const before = api.find('StatefulSet', name);
      write();
      if (before && replicas !== undefined) safety.onResize(before, replicas);
    };
    return {
      get: ({ kind, name }) => this.#call(() => api.find(kind, name)),
      list: (kind) => this.#call(() => api.all(kind)),
      create: (object) =>
        this.#write(undefined, () => (object.kind === 'Event' ? this.events.push(object) : api.create(object))),
      replace: (object) => this.#write(undefined, () => api.replace(object)),
      replaceStatus: (object) => this.#write(undefined, () => api.replace(object)),
      apply: (object) =>
        this.#write({ kind: 'apply', object }, () =>
          resizing(object.metadata.name, object.spec?.replicas, () => api.apply(object)),
        ),
      patch: (target, patch) =>
        this.#write({ kind: 'patch', target, patch }, () => {
          if (target.kind === 'PersistentVolume') return;
          resizing(target.name, patch.spec?.replicas, () => api.patch(target.kind, target.name, patch));
        }),
      delete: (target, preconditions, propagation) =>
        this.#write({ kind: 'delete', target }, () => {
          const object = api.find(target.kind, target.name);
          api.delete(target.kind, target.name, preconditions, propagation);
          if (target.kind === 'Pod') safety.onPodDeletion(object);
          if (target.kind === 'PersistentVolumeClaim') safety.onClaimDeletion(object);
          if (target.kind === 'StatefulSet' && propagation !== 'Orphan') safety.onResize(object, 0);
        }),
      evict: (target, preconditions) =>
        this.#write({ kind: 'evict', target }, () => {
          const pod = api.find('Pod', target.name);
          api.evict(target.name, preconditions);
          safety.onPodDeletion(pod);
        }),
    };
  }

  #environment() {
    const answer = ({ ip }, request) => {
      const member = this.servers.processes.get(ip)?.identity;
      if (!member || !this.servers.isServing(member) || !member.pd.isAvailable)
        throw new Error(`${ip} does not answer`);
      return member.pd.answer(request);
    };
    const ignore = () => {};
    return {
      kubernetes: this.#kubernetes(),
      pdTransport: (endpoint, request) =>
        this.#call(() => {
          if (request.method !== 'GET') {
            this.writes++;
            this.note(`  operator: ${request.method} ${request.path} ${JSON.stringify(request.body) ?? ''}`);
          }
          return answer(endpoint, request);
        }),
      cache: {
        cluster: () => this.api.cached.TidbCluster[0],
        parts: () => this.api.cached,
        nodeLabels: (name) => ({
          'kubernetes.io/hostname': name,
          'topology.kubernetes.io/zone': `zone-${name.at(-1)}`,
        }),
        storageClass: () => ({ allowVolumeExpansion: this.allowsExpansion }),
        canPatchVolumes: true,
      },
      generateSecretData: placeholderSecretData,
      image: { repository: 'tideline', tag: 'v0' },
      nowMs: () => this.nowMs,
      countCall: ignore,
      log: { debug: ignore, info: ignore, warn: ignore, error: ignore },
    };
  }
}
