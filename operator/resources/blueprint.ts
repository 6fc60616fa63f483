/** Spec in, objects out. Nothing in this folder looks at a cluster, so `tideline render` shows what the operator applies. */
import { ignoredFields, parseSpec } from '../api/cluster.ts';
import { byComponent, COMPONENTS, type Component, type Spec } from '../api/spec.ts';
import type { ClusterKey } from '../kubernetes/client.ts';
import type { Manifest, OwnerReference } from '../kubernetes/objects.ts';
import { bootstrapConfigMap } from './command.ts';
import { configMap, type PdSettings, pdSettings } from './config.ts';
import type { Context, Image } from './context.ts';
import { namesUpstreamImage, serverImage } from './image.ts';
import { ANNOTATIONS, Names } from './names.ts';
import { disruptionBudget, services } from './services.ts';
import { droppedSysctls, type StatefulSetManifest, statefulSet } from './stateful-set.ts';

export interface ComponentBlueprint {
  readonly image: string;
  readonly revision: string;
  readonly statefulSet: StatefulSetManifest;
  /** The ConfigMap, the Services and the disruption budget. */
  readonly supporting: readonly Manifest[];
}

export interface Blueprint extends Context {
  readonly components: Readonly<Record<Component, ComponentBlueprint>>;
  readonly bootstrap: { readonly create: Manifest; readonly join: Manifest };
  readonly pdSettings: PdSettings;
  /** What the spec sets to no effect. */
  readonly ignored: readonly string[];
}

function componentBlueprint(context: Context, component: Component): ComponentBlueprint {
  const config = configMap(context, component);
  const set = statefulSet(context, component, config.metadata.name);
  return {
    image: serverImage(context, component),
    revision: set.spec.template.metadata.annotations[ANNOTATIONS.revision],
    statefulSet: set,
    supporting: [config, ...services(context, component), disruptionBudget(context, component)],
  };
}

function ignored(spec: Spec): string[] {
  const upstreamVersions = COMPONENTS.filter(
    (component) => namesUpstreamImage(spec, component) && (spec[component].version ?? spec.version),
  );
  return [
    ...ignoredFields(spec),
    ...upstreamVersions.map((component) => `the version of pingcap/${component}`),
    ...COMPONENTS.flatMap((component) =>
      droppedSysctls(spec, component).map((name) => `${component}'s sysctl ${name}`),
    ),
  ];
}

/** Throws a `SpecError` if the spec is not valid. */
export function drawBlueprint(key: ClusterKey, rawSpec: unknown, image: Image, owner?: OwnerReference): Blueprint {
  const spec = parseSpec(key.name, rawSpec);
  const context = { names: new Names(key, spec.clusterDomain), spec, image, owner };
  return {
    ...context,
    components: byComponent((component) => componentBlueprint(context, component)),
    bootstrap: { create: bootstrapConfigMap(context, 'create'), join: bootstrapConfigMap(context, 'join') },
    pdSettings: pdSettings(spec),
    ignored: ignored(spec),
  };
}
