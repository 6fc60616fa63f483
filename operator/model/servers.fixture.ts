/** The model's kubelets, and the servers that they run. An image or a config with "bad" in it crashes. */
import { timestamp } from '../api/units.ts';
import { claimsOf } from './controllers.fixture.ts';
import { ModelPd } from './pd.fixture.ts';

/** How long Kubernetes takes to notice that a node is gone. */
const NODE_GRACE_MS = 40_000;

export const componentOf = (podName) => podName.split('-')[1];

export class Servers {
  /** By pod name: `{ state, restarts, identity }`, where the identity is a member or a store once it has joined. */
  processes = new Map();
  /** By claim UID: the member or store whose data is on it. */
  disks = new Map();
  /** Faults, by pod name. `cutOff` holds the time. */
  crashing = new Set();
  cutOff = new Map();
  unschedulable = new Set();
  /** PD pods that join, but do not serve yet. */
  catchingUp = new Set();
  #world;
  #clusters = 0;

  constructor(world) {
    this.#world = world;
  }

  isServing(identity) {
    return this.processes.get(identity.name)?.identity === identity && !this.cutOff.has(identity.name);
  }

  tick(chance) {
    for (const pod of this.#world.api.all('Pod')) {
      const { name, deletionTimestamp } = pod.metadata;
      const process = this.processes.get(name);
      if (process && this.cutOff.has(name)) {
        if (this.#world.nowMs - this.cutOff.get(name) > NODE_GRACE_MS) this.#report(pod, process, false);
      } else if (deletionTimestamp) {
        if (chance(0.7)) this.remove(pod);
      } else if (process) {
        this.#run(pod, process, chance);
        this.#report(pod, process, this.#isReady(name, process));
      } else if (!this.unschedulable.has(name) && !this.cutOff.has(name) && chance(0.8)) {
        this.processes.set(name, { state: 'creating', restarts: 0 });
        this.#world.api.patch('Pod', name, { spec: { nodeName: `node-${name}` } });
      }
    }
  }

  remove(pod) {
    this.processes.delete(pod.metadata.name);
    this.#world.api.purge(pod);
  }

  #isReady(name, { state, identity }) {
    if (state !== 'running') return false;
    if (componentOf(name) === 'tidb') return true;
    return identity !== undefined && (componentOf(name) !== 'pd' || identity.pd.isAvailable);
  }

  #run(pod, process, chance) {
    const { api } = this.#world;
    const { name, annotations } = pod.metadata;
    if (process.state !== 'running') {
      const config = api.find('ConfigMap', annotations['tideline.db/config-map']);
      const flag = api.find('ConfigMap', 'db-pd-bootstrap')?.data.flag;
      if (!config || !flag || !chance(0.7)) return;
      const isBad = pod.spec.containers[0].image.includes('bad') || config.data['config-file'].includes('bad');
      Object.assign(process, { state: 'running', flag, isBad, startedMs: this.#world.nowMs });
      if (!isBad && !this.crashing.has(name)) return;
    }
    if (process.isBad || this.crashing.has(name) || !this.#serve(pod, process)) {
      Object.assign(process, { state: 'crashed', identity: undefined, restarts: process.restarts + 1 });
    }
  }

  /** False if the server exits. */
  #serve(pod, process) {
    const { name } = pod.metadata;
    if (componentOf(name) === 'tidb') return true;
    const disk = this.#world.api.find('PersistentVolumeClaim', claimsOf(pod)[0]).metadata.uid;
    return componentOf(name) === 'pd' ? this.#servePd(name, disk, process) : this.#serveStore(name, disk, process);
  }

  #servePd(name, disk, process) {
    const world = this.#world;
    if (!this.disks.has(disk)) {
      if (process.flag.startsWith('--initial-cluster')) {
        world.safety.onBootstrap(name);
        world.pd = new ModelPd(world, 1000 + ++this.#clusters);
      } else if (!world.pd?.isAvailable || world.pd.members.some((member) => member.name === name)) {
        return true;
      }
      this.disks.set(disk, world.pd.addMember(name));
    }
    if (this.catchingUp.has(name)) return true;
    process.identity = this.disks.get(disk);
    return process.identity.pd.members.includes(process.identity);
  }

  #serveStore(name, disk, process) {
    const { pd, nowMs } = this.#world;
    if (!pd?.isAvailable) return true;
    if (!this.disks.has(disk)) {
      if (pd.stores.some((store) => store.name === name && store.phase !== 'Tombstone' && !store.destroyed))
        return false;
      this.disks.set(disk, pd.addStore(name, `${name}.db-${componentOf(name)}-peer.test.svc`, componentOf(name)));
    }
    const store = this.disks.get(disk);
    if (store.pd !== pd || store.phase === 'Tombstone') return false;
    process.identity = Object.assign(store, { startedMs: process.startedMs, heardMs: nowMs });
    return true;
  }

  #report(pod, { state, restarts }, isReady) {
    const status = isReady ? 'True' : 'False';
    const summary = `${state} ${status} ${restarts}`;
    if (pod.status?.summary === summary) return;
    const before = pod.status?.conditions[0];
    const lastTransitionTime = before?.status === status ? before.lastTransitionTime : timestamp(this.#world.nowMs);
    const waiting = { waiting: { reason: state === 'crashed' ? 'CrashLoopBackOff' : 'ContainerCreating' } };
    this.#world.api.patch('Pod', pod.metadata.name, {
      status: {
        summary,
        podIP: pod.metadata.name,
        conditions: [{ type: 'Ready', status, lastTransitionTime }],
        containerStatuses: [
          { name: 'server', restartCount: restarts, state: state === 'running' ? { running: {} } : waiting },
        ],
      },
    });
  }
}
