/** Functions that take a date or a time apart. */
import { dayNumber, weekday, weekOfYear } from '../../types/calendar.ts';
import type { DateTime } from '../../types/date-time.ts';
import type { Datum } from '../../types/datum.ts';
import { Decimal } from '../../types/decimal.ts';
import type { FieldType } from '../../types/field-type.ts';
import { addIntegers, type Integer, multiplyIntegers } from '../../types/integer.ts';
import { type ClockFields, clockFields, MAX_TIME_SCALE, MICROS_PER_SECOND } from '../../types/time.ts';
import { BIGINT, DATE, decimalType, INT, timeType } from '../../types/type-constructors.ts';
import { scaleOf } from '../../types/type-traits.ts';
import { asDateTime, asTime } from '../coerce.ts';
import { aliasOf, callOf, type Definition, type Definitions, invoke, rewrite } from '../definition.ts';
import { integerConstant } from '../literals.ts';
import { fractionDigits } from '../result-type.ts';
import { type ResultType, scalar } from '../scalar.ts';
import { buildCast } from './cast.ts';
import { MONTH_NAMES, WEEKDAY_NAMES } from './date-format.ts';
import { type Field, fieldsOf, isClockField } from './interval.ts';
import { plainText } from './string-encoding.ts';

const ISO_WEEKS = 3;

/** `datetime` admits dates with a zero part; `day` does not. */
function datePart(takes: 'datetime' | 'day', read: (date: DateTime) => Datum, returns: ResultType = INT): Definition {
  return scalar({ takes: [takes], returns, evaluate: (_, date) => read(date) });
}

function clockPart(field: keyof ClockFields): Definition {
  return scalar({ takes: ['time'], returns: INT, evaluate: (_, time) => clockFields(time)[field] });
}

function weekPart(read: (week: { year: number; week: number }) => number, forcedMode = 0): Definition {
  return scalar({
    takes: ['day', 'integer?'],
    returns: INT,
    evaluate: (_, date, mode: Integer = 0) =>
      read(weekOfYear(date.year, date.dayNumber, Number(BigInt(mode) & 7n) | forcedMode)),
  });
}

/** The fields' digits side by side. */
function joinDigits(fields: readonly Field[], read: (field: Field) => number): Integer {
  const append = (digits: Integer, field: Field) =>
    addIntegers(multiplyIntegers(digits, field === 'microsecond' ? 1e6 : 100), read(field));
  return fields.reduce(append, 0);
}

const extract: Definition = {
  arity: [2, 2],
  propagatesNull: true,
  resolve([unit, value], scope) {
    const fields = fieldsOf(unit, 'extract');
    if (fields.length === 1) return scope.build(fields[0], [value]);
    const isClock = isClockField(fields[0]) || (fields[0] === 'day' && value.type.kind === 'time');
    return callOf('extract', [unit, isClock ? asTime(value) : asDateTime(value)], BIGINT, true);
  },
  emit({ args: [unit, value] }, emitter) {
    const fields = fieldsOf(unit, 'extract');
    return invoke(emitter, [value], (_, source: DateTime | number) => {
      if (typeof source !== 'number') return joinDigits(fields, (field) => source[field as 'year']);
      const clock: Partial<Record<Field, number>> = clockFields(source);
      return joinDigits(fields, (field) => Math.sign(source) * (clock[field] ?? 0));
    });
  },
};

/** Whole seconds are an integer, and others a DECIMAL. */
export function secondsType(scale: number): FieldType {
  return scale > 0 ? decimalType(12 + scale, scale) : BIGINT;
}

export function secondsOf(seconds: number, micros: number, type: FieldType): Datum {
  if (type.kind !== 'decimal') return seconds;
  return new Decimal(seconds, 0).add(new Decimal(micros, MAX_TIME_SCALE)).round(type.scale, 'truncate');
}

export const DATE_PARTS: Definitions = {
  date: rewrite([1, 1], ([value]) => buildCast(value, DATE)),
  time: rewrite([1, 1], ([value]) => buildCast(value, timeType(fractionDigits(value)))),
  year: datePart('datetime', (date) => date.year),
  quarter: datePart('datetime', (date) => Math.ceil(date.month / 3)),
  month: datePart('datetime', (date) => date.month),
  monthname: datePart('datetime', (date) => MONTH_NAMES[date.month - 1] ?? null, plainText(9)),
  day: datePart('datetime', (date) => date.day),
  dayofmonth: aliasOf('day'),
  dayofyear: datePart('day', (date) => date.dayNumber - dayNumber(date.year, 1, 0)),
  dayofweek: datePart('day', (date) => ((weekday(date.dayNumber) + 1) % 7) + 1),
  weekday: datePart('day', (date) => weekday(date.dayNumber)),
  dayname: datePart('day', (date) => WEEKDAY_NAMES[weekday(date.dayNumber)], plainText(9)),
  week: weekPart(({ week }) => week),
  yearweek: weekPart(({ year, week }) => year * 100 + week, 2),
  weekofyear: rewrite([1, 1], ([date], scope) => scope.build('week', [date, integerConstant(ISO_WEEKS)])),
  to_days: datePart('day', (date) => date.dayNumber, BIGINT),
  to_seconds: datePart('day', (date) => date.dayNumber * 86_400 + Math.floor(date.time / MICROS_PER_SECOND), BIGINT),
  hour: clockPart('hour'),
  minute: clockPart('minute'),
  second: clockPart('second'),
  microsecond: clockPart('microsecond'),
  time_to_sec: scalar({
    takes: ['time'],
    returns: ([time]) => secondsType(scaleOf(time.type)),
    specialise:
      ({ type }) =>
      (_, time) =>
        secondsOf(Math.trunc(time / MICROS_PER_SECOND) + 0, (time % MICROS_PER_SECOND) + 0, type),
  }),
  extract,
};
