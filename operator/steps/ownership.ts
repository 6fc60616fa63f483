/** A cluster touches only what is its own. */
import { COMPONENTS } from '../api/spec.ts';
import type { KubeObject } from '../kubernetes/objects.ts';
import { isManaged } from '../resources/names.ts';
import { type Outcome, refuse, wait } from './outcome.ts';
import type { View } from './view.ts';

/** TiDB Operator gives its objects the same names. A StatefulSet of ours would mount that cluster's volumes. */
export function refuseForeignObjects({ parts, blueprint: { names } }: View): Outcome | undefined {
  const isOurName = (name: string) =>
    COMPONENTS.some((component) => new RegExp(`(^|-)${names.of(component)}(-peer|-\\d+)?$`).test(name));
  const objects: KubeObject[] = [...parts.StatefulSet, ...parts.PersistentVolumeClaim, ...parts.Service];
  const foreign = objects.find((object) => !isManaged(object) && isOurName(object.metadata.name));
  return (
    foreign &&
    refuse('NameInUse', `${foreign.metadata.name} exists and was not made by this operator; choose another name`)
  );
}

/** After a quick delete and apply, the garbage collector is still at work on the objects of the deleted resource. */
export function awaitPredecessor({ parts, cluster }: View): Outcome | undefined {
  const objects: KubeObject[] = [...parts.StatefulSet, ...parts.PersistentVolumeClaim, ...parts.ConfigMap];
  const left = objects.find(({ metadata }) =>
    metadata.ownerReferences?.some(({ kind, uid }) => kind === 'TidbCluster' && uid !== cluster.metadata.uid),
  );
  return (
    left && wait('Creating', 'Waiting for the objects of a deleted cluster of this name to go', left.metadata.name)
  );
}
