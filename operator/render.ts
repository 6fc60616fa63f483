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
  /** In a List, which is what `kubectl get -o yaml` prints. */
  readonly items?: readonly Document[];
}

/** As kubectl does, takes UTF-16 with a byte-order mark too: that is what PowerShell's `>` writes. */
export function decodeManifest(bytes: Uint8Array): string {
  const encoding = { 65534: 'utf-16le', 65279: 'utf-16be' }[(bytes[0] << 8) | bytes[1]] ?? 'utf-8';
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    throw new SpecError(`Not ${encoding.toUpperCase()} text: save the manifest as UTF-8`);
  }
}

function clusterDocuments(text: string): Document[] {
  const documents = parseAllDocuments(text.replace(/\r\n?/g, '\n'), { merge: true }).flatMap((parsed) => {
    if (parsed.errors.length > 0) throw new SpecError(`Not YAML: ${parsed.errors[0].message}`);
    const document: Document | null = parsed.toJS();
    return document?.kind === 'List' && Array.isArray(document.items) ? document.items : (document ?? []);
  });
  const clusters: Document[] = documents.filter((document) => document?.kind === 'TidbCluster');
  if (clusters.length === 0) {
    const kinds = [...new Set(documents.flatMap((document) => document?.kind ?? []))];
    throw new SpecError(`The manifest holds no TidbCluster${kinds.length > 0 ? `, only ${kinds.join(', ')}` : ''}`);
  }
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
