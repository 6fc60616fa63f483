/** The TidbCluster resource, and the check that turns its spec into a `Spec`. */
import type { z } from 'zod';
import type { Metadata } from '../kubernetes/objects.ts';
import { dnsLabel } from './fields.ts';
import { COMPONENTS, type Spec, specSchema, tidbSchema, tiflashSchema } from './spec.ts';
import type { Status } from './status.ts';
import { IGNORED_FIELDS, REFUSED_FIELDS, refusalMessage } from './upstream.ts';

export const GROUP = 'tideline.db';
export const VERSION = 'v1alpha1';
export const API_VERSION = `${GROUP}/${VERSION}`;

export interface TidbCluster {
  readonly metadata: Metadata;
  /** Unchecked: the installed definition may be older or newer than this operator. */
  readonly spec?: unknown;
  readonly status?: Status;
}

/** The user's mistake. The message names the field. */
export class SpecError extends Error {}

export function checked<Schema extends z.ZodType>(schema: Schema, spec: unknown): z.output<Schema> {
  const parsed = schema.safeParse(spec);
  if (parsed.success) return parsed.data;
  const problems = parsed.error.issues.map((issue) => `${['spec', ...issue.path].join('.')}: ${issue.message}`);
  throw new SpecError(problems.join('; '));
}

export function parseSpec(name: string, raw: unknown): Spec {
  const checkedName = dnsLabel.safeParse(name);
  if (!checkedName.success) throw new SpecError(`metadata.name: ${checkedName.error.issues[0].message}`);

  for (const [field, { reason }] of Object.entries(REFUSED_FIELDS)) {
    if (typeof raw === 'object' && raw !== null && field in raw) throw new SpecError(refusalMessage(field, reason));
  }

  const spec = checked(specSchema, raw);
  return {
    ...spec,
    tiflash: spec.tiflash ?? tiflashSchema.parse({ replicas: 0 }),
    tidb: spec.tidb ?? tidbSchema.parse({ replicas: 0 }),
  };
}

/** The paths of upstream's harmless fields that this spec sets. */
export function ignoredFields(spec: Spec): string[] {
  const present = (path: string, object: object, fields: readonly string[]) =>
    fields.filter((field) => field in object).map((field) => `${path}.${field}`);
  return [
    ...present('spec', spec, IGNORED_FIELDS.spec),
    ...COMPONENTS.flatMap((component) => present(`spec.${component}`, spec[component], IGNORED_FIELDS[component])),
    ...present('spec.tiflash.config', spec.tiflash.config ?? {}, ['proxy']),
  ];
}
