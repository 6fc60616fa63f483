/** A slot is one ordinal of a component: a pod, its volumes, and what PD knows under that name. */
import type { Component } from '../api/spec.ts';
import { type Claim, createdMs, isTerminating, type Parts, type Pod } from '../kubernetes/objects.ts';
import { describePod, isReady } from '../kubernetes/pods.ts';
import type { Member, PdState, Store } from '../pd/state.ts';
import { annotation, LABELS, type Names } from '../resources/names.ts';
import { DATA_VOLUME } from '../resources/volumes.ts';

export interface Slot {
  readonly ordinal: number;
  /** The pod's name, whether or not it exists. */
  readonly name: string;
  readonly pod?: Pod;
  /** The claim of the data folder. */
  readonly volume?: Claim;
  readonly volumes: readonly Claim[];
  readonly member?: Member;
  /** The store whose data is on this slot's volume, in any state. */
  readonly store?: Store;
  /** The stores at this address that are not Tombstones. After a volume is lost, one of them is not `store`. */
  readonly liveStores: readonly Store[];
  /** Kubernetes and PD agree that it serves. */
  readonly healthy: boolean;
}

export function podNameOf(store: Store): string {
  return store.host.split('.')[0];
}

/** The pod has been on this volume from its start, so its readiness says something about the volume. */
export function isReadyOn(pod: Pod | undefined, volume: Claim): boolean {
  return pod !== undefined && isReady(pod) && createdMs(pod) >= createdMs(volume);
}

/** An address outlives its stores, so the address alone never says which store a volume holds. */
function storeOn(volume: Claim | undefined, pod: Pod | undefined, atAddress: readonly Store[]): Store | undefined {
  if (!volume) return undefined;
  const stamped = atAddress.find((store) => store.id === annotation(volume, 'storeId'));
  if (stamped) return stamped;
  const startedOnIt = atAddress.filter((store) => (store.startedMs ?? 0) >= createdMs(volume));
  const running = atAddress.filter((store) => store.state === 'Up' && isReadyOn(pod, volume));
  return running[0] ?? startedOnIt.find((store) => store.state !== 'Tombstone') ?? startedOnIt[0];
}

/** The slots from ordinal 0 up to `atLeast`, or to the last one of which anything exists. */
export function slotsOf(
  names: Names,
  component: Component,
  parts: Parts,
  pd: PdState | undefined,
  atLeast: number,
): Slot[] {
  const isOwn = (object: Pod | Claim) => object.metadata.labels?.[LABELS.component] === component;
  const byOrdinal = <T>(items: readonly T[], podName: (item: T) => string) =>
    Map.groupBy(items, (item) => names.ordinal(component, podName(item)) ?? -1);

  const pods = byOrdinal(parts.Pod.filter(isOwn), (pod) => pod.metadata.name);
  const claims = byOrdinal(parts.PersistentVolumeClaim.filter(isOwn), ({ metadata: { name } }) =>
    name.slice(name.lastIndexOf(`${names.of(component)}-`)),
  );
  const members = byOrdinal(pd?.members ?? [], (member) => member.name);
  const stores = byOrdinal(pd?.stores ?? [], podNameOf);
  const ordinals = [pods, claims, members, stores].flatMap((found) => [...found.keys()]);

  return Array.from({ length: Math.max(atLeast, ...ordinals.map((ordinal) => ordinal + 1)) }, (_, ordinal) => {
    const name = names.pod(component, ordinal);
    const pod = pods.get(ordinal)?.[0];
    const volumes = claims.get(ordinal) ?? [];
    const volume = volumes.find((claim) => claim.metadata.name === `${DATA_VOLUME[component]}-${name}`);
    const member = members.get(ordinal)?.[0];
    const atAddress = stores.get(ordinal) ?? [];
    const store = storeOn(volume, pod, atAddress);
    const liveStores = atAddress.filter(({ state }) => state !== 'Tombstone');
    const healthy = isReady(pod) && (component === 'tidb' || member?.healthy === true || store?.state === 'Up');
    return { ordinal, name, pod, volume, volumes, member, store, liveStores, healthy };
  });
}

/** The number of replicas that includes every slot that passes the test. */
export function cover(slots: readonly Slot[], test: (slot: Slot) => boolean): number {
  return slots.findLastIndex(test) + 1;
}

export function hasLivePod(slot: Slot): boolean {
  return slot.pod !== undefined && !isTerminating(slot.pod);
}

/** Why a slot is not healthy. */
export function describeSlot(slot: Slot): string {
  if (!isReady(slot.pod)) return `${slot.name} ${describePod(slot.pod)}`;
  if (slot.store) return `store ${slot.store.id} of ${slot.name} is ${slot.store.state}`;
  return slot.member ? `${slot.name} is not a healthy member` : `${slot.name} is not known to PD`;
}
