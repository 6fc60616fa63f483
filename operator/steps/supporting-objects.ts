/** ConfigMaps, Services and disruption budgets: applied when they differ, deleted when nothing needs them. */
import { COMPONENTS } from '../api/spec.ts';
import { isTerminating, type KubeObject, type Manifest, named, type PartKind } from '../kubernetes/objects.ts';
import { ANNOTATIONS, annotation } from '../resources/names.ts';
import { isApplied } from './drift.ts';
import { type Outcome, remove } from './outcome.ts';
import type { View } from './view.ts';

const KINDS = ['ConfigMap', 'Service', 'PodDisruptionBudget'] as const;

function wanted({ groups }: View): Manifest[] {
  const inUse = COMPONENTS.map((component) => groups[component]).filter(
    (group) => group.asked > 0 || group.statefulSet,
  );
  return inUse.flatMap(({ desired }) => desired.supporting);
}

/** One outcome each, so that a Service which the API server refuses holds nothing else up. */
export function applySupportingObjects(view: View): Outcome[] {
  return wanted(view)
    .filter(
      (object) => !isApplied(named<KubeObject>(view.parts[object.kind as PartKind], object.metadata.name), object),
    )
    .map((object) => ({ actions: [{ kind: 'apply', object }] }));
}

export function deleteUnusedObjects(view: View): Outcome[] {
  const { parts, blueprint, cluster } = view;
  const configMaps = [
    blueprint.names.bootstrapConfigMap,
    ...parts.Pod.map((pod) => annotation(pod, 'configMap')),
    ...parts.StatefulSet.map(({ spec }) => spec.template.metadata.annotations?.[ANNOTATIONS.configMap]),
  ];
  const needed = new Set([
    ...wanted(view).map(({ kind, metadata }) => `${kind}/${metadata.name}`),
    ...configMaps.map((name) => `ConfigMap/${name}`),
  ]);
  const isOwned = ({ metadata }: KubeObject) =>
    metadata.ownerReferences?.some(({ uid }) => uid === cluster.metadata.uid);
  return KINDS.flatMap((kind) =>
    parts[kind]
      .filter((object) => isOwned(object) && !isTerminating(object) && !needed.has(`${kind}/${object.metadata.name}`))
      .map((object) => ({ actions: [remove(kind, object)] })),
  );
}
