/** Volume claims: whose data they hold, their size, and what becomes of them. */
import { quantityValue } from '../api/units.ts';
import { type Claim, isTerminating } from '../kubernetes/objects.ts';
import { annotation } from '../resources/names.ts';
import { type Action, act, annotate, type Outcome, patch, progress, refuse, remove, wait } from './outcome.ts';
import { hasLivePod, isReadyOn, type Slot } from './slot.ts';
import { type Group, isAcknowledged, staying, type View } from './view.ts';

function liveClaims(slots: readonly Slot[]): Claim[] {
  return slots.flatMap(({ volumes }) => volumes).filter((claim) => !isTerminating(claim));
}

/** Writes on each data volume whose data it holds, which outlasts the TidbCluster and its status. */
export function stampVolumes({ pd }: View, { slots }: Group): Outcome | undefined {
  const stamps = slots.flatMap(({ volume, pod, member, store }): Action[] => {
    if (!pd || !volume || isTerminating(volume)) return [];
    const { clusterId } = pd;
    if (store && annotation(volume, 'storeId') !== store.id) {
      return [annotate('PersistentVolumeClaim', volume, { clusterId, storeId: store.id })];
    }
    if (member?.healthy && isReadyOn(pod, volume) && annotation(volume, 'memberId') !== member.id) {
      return [annotate('PersistentVolumeClaim', volume, { clusterId, memberId: member.id, removingSince: null })];
    }
    return [];
  });
  return act(...stamps);
}

function setReclaimPolicy(claim: Claim, policy: 'Retain' | 'Delete'): Action[] {
  const name = claim.spec.volumeName;
  if (!name || annotation(claim, 'reclaimPolicy') === policy) return [];
  return [
    {
      kind: 'patch',
      target: { kind: 'PersistentVolume', name },
      patch: { spec: { persistentVolumeReclaimPolicy: policy } },
    },
    annotate('PersistentVolumeClaim', claim, { reclaimPolicy: policy }),
  ];
}

export function applyReclaimSettings({ spec, surroundings, blueprint: { owner } }: View, group: Group): Outcome[] {
  return liveClaims(group.slots).flatMap((claim) => {
    const actions: Action[] = [];
    const owners = claim.metadata.ownerReferences ?? [];
    const others = owners.filter(({ uid }) => uid !== owner?.uid);
    const isOwned = others.length < owners.length;
    if (owner && isOwned !== spec.deleteVolumeClaims) {
      const ownerReferences = isOwned ? others : [...others, { ...owner, controller: false }];
      actions.push(patch('PersistentVolumeClaim', claim, { metadata: { ownerReferences } }));
    }
    if (surroundings.canPatchVolumes && !annotation(claim, 'retired')) {
      actions.push(...setReclaimPolicy(claim, spec.pvReclaimPolicy));
    }
    return act(...actions) ?? [];
  });
}

/** The data volume goes last: as long as it is there, a later pass finds the same reason to finish the job. */
function deleteClaims({ spec, surroundings }: View, { volume, volumes }: Slot): Action[] {
  const claims = [...volumes.filter((claim) => claim !== volume), ...(volume ? [volume] : [])];
  const reclaim = spec.enablePVReclaim && surroundings.canPatchVolumes;
  return claims
    .filter((claim) => !isTerminating(claim))
    .flatMap((claim) => [
      ...(reclaim ? setReclaimPolicy(claim, 'Delete') : []),
      remove('PersistentVolumeClaim', claim),
    ]);
}

/** Gives a slot empty volumes. The caller has PD's word that nothing on the old ones is needed. */
export function replaceVolumes(view: View, slot: Slot, why: string): Outcome {
  const actions = deleteClaims(view, slot);
  // A claim stays until the pod that uses it is gone.
  if (actions.length === 0 && slot.pod && hasLivePod(slot)) actions.push(remove('Pod', slot.pod));
  return progress('ReplacingVolume', `Replacing the volumes of ${slot.name}: ${why}`, ...actions);
}

/**
 * A scaled-in slot's volumes are retired only once its pod is gone and PD, asked afterwards, knows nothing alive under
 * its name. A server that registered just as its pod was removed thus keeps its data, and gets its pod back.
 */
export function retireVolumes(view: View, { slots, replicas, statefulSet }: Group): Outcome[] {
  if (!view.pd || (statefulSet && !isAcknowledged(statefulSet))) return [];
  const isFinished = (slot: Slot) => !slot.pod && !slot.member && slot.liveStores.length === 0;
  return slots.slice(replicas).flatMap((slot) => {
    if (!isFinished(slot) || (!statefulSet && slot.store?.state !== 'Tombstone')) return [];
    const unmarked = liveClaims([slot]).filter((claim) => !annotation(claim, 'retired'));
    const marks = unmarked.map((claim) => annotate('PersistentVolumeClaim', claim, { retired: 'true' }));
    return act(...(marks.length === 0 && view.spec.enablePVReclaim ? deleteClaims(view, slot) : marks)) ?? [];
  });
}

/** What must happen before a slot beyond the StatefulSet's end can start a new server. */
export function clearSlot(view: View, slot: Slot): Outcome | undefined {
  if (slot.pod) return wait('ScalingOut', `Waiting for the previous ${slot.name} to go`);
  if (slot.volumes.length === 0) return undefined;
  const isRetired = liveClaims([slot]).every((claim) => annotation(claim, 'retired'));
  const actions = isRetired ? deleteClaims(view, slot) : [];
  return progress('ScalingOut', `Deleting the volumes that the previous ${slot.name} left`, ...actions);
}

function growVolume({ surroundings }: View, claim: Claim, storage: string): Outcome | undefined {
  const { name } = claim.metadata;
  const { storageClassName = '', resources } = claim.spec;
  const growth = quantityValue(storage) - quantityValue(resources.requests.storage);
  if (growth < 0) return refuse('VolumeCannotShrink', `${name} has ${resources.requests.storage} and cannot shrink`);
  if (claim.status?.phase !== 'Bound') return undefined;
  if (growth === 0) {
    const isGrowing = quantityValue(claim.status.capacity?.storage ?? storage) < quantityValue(storage);
    return isGrowing ? wait('Resizing', `Growing ${name} to ${storage}`) : undefined;
  }
  const storageClass = surroundings.storageClass(storageClassName);
  if (storageClass && !storageClass.allowVolumeExpansion) {
    return refuse('VolumeCannotGrow', `The storage class ${storageClassName} does not allow volume expansion`);
  }
  const request = patch('PersistentVolumeClaim', claim, { spec: { resources: { requests: { storage } } } });
  return progress('Resizing', `Growing ${name} to ${storage}`, request);
}

export function growVolumes(view: View, group: Group): Outcome[] {
  return staying(group).flatMap((slot) =>
    group.desired.statefulSet.spec.volumeClaimTemplates.flatMap((template) => {
      const claim = liveClaims([slot]).find(
        ({ metadata }) => metadata.name === `${template.metadata.name}-${slot.name}`,
      );
      return (claim && growVolume(view, claim, template.spec.resources.requests.storage)) ?? [];
    }),
  );
}
