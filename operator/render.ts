/** `tideline render`: the objects for a manifest, with no cluster. */
import { parseAllDocuments, stringify } from 'yaml';
import { API_VERSION, SpecError } from './api/cluster.ts';
import { COMPONENTS } from './api/spec.ts';
import type { Manifest } from './kubernetes/objects.ts';
import { type Blueprint, drawBlueprint } from './resources/blueprint.ts';
import { parseImage } from './resources/context.ts';
import { withReplicas } from './resources/stateful-set.ts';

export interface RenderOptions {
  /** The operator's own image, as REPOSITORY:TAG. */
  readonly image: string;
  /** For resources that name none. */
  readonly namespace: string;
}

export interface Rendering {
  readonly objects: readonly Manifest[];
  readonly yaml: string;
  readonly warnings: readonly string[];
}

interface Document {
  readonly apiVersion?: string;
  readonly kind?: string;
  readonly metadata?: { readonly name?: string; readonly namespace?: string };
  readonly spec?: unknown;
}

function clusterDocuments(text: string): Document[] {
  const documents = parseAllDocuments(text, { merge: true }).map((document) => {
    if (document.errors.length > 0) throw new SpecError(`Not YAML: ${document.errors[0].message}`);
    return document.toJS() as Document | null;
  });
  const clusters = documents.filter((document): document is Document => document?.kind === 'TidbCluster');
  if (clusters.length === 0) throw new SpecError('The manifest holds no TidbCluster');
  for (const { apiVersion } of clusters) {
    if (apiVersion !== API_VERSION) throw new SpecError(`apiVersion is ${apiVersion}; change it to ${API_VERSION}`);
  }
  return clusters;
}

/** The objects of a cluster that has settled. Secrets are left out, because their content is generated. */
function settledObjects({ spec, components, bootstrap }: Blueprint): Manifest[] {
  const objects = COMPONENTS.filter((component) => spec[component].replicas > 0).flatMap((component) => [
    ...components[component].supporting,
    withReplicas(components[component].statefulSet, spec[component].replicas),
  ]);
  return [bootstrap.join, ...objects];
}

/** Throws a `SpecError` that names what is wrong with the manifest. */
export function renderManifest(text: string, options: RenderOptions): Rendering {
  const blueprints = clusterDocuments(text).map(({ metadata, spec }) => {
    const key = { name: metadata?.name ?? '', namespace: metadata?.namespace ?? options.namespace };
    return drawBlueprint(key, spec, parseImage(options.image));
  });
  const objects = blueprints.flatMap(settledObjects);
  const style = { aliasDuplicateObjects: false, lineWidth: 0, version: '1.1' } as const;
  return {
    objects,
    yaml: objects.map((object) => stringify(object, style)).join('---\n'),
    warnings: blueprints.flatMap(({ names, ignored }) => ignored.map((what) => `${names.name}: ignoring ${what}`)),
  };
}
