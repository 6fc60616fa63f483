/** Reads dates and times in the many forms that MySQL accepts, from text and from numbers. */
import type { Bytes } from '../codec/bytes.ts';
import { expandTwoDigitYear } from './calendar.ts';
import { DateTime } from './date-time.ts';
import type { Decimal } from './decimal.ts';
import { clampTime, MAX_TIME_SCALE, MICROS_PER_DAY, MICROS_PER_MINUTE, timeOf } from './time.ts';

export interface ParsedDateTime {
  /** Its day may lie past the end of its month; whether that is allowed depends on `sql_mode`. */
  readonly value: DateTime;
  readonly hasTime: boolean;
  /** How many fractional digits were written, up to six. */
  readonly scale: number;
  /** Something followed the value. */
  readonly truncated: boolean;
  /** Set when the text ends in an offset from UTC. */
  readonly offsetMicros?: number;
}

export interface ParsedTime {
  readonly value: number;
  readonly scale: number;
  /** Something followed the value, or it was beyond TIME's range. */
  readonly truncated: boolean;
}

const PUNCTUATION = '[!-/:-@[-`{-~]+';
const DELIMITED_DATE_TIME = new RegExp(
  `^(\\d{1,4})${PUNCTUATION}(\\d{1,2})${PUNCTUATION}(\\d{1,2})(?!\\d)` +
    `(?:(?:T|[\\s!-/:-@[-\`{-~]+)(\\d{1,2})(?:${PUNCTUATION}(\\d{1,2})(?:${PUNCTUATION}(\\d{1,2})(?:\\.(\\d*))?)?)?(?!\\d))?`,
);
const COMPACT_DATE_TIME = /^(\d{5,14})(?:T(\d{6}))?(?:\.(\d*))?(?!\d)/;
const UTC_OFFSET = /^([+-])(\d\d):([0-5]\d)$/;
const MAX_OFFSET_MINUTES = 14 * 60;
const DELIMITED_TIME = /^(?:(\d+)\s+(\d+)|(\d+)(?=:\d))(?::(\d+)(?::(\d+))?)?(?:\.(\d*))?/;
const COMPACT_TIME = /^(?=\.?\d)(\d*)(?:\.(\d*))?/;
const STARTS_WITH_DATE = /^(?=.{12})(\d{12}|\d+\D\d+\D\d+[ T])/;

/** Rounds to microseconds, so the result can be a whole second. */
function fractionMicros(digits: string): number {
  return Number(digits.slice(0, MAX_TIME_SCALE).padEnd(MAX_TIME_SCALE, '0')) + (digits[MAX_TIME_SCALE] >= '5' ? 1 : 0);
}

function assemble(fields: readonly (string | undefined)[], fraction: string, rest: string): ParsedDateTime | undefined {
  const [written, month, day, hour, minute, second] = Array.from({ length: 6 }, (_, at) => Number(fields[at] ?? 0));
  if (month > 12 || day > 31 || hour > 23 || minute > 59 || second > 59) return undefined;
  const year = fields[0]?.length === 2 && written + month + day > 0 ? expandTwoDigitYear(written) : written;
  const value = DateTime.of(year, month, day, hour, minute, second).addMicros(fractionMicros(fraction));
  if (!value) return undefined;
  const parsed = { value, hasTime: fields[3] !== undefined, scale: Math.min(fraction.length, MAX_TIME_SCALE) };
  const offset = fields[5] === undefined ? null : UTC_OFFSET.exec(rest);
  if (!offset) return { ...parsed, truncated: rest !== '' };
  const minutes = Number(offset[2]) * 60 + Number(offset[3]);
  if (minutes > MAX_OFFSET_MINUTES) return undefined;
  return { ...parsed, truncated: false, offsetMicros: (offset[1] === '-' ? -minutes : minutes) * MICROS_PER_MINUTE };
}

/** NaN unless all are digits. */
function digitsAt(text: Bytes, start: number, end: number): number {
  let number = 0;
  for (let at = start; at < end; at++) {
    const digit = text.charCodeAt(at) - 0x30;
    number = digit >= 0 && digit <= 9 ? number * 10 + digit : Number.NaN;
  }
  return number;
}

/** A quick way for `YYYY-MM-DD` and `YYYY-MM-DD hh:mm:ss`, which nearly all dates are. Nothing for any other. */
function parseStandard(text: Bytes): ParsedDateTime | undefined {
  const hasTime = text.length === 19 && text[10] === ' ' && text[13] === ':' && text[16] === ':';
  if (!(hasTime || text.length === 10) || text[4] !== '-' || text[7] !== '-') return undefined;
  const year = digitsAt(text, 0, 4);
  const month = digitsAt(text, 5, 7);
  const day = digitsAt(text, 8, 10);
  const hour = hasTime ? digitsAt(text, 11, 13) : 0;
  const minute = hasTime ? digitsAt(text, 14, 16) : 0;
  const second = hasTime ? digitsAt(text, 17, 19) : 0;
  if (!(year >= 0 && month <= 12 && day <= 31 && hour <= 23 && minute <= 59 && second <= 59)) return undefined;
  return { value: DateTime.of(year, month, day, hour, minute, second), hasTime, scale: 0, truncated: false };
}

export function parseDateTime(input: Bytes): ParsedDateTime | undefined {
  const standard = parseStandard(input);
  if (standard) return standard;
  const text = input.trim();
  const delimited = DELIMITED_DATE_TIME.exec(text);
  if (delimited) return assemble(delimited.slice(1, 7), delimited[7] ?? '', text.slice(delimited[0].length));
  const compact = COMPACT_DATE_TIME.exec(text);
  if (!compact) return undefined;
  const digits = compact[1] + (compact[2] ?? '');
  const yearDigits = digits.length === 8 || digits.length >= 14 ? 4 : 2;
  const fields = [digits.slice(0, yearDigits), ...(digits.slice(yearDigits).match(/\d\d?/g) ?? [])];
  const fraction = fields.length === 6 ? (compact[3] ?? '') : '';
  return assemble(fields, fraction, text.slice(compact[0].length));
}

/** Reads YYMMDD, YYYYMMDD, YYMMDDhhmmss or YYYYMMDDhhmmss; a number has lost its leading zeros. */
export function dateTimeFromNumber(number: Decimal): ParsedDateTime | undefined {
  if (number.sign < 0) return undefined;
  const [whole, fraction = ''] = number.toString().split('.');
  const width = [6, 8, 12, 14].find((candidate) => whole.length <= candidate);
  if (width === undefined || (whole !== '0' && whole.length < 3)) return undefined;
  return parseDateTime(`${whole.padStart(width, '0')}.${fraction}`);
}

export function parseTime(input: Bytes): ParsedTime | undefined {
  const text = input.trim();
  const dateTime = STARTS_WITH_DATE.test(text) ? parseDateTime(text) : undefined;
  if (dateTime?.hasTime) return { ...dateTime, value: dateTime.value.time };

  const sign = text.startsWith('-') ? -1 : 1;
  const unsigned = text.replace(/^[+-]\s*/, '');
  const clock = readClock(unsigned);
  if (!clock || clock.minute > 59 || clock.second > 59) return undefined;
  const exact =
    clock.days * MICROS_PER_DAY + timeOf(clock.hour, clock.minute, clock.second, fractionMicros(clock.fraction));
  return {
    value: sign * clampTime(exact) + 0,
    scale: Math.min(clock.fraction.length, MAX_TIME_SCALE),
    truncated: clock.length < unsigned.length || clampTime(exact) !== exact,
  };
}

/** Reads `[D ]h:m[:s]`, `D h` or `hhmmss`, each with an optional fraction. */
function readClock(text: string) {
  const delimited = DELIMITED_TIME.exec(text);
  if (delimited) {
    const [matched, days = '0', hourAfterDays, hour, minute = '0', second = '0', fraction = ''] = delimited;
    const clock = { hour: Number(hourAfterDays ?? hour), minute: Number(minute), second: Number(second) };
    return { ...clock, days: Number(days), fraction, length: matched.length };
  }
  const compact = COMPACT_TIME.exec(text);
  if (!compact) return undefined;
  const [matched, digits, fraction = ''] = compact;
  const [hour, minute, second] = [digits.slice(0, -4), digits.slice(-4, -2), digits.slice(-2)].map(Number);
  return { days: 0, hour, minute, second, fraction, length: matched.length };
}

/** Reads hhmmss, or the time of a number long enough to be a date and a time. */
export function timeFromNumber(number: Decimal): ParsedTime | undefined {
  const dateTime = number.fitsIntegerDigits(10) ? undefined : dateTimeFromNumber(number);
  return dateTime ? { ...dateTime, value: dateTime.value.time } : parseTime(number.toString());
}
