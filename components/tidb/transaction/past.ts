/** Reading the past: AS OF TIMESTAMP and `tidb_snapshot`. */
import type { EvalContext } from '../../lib/expression/context.ts';
import type { Timestamp } from '../../lib/protocol/timestamp.ts';
import { composeTimestamp } from '../../lib/protocol/timestamp.ts';
import type { TypedDatum } from '../../lib/types/datum.ts';
import { excerpt } from '../../lib/types/errors.ts';
import { formatDatum } from '../../lib/types/format.ts';
import { parseDateTime } from '../../lib/types/parse-temporal.ts';
import type { Schema } from '../catalog/schema.ts';
import type { Instance } from '../session/instance.ts';
import { beforeCreation, invalidAsOf } from './errors.ts';

export interface Past {
  readonly timestamp: Timestamp;
  /** The definitions of that time. */
  readonly schema: Schema;
  /** Lets garbage collection pass it. */
  release(): void;
}

/** Dates written as numbers have at most 14 digits, and PD's timestamps have had more since 1970. */
const RAW_TIMESTAMP = /^\d{15,19}$/;

/** A time in the session's zone, or one of PD's timestamps. */
export function timestampOf({ type, value }: TypedDatum, context: EvalContext): Timestamp {
  if (value === null) throw invalidAsOf('it is NULL');
  const text = formatDatum(value, type, context.timeZone);
  if (RAW_TIMESTAMP.test(text)) return BigInt(text);
  const parsed = parseDateTime(text);
  if (!parsed || parsed.truncated || parsed.value.hasZeroPart) throw invalidAsOf(`'${excerpt(text)}' is not a time`);
  return composeTimestamp(Math.max(Math.floor(context.timeZone.toUtc(parsed.value).toUnixMicros() / 1000), 0));
}

export async function openPast({ kv, catalog }: Instance, timestamp: Timestamp): Promise<Past> {
  const release = kv.pin(timestamp);
  try {
    if (timestamp > (await kv.timestamp())) throw invalidAsOf('it lies in the future');
    const schema = await catalog.schemaAt(timestamp);
    if (schema.version === 0) throw beforeCreation();
    return { timestamp, schema, release };
  } catch (error) {
    release();
    throw error;
  }
}
