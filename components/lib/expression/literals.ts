import { type Bytes, fromHex } from '../codec/bytes.ts';
import { BINARY_COLLATION, DEFAULT_COLLATION } from '../types/collation.ts';
import type { Datum } from '../types/datum.ts';
import { Decimal, MAX_DECIMAL_PRECISION, MAX_DECIMAL_SCALE } from '../types/decimal.ts';
import { illegalValue } from '../types/errors.ts';
import type { CollationName, FieldType } from '../types/field-type.ts';
import { absInteger, type Integer, MAX_INT64, MAX_UINT64, MIN_INT64 } from '../types/integer.ts';
import { parseDateTime, parseTime } from '../types/parse-temporal.ts';
import {
  BIGINT,
  BOOLEAN,
  DATE,
  DOUBLE,
  datetimeType,
  decimalType,
  NULL_TYPE,
  timeType,
  UNSIGNED_BIGINT,
  varcharType,
} from '../types/type-constructors.ts';
import { characterCount } from '../types/utf8.ts';
import { wrongLiteral } from './errors.ts';
import type { Constant } from './expression.ts';

export function constant(value: Datum, type: FieldType): Constant {
  return { kind: 'constant', type, nullable: value === null, value };
}

export const NULL = constant(null, NULL_TYPE);
export const TRUE = constant(1, BOOLEAN);
export const FALSE = constant(0, BOOLEAN);

/** A DECIMAL when it is beyond 64 bits. */
export function integerConstant(value: Integer): Constant {
  if (typeof value === 'number') return constant(value, BIGINT);
  if (value < MIN_INT64 || value > MAX_UINT64) return decimalConstant(new Decimal(value, 0));
  return constant(value, value > MAX_INT64 ? UNSIGNED_BIGINT : BIGINT);
}

export function decimalConstant(value: Decimal): Constant {
  const scale = Math.min(value.scale, MAX_DECIMAL_SCALE);
  const wholeDigits = Math.max(String(absInteger(value.unscaled)).length - value.scale, 1);
  return constant(value, decimalType(Math.min(wholeDigits + scale, MAX_DECIMAL_PRECISION), scale));
}

export function numberLiteral(text: string): Constant {
  if (/^\d{1,15}$/.test(text)) return constant(Number(text), BIGINT);
  if (/e/i.test(text)) {
    if (!Number.isFinite(Number(text))) throw illegalValue('double', text);
    return constant(Number(text), DOUBLE);
  }
  const value = Decimal.parse(text);
  return text.includes('.') ? decimalConstant(value) : integerConstant(value.unscaled);
}

export function stringLiteral(bytes: Bytes, collation: CollationName = DEFAULT_COLLATION): Constant {
  return constant(bytes, varcharType(collation === BINARY_COLLATION ? bytes.length : characterCount(bytes), collation));
}

export function hexLiteral(digits: string): Constant {
  return { ...stringLiteral(fromHex(digits.length % 2 === 0 ? digits : `0${digits}`), BINARY_COLLATION), bits: true };
}

/** `DATE '…'`, `TIME '…'` or `TIMESTAMP '…'`, the last of which is a DATETIME. */
export function temporalLiteral(kind: 'date' | 'time' | 'timestamp', text: Bytes): Constant {
  if (kind === 'time') {
    const time = parseTime(text);
    if (!time || time.truncated) throw wrongLiteral('TIME', text);
    return constant(time.value, timeType(time.scale));
  }
  const parsed = parseDateTime(text);
  const isExact = parsed && !parsed.truncated && parsed.offsetMicros === undefined && !parsed.value.isPastMonthEnd;
  if (!isExact || parsed.hasTime !== (kind === 'timestamp')) {
    throw wrongLiteral(kind === 'date' ? 'DATE' : 'DATETIME', text);
  }
  return constant(parsed.value, kind === 'date' ? DATE : datetimeType(parsed.scale));
}
