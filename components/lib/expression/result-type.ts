/** How large a result can be, from what is known of its operands. */
import { getCollation } from '../types/collation.ts';
import { MAX_DECIMAL_PRECISION, MAX_DECIMAL_SCALE } from '../types/decimal.ts';
import type { CollationName } from '../types/field-type.ts';
import { absInteger, type Integer } from '../types/integer.ts';
import { parseDateTime, parseTime } from '../types/parse-temporal.ts';
import { MAX_TIME_SCALE } from '../types/time.ts';
import { decimalType, TEXT_BYTES, textType, varcharType } from '../types/type-constructors.ts';
import {
  type DecimalType,
  displayLength,
  integerRange,
  isClockType,
  isIntegerType,
  isMemberType,
  type StringType,
  scaleOf,
  valueClass,
} from '../types/type-traits.ts';
import type { Expression } from './expression.ts';

export type NumericClass = 'integer' | 'decimal' | 'real';

/** The longest string that a function returns: the default `max_allowed_packet`. */
export const MAX_RESULT_BYTES = 64 * 1024 * 1024;

const CLOCK_DIGITS = { date: 8, time: 7, datetime: 14, timestamp: 14 };

export function isBitsLiteral(expression: Expression): boolean {
  return expression.kind === 'constant' && expression.bits === true;
}

/** The kind of number that an operand becomes in arithmetic. */
export function numericClass(operand: Expression): NumericClass {
  const { type } = operand;
  if (type.kind === 'decimal') return 'decimal';
  if (isClockType(type)) return type.scale > 0 ? 'decimal' : 'integer';
  return (valueClass(type) === 'integer' && !isMemberType(type)) || isBitsLiteral(operand) ? 'integer' : 'real';
}

export function commonNumericClass(operands: readonly Expression[]): NumericClass {
  const classes = operands.map(numericClass);
  if (classes.includes('real')) return 'real';
  return classes.includes('decimal') ? 'decimal' : 'integer';
}

/** The most digits that an operand has before the point. */
export function wholeDigits(operand: Expression): number {
  const { type } = operand;
  if (type.kind === 'decimal') return type.precision - type.scale;
  if (isClockType(type)) return CLOCK_DIGITS[type.kind];
  if (type.kind === 'null') return 0;
  if (valueClass(type) !== 'integer') return MAX_DECIMAL_PRECISION;
  const largest = operand.kind === 'constant' ? absInteger((operand.value ?? 0) as Integer) : integerRange(type).max;
  return String(largest).length;
}

export function boundedDecimal(whole: number, scale: number): DecimalType {
  const boundedScale = Math.min(scale, MAX_DECIMAL_SCALE);
  return decimalType(Math.min(Math.max(whole + boundedScale, 1), MAX_DECIMAL_PRECISION), boundedScale);
}

/** The most characters that an operand takes as text. */
export function textLength(operand: Expression): number {
  const { type } = operand;
  if (!isIntegerType(type)) return displayLength(type);
  if (operand.kind === 'constant' && !type.zerofill) return String(operand.value).length;
  return Math.max(displayLength(type), displayLength({ kind: type.kind, unsigned: type.unsigned }));
}

/** The smallest string type that holds `length` characters. */
export function stringType(length: number, collation: CollationName): StringType {
  const bytes = length * getCollation(collation).charset.maxBytes;
  if (bytes <= TEXT_BYTES.text) return varcharType(length, collation);
  return textType(bytes <= TEXT_BYTES.mediumtext ? 'mediumtext' : 'longtext', collation);
}

/** The fractional digits of a second that an operand has once it is read as a date or a time. */
export function fractionDigits(operand: Expression): number {
  const kind = valueClass(operand.type);
  if (kind === 'string' && operand.kind === 'constant' && typeof operand.value === 'string') {
    return Math.max(parseDateTime(operand.value)?.scale ?? 0, parseTime(operand.value)?.scale ?? 0);
  }
  const isOpenEnded = kind === 'string' || kind === 'real' || kind === 'json';
  return isOpenEnded ? MAX_TIME_SCALE : Math.min(scaleOf(operand.type), MAX_TIME_SCALE);
}

export function maxOf<Item>(items: readonly Item[], measure: (item: Item) => number): number {
  return items.reduce((max, item) => Math.max(max, measure(item)), 0);
}
