/**
 * Restarting pods whose template has changed. There is no record of an upgrade in progress, only pods that differ from
 * the spec, so reverting or correcting the spec half-way needs no special case.
 */
import { durationMs, MINUTE_MS, SECOND_MS } from '../api/units.ts';
import { isTerminating, type Pod, referenceTo } from '../kubernetes/objects.ts';
import { describePod, isFailing, isReady, isRunning, readinessChangedMs } from '../kubernetes/pods.ts';
import { awaitNoLeaders } from './leader-eviction.ts';
import { type Outcome, progress, remove, wait } from './outcome.ts';
import { handOverLeadership } from './pd-members.ts';
import { describeSlot, type Slot } from './slot.ts';
import { predecessor } from './stateful-set.ts';
import { type Group, isAcknowledged, isOutdated, staying, templateRevision, type View } from './view.ts';

const STUCK_MS = 2 * MINUTE_MS;

/** A pod that is deleted now comes back as the spec wants it. */
function isTemplateCurrent({ statefulSet, desired }: Group): boolean {
  return statefulSet !== undefined && templateRevision(statefulSet) === desired.revision && isAcknowledged(statefulSet);
}

/** Pods have failed on the new template, and none has become ready on it. */
function isTemplateSuspect(group: Group): boolean {
  const updated = group.slots.flatMap(({ pod }) => (pod && !isOutdated(group, pod) ? [pod] : []));
  return updated.some(isFailing) && !updated.some(isReady);
}

/** By PD's account, whatever the readiness probe says. A store that is draining still votes. */
function isServing({ pod, member, store }: Slot): boolean {
  const isHeard = member?.healthy || store?.state === 'Up' || store?.state === 'Offline';
  return pod !== undefined && isRunning(pod) && isHeard;
}

function isStuck({ nowMs }: View, group: Group, slot: Slot, pod: Pod): boolean {
  if (isReady(pod) || isTerminating(pod)) return false;
  if (!isRunning(pod) && !isTemplateSuspect(group)) return true;
  return !isServing(slot) && nowMs - readinessChangedMs(pod) >= STUCK_MS;
}

/** A pod that serves nothing skips the health gates, which it would otherwise hold shut against its own cure. */
export function restartStuckPods(view: View, group: Group): Outcome[] {
  if (!isTemplateCurrent(group)) return [];
  return group.slots.slice(0, group.replicas).flatMap((slot) => {
    const { pod } = slot;
    if (!pod || !isOutdated(group, pod) || !isStuck(view, group, slot, pod)) return [];
    // The precondition spares a pod that has recovered since it was read.
    const deletion = { ...remove('Pod', pod), resourceVersion: pod.metadata.resourceVersion };
    return progress('Upgrading', `Restarting ${slot.name} on the new template: it ${describePod(pod)}`, deletion);
  });
}

/** An unhealthy pod first, since it closes the gate for the others; PD's leader last; otherwise from the top. */
function nextToRestart({ pd }: View, outdated: readonly Slot[]): Slot {
  return (
    outdated.findLast((slot) => !slot.healthy) ?? outdated.findLast((slot) => slot.name !== pd?.leader) ?? outdated[0]
  );
}

/** Why the slot cannot be spared now. */
function healthGate({ pd, nowMs }: View, group: Group, slot: Slot): string | undefined {
  if (!pd && group.component !== 'tidb') return 'PD does not answer';
  for (const other of group.slots) {
    const leftover = other.liveStores.find((store) => store !== other.store && store.regionCount > 0);
    if (leftover) return `store ${leftover.id} is ${leftover.state} and still has Regions`;
    if (other === slot || (other.ordinal >= group.replicas && !other.member)) continue;
    if (!other.healthy || !other.pod) return describeSlot(other);
    if (nowMs - readinessChangedMs(other.pod) < group.spec.minReadySeconds * SECOND_MS) {
      return `${other.name} has only just become ready`;
    }
  }
  return undefined;
}

function prepareStore(view: View, slot: Slot, message: string): Outcome | undefined {
  const evicting = awaitNoLeaders(view, slot, durationMs(view.spec.tikv.evictLeaderTimeout), 'Upgrading');
  if (evicting || !isServing(slot) || view.pd?.laggingRegions === 0) return evicting;
  // A store is ready before its replicas have caught up, and until they have, a Region cannot spare another.
  const detail = `${view.pd?.laggingRegions ?? 'some'} Regions have a replica that is behind`;
  return { ...wait('Upgrading', message, detail), evicting: [slot.name] };
}

export function rollPods(view: View, group: Group): Outcome | undefined {
  const { component } = group;
  const outdated = staying(group).filter(({ pod }) => isOutdated(group, pod));
  if (outdated.length === 0) return undefined;
  const earlier = predecessor(view, group);
  if (earlier) return wait('Upgrading', `The upgrade of ${component} waits for ${earlier.component}`);
  if (!isTemplateCurrent(group)) return wait('Upgrading', `The upgrade of ${component} waits for its StatefulSet`);

  const slot = nextToRestart(view, outdated);
  const { pod } = slot;
  const count = `${staying(group).length - outdated.length} of ${staying(group).length} done`;
  if (!pod || isTerminating(pod)) return wait('Upgrading', `Restarting ${slot.name} (${count})`);
  const waiting = `Waiting to restart ${slot.name} (${count})`;
  const obstacle = healthGate(view, group, slot);
  if (obstacle) return wait('Upgrading', waiting, obstacle);

  const preparation =
    (component === 'pd' ? handOverLeadership(view, group, slot, 'Upgrading') : undefined) ??
    (component === 'tikv' ? prepareStore(view, slot, waiting) : undefined);
  if (preparation) return preparation;

  // An eviction, unlike a deletion, is refused if a node drain has taken a pod since the gate was checked.
  const eviction = { kind: 'evict', target: referenceTo('Pod', pod), uid: pod.metadata.uid } as const;
  return { ...progress('Upgrading', `Restarting ${slot.name} (${count})`, eviction), evicting: [slot.name] };
}
