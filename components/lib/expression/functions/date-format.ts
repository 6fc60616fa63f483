/** Dates to and from text, by a format of `%` specifiers. */
import type { Bytes } from '../../codec/bytes.ts';
import { dayNumber, expandTwoDigitYear, startOfFirstWeek, weekday, weekOfYear } from '../../types/calendar.ts';
import { complain } from '../../types/conversion-context.ts';
import { isCalendarDate, violatesZeroModes } from '../../types/convert-temporal.ts';
import { DateTime } from '../../types/date-time.ts';
import { truncatedValue } from '../../types/errors.ts';
import type { FieldType } from '../../types/field-type.ts';
import { type ClockFields, clockFields, MICROS_PER_DAY, timeOf, twoDigits } from '../../types/time.ts';
import { DATE, datetimeType, timeType } from '../../types/type-constructors.ts';
import type { Definitions } from '../definition.ts';
import { wrongValueForFunction } from '../errors.ts';
import { stringType, textLength } from '../result-type.ts';
import { type ResultType, scalar } from '../scalar.ts';
import { plainText } from './string-encoding.ts';

export const MONTH_NAMES =
  'January February March April May June July August September October November December'.split(' ');
export const WEEKDAY_NAMES = 'Monday Tuesday Wednesday Thursday Friday Saturday Sunday'.split(' ');

const SPECIFIER = /%(.)/gs;
/** The WEEK() mode behind each week specifier. */
const WEEK_MODES = { U: 0, u: 1, V: 2, v: 3 };

function expandShorthands(format: Bytes): Bytes {
  return format.replace(SPECIFIER, (whole, letter) => ({ T: '%H:%i:%s', r: '%h:%i:%s %p' })[letter as 'T'] ?? whole);
}

const twelveHour = (hour: number): number => ((hour + 11) % 12) + 1;
const padded = (value: number, width: number): string => String(value).padStart(width, '0');

const CLOCK_WRITERS: Readonly<Record<string, (clock: ClockFields) => string>> = {
  H: ({ hour }) => twoDigits(hour),
  k: ({ hour }) => String(hour),
  h: ({ hour }) => twoDigits(twelveHour(hour)),
  I: ({ hour }) => twoDigits(twelveHour(hour)),
  l: ({ hour }) => String(twelveHour(hour)),
  p: ({ hour }) => (hour % 24 < 12 ? 'AM' : 'PM'),
  i: ({ minute }) => twoDigits(minute),
  S: ({ second }) => twoDigits(second),
  s: ({ second }) => twoDigits(second),
  f: ({ microsecond }) => padded(microsecond, 6),
};

type DateWriter = (date: DateTime) => string | undefined;

/** These have no answer for a date with a zero part. */
function ofCalendarDay(write: (days: number, year: number) => string): DateWriter {
  return (date) => (date.hasZeroPart ? undefined : write(date.dayNumber, date.year));
}

const weekWriter = (mode: number) => ofCalendarDay((days, year) => twoDigits(weekOfYear(year, days, mode).week));
const weekYearWriter = (mode: number) => ofCalendarDay((days, year) => padded(weekOfYear(year, days, mode).year, 4));

const DATE_WRITERS: Readonly<Record<string, DateWriter>> = {
  Y: ({ year }) => padded(year, 4),
  y: ({ year }) => twoDigits(year % 100),
  m: ({ month }) => twoDigits(month),
  c: ({ month }) => String(month),
  M: ({ month }) => MONTH_NAMES[month - 1],
  b: ({ month }) => MONTH_NAMES[month - 1]?.slice(0, 3),
  d: ({ day }) => twoDigits(day),
  e: ({ day }) => String(day),
  D: ({ day }) => day + ((Math.floor(day / 10) !== 1 && ['th', 'st', 'nd', 'rd'][day % 10]) || 'th'),
  j: ofCalendarDay((days, year) => padded(days - dayNumber(year, 1, 0), 3)),
  W: ofCalendarDay((days) => WEEKDAY_NAMES[weekday(days)]),
  a: ofCalendarDay((days) => WEEKDAY_NAMES[weekday(days)].slice(0, 3)),
  w: ofCalendarDay((days) => String((weekday(days) + 1) % 7)),
  U: weekWriter(WEEK_MODES.U),
  u: weekWriter(WEEK_MODES.u),
  V: weekWriter(WEEK_MODES.V),
  v: weekWriter(WEEK_MODES.v),
  X: weekYearWriter(WEEK_MODES.V),
  x: weekYearWriter(WEEK_MODES.v),
};

function write(format: Bytes, date: DateTime, clock: ClockFields): Bytes | null {
  let isComplete = format !== '';
  const text = expandShorthands(format).replace(SPECIFIER, (_, letter: string) => {
    const piece = letter in DATE_WRITERS ? DATE_WRITERS[letter](date) : (CLOCK_WRITERS[letter]?.(clock) ?? letter);
    isComplete &&= piece !== undefined;
    return piece ?? '';
  });
  return isComplete ? text : null;
}

/** What STR_TO_DATE has read so far, by specifier. Specifiers that mean the same share a letter. */
type Fields = Partial<Record<string, number>>;

interface FieldReader {
  readonly field: string;
  readonly pattern: RegExp;
  value(text: string): number;
}

function digitsReader(field: string, maxDigits: number, value: (digits: string) => number = Number): FieldReader {
  return { field, pattern: new RegExp(`^\\d{1,${maxDigits}}`), value };
}

function nameReader(field: string, names: readonly string[], length?: number): FieldReader {
  const spellings = names.map((name) => name.slice(0, length).toLowerCase());
  return {
    field,
    pattern: new RegExp(`^(?:${spellings.join('|')})`, 'i'),
    value: (name) => spellings.indexOf(name.toLowerCase()) + 1,
  };
}

const readYear = (digits: string): number => (digits.length <= 2 ? expandTwoDigitYear(Number(digits)) : Number(digits));

const READERS: Readonly<Record<string, FieldReader>> = {
  Y: digitsReader('Y', 4, readYear),
  y: digitsReader('Y', 2, readYear),
  m: digitsReader('m', 2),
  c: digitsReader('m', 2),
  M: nameReader('m', MONTH_NAMES),
  b: nameReader('m', MONTH_NAMES, 3),
  d: digitsReader('d', 2),
  e: digitsReader('d', 2),
  D: { field: 'd', pattern: /^\d{1,2}.{0,2}/, value: (text) => Number.parseInt(text, 10) },
  j: digitsReader('j', 3),
  W: nameReader('W', WEEKDAY_NAMES),
  a: nameReader('W', WEEKDAY_NAMES, 3),
  w: { field: 'W', pattern: /^[0-6]/, value: (digit) => Number(digit) || 7 },
  U: digitsReader('U', 2),
  u: digitsReader('u', 2),
  V: digitsReader('V', 2),
  v: digitsReader('v', 2),
  X: digitsReader('X', 4),
  x: digitsReader('x', 4),
  H: digitsReader('H', 2),
  k: digitsReader('H', 2),
  h: digitsReader('h', 2),
  I: digitsReader('h', 2),
  l: digitsReader('h', 2),
  p: nameReader('p', ['AM', 'PM']),
  i: digitsReader('i', 2),
  S: digitsReader('s', 2),
  s: digitsReader('s', 2),
  f: digitsReader('f', 6, (digits) => Number(digits.padEnd(6, '0'))),
  '.': { field: '', pattern: /^[!-/:-@[-`{-~]*/, value: Number },
  '@': { field: '', pattern: /^[a-z]*/i, value: Number },
  '#': { field: '', pattern: /^\d*/, value: Number },
};

/** Stops early, without fault, where the text ends. */
function readFields(text: Bytes, format: Bytes): { fields: Fields; rest: Bytes } | undefined {
  const fields: Fields = {};
  let rest = text;
  for (const token of expandShorthands(format).match(/%.|\S/gs) ?? []) {
    rest = rest.trimStart();
    if (rest === '') break;
    const reader = token.length === 2 ? READERS[token[1]] : undefined;
    const matched = reader ? reader.pattern.exec(rest)?.[0] : [token].find((literal) => rest.startsWith(literal));
    if (matched === undefined) return undefined;
    if (reader) fields[reader.field] = reader.value(matched);
    rest = rest.slice(matched.length);
  }
  return { fields, rest };
}

function timeOfFields({ H = 0, h, p, i = 0, s = 0, f = 0 }: Fields): number | undefined {
  if (h === undefined ? p !== undefined : h < 1 || h > 12) return undefined;
  const hour = h === undefined ? H : (h % 12) + (p === 2 ? 12 : 0);
  return hour > 23 || i > 59 || s > 59 ? undefined : timeOf(hour, i, s, f);
}

function dateOfFields(fields: Fields, time: number): DateTime | undefined {
  const { Y = 0, m = 0, d = 0, j, W } = fields;
  const week = Object.entries(WEEK_MODES).find(([letter]) => fields[letter] !== undefined);
  if (week && W !== undefined) {
    const [letter, mode] = week;
    const year = { V: fields.X, v: fields.x, U: Y, u: Y }[letter];
    if (year === undefined) return undefined;
    const dayOfWeek = mode & 1 ? W - 1 : W % 7;
    return DateTime.fromDayNumber(startOfFirstWeek(year, mode) + 7 * ((fields[letter] ?? 0) - 1) + dayOfWeek, time);
  }
  if (j) return DateTime.fromDayNumber(dayNumber(Y, 1, j), time);
  return m > 12 || d > 31 ? undefined : DateTime.of(Y, m, d, 0, 0, 0, time);
}

function typeOfFormat(format: Bytes): FieldType {
  const letters = Array.from(expandShorthands(format).matchAll(SPECIFIER), ([, letter]) => letter);
  if (!letters.some((letter) => letter in CLOCK_WRITERS)) return DATE;
  const scale = letters.includes('f') ? 6 : 0;
  return letters.some((letter) => letter in DATE_WRITERS && !'de'.includes(letter))
    ? datetimeType(scale)
    : timeType(scale);
}

const strToDate = scalar({
  takes: ['string', 'string'],
  returns([, format], scope) {
    const known = scope.known(format);
    return typeof known === 'string' ? typeOfFormat(known) : datetimeType(6);
  },
  specialise:
    ({ type }) =>
    (context, text, format) => {
      const read = readFields(text, format);
      const time = read && timeOfFields(read.fields);
      const date = read && time !== undefined ? dateOfFields(read.fields, time) : undefined;
      const { sqlMode } = context;
      if (!date || !isCalendarDate(date, sqlMode) || (type.kind !== 'time' && violatesZeroModes(date, sqlMode))) {
        complain(context, wrongValueForFunction('datetime', text, 'str_to_date'));
        return null;
      }
      if (read?.rest.trim()) complain(context, truncatedValue(type.kind, text));
      return type.kind === 'time' ? date.day * MICROS_PER_DAY + date.time : date;
    },
});

/** For a date, a time, and both. */
const STANDARD_FORMATS: Readonly<Record<string, readonly string[]>> = {
  usa: ['%m.%d.%Y', '%h:%i:%s %p', '%Y-%m-%d %H.%i.%s'],
  jis: ['%Y-%m-%d', '%H:%i:%s', '%Y-%m-%d %H:%i:%s'],
  iso: ['%Y-%m-%d', '%H:%i:%s', '%Y-%m-%d %H:%i:%s'],
  eur: ['%d.%m.%Y', '%H.%i.%s', '%Y-%m-%d %H.%i.%s'],
  internal: ['%Y%m%d', '%H%i%s', '%Y%m%d%H%i%s'],
};

const FORMATTED: ResultType = ([, format], { collation }) => stringType(6 * textLength(format), collation);

export const DATE_FORMATS: Definitions = {
  date_format: scalar({
    takes: ['datetime', 'text'],
    returns: FORMATTED,
    evaluate: (_, date, format) => write(format, date, clockFields(date.time)),
  }),
  time_format: scalar({
    takes: ['time', 'text'],
    returns: FORMATTED,
    evaluate(_, time, format) {
      const text = write(format, DateTime.ZERO, clockFields(time));
      return text !== null && time < 0 ? `-${text}` : text;
    },
  }),
  str_to_date: strToDate,
  get_format: scalar({
    takes: ['string', 'string'],
    returns: plainText(17),
    evaluate(_, kind, standard) {
      const position = ['date', 'time', 'datetime'].indexOf(kind.toLowerCase().replace('timestamp', 'datetime'));
      return STANDARD_FORMATS[standard.toLowerCase()]?.[position] ?? null;
    },
  }),
};
