/** The model's PD: members, stores, a few Regions with their replica checker, and the HTTP routes that the operator calls. */
import { durationMs } from '../api/units.ts';

const REGIONS = 5;
const DISCONNECTED_MS = 20_000;

export const hasMajority = (voters, isUp) => voters.filter(isUp).length > voters.length / 2;

export class ModelPd {
  members = [];
  stores = [];
  regions = [];
  evicting = new Set();
  leader;
  replication = { 'max-replicas': 3, 'location-labels': '' };
  schedule = { 'max-store-down-time': '30m0s', 'leader-schedule-limit': 64 };
  #world;
  #lastId = 0;

  constructor(world, id) {
    this.#world = world;
    this.id = id;
  }

  /** Whether the member or store has a process that is running and reachable. */
  isServing = (identity) => this.#world.servers.isServing(identity);

  get isAvailable() {
    return hasMajority(this.members, this.isServing);
  }

  addMember(name) {
    const member = { id: ++this.#lastId, name, pd: this, sinceCall: this.#world.calls };
    this.members.push(member);
    this.leader ??= member;
    return member;
  }

  addStore(name, host, engine) {
    const store = {
      id: ++this.#lastId,
      name,
      host,
      engine,
      pd: this,
      sinceCall: this.#world.calls,
      phase: 'Up',
      labels: {},
    };
    store.learners = engine === 'tiflash' ? 3 : 0;
    this.stores.push(store);
    while (engine === 'tikv' && this.regions.length < REGIONS) {
      this.regions.push({ peers: [store], leader: store, behind: new Set() });
    }
    return store;
  }

  stateOf(store) {
    if (store.phase !== 'Up') return store.phase;
    const silentMs = this.#world.nowMs - store.heardMs;
    if (silentMs > durationMs(this.schedule['max-store-down-time'])) return 'Down';
    return silentMs > DISCONNECTED_MS ? 'Disconnected' : 'Up';
  }

  regionsOn(store) {
    return this.regions.filter(({ peers }) => peers.includes(store)).length + store.learners;
  }

  leadersOn(store) {
    return this.regions.filter(({ leader }) => leader === store).length;
  }

  tick(chance) {
    for (const region of this.regions) {
      for (const peer of region.peers) {
        if (!this.isServing(peer)) region.behind.add(peer);
        else if (region.behind.size > 0 && chance(0.4)) region.behind.delete(peer);
      }
    }
    if (!this.isAvailable) return;
    if (!this.members.includes(this.leader) || !this.isServing(this.leader))
      this.leader = this.members.find(this.isServing);
    for (const store of this.stores) if (this.isServing(store)) store.heardMs = this.#world.nowMs;
    for (const region of this.regions)
      if (hasMajority(region.peers, this.isServing) && chance(0.5)) this.#check(region);
    for (const store of this.stores.filter(({ phase }) => phase === 'Offline')) {
      if (this.regionsOn(store) === 0) store.phase = 'Tombstone';
      else if (store.learners > 0) store.learners--;
    }
  }

  #check(region) {
    const isFit = (store) => store.engine === 'tikv' && store.phase === 'Up' && this.isServing(store);
    const [spare] = this.stores
      .filter((store) => isFit(store) && !region.peers.includes(store))
      .sort((a, b) => this.regionsOn(a) - this.regionsOn(b));
    const leaving =
      region.peers.find((peer) => ['Offline', 'Down'].includes(this.stateOf(peer))) ??
      region.peers.find(
        (peer) => spare && region.behind.size === 0 && this.regionsOn(peer) > this.regionsOn(spare) + 1,
      );
    if (spare && region.peers.length < this.replication['max-replicas']) {
      region.peers.push(spare);
    } else if (spare && leaving) {
      region.peers[region.peers.indexOf(leaving)] = spare;
      region.behind.delete(leaving);
    }
    const candidates = region.peers.filter((peer) => this.isServing(peer) && !this.evicting.has(peer.id));
    if (!candidates.includes(region.leader)) region.leader = candidates[0] ?? region.peers.find(this.isServing);
  }

  answer({ method, path, body }) {
    const result = method === 'GET' ? this.#read(path) : this.#write(`${method} ${path}`, body);
    if (result === undefined) throw new Error(`The model has no route ${method} ${path}`);
    return typeof result === 'number' ? { status: result, body: 'refused' } : { status: 200, body: result };
  }

  #read(path) {
    const members = this.members.map(({ id, name }) => ({ name, member_id: id }));
    switch (path) {
      case '/leader':
        return { name: this.leader.name };
      case '/members':
        return { header: { cluster_id: this.id }, members, leader: { name: this.leader.name } };
      case '/health':
        return this.members.map((member) => ({ member_id: member.id, health: this.isServing(member) }));
      case '/config':
        return { replication: this.replication, schedule: this.schedule };
      case '/stores':
      case '/stores?state=2': {
        const stores = this.stores.filter(({ phase }) => (phase === 'Tombstone') === path.endsWith('2'));
        return { stores: stores.map((store) => this.#describe(store)) };
      }
      case '/scheduler-config/evict-leader-scheduler/list':
        if (this.evicting.size === 0) return 404;
        return { 'store-id-ranges': Object.fromEntries([...this.evicting].map((id) => [id, []])) };
      case '/regions/check/pending-peer':
        return { count: this.regions.filter(({ behind }) => [...behind].some(this.isServing)).length };
      case '/regions/check/down-peer':
        return {
          count: this.regions.filter(({ peers }) => peers.some((peer) => this.stateOf(peer) === 'Down')).length,
        };
    }
  }

  #describe(store) {
    return {
      store: {
        id: store.id,
        address: `${store.host}:20160`,
        state_name: this.stateOf(store),
        labels: Object.entries(store.labels).map(([key, value]) => ({ key, value })),
        start_timestamp: Math.floor(store.startedMs / 1000),
        physically_destroyed: store.destroyed,
      },
      status: { leader_count: this.leadersOn(store), region_count: this.regionsOn(store) },
    };
  }

  #write(route, body) {
    const id = Number(/\d+/.exec(route)?.[0]);
    const store = this.stores.find((candidate) => candidate.id === id);
    const { safety } = this.#world;
    switch (route.replace(/\d+/, 'N').replace(/transfer\/.*/, 'transfer')) {
      case 'POST /leader/transfer': {
        const member = this.members.find(({ name }) => route.endsWith(`/${name}`));
        if (!member || !this.isServing(member)) return 500;
        this.leader = member;
        return 'done';
      }
      case 'DELETE /members/id/N':
        safety.onMemberRemoval(this.members.find((member) => member.id === id));
        this.members = this.members.filter((member) => member.id !== id);
        return 'done';
      case 'DELETE /store/N':
      case 'DELETE /store/N?force=true':
        if (store.phase === 'Tombstone') return 410;
        safety.onStoreRemoval(store, route.endsWith('true'));
        store.phase = 'Offline';
        store.destroyed ||= route.endsWith('true');
        return 'done';
      case 'POST /store/N/state?state=Up':
        if (store.phase === 'Tombstone' || store.destroyed) return 410;
        store.phase = 'Up';
        return 'done';
      case 'POST /store/N/label':
        return Object.assign(store.labels, body);
      case 'POST /schedulers':
        this.evicting.add(body.store_id);
        return 'done';
      case 'DELETE /schedulers/evict-leader-scheduler-N':
        return this.evicting.delete(id) ? 'done' : 404;
      case 'POST /config/replicate':
        return Object.assign(this.replication, body);
      case 'POST /config/schedule':
        return Object.assign(this.schedule, body);
    }
  }
}
