/** Rows as bytes that describe themselves, for the network and for spill files. Each value is a tag and a payload. */
import { DateTime } from '../types/date-time.ts';
import type { Datum, Row } from '../types/datum.ts';
import { Decimal } from '../types/decimal.ts';
import type { Integer } from '../types/integer.ts';
import { Json } from '../types/json.ts';
import { BufferWriter } from './buffer-writer.ts';
import type { Bytes } from './bytes.ts';
import { decodeJson, encodeJson } from './json-encoding.ts';
import { CorruptDataError } from './primitives.ts';

const NULL = 0;
const INT32 = 1;
const DOUBLE = 2;
/** In hexadecimal, since the digits of a DECIMAL exceed 64 bits. */
const BIG_INTEGER = 3;
const STRING = 4;
const DECIMAL = 5;
const DATE_TIME = 6;
const JSON_DOCUMENT = 7;
/** This tag and those above it are the integers from zero, with no payload. */
const SMALL_INTEGER = 8;
const LONG_LENGTH = 0xff;

function writeLength(writer: BufferWriter, length: number): void {
  writer.byte(Math.min(length, LONG_LENGTH));
  if (length >= LONG_LENGTH) writer.uint32(length);
}

function writeBytes(writer: BufferWriter, tag: number, bytes: Bytes): void {
  writer.byte(tag);
  writeLength(writer, bytes.length);
  writer.bytes(bytes);
}

function writeNumber(writer: BufferWriter, value: number): void {
  if (!Object.is(value | 0, value)) {
    writer.byte(DOUBLE);
    writer.double(value);
  } else if (value >= 0 && value <= 0xff - SMALL_INTEGER) {
    writer.byte(SMALL_INTEGER + value);
  } else {
    writer.byte(INT32);
    writer.uint32(value);
  }
}

function writeDatum(writer: BufferWriter, value: Datum): void {
  if (typeof value === 'number') {
    writeNumber(writer, value);
  } else if (typeof value === 'string') {
    writeBytes(writer, STRING, value);
  } else if (value === null) {
    writer.byte(NULL);
  } else if (value instanceof Decimal) {
    writer.byte(DECIMAL);
    writeDatum(writer, value.unscaled);
    writer.byte(value.scale);
  } else if (value instanceof DateTime) {
    writer.byte(DATE_TIME);
    writer.uint32(value.date);
    writeNumber(writer, value.time);
  } else if (value instanceof Json) {
    writeBytes(writer, JSON_DOCUMENT, encodeJson(value.value));
  } else {
    writeBytes(writer, BIG_INTEGER, value.toString(16));
  }
}

class Unpacker {
  readonly #buffer: Buffer;
  #offset = 0;

  constructor(buffer: Buffer) {
    this.#buffer = buffer;
  }

  rows(): Datum[][] {
    const rows: Datum[][] = [];
    while (this.#offset < this.#buffer.length) {
      const row = new Array<Datum>(this.#length());
      for (let index = 0; index < row.length; index++) row[index] = this.datum();
      rows.push(row);
    }
    return rows;
  }

  datum(): Datum {
    const tag = this.#buffer[this.#advance(1)];
    switch (tag) {
      case NULL:
        return null;
      case INT32:
        return this.#buffer.readInt32LE(this.#advance(4));
      case DOUBLE:
        return this.#buffer.readDoubleLE(this.#advance(8));
      case BIG_INTEGER: {
        const hex = this.#bytes();
        return hex.startsWith('-') ? -BigInt(`0x${hex.slice(1)}`) : BigInt(`0x${hex}`);
      }
      case STRING:
        return this.#bytes();
      case DECIMAL:
        return new Decimal(this.datum() as Integer, this.#buffer[this.#advance(1)]);
      case DATE_TIME:
        return new DateTime(this.#buffer.readInt32LE(this.#advance(4)), this.datum() as number);
      case JSON_DOCUMENT:
        return new Json(decodeJson(this.#bytes()));
      default:
        return tag - SMALL_INTEGER;
    }
  }

  #length(): number {
    const short = this.#buffer[this.#advance(1)];
    return short === LONG_LENGTH ? this.#buffer.readUInt32LE(this.#advance(4)) : short;
  }

  /** A copy, not a slice of one big string, so that a row that is kept does not keep its whole page alive. */
  #bytes(): Bytes {
    return this.#buffer.toString('latin1', this.#advance(this.#length()), this.#offset);
  }

  #advance(length: number): number {
    const start = this.#offset;
    this.#offset += length;
    if (this.#offset > this.#buffer.length) throw new CorruptDataError('packed rows end early');
    return start;
  }
}

/** The results of several calls may be concatenated. */
export function packRows(rows: readonly Row[]): Buffer {
  const writer = new BufferWriter();
  for (const row of rows) {
    writeLength(writer, row.length);
    for (const value of row) writeDatum(writer, value);
  }
  return writer.buffer.subarray(0, writer.length);
}

export function unpackRows(bytes: Uint8Array): Datum[][] {
  return new Unpacker(Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length)).rows();
}

export function packDatum(value: Datum): Bytes {
  const writer = new BufferWriter(32);
  writeDatum(writer, value);
  return writer.buffer.toString('latin1', 0, writer.length);
}

export function unpackDatum(bytes: Bytes): Datum {
  return new Unpacker(Buffer.from(bytes, 'latin1')).datum();
}
