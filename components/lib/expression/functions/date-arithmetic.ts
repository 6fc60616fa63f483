/** Adding to dates and times, and the distance between them. */
import type { Bytes } from '../../codec/bytes.ts';
import { expandTwoDigitYear } from '../../types/calendar.ts';
import { complain } from '../../types/conversion-context.ts';
import { dateTimeConverter, timeConverter } from '../../types/convert-temporal.ts';
import { DateTime } from '../../types/date-time.ts';
import type { Value } from '../../types/datum.ts';
import type { Decimal } from '../../types/decimal.ts';
import { incorrectValue, truncatedValue } from '../../types/errors.ts';
import type { FieldType } from '../../types/field-type.ts';
import { addIntegers, divideIntegers, type Integer, multiplyIntegers } from '../../types/integer.ts';
import { parseDateTime } from '../../types/parse-temporal.ts';
import { clampTime, formatTime, MAX_TIME, MAX_TIME_SCALE, MICROS_PER_DAY } from '../../types/time.ts';
import { BIGINT, DATE, datetimeType, timeType, varcharType } from '../../types/type-constructors.ts';
import { isClockType, isStringType, isTemporalType, scaleOf } from '../../types/type-traits.ts';
import { asDateTime, asDecimal, asInteger, asString, asTime } from '../coerce.ts';
import type { EvalContext } from '../context.ts';
import { callOf, type Definition, type Definitions, invoke, rewrite } from '../definition.ts';
import { dateOverflow, wrongArguments } from '../errors.ts';
import type { Expression } from '../expression.ts';
import { stringLiteral } from '../literals.ts';
import { fractionDigits, maxOf } from '../result-type.ts';
import { asDay, scalar } from '../scalar.ts';
import { buildCast } from './cast.ts';
import {
  FIELD_MICROS,
  FIELD_MONTHS,
  type Field,
  fieldsOf,
  type Interval,
  intervalOf,
  isClockField,
  parseInterval,
} from './interval.ts';

const DATE_TIME_TEXT_LENGTH = 29;
const TEXT = varcharType(DATE_TIME_TEXT_LENGTH);
const textToDateTime = dateTimeConverter(TEXT);
const textToTime = timeConverter(TEXT);

function unlessOverflow<Result>(context: EvalContext, result: Result | undefined): Result | null {
  if (result === undefined) complain(context, dateOverflow());
  return result ?? null;
}

function addToDate(
  context: EvalContext,
  date: DateTime,
  { months, days, micros }: Interval,
  sign: number,
): DateTime | null {
  if (date.hasZeroPart) {
    complain(context, incorrectValue('datetime', String(date)));
    return null;
  }
  if (months !== 0) return unlessOverflow(context, date.addMonths(sign * months));
  return unlessOverflow(context, DateTime.fromDayNumber(date.dayNumber + sign * days, date.time + sign * micros));
}

function addToTime(context: EvalContext, time: number, { days, micros }: Interval, sign: number): number | null {
  const sum = time + sign * (days * MICROS_PER_DAY + micros);
  return unlessOverflow(context, Math.abs(sum) <= MAX_TIME ? sum : undefined);
}

function intervalReader(fields: readonly Field[]): (amount: Value) => Interval | undefined {
  if (fields.length > 1) return (text) => parseInterval(fields, text as Bytes);
  if (fields[0] !== 'second') return (count) => intervalOf(fields, [Number(count)]);
  return (amount) => {
    const [whole, fraction] = (amount as Decimal).round(MAX_TIME_SCALE, 'truncate').toString().split('.');
    return intervalOf(['second', 'microsecond'], [Number(whole), Number(fraction) * (whole.startsWith('-') ? -1 : 1)]);
  };
}

function amountArgument(amount: Expression, fields: readonly Field[], collation: string): Expression {
  if (fields.length > 1) return asString(amount, collation);
  return fields[0] === 'second' ? asDecimal(amount) : asInteger(amount);
}

function sumType(start: FieldType, fields: readonly Field[], amountScale: number): FieldType {
  const fractionScale = fields.join() === 'second' ? amountScale : 0;
  const scale = fields.includes('microsecond') ? MAX_TIME_SCALE : Math.max(scaleOf(start), fractionScale);
  if (start.kind === 'date' && !fields.some(isClockField)) return DATE;
  return start.kind === 'time' && fields.some(isClockField) ? timeType(scale) : datetimeType(scale);
}

/** A date that is given as text or as a number yields text, with a time only if it or the unit has one. */
function intervalAddition(sign: number): Definition {
  return {
    arity: [3, 3],
    propagatesNull: true,
    resolve([start, amount, unit], { name, collation }) {
      const fields = fieldsOf(unit, name);
      const rest = [amountArgument(amount, fields, collation), unit];
      if (!isClockType(start.type)) {
        return callOf(name, [asString(start, collation), ...rest], varcharType(DATE_TIME_TEXT_LENGTH, collation), true);
      }
      const type = sumType(start.type, fields, isStringType(amount.type) ? MAX_TIME_SCALE : fractionDigits(amount));
      return callOf(name, [type.kind === 'time' ? start : asDateTime(start), ...rest], type, true);
    },
    emit({ name, args: [start, amount, unit], type }, emitter) {
      const fields = fieldsOf(unit, name);
      const readInterval = intervalReader(fields);
      const addsTime = fields.some(isClockField);
      return invoke(emitter, [start, amount], (context, value: DateTime | number | Bytes, size: Value) => {
        const interval = readInterval(size);
        if (!interval) return null;
        if (type.kind === 'time') return addToTime(context, value as number, interval, sign);
        if (typeof value !== 'string') return addToDate(context, value as DateTime, interval, sign);
        const date = textToDateTime(value, context);
        const sum = date && addToDate(context, date, interval, sign);
        return sum && (addsTime || parseDateTime(value)?.hasTime ? sum.toString() : sum.formatDate());
      });
    },
  };
}

function inDaysByDefault(name: string): Definition {
  return rewrite([2, 3], ([start, amount, unit = stringLiteral('day')], scope) =>
    scope.build(name, [start, amount, unit]),
  );
}

export function boundedTime(context: EvalContext, time: number): number {
  if (Math.abs(time) > MAX_TIME) complain(context, truncatedValue('time', formatTime(time, 0)));
  return clampTime(time);
}

/** Text is a date and time if it looks like one, and otherwise a time. */
function readClock(context: EvalContext, value: DateTime | number | Bytes): DateTime | number | null {
  if (typeof value !== 'string') return value;
  return parseDateTime(value)?.hasTime && value.length >= 12
    ? textToDateTime(value, context)
    : textToTime(value, context);
}

function asClock(arg: Expression, collation: string): Expression {
  if (arg.type.kind === 'time') return arg;
  return isTemporalType(arg.type) ? asDateTime(arg) : asString(arg, collation);
}

function timeAddition(sign: number): Definition {
  return {
    arity: [2, 2],
    propagatesNull: true,
    resolve(written, { name, collation }) {
      const scale = maxOf(written, fractionDigits);
      const args = written.map((arg) => asClock(arg, collation));
      if (!isClockType(args[0].type)) return callOf(name, args, varcharType(DATE_TIME_TEXT_LENGTH, collation), true);
      return callOf(name, args, args[0].type.kind === 'time' ? timeType(scale) : datetimeType(scale), true);
    },
    emit: ({ args }, emitter) =>
      invoke(emitter, args, (context, first: DateTime | number | Bytes, second: DateTime | number | Bytes) => {
        const [start, time] = [readClock(context, first), readClock(context, second)];
        if (start === null || typeof time !== 'number') return null;
        if (start instanceof DateTime) {
          const sum = addToDate(context, start, { months: 0, days: 0, micros: time }, sign);
          return sum && typeof first === 'string' ? sum.toString() : sum;
        }
        const sum = boundedTime(context, start + sign * time);
        return typeof first === 'string' ? formatTime(sum, sum % 1e6 === 0 ? 0 : MAX_TIME_SCALE) : sum;
      }),
  };
}

const timediff: Definition = {
  arity: [2, 2],
  propagatesNull: true,
  resolve(written, { collation }) {
    const args = written.map((arg) => asClock(arg, collation));
    return callOf('timediff', args, timeType(maxOf(written, fractionDigits)), true);
  },
  emit: ({ args }, emitter) =>
    invoke(emitter, args, (context, first: DateTime | number | Bytes, second: DateTime | number | Bytes) => {
      const [end, start] = [readClock(context, first), readClock(context, second)];
      if (typeof end === 'number' && typeof start === 'number') return boundedTime(context, end - start);
      if (!(end instanceof DateTime && start instanceof DateTime)) return null;
      return boundedTime(context, (end.dayNumber - start.dayNumber) * MICROS_PER_DAY + (end.time - start.time));
    }),
};

function wholeMonthsBetween(start: DateTime, end: DateTime): number {
  if (end.compare(start) < 0) return 0 - wholeMonthsBetween(end, start);
  const isShort = (end.day - start.day || end.time - start.time) < 0;
  return (end.year - start.year) * 12 + end.month - start.month - (isShort ? 1 : 0);
}

const timestampdiff: Definition = {
  arity: [3, 3],
  propagatesNull: true,
  resolve([unit, start, end], { name }) {
    if (fieldsOf(unit, name).length > 1) throw wrongArguments(name);
    return callOf(name, [unit, asDay(start), asDay(end)], BIGINT, true);
  },
  emit({ name, args: [unit, ...dates] }, emitter) {
    const [field] = fieldsOf(unit, name);
    const months = FIELD_MONTHS[field];
    return invoke(emitter, dates, (_, start: DateTime, end: DateTime) => {
      if (months) return Math.trunc(wholeMonthsBetween(start, end) / months) + 0;
      const micros = addIntegers(
        multiplyIntegers(end.dayNumber - start.dayNumber, MICROS_PER_DAY),
        end.time - start.time,
      );
      return divideIntegers(micros, FIELD_MICROS[field] ?? 1);
    });
  },
};

/** A period is YYMM or YYYYMM. */
function monthsOfPeriod(period: Integer, functionName: string): number {
  const [year, month] = [Math.floor(Number(period) / 100), Number(period) % 100];
  if (period < 0 || period > Number.MAX_SAFE_INTEGER || month < 1 || month > 12) throw wrongArguments(functionName);
  return (year < 100 ? expandTwoDigitYear(year) : year) * 12 + month - 1;
}

export const DATE_ARITHMETIC: Definitions = {
  date_add: intervalAddition(1),
  date_sub: intervalAddition(-1),
  adddate: inDaysByDefault('date_add'),
  subdate: inDaysByDefault('date_sub'),
  timestampadd: rewrite([3, 3], ([unit, amount, start], scope) => scope.build('date_add', [start, amount, unit])),
  addtime: timeAddition(1),
  subtime: timeAddition(-1),
  timestamp: rewrite([1, 2], ([date, time], scope) => {
    const start = buildCast(date, datetimeType(fractionDigits(date)));
    return time ? scope.build('addtime', [start, asTime(time)]) : start;
  }),
  timediff,
  timestampdiff,
  datediff: scalar({
    takes: ['day', 'day'],
    returns: BIGINT,
    evaluate: (_, end, start) => end.dayNumber - start.dayNumber,
  }),
  period_add: scalar({
    takes: ['integer', 'integer'],
    returns: BIGINT,
    evaluate(_, period, months) {
      const total = monthsOfPeriod(period, 'period_add') + Number(months);
      const sum = Math.floor(total / 12) * 100 + (total % 12) + 1;
      if (total < 0 || !Number.isSafeInteger(sum)) throw wrongArguments('period_add');
      return sum;
    },
  }),
  period_diff: scalar({
    takes: ['integer', 'integer'],
    returns: BIGINT,
    evaluate: (_, end, start) => monthsOfPeriod(end, 'period_diff') - monthsOfPeriod(start, 'period_diff'),
  }),
};
