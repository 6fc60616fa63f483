/** Stores that cannot come back: one whose volume is lost, and one that became a Tombstone but is still wanted. */
import { SECOND_MS } from '../api/units.ts';
import { createdMs } from '../kubernetes/objects.ts';
import { hasStarted, isReady } from '../kubernetes/pods.ts';
import type { PdState, Store } from '../pd/state.ts';
import { annotation } from '../resources/names.ts';
import { alarm, type Outcome, tellPd } from './outcome.ts';
import type { Slot } from './slot.ts';
import { type Group, staying, type View } from './view.ts';
import { replaceVolumes } from './volumes.ts';

/** Time for a volume restored from a snapshot to prove that it holds the store after all. */
export const PROOF_MS = 30 * SECOND_MS;

export function replaceTombstones(view: View, group: Group): Outcome[] {
  if (!view.pd) return [];
  const isSpent = ({ store, volume, liveStores }: Slot) =>
    store?.state === 'Tombstone' || (annotation(volume, 'retired') !== undefined && liveStores.length === 0);
  return staying(group)
    .filter(isSpent)
    .map((slot) => replaceVolumes(view, slot, 'its store was removed'));
}

/** PD knows a store at this address, which last started before the volume existed and does not start on it. */
function lostStore({ nowMs }: View, { pod, volume, store, liveStores }: Slot): Store | undefined {
  if (!pod || !volume || store || annotation(volume, 'storeId')) return undefined;
  if (isReady(pod) || !hasStarted(pod) || nowMs - createdMs(volume) < PROOF_MS) return undefined;
  return liveStores.find(({ state, destroyed, startedMs }) => state !== 'Up' && !destroyed && startedMs !== undefined);
}

/** Whichever stores a Region is on, a majority of its replicas is being served. */
function everyRegionHasQuorum(pd: PdState, { slots }: Group): boolean {
  const isServed = (slot: Slot, store: Store) =>
    slot.store === store && isReady(slot.pod) && (store.state === 'Up' || store.state === 'Offline');
  const stores = slots.flatMap((slot) => slot.liveStores.map((store) => ({ store, served: isServed(slot, store) })));
  const missing = stores.filter(({ store, served }) => !served && store.regionCount > 0).length;
  const replicas = Math.min(pd.maxReplicas, stores.length);
  return missing < replicas / 2;
}

/** Declaring a store lost is final, so it is left to a person whenever that store could hold the last good copy. */
export function replaceLostStores(view: View, group: Group): Outcome | undefined {
  if (!view.pd) return undefined;
  for (const slot of group.slots.slice(0, group.replicas)) {
    const store = lostStore(view, slot);
    if (!store) continue;
    const lost = `The volume of store ${store.id} (${slot.name}) is lost`;
    if (group.component === 'tiflash' || everyRegionHasQuorum(view.pd, group)) {
      const declaration = tellPd({ kind: 'declareStoreLost', storeId: store.id });
      return alarm('StoreVolumeLost', `${lost}; a new store takes its place`, declaration);
    }
    return alarm(
      'StoreVolumeLost',
      `${lost}, and too few other stores are serving to be sure that its data exists elsewhere. Restore the volume ` +
        `or bring the other stores back. To give it up, call PD's DELETE /pd/api/v1/store/${store.id}?force=true.`,
    );
  }
  return undefined;
}
