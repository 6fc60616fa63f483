/** Fixed-width encodings of numbers and dates whose bytes sort as the values do. */
import { DateTime } from '../types/date-time.ts';
import { type Integer, toInteger } from '../types/integer.ts';
import { timeOf } from '../types/time.ts';
import type { Bytes } from './bytes.ts';
import { encodeWords, uint32At } from './primitives.ts';

const WORD = 2 ** 32;
const SIGN_BIT = 2 ** 31;
const scratch = new DataView(new ArrayBuffer(8));

/** `high` carries the sign, if there is one. */
export function integerOfWords(high: number, low: number): Integer {
  const value = high * WORD + low;
  return Number.isSafeInteger(value) ? value : toInteger((BigInt(high) << 32n) + BigInt(low));
}

export function highWord(value: Integer): number {
  return typeof value === 'number' ? Math.floor(value / WORD) : Number(value >> 32n);
}

export function lowWord(value: Integer): number {
  return typeof value === 'number' ? value >>> 0 : Number(BigInt.asUintN(32, value));
}

/** Big-endian with the top bit flipped. */
export function encodeInt64(value: Integer): Bytes {
  return encodeWords(highWord(value) + SIGN_BIT, lowWord(value));
}

export function int64At(bytes: Bytes, offset: number): Integer {
  return integerOfWords(uint32At(bytes, offset) - SIGN_BIT, uint32At(bytes, offset + 4));
}

/** Sets the top bit of a positive number and inverts a negative one. Both zeros encode alike. */
export function encodeReal(value: number): Bytes {
  scratch.setFloat64(0, value);
  const high = scratch.getUint32(0);
  const low = scratch.getUint32(4);
  return value >= 0 ? encodeWords(high | SIGN_BIT, low) : encodeWords(~high, ~low);
}

export function realAt(bytes: Bytes, offset: number): number {
  const high = uint32At(bytes, offset);
  const low = uint32At(bytes, offset + 4);
  scratch.setUint32(0, high >= SIGN_BIT ? high - SIGN_BIT : ~high);
  scratch.setUint32(4, high >= SIGN_BIT ? low : ~low);
  return scratch.getFloat64(0);
}

// A packed date has 22 bits of date, 5 of hour, 6 of minute, 6 of second and 24 of microsecond.

export function packedDateHigh(value: DateTime): number {
  return (value.date << 9) | (value.hour << 4) | (value.minute >> 2);
}

export function packedDateLow(value: DateTime): number {
  return ((value.minute << 30) | (value.second << 24) | value.microsecond) >>> 0;
}

export function unpackDate(high: number, low: number): DateTime {
  const minute = ((high & 0xf) << 2) | (low >>> 30);
  return new DateTime(high >>> 9, timeOf((high >>> 4) & 0x1f, minute, (low >>> 24) & 0x3f, low & 0xff_ffff));
}
