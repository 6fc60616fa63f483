import { hash } from 'node:crypto';
import type { Component, Spec } from '../api/spec.ts';
import { KINDS, type Kind, type Manifest, type OwnerReference, type StringMap } from '../kubernetes/objects.ts';
import { ANNOTATIONS, type Names } from './names.ts';

export interface Image {
  readonly repository: string;
  readonly tag: string;
}

/** Everything that a cluster's objects are a function of. */
export interface Context {
  readonly names: Names;
  readonly spec: Spec;
  /** The operator's own image. */
  readonly image: Image;
  /** Absent when rendering without a cluster. */
  readonly owner?: OwnerReference;
}

export function parseImage(reference: string): Image {
  const [, repository, tag] = /^([^@\s]+):([\w][\w.-]*(?:@\w+:\w+)?)$/.exec(reference) ?? [];
  if (!repository) throw new Error(`The image "${reference}" is not of the form REPOSITORY:TAG`);
  return { repository, tag };
}

export function digest(value: unknown, length = 16): string {
  return hash('sha256', JSON.stringify(value)).slice(0, length);
}

interface Header {
  readonly kind: Kind;
  readonly name: string;
  readonly component: Component;
  readonly labels?: StringMap;
  readonly annotations?: StringMap;
}

/** An object that the cluster owns, annotated with its own digest so that a dropped field shows as a change. */
export function owned<Body extends object>({ names, owner }: Context, header: Header, body: Body): Manifest & Body {
  const metadata = {
    name: header.name,
    namespace: names.namespace,
    labels: { ...header.labels, ...names.labels(header.component) },
    ...(owner && { ownerReferences: [owner] }),
  };
  const annotations = { ...header.annotations, [ANNOTATIONS.applied]: digest([metadata, header.annotations, body]) };
  return {
    apiVersion: KINDS[header.kind].apiVersion,
    kind: header.kind,
    metadata: { ...metadata, annotations },
    ...body,
  };
}
