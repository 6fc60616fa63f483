/** Creates a component's StatefulSet and keeps its template current. Neither restarts a pod. */
import { COMPONENTS } from '../api/spec.ts';
import { MINUTE_MS, quantityValue } from '../api/units.ts';
import { type ClaimTemplate, createdMs, isTerminating } from '../kubernetes/objects.ts';
import { annotation } from '../resources/names.ts';
import { withReplicas } from '../resources/stateful-set.ts';
import { isBootstrapped } from './bootstrap.ts';
import { isApplied } from './drift.ts';
import { act, type Outcome, progress, refuse, remove, wait } from './outcome.ts';
import { cover, hasLivePod, type Slot } from './slot.ts';
import { type Group, isOutdated, staying, templateRevision, type View } from './view.ts';

/** A pod that is unhealthy for longer than this has a fault of its own, and no longer holds up later components. */
const SETTLING_MS = 5 * MINUTE_MS;

/** A PD volume may hold a vote that the quorum needs, until PD has said otherwise. */
export function mayHoldMember({ volume }: Slot): boolean {
  return volume !== undefined && !isTerminating(volume) && !annotation(volume, 'retired');
}

/** What exists decides the first size, not the spec: the resource may have been applied again over old volumes. */
function initialReplicas({ component, slots }: Group): number {
  if (component === 'pd') return Math.max(1, cover(slots, mayHoldMember));
  return cover(slots, (slot) => hasLivePod(slot) || slot.liveStores.length > 0);
}

export function createStatefulSet(view: View, group: Group): Outcome | undefined {
  const { component, statefulSet, desired } = group;
  const name = desired.statefulSet.metadata.name;
  if (statefulSet) return isTerminating(statefulSet) ? wait('Creating', `Waiting to recreate ${name}`) : undefined;
  const replicas = initialReplicas(group);
  if (replicas === 0 && group.asked === 0) return { actions: [] };
  if (component !== 'pd' && !isBootstrapped(view)) return wait('Creating', `${name} waits for PD`);
  if (component === 'tidb' && !view.groups.tikv.slots.some((slot) => slot.healthy)) {
    return wait('Creating', `${name} waits for a TiKV store`);
  }
  return progress('Creating', `Creating ${name}`, {
    kind: 'apply',
    object: withReplicas(desired.statefulSet, replicas),
  });
}

function hasFinishedRolling({ nowMs }: View, group: Group): boolean {
  if (!group.statefulSet || group.asked === 0) return true;
  const isDone = ({ pod, healthy }: Slot) =>
    pod !== undefined && !isOutdated(group, pod) && (healthy || nowMs - createdMs(pod) > SETTLING_MS);
  return templateRevision(group.statefulSet) === group.desired.revision && staying(group).every(isDone);
}

/** The component that must be upgraded before this one, if any. */
export function predecessor(view: View, { component }: Group): Group | undefined {
  const earlier = COMPONENTS.slice(0, COMPONENTS.indexOf(component)).map((name) => view.groups[name]);
  return earlier.find((group) => !hasFinishedRolling(view, group));
}

function claimNames(templates: readonly ClaimTemplate[] = []): string {
  return templates.map(({ metadata }) => metadata.name).join(', ');
}

function isSameClaim({ spec: a }: ClaimTemplate, { spec: b }: ClaimTemplate): boolean {
  const size = (spec: ClaimTemplate['spec']) => quantityValue(spec.resources.requests.storage);
  return a.storageClassName === b.storageClassName && size(a) === size(b);
}

function hasOtherVolumes({ statefulSet, desired }: Group): boolean {
  const wanted = claimNames(desired.statefulSet.spec.volumeClaimTemplates);
  return statefulSet !== undefined && claimNames(statefulSet.spec.volumeClaimTemplates) !== wanted;
}

/** Kubernetes cannot give a running pod another volume, and its StatefulSet controller stalls on trying. */
export function refuseOtherVolumes(_view: View, group: Group): Outcome | undefined {
  if (group.asked === 0 || !hasOtherVolumes(group)) return undefined;
  const has = claimNames(group.statefulSet?.spec.volumeClaimTemplates) || 'none';
  return refuse('VolumesFixed', `Volumes cannot be added to or removed from ${group.component}, which has: ${has}`);
}

/**
 * The template changes only when it is this component's turn, because a pod that is recreated by accident takes it.
 * Claim templates are immutable, so for those the StatefulSet is deleted without its pods and created again.
 */
export function updateStatefulSet(view: View, group: Group): Outcome | undefined {
  const { statefulSet, desired, replicas } = group;
  if (!statefulSet) return undefined;
  if (group.asked === 0) {
    const isEmpty = replicas === 0 && group.slots.every((slot) => !slot.pod && slot.liveStores.length === 0);
    return isEmpty && view.pd ? act(remove('StatefulSet', statefulSet)) : undefined;
  }
  if (isApplied(statefulSet, desired.statefulSet) || hasOtherVolumes(group)) return undefined;
  if (templateRevision(statefulSet) !== desired.revision && predecessor(view, group)) return undefined;

  const claims = statefulSet.spec.volumeClaimTemplates ?? [];
  if (!desired.statefulSet.spec.volumeClaimTemplates.every((claim, index) => isSameClaim(claim, claims[index]))) {
    const message = `Recreating ${statefulSet.metadata.name} around its pods for new volume settings`;
    return progress('Resizing', message, { ...remove('StatefulSet', statefulSet), propagation: 'Orphan' });
  }
  const object = withReplicas(desired.statefulSet, replicas);
  const metadata = { ...object.metadata, resourceVersion: statefulSet.metadata.resourceVersion };
  return act({ kind: 'apply', object: { ...object, metadata } });
}
