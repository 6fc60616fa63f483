/**
 * What the operator must never do, checked against the model's ground truth at the moment of each call.
 *
 * It is not blamed for what it could not know: a server that failed, joined or registered during the pass, or a cut-off
 * node that Kubernetes has not noticed yet. Node drains get no such allowance. Groups of fewer than three have no
 * quorum to spare, and cannot be restarted without a pause.
 */
import { isReady } from '../kubernetes/pods.ts';
import { hasMajority } from './pd.fixture.ts';

export class Safety {
  violations = [];
  #world;
  #passBeganAtCall = 0;
  #upWhenPassBegan = new Set();

  constructor(world) {
    this.#world = world;
  }

  beginPass() {
    const { api, calls } = this.#world;
    this.#passBeganAtCall = calls;
    this.#upWhenPassBegan = new Set(api.all('Pod').flatMap((pod) => (isReady(pod) ? pod.metadata.uid : [])));
  }

  #forbid(isViolated, message) {
    if (isViolated) this.violations.push(message);
  }

  #seemsUp = (identity) => {
    const { api, servers } = this.#world;
    const pod = api.find('Pod', identity.name);
    if (!pod || pod.metadata.deletionTimestamp) return false;
    return servers.isServing(identity) || isReady(pod) || this.#upWhenPassBegan.has(pod.metadata.uid);
  };

  /** As `#seemsUp`, for calls that no disruption budget can order against a drain. */
  #seemedUp = (identity) => this.#seemsUp(identity) || this.#world.drainedInPass.has(identity.name);

  onBootstrap(podName) {
    const { pd } = this.#world;
    this.#forbid(pd && (pd.stores.length > 0 || pd.members.length > 1), `${podName} created a second cluster`);
  }

  onPodDeletion({ metadata: { name, deletionTimestamp } }) {
    const { pd, servers } = this.#world;
    const identity = servers.processes.get(name)?.identity;
    if (!identity || deletionTimestamp || !servers.isServing(identity)) return;
    const groups = [{ peers: pd.members, behind: new Set() }, ...pd.regions];
    for (const { peers, behind } of groups.filter(
      (group) => group.peers.length >= 3 && group.peers.includes(identity),
    )) {
      const votes = (peer) =>
        peer !== identity && this.#seemsUp(peer) && !(behind.has(peer) && servers.isServing(peer));
      const hadQuorum = hasMajority(peers, (peer) => peer === identity || votes(peer));
      this.#forbid(hadQuorum && !hasMajority(peers, votes), `stopping ${name} broke a quorum`);
    }
  }

  onResize(statefulSet, replicas) {
    const { pd } = this.#world;
    const identities = [...(pd?.members ?? []), ...(pd?.stores.filter(({ phase }) => phase !== 'Tombstone') ?? [])];
    for (let ordinal = replicas; ordinal < statefulSet.spec.replicas; ordinal++) {
      const name = `${statefulSet.metadata.name}-${ordinal}`;
      const isKnown = identities.some(
        (identity) => identity.name === name && identity.sinceCall <= this.#passBeganAtCall,
      );
      this.#forbid(isKnown, `${name} was scaled in while PD counted on it`);
    }
  }

  onClaimDeletion({ metadata }) {
    const identity = this.#world.servers.disks.get(metadata.uid);
    if (!identity) return;
    const isNeeded = identity.engine ? identity.phase !== 'Tombstone' : identity.pd.members.includes(identity);
    this.#forbid(isNeeded, `${metadata.name} was deleted while PD counted on it`);
  }

  onMemberRemoval(member) {
    const others = this.#world.pd.members.filter((other) => other !== member);
    this.#forbid(!hasMajority(others, this.#seemedUp), `removing ${member?.name} broke PD's quorum`);
  }

  onStoreRemoval(store, isForced) {
    const { pd, api, servers } = this.#world;
    if (isForced) {
      const hasVolume = api
        .all('PersistentVolumeClaim')
        .some(({ metadata }) => servers.disks.get(metadata.uid) === store);
      this.#forbid(hasVolume, `store ${store.id} was declared lost although its volume exists`);
    } else if (store.engine === 'tikv') {
      const others = pd.stores.filter((other) => other !== store && other.engine === 'tikv' && other.phase === 'Up');
      this.#forbid(others.length < pd.replication['max-replicas'], `store ${store.id} went Offline with too few left`);
    }
  }
}
