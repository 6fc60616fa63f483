/** The units of INTERVAL, EXTRACT and TIMESTAMPDIFF. */
import type { Bytes } from '../../codec/bytes.ts';
import { MICROS_PER_DAY, MICROS_PER_HOUR, MICROS_PER_MINUTE, MICROS_PER_SECOND } from '../../types/time.ts';
import { wrongArguments } from '../errors.ts';
import type { Expression } from '../expression.ts';

/** A length of time. Days and microseconds are apart so that ten thousand years stay exact. */
export interface Interval {
  readonly months: number;
  readonly days: number;
  readonly micros: number;
}

const FIELDS = ['year', 'month', 'day', 'hour', 'minute', 'second', 'microsecond'] as const;
const COMPOUND_UNIT =
  /^(year_month|day_hour|(day|hour)_minute|(day|hour|minute)_second|(day|hour|minute|second)_microsecond)$/;

export type Field = (typeof FIELDS)[number] | 'quarter' | 'week';

export const FIELD_MONTHS: Partial<Record<Field, number>> = { year: 12, quarter: 3, month: 1 };
export const FIELD_MICROS: Partial<Record<Field, number>> = {
  week: 7 * MICROS_PER_DAY,
  day: MICROS_PER_DAY,
  hour: MICROS_PER_HOUR,
  minute: MICROS_PER_MINUTE,
  second: MICROS_PER_SECOND,
  microsecond: 1,
};

/** The fields that a unit spans, largest first. */
export function fieldsOf(unit: Expression, functionName: string): readonly Field[] {
  const name = unit.kind === 'constant' ? String(unit.value).toLowerCase().replace('sql_tsi_', '') : '';
  if (Object.hasOwn(FIELD_MONTHS, name) || Object.hasOwn(FIELD_MICROS, name)) return [name as Field];
  if (!COMPOUND_UNIT.test(name)) throw wrongArguments(functionName);
  const [first, last] = name.split('_').map((field) => (FIELDS as readonly string[]).indexOf(field));
  return FIELDS.slice(first, last + 1);
}

export function isClockField(field: Field): boolean {
  return (FIELD_MICROS[field] ?? MICROS_PER_DAY) < MICROS_PER_DAY;
}

/** `amounts[i]` of `fields[i]`. */
export function intervalOf(fields: readonly Field[], amounts: readonly number[]): Interval {
  let [months, days, micros] = [0, 0, 0];
  for (const [index, field] of fields.entries()) {
    const size = FIELD_MICROS[field];
    if (size === undefined) {
      months += amounts[index] * (FIELD_MONTHS[field] ?? 0);
    } else if (size >= MICROS_PER_DAY) {
      days += (amounts[index] * size) / MICROS_PER_DAY;
    } else {
      const perDay = MICROS_PER_DAY / size;
      days += Math.trunc(amounts[index] / perDay);
      micros += (amounts[index] % perDay) * size;
    }
  }
  return { months, days, micros };
}

/** Numbers with anything between them. Missing ones are the leading fields, and a fraction is padded on the right. */
export function parseInterval(fields: readonly Field[], text: Bytes): Interval | undefined {
  const groups: string[] = text.match(/\d+/g) ?? [];
  if (groups.length > fields.length) return undefined;
  const sign = text.trimStart().startsWith('-') ? -1 : 1;
  const given = fields.slice(fields.length - groups.length);
  const amounts = groups.map(
    (digits, index) => sign * Number(given[index] === 'microsecond' ? digits.padEnd(6, '0') : digits),
  );
  return intervalOf(given, amounts);
}
