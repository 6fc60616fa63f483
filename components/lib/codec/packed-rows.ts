/** Rows as bytes that describe themselves, for the network and for spill files. Each value is a tag and a payload. */
import { DateTime } from '../types/date-time.ts';
import type { Datum, Row } from '../types/datum.ts';
import { Decimal } from '../types/decimal.ts';
import type { Integer } from '../types/integer.ts';
import { Json } from '../types/json.ts';
import { BufferReader } from './buffer-reader.ts';
import { BufferWriter, type NumberTags } from './buffer-writer.ts';
import type { Bytes } from './bytes.ts';
import { decodeJson, encodeJson } from './json-encoding.ts';

const NULL = 0;
const INT32 = 1;
const DOUBLE = 2;
/** In hexadecimal, since the digits of a DECIMAL exceed 64 bits. */
const BIG_INTEGER = 3;
const STRING = 4;
const DECIMAL = 5;
const DATE_TIME = 6;
const JSON_DOCUMENT = 7;
const SMALL_INTEGER = 8;
const NUMBER_TAGS: NumberTags = { int32: INT32, double: DOUBLE, smallInteger: SMALL_INTEGER };
const scratch = new BufferWriter(32 << 10);

function writeDatum(writer: BufferWriter, value: Datum): void {
  if (typeof value === 'number') {
    writer.taggedNumber(NUMBER_TAGS, value);
  } else if (typeof value === 'string') {
    writer.taggedBytes(STRING, value);
  } else if (value === null) {
    writer.byte(NULL);
  } else if (value instanceof Decimal) {
    writer.byte(DECIMAL);
    writeDatum(writer, value.unscaled);
    writer.byte(value.scale);
  } else if (value instanceof DateTime) {
    writer.byte(DATE_TIME);
    writer.uint32(value.date);
    writer.taggedNumber(NUMBER_TAGS, value.time);
  } else if (value instanceof Json) {
    writer.taggedBytes(JSON_DOCUMENT, encodeJson(value.value));
  } else {
    writer.taggedBytes(BIG_INTEGER, value.toString(16));
  }
}

function readDatum(reader: BufferReader): Datum {
  const tag = reader.byte();
  switch (tag) {
    case NULL:
      return null;
    case INT32:
      return reader.int32();
    case DOUBLE:
      return reader.double();
    case BIG_INTEGER: {
      const hex = reader.countedBytes();
      return hex.startsWith('-') ? -BigInt(`0x${hex.slice(1)}`) : BigInt(`0x${hex}`);
    }
    case STRING:
      return reader.countedBytes();
    case DECIMAL:
      return new Decimal(readDatum(reader) as Integer, reader.byte());
    case DATE_TIME:
      return new DateTime(reader.int32(), readDatum(reader) as number);
    case JSON_DOCUMENT:
      return new Json(decodeJson(reader.countedBytes()));
    default:
      return tag - SMALL_INTEGER;
  }
}

/** The results of several calls may be concatenated. */
export function packRows(rows: readonly Row[]): Buffer {
  scratch.length = 0;
  for (const row of rows) {
    scratch.count(row.length);
    for (const value of row) writeDatum(scratch, value);
  }
  return scratch.take();
}

export function unpackRows(bytes: Uint8Array): Datum[][] {
  const reader = new BufferReader(bytes);
  const rows: Datum[][] = [];
  while (reader.remaining > 0) {
    const row = new Array<Datum>(reader.count());
    for (let index = 0; index < row.length; index++) row[index] = readDatum(reader);
    rows.push(row);
  }
  return rows;
}

export function packDatum(value: Datum): Bytes {
  scratch.length = 0;
  writeDatum(scratch, value);
  return scratch.take().toString('latin1');
}

export function unpackDatum(bytes: Bytes): Datum {
  return readDatum(new BufferReader(Buffer.from(bytes, 'latin1')));
}
