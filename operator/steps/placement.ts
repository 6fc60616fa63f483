/** What PD needs to know to place replicas: its own settings, and where each store is. */
import { isStoreComponent } from '../api/spec.ts';
import { durationMs } from '../api/units.ts';
import { type Action, act, type Outcome, tellPd } from './outcome.ts';
import type { Group, View } from './view.ts';

const WELL_KNOWN_LABELS: Readonly<Record<string, string>> = {
  region: 'topology.kubernetes.io/region',
  zone: 'topology.kubernetes.io/zone',
  host: 'kubernetes.io/hostname',
};

/** PD ignores these in its file after the cluster is created, so an edit of the spec would otherwise do nothing. */
export function syncPdSettings({ pd, blueprint }: View): Outcome | undefined {
  if (!pd) return undefined;
  const { maxReplicas, locationLabels, maxStoreDownTime } = blueprint.pdSettings;
  const actions: Action[] = [];
  if (maxReplicas !== undefined && maxReplicas !== pd.maxReplicas) {
    actions.push(tellPd({ kind: 'setMaxReplicas', count: maxReplicas }));
  }
  if (locationLabels !== undefined && locationLabels.join() !== pd.locationLabels.join()) {
    actions.push(tellPd({ kind: 'setLocationLabels', labels: locationLabels }));
  }
  if (maxStoreDownTime !== undefined && durationMs(maxStoreDownTime) !== durationMs(pd.maxStoreDownTime)) {
    actions.push(tellPd({ kind: 'setMaxStoreDownTime', duration: maxStoreDownTime }));
  }
  return act(...actions);
}

export function labelStores({ pd, spec, surroundings }: View, { component, slots }: Group): Outcome[] {
  if (!pd || !isStoreComponent(component)) return [];
  const keys = [...pd.locationLabels, ...(spec[component].storeLabels ?? [])];
  return slots.flatMap(({ pod, store }) => {
    const node = pod?.spec.nodeName === undefined ? undefined : surroundings.nodeLabels(pod.spec.nodeName);
    if (!node || store?.state !== 'Up') return [];
    const changed = keys
      .map((key) => [key, node[key] ?? node[WELL_KNOWN_LABELS[key]]])
      .filter(([key, value]) => value && store.labels[key] !== value);
    if (changed.length === 0) return [];
    return { actions: [tellPd({ kind: 'labelStore', storeId: store.id, labels: Object.fromEntries(changed) })] };
  });
}
