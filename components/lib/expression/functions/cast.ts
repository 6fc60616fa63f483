/** `coerce` and `convert` change a value's representation. `cast` also cuts it to the size of its new type. */
import type { Bytes } from '../../codec/bytes.ts';
import { BINARY_COLLATION } from '../../types/collation.ts';
import { complain } from '../../types/conversion-context.ts';
import { converter } from '../../types/convert.ts';
import { type Converter, integerConverter } from '../../types/convert-number.ts';
import { dateTimeConverter, fitDateTime, fitTime, violatesZeroModes, yearOf } from '../../types/convert-temporal.ts';
import type { DateTime } from '../../types/date-time.ts';
import type { Datum } from '../../types/datum.ts';
import { Decimal } from '../../types/decimal.ts';
import { incorrectValue, invalidJsonArgument, outOfRange, truncatedValue } from '../../types/errors.ts';
import type { FieldType } from '../../types/field-type.ts';
import { asSigned, asUnsigned, type Integer } from '../../types/integer.ts';
import { Json } from '../../types/json.ts';
import { JsonSyntaxError, parseJson } from '../../types/parse-json.ts';
import { JSON_TYPE } from '../../types/type-constructors.ts';
import { checkColumnType } from '../../types/type-definition.ts';
import {
  collationOfType,
  type DecimalType,
  isClockType,
  isIntegerType,
  isStringType,
  isTemporalType,
  maxByteLength,
  type StringType,
  type TemporalType,
} from '../../types/type-traits.ts';
import { skipCharacters } from '../../types/utf8.ts';
import { bitsAsNumber, coerce } from '../coerce.ts';
import { callOf, type Definition, type Definitions, internal, invoke } from '../definition.ts';
import { resultTooLarge, valueOutOfRange } from '../errors.ts';
import type { Expression } from '../expression.ts';
import { MAX_RESULT_BYTES, stringType, textLength } from '../result-type.ts';
import { asDocument } from '../scalar.ts';

/** A string type's length is -1 where the statement names none. */
export function buildCast(arg: Expression, type: FieldType): Expression {
  if (type.kind === 'json') {
    return collationOfType(arg.type) === undefined ? coerce(arg, JSON_TYPE) : asDocument(arg, 0, 'cast_as_json');
  }
  if (!isStringType(type)) {
    checkColumnType(type, 'CAST');
    return callOf('cast', [bitsAsNumber(arg)], type, arg.nullable || isClockType(type) || type.kind === 'year');
  }
  if (type.length >= 0) return callOf('cast', [arg], stringType(type.length, type.collation), true);
  const length =
    type.collation === BINARY_COLLATION && isStringType(arg.type) ? maxByteLength(arg.type) : textLength(arg);
  return callOf('convert', [arg], stringType(length, type.collation), true);
}

function fitDecimal({ precision, scale }: DecimalType): Converter<Datum, Decimal> {
  return (value, context) => {
    const rounded = value.round(scale);
    if (rounded.fitsIntegerDigits(precision - scale)) return rounded;
    complain(context, outOfRange({ column: `cast(${value} as decimal(${precision},${scale}))`, row: 1 }));
    const largest = Decimal.largest(precision, scale);
    return value.sign < 0 ? largest.negate() : largest;
  };
}

function fitString({ length, collation }: StringType): Converter<Datum, Bytes> {
  const isBinary = collation === BINARY_COLLATION;
  return (text, context) => {
    const end = isBinary ? length : skipCharacters(text, length);
    if (end < text.length) complain(context, truncatedValue(`${isBinary ? 'BINARY' : 'CHAR'}(${length})`, text));
    if (!isBinary || length <= MAX_RESULT_BYTES) return text.slice(0, end).padEnd(isBinary ? length : 0, '\x00');
    complain(context, resultTooLarge('cast_as_binary', MAX_RESULT_BYTES));
    return null;
  };
}

function fitDate(from: FieldType, to: TemporalType): Converter<Datum, DateTime> {
  return (value, context) => {
    if (!isTemporalType(from) && violatesZeroModes(value, context.sqlMode)) {
      complain(context, incorrectValue('datetime', value.toString()));
      return null;
    }
    return fitDateTime(value, to.scale, context.sqlMode) ?? null;
  };
}

function fitFloat(value: number): number {
  if (!Number.isFinite(Math.fround(value))) throw valueOutOfRange('FLOAT', `cast(${value} as float)`);
  return Math.fround(value);
}

function yearCaster(from: FieldType): Converter<Datum> {
  const toDateTime = dateTimeConverter(from);
  if (isClockType(from)) return (value, context) => toDateTime(value, context)?.year ?? null;
  const toInteger = integerConverter(from, false);
  return (value, context) => {
    const number = toInteger(value, context);
    const year = yearOf(number);
    if (year === undefined) complain(context, truncatedValue('YEAR', String(number)));
    return year ?? null;
  };
}

function fitter(from: FieldType, to: FieldType): Converter<Datum, never> {
  if (isIntegerType(to)) return to.unsigned ? asUnsigned : asSigned;
  if (isStringType(to)) return fitString(to);
  if (isTemporalType(to)) return fitDate(from, to);
  if (to.kind === 'decimal') return fitDecimal(to);
  if (to.kind === 'time') return (value: number, context) => fitTime(value, to.scale, context.sqlMode);
  return to.kind === 'float' ? fitFloat : (value: Integer) => value;
}

function caster(from: FieldType, to: FieldType): Converter<Datum> {
  if (to.kind === 'year') return yearCaster(from);
  const convert = converter(from, to);
  const fit = fitter(from, to) as Converter<Datum>;
  return (value, context) => {
    const converted = convert(value, context);
    return converted === null ? null : fit(converted, context);
  };
}

function conversion(converterFor: (from: FieldType, to: FieldType) => Converter<Datum>): Definition {
  return internal(({ args, type }, emitter) =>
    emitter.unlessNull(args, (value) => `${emitter.capture(converterFor(args[0].type, type))}(${value}, context)`),
  );
}

export const CASTS: Definitions = {
  coerce: conversion(converter),
  convert: conversion(converter),
  cast: conversion(caster),
  collate: internal(({ args: [arg] }, emitter) => emitter.emit(arg)),
  calendar_day: conversion(() => (value, context) => {
    if (!(value as DateTime).hasZeroPart) return value;
    complain(context, incorrectValue('datetime', String(value)));
    return null;
  }),
  parse_json: internal(({ args }, emitter) =>
    invoke(emitter, args, (_, text: Bytes, position: number, name: string) => {
      const parsed = parseJson(text);
      if (parsed instanceof JsonSyntaxError) throw invalidJsonArgument(position, name, parsed.message, parsed.position);
      return new Json(parsed);
    }),
  ),
};
