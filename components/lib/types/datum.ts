/**
 * MySQL's values and types.
 *
 * A `Datum` is a bare value; the `FieldType` beside it says how to read it. Integers, YEAR, BIT, ENUM (the member's
 * number) and SET (a bit mask) are `Integer`s. FLOAT, DOUBLE and TIME (microseconds) are numbers. Strings are `Bytes`:
 * UTF-8 for text of every character set, and as they came for binary. A TIMESTAMP is always in UTC.
 *
 * Code that handles many values asks once for a function specialised to the type (`comparator`, `columnConverter`,
 * `datumFormatter`), so that no per-row path switches on types.
 */
import type { Bytes } from '../codec/bytes.ts';
import { DateTime } from './date-time.ts';
import { Decimal } from './decimal.ts';
import type { FieldType } from './field-type.ts';
import type { Integer } from './integer.ts';
import { estimateJsonBytes, Json } from './json.ts';

export { type Integer, toInteger } from './integer.ts';

export type Value = Integer | Bytes | Decimal | DateTime | Json;
export type Datum = Value | null;
export type Row = readonly Datum[];

export interface TypedDatum {
  readonly type: FieldType;
  readonly value: Datum;
}

/** Whether two values of one type are the same, regardless of collation. */
export function sameDatum(left: Datum, right: Datum): boolean {
  if (left === right) return true;
  if (left instanceof Decimal) return right instanceof Decimal && left.compare(right) === 0;
  if (left instanceof DateTime) return right instanceof DateTime && left.compare(right) === 0;
  return left instanceof Json && right instanceof Json && left.toString() === right.toString();
}

const SLOT_BYTES = 8;
const OBJECT_BYTES = 40;

/** Roughly what a row occupies on the heap, for memory quotas. */
export function estimateRowBytes(row: Row): number {
  let bytes = OBJECT_BYTES + SLOT_BYTES * row.length;
  for (let at = 0; at < row.length; at++) {
    const value = row[at];
    if (typeof value === 'string') bytes += OBJECT_BYTES + value.length;
    else if (value instanceof Json) bytes += estimateJsonBytes(value.value);
    else if (value !== null && typeof value !== 'number') bytes += OBJECT_BYTES;
  }
  return bytes;
}
