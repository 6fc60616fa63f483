/** All that a step may look at: one reading of Kubernetes, then one of PD. */
import type { TidbCluster } from '../api/cluster.ts';
import { byComponent, type Component, isStoreComponent, type Spec } from '../api/spec.ts';
import type { Failures, Status } from '../api/status.ts';
import type { Surroundings } from '../kubernetes/client.ts';
import { named, type Parts, type Pod, type StatefulSet } from '../kubernetes/objects.ts';
import type { PdState } from '../pd/state.ts';
import type { Blueprint, ComponentBlueprint } from '../resources/blueprint.ts';
import { ANNOTATIONS, annotation } from '../resources/names.ts';
import { cover, type Slot, slotsOf } from './slot.ts';

export type PdReading =
  { readonly kind: 'answered'; readonly state: PdState } | { readonly kind: 'silent'; readonly why: string };

export interface Observation {
  readonly nowMs: number;
  readonly cluster: TidbCluster;
  readonly blueprint: Blueprint;
  readonly parts: Parts;
  readonly surroundings: Surroundings;
  /** Taken after `parts`: what was stamped on a volume is in it, and a pod that is gone has had its last word. */
  readonly reading: PdReading;
}

export interface Group {
  readonly component: Component;
  readonly spec: Spec[Component];
  readonly desired: ComponentBlueprint;
  readonly statefulSet?: StatefulSet;
  /** The StatefulSet's replicas now. */
  readonly replicas: number;
  /** The spec's replicas, plus a spare for each recorded failure. */
  readonly asked: number;
  /** What to scale to: `asked`, unless that would remove TiKV stores below max-replicas. */
  readonly target: number;
  readonly failures: Failures;
  /** Indexed by ordinal. It covers at least `replicas` and `target`. */
  readonly slots: readonly Slot[];
}

export interface View extends Observation {
  readonly spec: Spec;
  readonly status: Status;
  /** The ID that this cluster is known to have had. */
  readonly clusterId?: string;
  /** Absent if PD does not answer, or answers for another cluster. */
  readonly pd?: PdState;
  readonly groups: Readonly<Record<Component, Group>>;
}

function recordedFailures(status: Status, component: Component): Failures {
  return (isStoreComponent(component) ? status[component]?.failureStores : status[component]?.failureMembers) ?? {};
}

function groupOf({ blueprint, parts, cluster }: Observation, pd: PdState | undefined, component: Component): Group {
  const spec = blueprint.spec[component];
  const statefulSet = named(parts.StatefulSet, blueprint.names.of(component));
  const replicas = statefulSet?.spec.replicas ?? 0;
  const failures = recordedFailures(cluster.status ?? {}, component);
  const asked = spec.replicas + Object.keys(failures).length;
  const slots = slotsOf(blueprint.names, component, parts, pd, Math.max(replicas, asked));
  const isTooFew = component === 'tikv' && pd !== undefined && asked < pd.maxReplicas;
  const withStores = cover(slots, (slot) => slot.liveStores.length > 0);
  const target = isTooFew ? Math.max(asked, withStores) : asked;
  const desired = blueprint.components[component];
  return { component, spec, desired, statefulSet, replicas, asked, target, failures, slots };
}

export function viewOf(observation: Observation): View {
  const { cluster, blueprint, parts, reading } = observation;
  const status = cluster.status ?? {};
  const stamped = parts.PersistentVolumeClaim.filter((claim) => !annotation(claim, 'retired'));
  const clusterId = status.clusterID ?? stamped.map((claim) => annotation(claim, 'clusterId')).find(Boolean);
  const answer = reading.kind === 'answered' ? reading.state : undefined;
  const pd = clusterId === undefined || answer?.clusterId === clusterId ? answer : undefined;
  const groups = byComponent((component) => groupOf(observation, pd, component));
  return { ...observation, spec: blueprint.spec, status, clusterId, pd, groups };
}

/** The slots that have a pod by right and are to keep it. */
export function staying(group: Group): readonly Slot[] {
  return group.slots.slice(0, Math.min(group.replicas, group.target));
}

export function templateRevision(statefulSet: StatefulSet | undefined): string | undefined {
  return statefulSet?.spec.template.metadata.annotations?.[ANNOTATIONS.revision];
}

export function isOutdated(group: Group, pod: Pod | undefined): boolean {
  return pod !== undefined && annotation(pod, 'revision') !== group.desired.revision;
}

/** The StatefulSet controller has seen the latest spec, and creates pods from no other. */
export function isAcknowledged(statefulSet: StatefulSet): boolean {
  return statefulSet.status?.observedGeneration === statefulSet.metadata.generation;
}
