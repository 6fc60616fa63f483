import { complain } from './conversion-context.ts';
import {
  dateTimeReader,
  fitDateTime,
  fitTime,
  isCalendarDate,
  timeReader,
  violatesZeroModes,
} from './convert-temporal.ts';
import { DateTime, MAX_TIMESTAMP, MIN_TIMESTAMP } from './date-time.ts';
import { dataTruncated, incorrectTemporalColumnValue, outOfRange, type Place } from './errors.ts';
import type { FieldType } from './field-type.ts';
import { formatDatum } from './format.ts';
import type { SqlError } from './sql-error.ts';
import type { Storer } from './storer.ts';
import type { TemporalType } from './type-traits.ts';

/** A strict statement names the value; a lax one gets the shorter `warning`. */
function rejecter(from: FieldType, kind: string, warning: (place: Place) => SqlError): Storer<void> {
  return (value, context, place) => {
    const text = formatDatum(value, from, context.timeZone);
    complain(context, context.strict ? incorrectTemporalColumnValue(kind, text, place) : warning(place));
  };
}

function isTimestamp(utc: DateTime): boolean {
  if (utc.hasZeroPart || utc.isPastMonthEnd) return utc.isZero && utc.time === 0;
  return utc.compare(MIN_TIMESTAMP) >= 0 && utc.compare(MAX_TIMESTAMP) <= 0;
}

export function dateTimeStorer(from: FieldType, to: TemporalType): Storer<DateTime> {
  // A TIMESTAMP stays in UTC on its way to another, since a local time can be ambiguous.
  const staysUtc = from.kind === 'timestamp' && to.kind === 'timestamp';
  const read = dateTimeReader(staysUtc ? { kind: 'datetime', scale: from.scale } : from);
  const kind = to.kind === 'date' ? 'date' : 'datetime';
  const rejectMalformed = rejecter(from, kind, dataTruncated);
  const rejectOutOfRange = rejecter(from, kind, outOfRange);
  return (value, context, place) => {
    const reading = read(value, context);
    if (!reading || reading.truncated) rejectMalformed(value, context, place);
    if (!reading) return DateTime.ZERO;
    let stored =
      to.kind === 'date' ? reading.value.atMidnight() : fitDateTime(reading.value, to.scale, context.sqlMode);
    if (stored && to.kind === 'timestamp') {
      if (!staysUtc && !stored.isPastMonthEnd) stored = context.timeZone.toUtc(stored);
      if (!isTimestamp(stored)) stored = undefined;
    }
    if (!stored || !isCalendarDate(stored, context.sqlMode) || violatesZeroModes(stored, context.sqlMode)) {
      rejectOutOfRange(value, context, place);
      return DateTime.ZERO;
    }
    if (to.kind === 'date' && reading.value.time !== 0) context.warn(dataTruncated(place), 'Note');
    return stored;
  };
}

export function timeStorer(from: FieldType, scale: number): Storer<number> {
  const read = timeReader(from);
  const reject = rejecter(from, 'time', dataTruncated);
  return (value, context, place) => {
    const reading = read(value, context);
    if (!reading || reading.truncated) reject(value, context, place);
    return fitTime(reading?.value ?? 0, scale, context.sqlMode);
  };
}
