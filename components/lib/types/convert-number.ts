/** Any value as a number, as MySQL reads it in arithmetic. */
import type { Bytes } from '../codec/bytes.ts';
import { type ConversionContext, complain } from './conversion-context.ts';
import type { DateTime } from './date-time.ts';
import type { Value } from './datum.ts';
import { Decimal } from './decimal.ts';
import { truncatedValue } from './errors.ts';
import type { FieldType } from './field-type.ts';
import {
  clampInteger,
  type Integer,
  integerFromReal,
  MAX_INT64,
  MAX_UINT64,
  MIN_INT64,
  roundHalfEven,
} from './integer.ts';
import { formatJson, isJsonNumber, type Json, jsonNumberToDecimal } from './json.ts';
import { scanInteger, scanNumber } from './parse-number.ts';
import { clockFields, MAX_TIME_SCALE } from './time.ts';
import { scaleOf, valueClass } from './type-traits.ts';

export type Converter<Output, Input = Value> = (value: Input, context: ConversionContext) => Output;

/** hhmmss.ffffff, after the digits of a date if there is one. */
function clockDigits(dateDigits: number, time: number, scale: number): Decimal {
  const { hour, minute, second, microsecond } = clockFields(time);
  const whole = new Decimal(dateDigits * 1e6 + hour * 1e4 + minute * 100 + second, 0);
  const digits = scale === 0 ? whole : whole.add(new Decimal(microsecond, MAX_TIME_SCALE).round(scale, 'truncate'));
  return time < 0 ? digits.negate() : digits;
}

function dateDigits(value: DateTime): number {
  return value.year * 1e4 + value.month * 100 + value.day;
}

function textToDecimal(text: Bytes, context: ConversionContext): Decimal {
  const prefix = scanNumber(text);
  if (!prefix.complete || !prefix.found) complain(context, truncatedValue('DECIMAL', text));
  return Decimal.parse(prefix.text);
}

function textToReal(text: Bytes, context: ConversionContext): number {
  const prefix = scanNumber(text);
  const value = Number(prefix.text);
  if (!prefix.complete || !Number.isFinite(value)) complain(context, truncatedValue('DOUBLE', text));
  return Number.isFinite(value) ? value : Math.sign(value) * Number.MAX_VALUE;
}

/** Stops at the point: '1.9' is 1. */
function textToInteger(text: Bytes, context: ConversionContext): Integer {
  const prefix = scanInteger(text);
  const exact = Decimal.parse(prefix.text).unscaled;
  const value = clampInteger(exact, MIN_INT64, MAX_UINT64);
  if (!prefix.complete || !prefix.found || value !== exact) complain(context, truncatedValue('INTEGER', text));
  return value;
}

function jsonToDecimal({ value }: Json, context: ConversionContext): Decimal {
  if (isJsonNumber(value)) return jsonNumberToDecimal(value);
  if (typeof value === 'boolean') return new Decimal(Number(value), 0);
  return textToDecimal(typeof value === 'string' ? value : formatJson(value), context);
}

function specialisedDecimalConverter(from: FieldType): Converter<Decimal, never> {
  const scale = scaleOf(from);
  switch (valueClass(from)) {
    case 'null':
    case 'decimal':
      return (value: Decimal) => value;
    case 'integer':
      return (value: Integer) => new Decimal(value, 0);
    case 'real':
      return (value: number) => Decimal.fromNumber(value);
    case 'string':
      return textToDecimal;
    case 'json':
      return jsonToDecimal;
    case 'time':
      return (value: number) => clockDigits(0, value, scale);
    case 'datetime':
      if (from.kind === 'date') return (value: DateTime) => new Decimal(dateDigits(value), 0);
      return (value: DateTime, context) => {
        const local = from.kind === 'timestamp' ? context.timeZone.toLocal(value) : value;
        return clockDigits(dateDigits(local), local.time, scale);
      };
  }
}

export function decimalConverter(from: FieldType): Converter<Decimal> {
  return specialisedDecimalConverter(from) as Converter<Decimal>;
}

export function realConverter(from: FieldType): Converter<number> {
  const kind = valueClass(from);
  if (kind === 'integer' || kind === 'real') return Number;
  if (kind === 'string') return textToReal as Converter<number>;
  const toDecimal = decimalConverter(from);
  if (kind !== 'json') return (value, context) => toDecimal(value, context).toNumber();
  return (json, context) => {
    const { value } = json as Json;
    return typeof value === 'number' ? value : toDecimal(json, context).toNumber();
  };
}

/** The result fits 64 bits, signed or unsigned. */
export function integerConverter(from: FieldType, unsigned: boolean): Converter<Integer> {
  const max = unsigned ? MAX_UINT64 : MAX_INT64;
  switch (valueClass(from)) {
    case 'integer':
      return (value) => value as Integer;
    case 'string':
      return textToInteger as Converter<Integer>;
    case 'real':
      return (value) => clampInteger(integerFromReal(roundHalfEven(value as number)), MIN_INT64, max);
    default: {
      const toDecimal = decimalConverter(from);
      return (value, context) => {
        const exact = toDecimal(value, context).toInteger();
        const clamped = clampInteger(exact, MIN_INT64, max);
        if (clamped !== exact) complain(context, truncatedValue('DECIMAL', String(exact)));
        return clamped;
      };
    }
  }
}
