/** Order and equality between values of one type. NULL sorts first and equals NULL, as in ORDER BY and GROUP BY. */
import type { Bytes } from '../codec/bytes.ts';
import { getCollation } from './collation.ts';
import type { DateTime } from './date-time.ts';
import type { Datum, Row, Value } from './datum.ts';
import type { Decimal } from './decimal.ts';
import type { FieldType } from './field-type.ts';
import { compareNumbers } from './integer.ts';
import { compareJson, type Json, jsonHashKey } from './json.ts';
import { isStringType, valueClass } from './type-traits.ts';

export type Comparator<Operand = Datum> = (left: Operand, right: Operand) => number;
export type HashKey = string | number | bigint | null;

const compareDecimals = (left: Decimal, right: Decimal): number => left.compare(right);
const compareDateTimes = (left: DateTime, right: DateTime): number => left.compare(right);
const compareDocuments = (left: Json, right: Json): number => compareJson(left.value, right.value);

/** For values that are known not to be NULL. */
export function valueComparator(type: FieldType): Comparator<Value> {
  return specialisedComparator(type) as Comparator<Value>;
}

function specialisedComparator(type: FieldType): Comparator<never> {
  if (isStringType(type)) return getCollation(type.collation).compare;
  if (type.kind === 'decimal') return compareDecimals;
  if (type.kind === 'json') return compareDocuments;
  return valueClass(type) === 'datetime' ? compareDateTimes : compareNumbers;
}

export function comparator(type: FieldType): Comparator {
  const compare = valueComparator(type);
  return (left, right) => {
    if (left === null) return right === null ? 0 : -1;
    return right === null ? 1 : compare(left, right);
  };
}

function decimalKey(value: Decimal): HashKey {
  const { unscaled, scale } = value.normalize();
  return scale === 0 ? unscaled : `${unscaled}e${scale}`;
}

function dateTimeKey({ date, time }: DateTime): HashKey {
  return time === 0 ? date : `${date} ${time}`;
}

/** Values that compare equal get the same `Map` key, and no others do. */
export function hashKeyer(type: FieldType): (value: Datum) => HashKey {
  if (isStringType(type)) {
    const { sortKey } = getCollation(type.collation);
    return (value) => (value === null ? null : sortKey(value as Bytes));
  }
  switch (valueClass(type)) {
    case 'decimal':
      return (value) => (value === null ? null : decimalKey(value as Decimal));
    case 'datetime':
      return (value) => (value === null ? null : dateTimeKey(value as DateTime));
    case 'json':
      return (value) => (value === null ? null : jsonHashKey((value as Json).value));
    default:
      return (value) => value as HashKey;
  }
}

/** No byte string contains these characters, so joined keys are unambiguous. */
const SEPARATOR = '\u0100';
const NULL_MARK = '\u0101';

/** A key for the first `types.length` values of a row. */
export function rowHashKeyer(types: readonly FieldType[]): (values: Row) => HashKey {
  const keyers = types.map(hashKeyer);
  if (keyers.length === 1) return (values) => keyers[0](values[0]);
  return (values) => {
    let key = '';
    for (let index = 0; index < keyers.length; index++) key += (keyers[index](values[index]) ?? NULL_MARK) + SEPARATOR;
    return key;
  };
}
