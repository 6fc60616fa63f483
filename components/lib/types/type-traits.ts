import { BINARY_COLLATION, getCollation } from './collation.ts';
import type { CollationName, FieldType, IntegerKind, StringKind, TemporalKind } from './field-type.ts';
import { type Integer, toInteger } from './integer.ts';
import { characterCount } from './utf8.ts';

export type IntegerType = Extract<FieldType, { kind: IntegerKind }>;
export type DecimalType = Extract<FieldType, { kind: 'decimal' }>;
export type RealType = Extract<FieldType, { kind: 'float' | 'double' }>;
export type StringType = Extract<FieldType, { kind: StringKind }>;
export type ClockType = Extract<FieldType, { kind: TemporalKind | 'time' }>;
export type TemporalType = ClockType & { readonly kind: TemporalKind };
export type MemberType = Extract<FieldType, { kind: 'enum' | 'set' }>;

/** How a type's values are represented. */
export type ValueClass = 'null' | 'integer' | 'decimal' | 'real' | 'string' | 'datetime' | 'time' | 'json';

const VALUE_CLASSES: Readonly<Record<FieldType['kind'], ValueClass>> = {
  null: 'null',
  tinyint: 'integer',
  smallint: 'integer',
  mediumint: 'integer',
  int: 'integer',
  bigint: 'integer',
  year: 'integer',
  bit: 'integer',
  enum: 'integer',
  set: 'integer',
  decimal: 'decimal',
  float: 'real',
  double: 'real',
  char: 'string',
  varchar: 'string',
  tinytext: 'string',
  text: 'string',
  mediumtext: 'string',
  longtext: 'string',
  date: 'datetime',
  datetime: 'datetime',
  timestamp: 'datetime',
  time: 'time',
  json: 'json',
};

export const INTEGER_BITS: Readonly<Record<IntegerKind, number>> = {
  tinyint: 8,
  smallint: 16,
  mediumint: 24,
  int: 32,
  bigint: 64,
};

export const MAX_LONG_BYTES = 2 ** 32 - 1;

export function valueClass(type: FieldType): ValueClass {
  return VALUE_CLASSES[type.kind];
}

export function isIntegerType(type: FieldType): type is IntegerType {
  return type.kind in INTEGER_BITS;
}

export function isRealType(type: FieldType): type is RealType {
  return type.kind === 'double' || type.kind === 'float';
}

export function isNumericType(type: FieldType): type is IntegerType | DecimalType | RealType {
  return 'unsigned' in type;
}

export function isStringType(type: FieldType): type is StringType {
  return valueClass(type) === 'string';
}

/** TEXT and BLOB of any size. */
export function isBlobType(type: FieldType): boolean {
  return isStringType(type) && type.kind !== 'char' && type.kind !== 'varchar';
}

export function isBinaryString(type: FieldType): boolean {
  return isStringType(type) && type.collation === BINARY_COLLATION;
}

export function isTemporalType(type: FieldType): type is TemporalType {
  return valueClass(type) === 'datetime';
}

/** A date, a time, or both. */
export function isClockType(type: FieldType): type is ClockType {
  return type.kind === 'time' || isTemporalType(type);
}

export function isMemberType(type: FieldType): type is MemberType {
  return type.kind === 'enum' || type.kind === 'set';
}

export function isUnsigned(type: FieldType): boolean {
  return isNumericType(type) ? type.unsigned : valueClass(type) === 'integer';
}

export function collationOfType(type: FieldType): CollationName | undefined {
  return 'collation' in type ? type.collation : undefined;
}

/** The fractional digits of a DECIMAL, a time, or a FLOAT(M,D); otherwise zero. */
export function scaleOf(type: FieldType): number {
  return ('scale' in type && type.scale) || 0;
}

/** The same for equal types, whatever the order of their fields. */
export function typeKey(type: FieldType): string {
  return JSON.stringify(type, Object.keys(type).sort());
}

export function sameType(left: FieldType, right: FieldType): boolean {
  return left === right || (left.kind === right.kind && typeKey(left) === typeKey(right));
}

export interface IntegerRange {
  readonly min: Integer;
  readonly max: Integer;
}

const UNSIGNED_RANGES = Array.from({ length: 65 }, (_, bits) => ({ min: 0, max: toInteger(2n ** BigInt(bits) - 1n) }));
const SIGNED_RANGES = UNSIGNED_RANGES.map(({ max }) => ({
  min: toInteger(~(BigInt(max) >> 1n)),
  max: toInteger(BigInt(max) >> 1n),
}));

/** For the types whose value class is `integer`. */
export function integerRange(type: FieldType): IntegerRange {
  if (isIntegerType(type)) return (type.unsigned ? UNSIGNED_RANGES : SIGNED_RANGES)[INTEGER_BITS[type.kind]];
  if (type.kind === 'bit') return UNSIGNED_RANGES[type.length];
  if (type.kind === 'set') return UNSIGNED_RANGES[type.members.length];
  if (type.kind === 'enum') return { min: 0, max: type.members.length };
  if (type.kind === 'year') return { min: 0, max: 2155 };
  throw new TypeError(`${type.kind} is not held as an integer`);
}

const INTEGER_WIDTHS = { tinyint: 3, smallint: 5, mediumint: 8, int: 10, bigint: 20 };

/** The most characters that a value takes as text. */
export function displayLength(type: FieldType): number {
  const fraction = scaleOf(type) > 0 ? scaleOf(type) + 1 : 0;
  switch (type.kind) {
    case 'null':
      return 0;
    case 'tinyint':
    case 'smallint':
    case 'mediumint':
    case 'int':
    case 'bigint':
      return type.displayWidth ?? Math.min(INTEGER_WIDTHS[type.kind] + (type.unsigned ? 0 : 1), 20);
    case 'decimal':
      return type.precision + (type.scale > 0 ? 1 : 0) + (type.unsigned ? 0 : 1);
    case 'float':
      return type.precision ?? 12;
    case 'double':
      return type.precision ?? 22;
    case 'date':
      return 10;
    case 'time':
      return 10 + fraction;
    case 'datetime':
    case 'timestamp':
      return 19 + fraction;
    case 'year':
      return 4;
    case 'enum':
      return type.members.reduce((longest, member) => Math.max(longest, characterCount(member)), 0);
    case 'set':
      return characterCount(type.members.join(','));
    case 'json':
      return MAX_LONG_BYTES;
    default:
      return type.length;
  }
}

/** The most bytes that a value takes as text in its own character set. */
export function maxByteLength(type: FieldType): number {
  const collation = collationOfType(type);
  if (collation === undefined || isBlobType(type)) return displayLength(type);
  return displayLength(type) * getCollation(collation).charset.maxBytes;
}
