/** The current time, Unix time, time zones, and dates made from numbers. */
import { toText } from '../../codec/bytes.ts';
import { dayNumber, daysInMonth, expandTwoDigitYear, UNIX_EPOCH_DAY } from '../../types/calendar.ts';
import { localNow } from '../../types/convert-temporal.ts';
import { DateTime } from '../../types/date-time.ts';
import type { Datum } from '../../types/datum.ts';
import type { Decimal } from '../../types/decimal.ts';
import { precisionTooBig } from '../../types/errors.ts';
import type { FieldType } from '../../types/field-type.ts';
import { MAX_TIME_SCALE, MICROS_PER_SECOND, timeOf } from '../../types/time.ts';
import { findTimeZone } from '../../types/time-zone.ts';
import { DATE, datetimeType, timestampType, timeType } from '../../types/type-constructors.ts';
import { scaleOf } from '../../types/type-traits.ts';
import { asDecimal, coerce } from '../coerce.ts';
import { type EvalContext, sessionOf } from '../context.ts';
import { aliasOf, callOf, type Definition, type Definitions, type Dependency, invoke } from '../definition.ts';
import { wrongArguments } from '../errors.ts';
import { fractionDigits } from '../result-type.ts';
import { scalar } from '../scalar.ts';
import { boundedTime } from './date-arithmetic.ts';
import { secondsOf, secondsType } from './date-parts.ts';

/** 3001-01-18 23:59:59 UTC, the last second that MySQL's Unix time functions know. */
const MAX_UNIX_SECONDS = 32_536_771_199;

type Clock = (context: EvalContext) => DateTime;

const utcNow: Clock = (context) => DateTime.fromUnixMicros(context.nowMicros);
const systemNow: Clock = (context) =>
  context.timeZone.toLocal(DateTime.fromUnixMicros(Math.floor(sessionOf(context).clockMs() * 1000)));

function current(kind: 'date' | 'time' | 'datetime', clock: Clock, reads: Dependency = 'statement'): Definition {
  return {
    arity: [0, kind === 'date' ? 0 : 1],
    reads,
    resolve([digits], scope) {
      const scale = digits ? scope.known(digits) : 0;
      if (typeof scale !== 'number' || !Number.isInteger(scale) || scale < 0) throw wrongArguments(scope.name);
      if (scale > MAX_TIME_SCALE) throw precisionTooBig(scale, scope.name, MAX_TIME_SCALE);
      return callOf(scope.name, [], { kind, scale });
    },
    emit: ({ type }, emitter) =>
      invoke(emitter, [], (context) => {
        const now = clock(context).truncate(scaleOf(type));
        if (kind === 'time') return now.time;
        return kind === 'date' ? now.atMidnight() : now;
      }),
  };
}

function unixSeconds(utc: DateTime, type: FieldType): Datum {
  const seconds = utc.hasZeroPart ? 0 : utc.toUnixSeconds();
  if (seconds < 1 || seconds > MAX_UNIX_SECONDS) return secondsOf(0, 0, type);
  return secondsOf(seconds, utc.microsecond, type);
}

const unixTimestamp: Definition = {
  arity: [0, 1],
  propagatesNull: true,
  resolve([date], scope) {
    const moment = date ?? scope.build('now', []);
    const scale = fractionDigits(moment);
    return callOf('unix_timestamp', [coerce(moment, timestampType(scale))], secondsType(scale));
  },
  emit: ({ args, type }, emitter) => invoke(emitter, args, (_, utc: DateTime) => unixSeconds(utc, type)),
};

const microsOf = (seconds: Decimal): number => Number(seconds.round(MAX_TIME_SCALE).unscaled);

const fromUnixTime: Definition = {
  arity: [1, 2],
  propagatesNull: true,
  resolve([seconds, format], scope) {
    const date = callOf('from_unixtime', [asDecimal(seconds)], datetimeType(fractionDigits(seconds)), true);
    return format ? scope.build('date_format', [date, format]) : date;
  },
  emit: ({ args }, emitter) =>
    invoke(emitter, args, (context, seconds: Decimal) => {
      const whole = Number(seconds.toInteger('floor'));
      if (whole < 0 || whole > MAX_UNIX_SECONDS) return null;
      const micros = (whole % 86_400) * MICROS_PER_SECOND + microsOf(seconds.subtract(seconds.round(0, 'floor')));
      const utc = DateTime.fromDayNumber(UNIX_EPOCH_DAY + Math.floor(whole / 86_400), micros);
      return utc ? context.timeZone.toLocal(utc) : null;
    }),
};

/** The scale of a time made from the seconds in the call's last argument. */
function withSecondsScale(definition: Definition): Definition {
  return {
    ...definition,
    resolve: (args, scope) => ({
      ...definition.resolve(args, scope),
      type: timeType(fractionDigits(args[args.length - 1])),
    }),
  };
}

export const DATE_CONSTRUCTION: Definitions = {
  now: current('datetime', localNow),
  current_timestamp: aliasOf('now'),
  localtime: aliasOf('now'),
  localtimestamp: aliasOf('now'),
  sysdate: current('datetime', systemNow, 'volatile'),
  curdate: current('date', localNow),
  current_date: aliasOf('curdate'),
  curtime: current('time', localNow),
  current_time: aliasOf('curtime'),
  utc_timestamp: current('datetime', utcNow),
  utc_date: current('date', utcNow),
  utc_time: current('time', utcNow),
  unix_timestamp: unixTimestamp,
  from_unixtime: fromUnixTime,
  convert_tz: scalar({
    takes: ['day', 'string', 'string'],
    returns: ([date]) => datetimeType(scaleOf(date.type)),
    evaluate(_, date, fromName, toName) {
      const [from, to] = [findTimeZone(toText(fromName)), findTimeZone(toText(toName))];
      if (!from || !to) return null;
      const utc = from.toUtc(date);
      return utc.toUnixSeconds() < 1 || utc.toUnixSeconds() > MAX_UNIX_SECONDS ? date : to.toLocal(utc);
    },
  }),
  from_days: scalar({
    takes: ['integer'],
    returns: DATE,
    evaluate: (_, days) => (days <= 365 ? DateTime.ZERO : (DateTime.fromDayNumber(Number(days)) ?? null)),
  }),
  makedate: scalar({
    takes: ['integer', 'integer'],
    returns: DATE,
    evaluate(_, written, day) {
      if (written < 0 || written > 9999 || day < 1) return null;
      const year = written < 100 ? expandTwoDigitYear(Number(written)) : Number(written);
      return DateTime.fromDayNumber(dayNumber(year, 1, Number(day))) ?? null;
    },
  }),
  last_day: scalar({
    takes: ['datetime'],
    returns: DATE,
    evaluate: (_, { year, month }) => (month === 0 ? null : DateTime.of(year, month, daysInMonth(year, month))),
  }),
  maketime: withSecondsScale(
    scalar({
      takes: ['integer', 'integer', 'decimal'],
      returns: timeType(),
      evaluate(context, hour, minute, second) {
        if (minute < 0 || minute > 59 || second.sign < 0 || second.toNumber() >= 60) return null;
        const time = timeOf(Math.abs(Number(hour)), Number(minute), 0, microsOf(second));
        return boundedTime(context, hour < 0 ? -time : time);
      },
    }),
  ),
  sec_to_time: withSecondsScale(
    scalar({
      takes: ['decimal'],
      returns: timeType(),
      evaluate: (context, seconds) => boundedTime(context, microsOf(seconds)),
    }),
  ),
};
