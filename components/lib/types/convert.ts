/** Implicit conversions: a value changes its representation, but is not cut to the length or the range of its new type. */
import { type Bytes, toHex } from '../codec/bytes.ts';
import { restrictTo } from './charset.ts';
import { BINARY_COLLATION, getCollation } from './collation.ts';
import { complain } from './conversion-context.ts';
import { type Converter, decimalConverter, integerConverter, realConverter } from './convert-number.ts';
import { dateTimeConverter, timeConverter } from './convert-temporal.ts';
import type { Datum } from './datum.ts';
import type { Decimal } from './decimal.ts';
import { invalidCharacterString } from './errors.ts';
import type { CollationName, FieldType } from './field-type.ts';
import { datumFormatter } from './format.ts';
import type { Integer } from './integer.ts';
import { Json, JsonOpaque, type JsonValue } from './json.ts';
import { MAX_TIME_SCALE } from './time.ts';
import {
  collationOfType,
  isBinaryString,
  isClockType,
  isIntegerType,
  isMemberType,
  isRealType,
  isStringType,
  isUnsigned,
  sameType,
  valueClass,
} from './type-traits.ts';

/** The collation of a value once it is shown as text; nothing for numbers and dates, which are plain ASCII. */
export function textCollation(type: FieldType): CollationName | undefined {
  if (type.kind === 'json') return 'utf8mb4_bin';
  return type.kind === 'bit' ? BINARY_COLLATION : collationOfType(type);
}

/** Whether text of one collation is, byte for byte, valid text of the other. */
function keepsBytes(from: CollationName, to: CollationName): boolean {
  const source = getCollation(from).charset.name;
  const target = getCollation(to).charset.name;
  if (source === target) return true;
  if (target === 'binary') return source !== 'latin1';
  return source !== 'binary' && (target === 'utf8mb4' || source === 'ascii');
}

export function stringConverter(from: FieldType, collation: CollationName): Converter<Bytes | null> {
  const format = datumFormatter(from);
  const source = textCollation(from);
  if (source === undefined || keepsBytes(source, collation)) return (value, context) => format(value, context.timeZone);
  const { charset } = getCollation(collation);
  if (collation === BINARY_COLLATION) {
    const { encode } = getCollation(source).charset;
    return (value, context) => encode(format(value, context.timeZone));
  }
  if (source !== BINARY_COLLATION) return (value, context) => restrictTo(charset, format(value, context.timeZone));
  return (value, context) => {
    const text = charset.decode(format(value, context.timeZone));
    const invalid = charset.firstInvalid(text);
    if (invalid < 0) return text;
    complain(context, invalidCharacterString(charset.name, toHex(text.slice(invalid, invalid + 3)).toUpperCase()));
    return null;
  };
}

/** A SQL value as a JSON scalar. Text becomes a JSON string; it is not parsed. */
function jsonScalarConverter(from: FieldType): Converter<JsonValue> {
  if (from.kind === 'json') return (value) => (value as Json).value;
  if (from.kind === 'int' && from.displayWidth === 1) return (value) => value !== 0;
  if (isIntegerType(from) || from.kind === 'year') return (value) => BigInt(value as Integer);
  if (isRealType(from)) return (value) => value as number;
  if (from.kind === 'decimal') return (value) => (value as Decimal).round(from.scale);
  if (isClockType(from)) {
    const format = datumFormatter({ kind: from.kind, scale: MAX_TIME_SCALE });
    const kind = from.kind === 'timestamp' ? 'datetime' : from.kind;
    return (value, context) => new JsonOpaque(kind, format(value, context.timeZone));
  }
  const format = datumFormatter(from);
  if (from.kind !== 'bit' && !isBinaryString(from)) return (value, context) => format(value, context.timeZone);
  const tag = from.kind === 'bit' ? 'type16' : 'type15';
  return (value, context) => new JsonOpaque('blob', `base64:${tag}:${btoa(format(value, context.timeZone))}`);
}

/** Whether every value of `from` already is the value of `to` that it would convert to. */
export function sharesRepresentation(from: FieldType, to: FieldType): boolean {
  if (from.kind === 'null' || to.kind === 'null') return true;
  if (valueClass(from) !== valueClass(to)) return false;
  if (isStringType(from) && isStringType(to)) return keepsBytes(from.collation, to.collation);
  if (isMemberType(to)) return sameType(from, to);
  if (to.kind === 'date') return from.kind === 'date';
  return (from.kind === 'timestamp') === (to.kind === 'timestamp');
}

export function converter(from: FieldType, to: FieldType): Converter<Datum> {
  if (sharesRepresentation(from, to)) return (value) => value;
  if (isStringType(to)) return stringConverter(from, to.collation);
  switch (valueClass(to)) {
    case 'decimal':
      return decimalConverter(from);
    case 'real':
      return realConverter(from);
    case 'time':
      return timeConverter(from);
    case 'datetime': {
      const toDateTime = dateTimeConverter(from);
      if (to.kind === 'datetime') return toDateTime;
      return (value, context) => {
        const local = toDateTime(value, context);
        return local && (to.kind === 'date' ? local.atMidnight() : context.timeZone.toUtc(local));
      };
    }
    case 'json': {
      const toScalar = jsonScalarConverter(from);
      return (value, context) => new Json(toScalar(value, context));
    }
    default:
      return integerConverter(from, isUnsigned(to));
  }
}
