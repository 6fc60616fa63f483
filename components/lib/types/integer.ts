/**
 * Exact integers of any size. A safe integer is always a `number` and anything larger a `bigint`, so equal integers
 * are `===` and the common case never allocates. Every function here keeps that form, and never yields -0.
 */
export type Integer = number | bigint;

export const MIN_INT64 = -(2n ** 63n);
export const MAX_INT64 = 2n ** 63n - 1n;
export const MAX_UINT64 = 2n ** 64n - 1n;

const MAX_SAFE = BigInt(Number.MAX_SAFE_INTEGER);
const SAFE_DIGITS = 15;
const POWERS_OF_TEN = Array.from({ length: 160 }, (_, exponent) => toInteger(10n ** BigInt(exponent)));

export function toInteger(value: bigint): Integer {
  return value >= -MAX_SAFE && value <= MAX_SAFE ? Number(value) : value;
}

/** `digits` is an optional sign and at least one digit. */
export function parseInteger(digits: string): Integer {
  return digits.length <= SAFE_DIGITS ? Number(digits) + 0 : toInteger(BigInt(digits));
}

/** `value` must be finite and whole. */
export function integerFromReal(value: number): Integer {
  return Number.isSafeInteger(value) ? value + 0 : BigInt(value);
}

/** Big-endian and unsigned, as hexadecimal literals and BIT values are. */
export function integerFromBytes(bytes: string): Integer {
  return toInteger(BigInt(`0x0${Buffer.from(bytes, 'latin1').toString('hex')}`));
}

export function powerOfTen(exponent: number): Integer {
  return POWERS_OF_TEN[exponent] ?? 10n ** BigInt(exponent);
}

export function addIntegers(left: Integer, right: Integer): Integer {
  if (typeof left === 'number' && typeof right === 'number' && Number.isSafeInteger(left + right)) return left + right;
  return toInteger(BigInt(left) + BigInt(right));
}

export function subtractIntegers(left: Integer, right: Integer): Integer {
  if (typeof left === 'number' && typeof right === 'number' && Number.isSafeInteger(left - right)) return left - right;
  return toInteger(BigInt(left) - BigInt(right));
}

export function multiplyIntegers(left: Integer, right: Integer): Integer {
  if (typeof left === 'number' && typeof right === 'number' && Number.isSafeInteger(left * right)) {
    return left * right + 0;
  }
  return toInteger(BigInt(left) * BigInt(right));
}

/** Truncates toward zero. */
export function divideIntegers(left: Integer, right: Integer): Integer {
  if (typeof left === 'number' && typeof right === 'number') return (left - (left % right)) / right + 0;
  return toInteger(BigInt(left) / BigInt(right));
}

/** Has the sign of `left`. */
export function remainderOfIntegers(left: Integer, right: Integer): Integer {
  if (typeof left === 'number' && typeof right === 'number') return (left % right) + 0;
  return toInteger(BigInt(left) % BigInt(right));
}

export function negateInteger(value: Integer): Integer {
  return typeof value === 'number' ? 0 - value : -value;
}

export function absInteger(value: Integer): Integer {
  return value < 0 ? negateInteger(value) : value;
}

/** Orders integers and doubles alike: JavaScript compares a `bigint` with a `number` exactly. */
export function compareNumbers(left: Integer, right: Integer): number {
  if (left < right) return -1;
  return left > right ? 1 : 0;
}

export function clampInteger(value: Integer, min: Integer, max: Integer): Integer {
  if (value < min) return min;
  return value > max ? max : value;
}

/** The low 64 bits, read as signed. */
export function asSigned(value: Integer): Integer {
  return typeof value === 'number' ? value : toInteger(BigInt.asIntN(64, value));
}

/** The low 64 bits, read as unsigned. */
export function asUnsigned(value: Integer): Integer {
  return typeof value === 'number' && value >= 0 ? value : toInteger(BigInt.asUintN(64, BigInt(value)));
}

/** To the nearest whole number, and to the even one on a tie, as C's `rint` does. */
export function roundHalfEven(value: number): number {
  const rounded = Math.round(value);
  return Math.abs(value % 1) === 0.5 && rounded % 2 !== 0 ? rounded - 1 : rounded;
}
