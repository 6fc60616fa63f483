/**
 * The operator's procedure. Each step is a pure function from what was observed to what to do next.
 *
 * A step relies only on what it observes, never on what another step has planned in the same pass. So the operator can
 * be killed between any two calls, and a call that fails holds up no other step.
 */
import { COMPONENTS, type Component } from '../api/spec.ts';
import { chooseBootstrapFlag, reportPdOutage } from './bootstrap.ts';
import { reportFailover } from './failover.ts';
import { syncEvictions } from './leader-eviction.ts';
import { type Outcome, wait } from './outcome.ts';
import { awaitPredecessor, refuseForeignObjects } from './ownership.ts';
import { removeDeadMembers, replaceRemovedMembers, restoreQuorum, scaleInPd, scaleOutPd } from './pd-members.ts';
import { labelStores, syncPdSettings } from './placement.ts';
import { replaceLostStores, replaceTombstones } from './replace-stores.ts';
import { cancelRemoval, refuseTooFewStores, scaleInStores, scaleOutStores } from './scale-stores.ts';
import { scaleTidb } from './scale-tidb.ts';
import { createRootPassword, issueCertificates } from './secrets.ts';
import { createStatefulSet, refuseOtherVolumes, updateStatefulSet } from './stateful-set.ts';
import { applySupportingObjects, deleteUnusedObjects } from './supporting-objects.ts';
import { restartStuckPods, rollPods } from './upgrade.ts';
import type { Group, View } from './view.ts';
import { applyReclaimSettings, growVolumes, retireVolumes, stampVolumes } from './volumes.ts';

type Result = Outcome | readonly Outcome[] | undefined;
type ClusterStep = (view: View) => Result;
type Step = (view: View, group: Group) => Result;

const CLUSTER_UPKEEP: readonly ClusterStep[] = [
  reportPdOutage,
  issueCertificates,
  createRootPassword,
  chooseBootstrapFlag,
  applySupportingObjects,
  deleteUnusedObjects,
  syncPdSettings,
];

const VOLUME_UPKEEP: readonly Step[] = [
  stampVolumes,
  applyReclaimSettings,
  retireVolumes,
  growVolumes,
  refuseOtherVolumes,
];
const STORE_UPKEEP: readonly Step[] = [labelStores, refuseTooFewStores, replaceLostStores, replaceTombstones];

/** These take nothing out of service, so all of them run in every pass. */
const UPKEEP: Readonly<Record<Component, readonly Step[]>> = {
  pd: [...VOLUME_UPKEEP, replaceRemovedMembers, restartStuckPods, reportFailover],
  tiflash: [...VOLUME_UPKEEP, ...STORE_UPKEEP, restartStuckPods, reportFailover],
  tikv: [...VOLUME_UPKEEP, ...STORE_UPKEEP, restartStuckPods, reportFailover],
  tidb: [...VOLUME_UPKEEP, restartStuckPods, reportFailover],
};

/** A component does one of these at a time: the first that has something to do, or to wait for. */
const PROCEDURE: Readonly<Record<Component, readonly Step[]>> = {
  pd: [createStatefulSet, updateStatefulSet, restoreQuorum, removeDeadMembers, scaleOutPd, scaleInPd, rollPods],
  tiflash: [createStatefulSet, updateStatefulSet, cancelRemoval, scaleOutStores, scaleInStores, rollPods],
  tikv: [createStatefulSet, updateStatefulSet, cancelRemoval, scaleOutStores, scaleInStores, rollPods],
  tidb: [createStatefulSet, updateStatefulSet, scaleTidb, rollPods],
};

function firstOf(steps: readonly Step[], view: View, group: Group): Result {
  for (const step of steps) {
    const result = step(view, group);
    if (result) return result;
  }
  return undefined;
}

function flatten(results: readonly Result[]): Outcome[] {
  return results.flatMap((result) => result ?? []);
}

export function plan(view: View): Outcome[] {
  const obstacle = refuseForeignObjects(view) ?? awaitPredecessor(view);
  if (obstacle) return [obstacle];
  if (view.spec.paused)
    return flatten([wait('Paused', 'spec.paused is set'), reportPdOutage(view), issueCertificates(view)]);

  const groups = COMPONENTS.map((component) => view.groups[component]);
  const outcomes = flatten([
    ...CLUSTER_UPKEEP.map((step) => step(view)),
    ...groups.flatMap((group) => UPKEEP[group.component].map((step) => step(view, group))),
    ...groups.map((group) => firstOf(PROCEDURE[group.component], view, group)),
  ]);
  const evicting = outcomes.flatMap((outcome) => outcome.evicting ?? []);
  return flatten([outcomes, syncEvictions(view, evicting)]);
}
