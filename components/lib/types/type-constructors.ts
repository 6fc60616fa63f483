import { DEFAULT_COLLATION } from './collation.ts';
import type { CollationName, FieldType, IntegerKind } from './field-type.ts';
import { type ClockType, type DecimalType, type IntegerType, MAX_LONG_BYTES, type StringType } from './type-traits.ts';

export const TEXT_BYTES = { tinytext: 255, text: 65_535, mediumtext: 16_777_215, longtext: MAX_LONG_BYTES } as const;

export function integerType(kind: IntegerKind, unsigned = false): IntegerType {
  return { kind, unsigned };
}

export function decimalType(precision: number, scale: number): DecimalType {
  return { kind: 'decimal', unsigned: false, precision, scale };
}

export function varcharType(length: number, collation: CollationName = DEFAULT_COLLATION): StringType {
  return { kind: 'varchar', length, collation };
}

export function textType(kind: keyof typeof TEXT_BYTES, collation: CollationName = DEFAULT_COLLATION): StringType {
  return { kind, length: TEXT_BYTES[kind], collation };
}

export function datetimeType(scale = 0): ClockType {
  return { kind: 'datetime', scale };
}

export function timestampType(scale = 0): ClockType {
  return { kind: 'timestamp', scale };
}

export function timeType(scale = 0): ClockType {
  return { kind: 'time', scale };
}

export const NULL_TYPE: FieldType = { kind: 'null' };
/** What comparisons and logical operators yield. JSON functions turn it into `true` and `false`. */
export const BOOLEAN: FieldType = { kind: 'int', unsigned: false, displayWidth: 1 };
export const INT: FieldType = integerType('int');
export const BIGINT: FieldType = integerType('bigint');
export const UNSIGNED_BIGINT: FieldType = integerType('bigint', true);
export const DOUBLE: FieldType = { kind: 'double', unsigned: false };
export const DATE: FieldType = { kind: 'date', scale: 0 };
export const YEAR: FieldType = { kind: 'year' };
export const JSON_TYPE: FieldType = { kind: 'json' };
