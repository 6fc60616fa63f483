/**
 * Row format version 2: a header, the sorted IDs of the non-NULL and then of the NULL columns, each value's end
 * offset, and the values. All is little-endian. IDs and offsets take one and two bytes, or four each in a large row.
 * A column that is absent was added later, and has its default.
 */
import type { DateTime } from '../types/date-time.ts';
import type { Datum, Row, Value } from '../types/datum.ts';
import type { Decimal } from '../types/decimal.ts';
import type { FieldType } from '../types/field-type.ts';
import type { Integer } from '../types/integer.ts';
import { Json } from '../types/json.ts';
import { isUnsigned, valueClass } from '../types/type-traits.ts';
import type { Bytes } from './bytes.ts';
import { decimalAt, encodeDecimal } from './decimal-encoding.ts';
import { decodeJson, encodeJson } from './json-encoding.ts';
import {
  encodeReal,
  highWord,
  integerOfWords,
  lowWord,
  packedDateHigh,
  packedDateLow,
  realAt,
  unpackDate,
} from './number-encoding.ts';
import { CorruptDataError } from './primitives.ts';

export interface StoredColumn {
  readonly id: number;
  readonly type: FieldType;
  /** The value in rows that lack the column. */
  readonly missing?: Datum;
}

const VERSION = 0x80;
const LARGE_FLAG = 1;
const HEADER_BYTES = 6;
const NANOS_PER_MICRO = 1000;

function littleEndian(value: number, width: number): Bytes {
  if (width === 1) return String.fromCharCode(value & 0xff);
  if (width === 2) return String.fromCharCode(value & 0xff, (value >> 8) & 0xff);
  return String.fromCharCode(value & 0xff, (value >> 8) & 0xff, (value >> 16) & 0xff, value >>> 24);
}

/** Reads at most four bytes. */
function unsignedAt(bytes: Bytes, offset: number, width: number): number {
  if (width === 1) return bytes.charCodeAt(offset);
  const low = bytes.charCodeAt(offset) | (bytes.charCodeAt(offset + 1) << 8);
  return width === 2 ? low : (low | (bytes.charCodeAt(offset + 2) << 16) | (bytes.charCodeAt(offset + 3) << 24)) >>> 0;
}

function encodeUnsignedWords(high: number, low: number): Bytes {
  if (high !== 0) return littleEndian(low, 4) + littleEndian(high, 4);
  if (low <= 0xff) return littleEndian(low, 1);
  return littleEndian(low, low <= 0xffff ? 2 : 4);
}

function encodeSigned(value: Integer): Bytes {
  if (typeof value !== 'number' || (value | 0) !== value) {
    return littleEndian(lowWord(value), 4) + littleEndian(highWord(value), 4);
  }
  if ((value << 24) >> 24 === value) return littleEndian(value, 1);
  return littleEndian(value, (value << 16) >> 16 === value ? 2 : 4);
}

function readSigned(bytes: Bytes, start: number, end: number): Integer {
  if (end - start === 8) return integerOfWords(unsignedAt(bytes, start + 4, 4) | 0, unsignedAt(bytes, start, 4));
  const unusedBits = 32 - 8 * (end - start);
  return (unsignedAt(bytes, start, end - start) << unusedBits) >> unusedBits;
}

function readUnsigned(bytes: Bytes, start: number, end: number): Integer {
  if (end - start < 8) return unsignedAt(bytes, start, end - start);
  return integerOfWords(unsignedAt(bytes, start + 4, 4), unsignedAt(bytes, start, 4));
}

function readDate(bytes: Bytes, start: number, end: number): DateTime {
  if (end - start < 8) return unpackDate(0, unsignedAt(bytes, start, end - start));
  return unpackDate(unsignedAt(bytes, start + 4, 4), unsignedAt(bytes, start, 4));
}

function valueEncoder(type: FieldType): (value: never) => Bytes {
  if (type.kind === 'decimal') return (value: Decimal) => encodeDecimal(value, type.precision, type.scale);
  switch (valueClass(type)) {
    case 'string':
      return (value: Bytes) => value;
    case 'real':
      return encodeReal;
    case 'datetime':
      return (value: DateTime) => encodeUnsignedWords(packedDateHigh(value), packedDateLow(value));
    case 'time':
      return (value: number) => encodeSigned(value * NANOS_PER_MICRO);
    case 'json':
      return (json: Json) => encodeJson(json.value);
    default:
      return isUnsigned(type) ? (value: Integer) => encodeUnsignedWords(highWord(value), lowWord(value)) : encodeSigned;
  }
}

function valueDecoder(type: FieldType): (bytes: Bytes, start: number, end: number) => Value {
  switch (valueClass(type)) {
    case 'string':
      return (bytes, start, end) => bytes.slice(start, end);
    case 'decimal':
      return decimalAt;
    case 'real':
      return realAt;
    case 'datetime':
      return readDate;
    case 'time':
      return (bytes, start, end) => Number(readSigned(bytes, start, end)) / NANOS_PER_MICRO;
    case 'json':
      return (bytes, start, end) => new Json(decodeJson(bytes.slice(start, end)));
    default:
      return isUnsigned(type) ? readUnsigned : readSigned;
  }
}

function inIdOrder(columns: readonly StoredColumn[]): (StoredColumn & { readonly position: number })[] {
  return columns.map((column, position) => ({ ...column, position })).sort((left, right) => left.id - right.id);
}

/** `values[i]` belongs to `columns[i]`, and already has its type. */
export function rowEncoder(columns: readonly StoredColumn[]): (values: Row) => Bytes {
  const sorted = inIdOrder(columns).map(({ id, position, type }) => ({
    id,
    position,
    encode: valueEncoder(type) as (value: Value) => Bytes,
  }));
  const hasLargeId = columns.some(({ id }) => id > 0xff);
  return (values) => {
    const ends: number[] = [];
    let data = '';
    for (const { position, encode } of sorted) {
      const value = values[position];
      if (value === null) continue;
      data += encode(value);
      ends.push(data.length);
    }
    const large = hasLargeId || data.length > 0xffff;
    let presentIds = '';
    let nullIds = '';
    for (const { id, position } of sorted) {
      if (values[position] === null) nullIds += littleEndian(id, large ? 4 : 1);
      else presentIds += littleEndian(id, large ? 4 : 1);
    }
    let offsets = '';
    for (const end of ends) offsets += littleEndian(end, large ? 4 : 2);
    const counts = littleEndian(ends.length, 2) + littleEndian(sorted.length - ends.length, 2);
    return String.fromCharCode(VERSION, large ? LARGE_FLAG : 0) + counts + presentIds + nullIds + offsets + data;
  };
}

/** The part of a row that says which columns it stores. Equal for two rows only if they store the same ones. */
export function rowSignature(bytes: Bytes): Bytes {
  const idWidth = bytes.charCodeAt(1) & LARGE_FLAG ? 4 : 1;
  return bytes.slice(0, HEADER_BYTES + (unsignedAt(bytes, 2, 2) + unsignedAt(bytes, 4, 2)) * idWidth);
}

export function columnIdsInRow(bytes: Bytes): number[] {
  const idWidth = bytes.charCodeAt(1) & LARGE_FLAG ? 4 : 1;
  const length = (rowSignature(bytes).length - HEADER_BYTES) / idWidth;
  return Array.from({ length }, (_, position) => unsignedAt(bytes, HEADER_BYTES + position * idWidth, idWidth));
}

/** Reads only `columns`, in their order, into a new array. */
export function rowDecoder(columns: readonly StoredColumn[]): (bytes: Bytes) => Datum[] {
  const sorted = inIdOrder(columns).map(({ id, position, type }) => ({ id, position, decode: valueDecoder(type) }));
  const defaults = columns.map(({ missing }) => missing ?? null);
  return (bytes) => {
    if (bytes.charCodeAt(0) !== VERSION) throw new CorruptDataError(`unknown row format ${bytes.charCodeAt(0)}`);
    const large = bytes.charCodeAt(1) & LARGE_FLAG;
    const idWidth = large ? 4 : 1;
    const offsetWidth = large ? 4 : 2;
    const presentCount = unsignedAt(bytes, 2, 2);
    const idCount = presentCount + unsignedAt(bytes, 4, 2);
    const offsets = HEADER_BYTES + idCount * idWidth;
    const data = offsets + presentCount * offsetWidth;
    const row = defaults.slice();
    // The wanted IDs and both stored lists ascend, so one pass over each finds everything.
    let present = 0;
    let nulls = presentCount;
    for (const { id, position, decode } of sorted) {
      while (present < presentCount && unsignedAt(bytes, HEADER_BYTES + present * idWidth, idWidth) < id) present++;
      if (present < presentCount && unsignedAt(bytes, HEADER_BYTES + present * idWidth, idWidth) === id) {
        const start = present === 0 ? 0 : unsignedAt(bytes, offsets + (present - 1) * offsetWidth, offsetWidth);
        const end = unsignedAt(bytes, offsets + present * offsetWidth, offsetWidth);
        if (!(data + end <= bytes.length)) throw new CorruptDataError('a row ends early');
        row[position] = decode(bytes, data + start, data + end);
        continue;
      }
      while (nulls < idCount && unsignedAt(bytes, HEADER_BYTES + nulls * idWidth, idWidth) < id) nulls++;
      if (nulls < idCount && unsignedAt(bytes, HEADER_BYTES + nulls * idWidth, idWidth) === id) row[position] = null;
    }
    return row;
  };
}
