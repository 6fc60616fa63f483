/**
 * Plain data as bytes that describe themselves: on the wire, in Raft entries and in a store's own records.
 *
 * Each value is a tag and a payload. Objects carry their field names, so a later release can add fields. Unlike in
 * MessagePack, a byte string is copied as it is rather than recoded as UTF-8, and keys and values are most of the traffic.
 */
import { BufferReader } from './buffer-reader.ts';
import { BufferWriter, type NumberTags } from './buffer-writer.ts';
import type { Bytes } from './bytes.ts';
import { CorruptDataError } from './primitives.ts';

const UNDEFINED = 0;
const NULL = 1;
const FALSE = 2;
const TRUE = 3;
const INT32 = 4;
const DOUBLE = 5;
const UINT64 = 6;
/** In decimal digits. */
const BIG_INTEGER = 7;
/** Short and made of letters, as field names and tags are. The reader makes each only once. */
const WORD = 8;
const BYTES = 9;
/** In UTF-16. */
const TEXT = 10;
const BUFFER = 11;
const ARRAY = 12;
const OBJECT = 13;
const SMALL_INTEGER = 32;
const NUMBER_TAGS: NumberTags = { int32: INT32, double: DOUBLE, smallInteger: SMALL_INTEGER };

const MAX_WORD_LENGTH = 24;
const WIDE_CHARACTER = /[\u0100-\uffff]/;
const words: string[] = new Array(4096).fill('');
const wide = new DataView(new ArrayBuffer(8));
const scratch = new BufferWriter(4096);

export function pack(value: unknown): Buffer {
  scratch.length = 0;
  writeValue(scratch, value);
  return scratch.take();
}

/** A buffer in the result is a view of `packed`. */
export function unpack<Value>(packed: Uint8Array, start?: number, end?: number): Value {
  return readValue(new BufferReader(packed, start, end)) as Value;
}

export function packToBytes(value: unknown): Bytes {
  return pack(value).toString('latin1');
}

export function unpackBytes<Value>(packed: Bytes): Value {
  return unpack<Value>(Buffer.from(packed, 'latin1'));
}

export function writeValue(writer: BufferWriter, value: unknown): void {
  if (typeof value === 'string') writeString(writer, value);
  else if (typeof value === 'number') writer.taggedNumber(NUMBER_TAGS, value);
  else if (typeof value === 'bigint') writeBigInteger(writer, value);
  else if (typeof value === 'boolean') writer.byte(value ? TRUE : FALSE);
  else if (value === undefined) writer.byte(UNDEFINED);
  else if (value === null) writer.byte(NULL);
  else if (Array.isArray(value)) writeArray(writer, value);
  else if (value instanceof Uint8Array) writeBuffer(writer, BUFFER, value);
  else writeObject(writer, value as Record<string, unknown>);
}

function writeString(writer: BufferWriter, text: string): void {
  if (text.length <= MAX_WORD_LENGTH && writeWord(writer, text)) return;
  if (WIDE_CHARACTER.test(text)) {
    writeBuffer(writer, TEXT, Buffer.from(text, 'utf16le'));
    return;
  }
  writer.taggedBytes(BYTES, text);
}

/** Writes nothing if `text` is no word. */
function writeWord(writer: BufferWriter, text: string): boolean {
  const start = writer.reserve(2 + text.length);
  const { buffer } = writer;
  buffer[start] = WORD;
  buffer[start + 1] = text.length;
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if ((code < 0x41 || code > 0x7a) && code !== 0x2d) {
      writer.length = start;
      return false;
    }
    buffer[start + 2 + at] = code;
  }
  return true;
}

function writeBigInteger(writer: BufferWriter, value: bigint): void {
  if (BigInt.asUintN(64, value) !== value) {
    writeBuffer(writer, BIG_INTEGER, Buffer.from(value.toString()));
    return;
  }
  wide.setBigUint64(0, value, true);
  writer.byte(UINT64);
  writer.uint32(wide.getInt32(0, true));
  writer.uint32(wide.getInt32(4, true));
}

function writeBuffer(writer: BufferWriter, tag: number, bytes: Uint8Array): void {
  writer.byte(tag);
  writer.count(bytes.length);
  writer.copy(bytes);
}

function writeArray(writer: BufferWriter, items: readonly unknown[]): void {
  writer.byte(ARRAY);
  writer.count(items.length);
  for (let at = 0; at < items.length; at++) writeValue(writer, items[at]);
}

/** Names and values in turn, until a name that is undefined. */
function writeObject(writer: BufferWriter, fields: Record<string, unknown>): void {
  const prototype = Object.getPrototypeOf(fields);
  if (prototype !== Object.prototype && prototype !== null) {
    throw new TypeError(`a ${prototype.constructor.name} is not plain data`);
  }
  writer.byte(OBJECT);
  for (const name in fields) {
    writeString(writer, name);
    writeValue(writer, fields[name]);
  }
  writer.byte(UNDEFINED);
}

function readValue(reader: BufferReader): unknown {
  const tag = reader.byte();
  if (tag >= SMALL_INTEGER) return tag - SMALL_INTEGER;
  switch (tag) {
    case UNDEFINED:
      return undefined;
    case NULL:
      return null;
    case FALSE:
      return false;
    case TRUE:
      return true;
    case INT32:
      return reader.int32();
    case DOUBLE:
      return reader.double();
    case UINT64:
      wide.setInt32(0, reader.int32(), true);
      wide.setInt32(4, reader.int32(), true);
      return wide.getBigUint64(0, true);
    case BIG_INTEGER:
      return BigInt(reader.countedBytes());
    case WORD:
      return readWord(reader);
    case BYTES:
      return reader.countedBytes();
    case TEXT:
      return reader.countedBuffer().toString('utf16le');
    case BUFFER:
      return reader.countedBuffer();
    case ARRAY:
      return readArray(reader);
    case OBJECT:
      return readObject(reader);
    default:
      throw new CorruptDataError(`packed data has the unknown tag ${tag}`);
  }
}

function readWord(reader: BufferReader): string {
  const { buffer } = reader;
  const length = reader.byte();
  const start = reader.skip(length);
  let hash = length;
  for (let at = 0; at < length; at++) hash = (Math.imul(hash, 31) + buffer[start + at]) | 0;
  const slot = hash & (words.length - 1);
  const known = words[slot];
  let isSame = known.length === length;
  for (let at = 0; isSame && at < length; at++) isSame = known.charCodeAt(at) === buffer[start + at];
  if (isSame) return known;
  // A string that has been a property's name is interned, and then compares by its address.
  [words[slot]] = Object.keys({ [buffer.latin1Slice(start, start + length)]: true });
  return words[slot];
}

function readArray(reader: BufferReader): unknown[] {
  const items = new Array<unknown>(reader.count());
  for (let at = 0; at < items.length; at++) items[at] = readValue(reader);
  return items;
}

function readObject(reader: BufferReader): Record<string, unknown> {
  let fields: Record<string, unknown> = {};
  for (let name = readValue(reader); name !== undefined; name = readValue(reader)) {
    if (typeof name !== 'string') throw new CorruptDataError('a packed field has no name');
    // Assigning that name would change the object's prototype.
    if (name === '__proto__') fields = { ...fields, [name]: readValue(reader) };
    else fields[name] = readValue(reader);
  }
  return fields;
}
