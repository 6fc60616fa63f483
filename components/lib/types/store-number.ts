import type { Bytes } from '../codec/bytes.ts';
import { type ConversionContext, complain } from './conversion-context.ts';
import { decimalConverter, realConverter } from './convert-number.ts';
import { dateTimeConverter, yearOf } from './convert-temporal.ts';
import { Decimal } from './decimal.ts';
import { dataTooLong, dataTruncated, incorrectColumnValue, outOfRange, type Place } from './errors.ts';
import type { FieldType } from './field-type.ts';
import {
  asUnsigned,
  clampInteger,
  type Integer,
  integerFromBytes,
  integerFromReal,
  MIN_INT64,
  roundHalfEven,
} from './integer.ts';
import { scanNumber } from './parse-number.ts';
import type { Storer } from './storer.ts';
import {
  type DecimalType,
  type IntegerType,
  integerRange,
  isClockType,
  isRealType,
  isStringType,
  type RealType,
  valueClass,
} from './type-traits.ts';

const MAX_FLOAT = 3.4028234663852886e38;

function readText(kind: string, text: Bytes, context: ConversionContext, place: Place): Decimal {
  const plain = Decimal.parsePlain(text);
  if (plain) return plain;
  const prefix = scanNumber(text);
  if (!prefix.found) complain(context, incorrectColumnValue(kind, text, place));
  else if (!prefix.complete) complain(context, dataTruncated(place));
  return Decimal.parse(prefix.text);
}

/** The nearest integer, of any size. */
function integerReader(from: FieldType): Storer<Integer> {
  if (valueClass(from) === 'integer') return (value) => value as Integer;
  if (isRealType(from)) return (value) => integerFromReal(roundHalfEven(value as number));
  if (isStringType(from))
    return (value, context, place) => readText('integer', value as Bytes, context, place).toInteger();
  const toDecimal = decimalConverter(from);
  return (value, context) => toDecimal(value, context).toInteger();
}

export function integerStorer(from: FieldType, to: IntegerType): Storer<Integer> {
  const read = integerReader(from);
  const { min, max } = integerRange(to);
  return (value, context, place) => {
    const integer = read(value, context, place);
    if (integer >= min && integer <= max) return integer;
    complain(context, outOfRange(place));
    return clampInteger(integer, min, max);
  };
}

export function decimalStorer(from: FieldType, to: DecimalType): Storer<Decimal> {
  const read: Storer<Decimal> = isStringType(from)
    ? (value, context, place) => readText('decimal', value as Bytes, context, place)
    : decimalConverter(from);
  return (value, context, place) => {
    const exact = read(value, context, place);
    const rounded = exact.round(to.scale);
    if (to.unsigned && exact.sign < 0) {
      complain(context, outOfRange(place));
      return new Decimal(0, to.scale);
    }
    if (!rounded.fitsIntegerDigits(to.precision - to.scale)) {
      complain(context, outOfRange(place));
      const largest = Decimal.largest(to.precision, to.scale);
      return exact.sign < 0 ? largest.negate() : largest;
    }
    if (exact.scale > to.scale && exact.compare(rounded) !== 0) context.warn(dataTruncated(place), 'Note');
    return rounded;
  };
}

function realReader(from: FieldType): Storer<number> {
  if (!isStringType(from)) return realConverter(from);
  return (value, context, place) => {
    const prefix = scanNumber(value as Bytes);
    if (!prefix.found || !prefix.complete) complain(context, dataTruncated(place));
    return Number(prefix.text);
  };
}

export function realStorer(from: FieldType, to: RealType): Storer<number> {
  const read = realReader(from);
  const { precision, scale } = to;
  const unit = 10 ** (scale ?? 0);
  const limit = precision === undefined ? Number.POSITIVE_INFINITY : 10 ** (precision - (scale ?? 0)) - 1 / unit;
  const max = Math.min(limit, to.kind === 'float' ? MAX_FLOAT : Number.MAX_VALUE);
  const min = to.unsigned ? 0 : -max;
  return (value, context, place) => {
    let real = read(value, context, place);
    if (scale !== undefined && Number.isFinite(real)) {
      real = Math.floor(real) + roundHalfEven((real - Math.floor(real)) * unit) / unit;
    }
    if (real < min || real > max) {
      complain(context, outOfRange(place));
      real = real < min ? min : max;
    }
    return to.kind === 'float' ? Math.fround(real) : real;
  };
}

export function yearStorer(from: FieldType): Storer<number> {
  const toDateTime = dateTimeConverter(from);
  const read: Storer<Integer> = isClockType(from)
    ? (value, context) => toDateTime(value, context)?.year ?? 0
    : integerReader(from);
  return (value, context, place) => {
    const year = yearOf(read(value, context, place));
    if (year === undefined) complain(context, outOfRange(place));
    const isShortZero = year === 0 && typeof value === 'string' && /^\s*0{1,3}\s*$/.test(value);
    return isShortZero ? 2000 : (year ?? 0);
  };
}

export function bitStorer(from: FieldType, to: FieldType): Storer<Integer> {
  const read: Storer<Integer> = isStringType(from) ? (value) => integerFromBytes(value as Bytes) : integerReader(from);
  const { max } = integerRange(to);
  return (value, context, place) => {
    const integer = read(value, context, place);
    const bits = integer < 0 && integer >= MIN_INT64 ? asUnsigned(integer) : integer;
    if (bits >= 0 && bits <= max) return bits;
    complain(context, context.strict ? dataTooLong(place) : outOfRange(place));
    return max;
  };
}
