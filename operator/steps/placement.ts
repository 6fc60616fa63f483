/** What PD needs to know to place replicas: its own settings, and where each store is. */
import { parseDuration } from '../../components/lib/host/setting-text.ts';
import { isStoreComponent } from '../api/spec.ts';
import { type Outcome, tellPd } from './outcome.ts';
import type { Group, View } from './view.ts';

const WELL_KNOWN_LABELS: Readonly<Record<string, string>> = {
  region: 'topology.kubernetes.io/region',
  zone: 'topology.kubernetes.io/zone',
  host: 'kubernetes.io/hostname',
};

/** PD answers `10m0s` for `10m`, `"true"` for `true`, and `a,b` for `a, b`. */
function canonical(value: unknown): string | number {
  const text = String(value).replaceAll(' ', '');
  return parseDuration(text) ?? (/^[\d.]+$/.test(text) ? Number(text) : text.split(',').filter(Boolean).join());
}

/**
 * PD ignores these in its file after the cluster is created, so an edit of the spec would otherwise do nothing.
 * Each is an outcome of its own, so that a value which PD refuses holds up no other.
 */
export function syncPdSettings({ pd, blueprint }: View): Outcome[] {
  if (!pd) return [];
  return Object.entries(blueprint.pdSettings)
    .filter(([key, value]) => key in pd.settings && canonical(value) !== canonical(pd.settings[key]))
    .map(([key, value]) => ({ actions: [tellPd({ kind: 'configure', key, value })] }));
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
