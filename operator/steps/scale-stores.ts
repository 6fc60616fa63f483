/** Scaling TiKV and TiFlash. A pod is removed only after PD has moved every Region off its store. */
import type { StoreComponent } from '../api/spec.ts';
import { MINUTE_MS, timestamp } from '../api/units.ts';
import { createdMs } from '../kubernetes/objects.ts';
import { isFailing } from '../kubernetes/pods.ts';
import type { PdState } from '../pd/state.ts';
import { annotation } from '../resources/names.ts';
import { isBootstrapped } from './bootstrap.ts';
import { awaitNoLeaders } from './leader-eviction.ts';
import { act, annotate, type Outcome, progress, refuse, resize, tellPd, wait } from './outcome.ts';
import { cover, describeSlot, type Slot } from './slot.ts';
import { type Group, staying, type View } from './view.ts';
import { clearSlot } from './volumes.ts';

/** PD moves a leader with its Region anyway, so evicting first is a courtesy that need not take long. */
const EVICTION_TIMEOUT_MS = 5 * MINUTE_MS;

/** How long a server that is starting may take to register before it is removed as having no store. */
const REGISTRATION_MS = 2 * MINUTE_MS;

function scalePolicy({ spec }: View, { component }: Group) {
  return spec[component as StoreComponent].scalePolicy ?? {};
}

export function refuseTooFewStores({ pd }: View, { target, asked }: Group): Outcome | undefined {
  if (target === asked) return undefined;
  return refuse(
    'FailedScaleIn',
    `TiKV cannot be scaled in to ${asked}: each Region needs ${pd?.maxReplicas} stores (PD's max-replicas)`,
  );
}

/** Takes back the operator's own removals. A store that someone else took Offline is left to go. */
export function cancelRemoval({ pd }: View, group: Group): Outcome | undefined {
  const slot = staying(group).find(({ volume }) => annotation(volume, 'removingSince'));
  if (!pd || !slot?.volume) return undefined;
  const unmark = annotate('PersistentVolumeClaim', slot.volume, { removingSince: null });
  if (slot.store?.state !== 'Offline' || slot.store.destroyed) return act(unmark);
  const cancel = tellPd({ kind: 'cancelRemoval', storeId: slot.store.id });
  return progress('ScalingOut', `Cancelling the removal of store ${slot.store.id} of ${slot.name}`, cancel, unmark);
}

export function scaleOutStores(view: View, group: Group): Outcome | undefined {
  const { statefulSet, slots, replicas } = group;
  const withStores = cover(slots, (slot) => slot.liveStores.length > 0);
  const goal = Math.max(group.target, withStores);
  if (!statefulSet || replicas >= goal) return undefined;
  if (!isBootstrapped(view)) return wait('ScalingOut', `${statefulSet.metadata.name} waits for PD`);

  const added = slots.slice(replicas, goal).slice(0, scalePolicy(view, group).scaleOutParallelism);
  const obstacles = added.map((slot) => (slot.liveStores.length > 0 ? undefined : clearSlot(view, slot)));
  if (obstacles[0]) return obstacles[0];
  const blocked = obstacles.findIndex(Boolean);
  const size = replicas + (blocked === -1 ? added.length : blocked);
  return progress('ScalingOut', `Growing ${statefulSet.metadata.name} to ${size}`, resize(statefulSet, size));
}

/** The pod has no store yet, but may have one at any moment. */
export function mayRegister({ nowMs }: View, { pod }: Slot): boolean {
  return pod?.spec.nodeName !== undefined && !isFailing(pod) && nowMs - createdMs(pod) < REGISTRATION_MS;
}

function takeOffline(view: View, pd: PdState, group: Group, slot: Slot): Outcome | undefined {
  const store = slot.liveStores.find(({ state }) => state !== 'Offline');
  if (!store) return undefined;
  if (group.component === 'tikv') {
    const remaining = group.slots.slice(0, slot.ordinal);
    const healthy = remaining.filter((other) => other.healthy).length;
    if (healthy < pd.maxReplicas) {
      const unwell = remaining.filter((other) => !other.healthy).map(describeSlot);
      return wait(
        'ScalingIn',
        `Removing ${slot.name} needs ${pd.maxReplicas} other stores to be Up`,
        unwell.join('; '),
      );
    }
    const evicting = awaitNoLeaders(view, slot, EVICTION_TIMEOUT_MS, 'ScalingIn');
    if (evicting) return evicting;
  }
  const removingSince = timestamp(view.nowMs);
  const mark = slot.volume ? [annotate('PersistentVolumeClaim', slot.volume, { removingSince })] : [];
  const removal = tellPd({ kind: 'removeStore', storeId: store.id });
  const message = `Taking store ${store.id} of ${slot.name} Offline`;
  return { ...progress('ScalingIn', message, ...mark, removal), evicting: [slot.name] };
}

export function scaleInStores(view: View, group: Group): Outcome | undefined {
  const { statefulSet, slots, replicas, target } = group;
  if (!statefulSet || replicas <= target) return undefined;
  if (!view.pd) return wait('ScalingIn', `${statefulSet.metadata.name} waits for PD`);

  const top = slots[replicas - 1];
  if (top.liveStores.length === 0) {
    if (!top.store && mayRegister(view, top)) {
      return wait('ScalingIn', `Waiting for ${top.name} to register, so that it can be removed through PD`);
    }
    const why = top.store ? `store ${top.store.id} is a Tombstone` : 'it has no store';
    return progress('ScalingIn', `Removing ${top.name}: ${why}`, resize(statefulSet, replicas - 1));
  }

  const leaving = slots.slice(target, replicas).slice(-(scalePolicy(view, group).scaleInParallelism ?? 1));
  for (const slot of leaving.toReversed()) {
    const outcome = takeOffline(view, view.pd, group, slot);
    if (outcome) return outcome;
  }
  const regions = leaving.flatMap((slot) => slot.liveStores).reduce((sum, store) => sum + store.regionCount, 0);
  return wait('ScalingIn', `Moving Regions off ${leaving.map((slot) => slot.name).join(', ')}`, `${regions} left`);
}
