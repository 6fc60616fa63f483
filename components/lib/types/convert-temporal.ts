/** Any value as a date or a time. */
import { expandTwoDigitYear } from './calendar.ts';
import { type ConversionContext, complain } from './conversion-context.ts';
import { type Converter, decimalConverter } from './convert-number.ts';
import { DateTime } from './date-time.ts';
import type { Value } from './datum.ts';
import { incorrectValue, truncatedValue } from './errors.ts';
import type { FieldType } from './field-type.ts';
import { datumFormatter } from './format.ts';
import type { Integer } from './integer.ts';
import { type Json, JsonOpaque } from './json.ts';
import { dateTimeFromNumber, parseDateTime, parseTime, timeFromNumber } from './parse-temporal.ts';
import type { SqlMode } from './sql-mode.ts';
import { clampTime, roundTime, truncateTime } from './time.ts';
import { isMemberType, isStringType, isTemporalType } from './type-traits.ts';

/** A value, and whether some of its source was dropped. Nothing stands for a source that is no such value at all. */
export type Reading<Result> = { readonly value: Result; readonly truncated: boolean } | undefined;

/** The statement's time on the session's clock. */
export function localNow(context: ConversionContext): DateTime {
  return context.timeZone.toLocal(DateTime.fromUnixMicros(context.nowMicros));
}

function textReader(from: FieldType): Converter<string> | undefined {
  if (from.kind === 'json') {
    return (json) => {
      const { value } = json as Json;
      if (value instanceof JsonOpaque) return value.text;
      return typeof value === 'string' ? value : String(json);
    };
  }
  if (!isStringType(from) && !isMemberType(from)) return undefined;
  const format = datumFormatter(from);
  return (value, context) => format(value, context.timeZone);
}

/** Reads a value as a date and time on the session's clock, without judging it by `sql_mode`. */
export function dateTimeReader(from: FieldType): Converter<Reading<DateTime>> {
  const whole = (value: DateTime | undefined) => value && { value, truncated: false };
  if (from.kind === 'timestamp') return (value, context) => whole(context.timeZone.toLocal(value as DateTime));
  if (isTemporalType(from)) return (value) => whole(value as DateTime);
  if (from.kind === 'time')
    return (value, context) =>
      whole(
        localNow(context)
          .atMidnight()
          .addMicros(value as number),
      );
  const toText = textReader(from);
  if (!toText) {
    const toDecimal = decimalConverter(from);
    return (value, context) => dateTimeFromNumber(toDecimal(value, context));
  }
  return (value, context) => {
    const parsed = parseDateTime(toText(value, context));
    if (parsed?.offsetMicros === undefined) return parsed;
    const utc = parsed.value.isPastMonthEnd ? undefined : parsed.value.addMicros(-parsed.offsetMicros);
    return whole(utc && context.timeZone.toLocal(utc));
  };
}

export function timeReader(from: FieldType): Converter<Reading<number>> {
  if (from.kind === 'time') return (value) => ({ value: value as number, truncated: false });
  if (isTemporalType(from)) {
    const read = dateTimeReader(from);
    return (value, context) => ({ value: read(value, context)?.value.time ?? 0, truncated: false });
  }
  const toText = textReader(from);
  if (toText) return (value, context) => parseTime(toText(value, context));
  const toDecimal = decimalConverter(from);
  return (value, context) => timeFromNumber(toDecimal(value, context));
}

export function isCalendarDate(value: DateTime, mode: SqlMode): boolean {
  return !value.isPastMonthEnd || mode.has('ALLOW_INVALID_DATES');
}

export function violatesZeroModes(value: DateTime, mode: SqlMode): boolean {
  return value.hasZeroPart && mode.has(value.isZero ? 'NO_ZERO_DATE' : 'NO_ZERO_IN_DATE');
}

/** What is no date becomes NULL with a warning. Zero dates pass, so that stored ones can be compared with. */
export function dateTimeConverter(from: FieldType): Converter<DateTime | null> {
  if (from.kind === 'timestamp') return (value, context) => context.timeZone.toLocal(value as DateTime);
  if (isTemporalType(from)) return (value) => value as DateTime;
  const read = dateTimeReader(from);
  const format = datumFormatter(from);
  return (value, context) => {
    const reading = read(value, context);
    if (!reading || !isCalendarDate(reading.value, context.sqlMode)) {
      complain(context, incorrectValue('datetime', format(value, context.timeZone)));
      return null;
    }
    if (reading.truncated) complain(context, truncatedValue('datetime', format(value, context.timeZone)));
    return reading.value;
  };
}

export function timeConverter(from: FieldType): Converter<number | null> {
  const read = timeReader(from);
  const format = datumFormatter(from);
  return (value: Value, context) => {
    const reading = read(value, context);
    if (!reading || reading.truncated) complain(context, truncatedValue('time', format(value, context.timeZone)));
    return reading?.value ?? null;
  };
}

export function fitDateTime(value: DateTime, scale: number, mode: SqlMode): DateTime | undefined {
  return mode.has('TIME_TRUNCATE_FRACTIONAL') ? value.truncate(scale) : value.round(scale);
}

export function fitTime(value: number, scale: number, mode: SqlMode): number {
  return clampTime(mode.has('TIME_TRUNCATE_FRACTIONAL') ? truncateTime(value, scale) : roundTime(value, scale));
}

/** The YEAR that a number stands for, if any. */
export function yearOf(value: Integer): number | undefined {
  if (value > 0 && value < 100) return expandTwoDigitYear(Number(value));
  return value === 0 || (value >= 1901 && value <= 2155) ? Number(value) : undefined;
}
