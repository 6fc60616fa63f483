/** Building blocks of the schema. What `.meta()` holds goes into the CustomResourceDefinition as it stands. */
import { z } from 'zod';
import { DURATION_PATTERN, QUANTITY_PATTERN } from './units.ts';

const NOT_A_QUANTITY = 'Expected a quantity such as 10Gi or 500m';

export const quantity = z
  .union([z.int().min(0), z.string().regex(QUANTITY_PATTERN, NOT_A_QUANTITY)], NOT_A_QUANTITY)
  .meta({ 'x-kubernetes-int-or-string': true, pattern: QUANTITY_PATTERN.source });

export const duration = z.string().max(32).regex(DURATION_PATTERN, 'Expected a duration such as 90s or 1h30m');

export const count = z.int32().min(0);

export const stringMap = z.record(z.string(), z.string());

export const dnsLabel = z
  .string()
  .max(40)
  .regex(/^[a-z]([-a-z0-9]*[a-z0-9])?$/, 'Expected lower-case letters, digits and hyphens, starting with a letter');

export const config = z
  .union([z.string(), z.record(z.string(), z.unknown())], 'Expected a map or a TOML string')
  .meta({ 'x-kubernetes-preserve-unknown-fields': true });

/** A Kubernetes type that is handed on untouched. The API server checks it where it is used. */
export function passedOn<T>(): z.ZodType<T> {
  return z.looseObject({}) as z.ZodType as z.ZodType<T>;
}

/** A CEL rule for the API server. */
export interface Rule {
  readonly rule: string;
  readonly message: string;
  readonly fieldPath?: string;
}

export function rules(...list: readonly Rule[]): { 'x-kubernetes-validations': readonly Rule[] } {
  return { 'x-kubernetes-validations': list };
}
