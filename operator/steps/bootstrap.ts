/**
 * PD creates a cluster exactly once. A single pod starts with `--initial-cluster`. As soon as it answers, the flag is
 * changed to `--join`, and nothing else is started until that change and the cluster's ID are both stored. From then
 * on a PD with an empty volume can only wait for its peers.
 */
import { isStoreComponent } from '../api/spec.ts';
import { named } from '../kubernetes/objects.ts';
import { annotation } from '../resources/names.ts';
import { isApplied } from './drift.ts';
import { act, alarm, type Outcome, wait } from './outcome.ts';
import { describeSlot } from './slot.ts';
import type { View } from './view.ts';

function hasStoreVolumes({ groups }: View): boolean {
  return Object.values(groups).some(
    ({ component, slots }) =>
      isStoreComponent(component) && slots.some(({ volume }) => volume && !annotation(volume, 'retired')),
  );
}

/** The volumes speak when the status cannot, as after the resource was deleted and applied again. */
function hasExisted(view: View): boolean {
  return view.clusterId !== undefined || hasStoreVolumes(view);
}

function hasPdData({ groups }: View): boolean {
  return groups.pd.slots.some(({ volume }) => annotation(volume, 'memberId') && !annotation(volume, 'retired'));
}

export function chooseBootstrapFlag(view: View): Outcome | undefined {
  const { create, join } = view.blueprint.bootstrap;
  const object = hasExisted(view) ? join : create;
  return isApplied(named(view.parts.ConfigMap, object.metadata.name), object)
    ? undefined
    : act({ kind: 'apply', object });
}

/** PD answers, and no second cluster can be created. Only now may other pods start. */
export function isBootstrapped({ pd, status, parts, blueprint }: View): boolean {
  const { join } = blueprint.bootstrap;
  return (
    pd !== undefined && status.clusterID !== undefined && isApplied(named(parts.ConfigMap, join.metadata.name), join)
  );
}

export function reportPdOutage(view: View): Outcome | undefined {
  const { pd, reading, clusterId, groups } = view;
  if (pd) return undefined;
  if (reading.kind === 'answered') {
    return alarm(
      'ClusterIDMismatch',
      `PD answers for cluster ${reading.state.clusterId}, but the volumes belong to cluster ${clusterId}. ` +
        'No member or store is touched until the original PD volumes are back.',
    );
  }
  const unwell = groups.pd.slots
    .slice(0, groups.pd.replicas)
    .filter(({ pod }) => pod?.status?.conditions !== undefined);
  const detail = [reading.why, ...unwell.map(describeSlot).filter((text) => !text.endsWith('known to PD'))].join('; ');
  if (!hasExisted(view)) return wait('Creating', 'Waiting for the first PD to create the cluster', detail);
  if (hasPdData(view)) {
    return { actions: [], note: { level: 'alarm', reason: 'PDUnavailable', message: 'PD does not answer', detail } };
  }
  return alarm(
    'PDDataLost',
    `Every PD volume of cluster ${clusterId ?? '(ID unknown)'} is lost. The stores are kept as they are, and no new ` +
      'cluster is created under them. Restore the PD volumes, or delete the TidbCluster and its volume claims to ' +
      'start empty.',
  );
}
