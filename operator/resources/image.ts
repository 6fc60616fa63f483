import type { Component, Spec } from '../api/spec.ts';
import type { Context } from './context.ts';

/** The manifest was written for TiDB: its image and its version name nothing of ours. */
export function namesUpstreamImage(spec: Spec, component: Component): boolean {
  return `/${spec[component].baseImage}`.endsWith(`/pingcap/${component}`);
}

export function serverImage({ spec, image }: Context, component: Component): string {
  if (namesUpstreamImage(spec, component)) return `${image.repository}:${image.tag}`;
  const { baseImage, version } = spec[component];
  return `${baseImage ?? image.repository}:${version ?? spec.version ?? image.tag}`;
}
