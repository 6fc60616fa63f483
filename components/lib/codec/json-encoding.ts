/**
 * Binary JSON: a type code, then a body. An array or an object starts with its count and its size, then has a table
 * of keys (offset, length) and a table of values (type, then an offset or a literal), then the keys and the values.
 * Offsets count from the start of the container. All is little-endian.
 */
import { Decimal } from '../types/decimal.ts';
import { jsonKeyTooLong } from '../types/errors.ts';
import { MAX_INT64 } from '../types/integer.ts';
import { isJsonArray, JsonOpaque, type JsonValue } from '../types/json.ts';
import { BufferWriter } from './buffer-writer.ts';
import type { Bytes } from './bytes.ts';
import { ByteReader, CorruptDataError, encodeUvarint } from './primitives.ts';

const OBJECT = 0x01;
const ARRAY = 0x03;
const LITERAL = 0x04;
const INT64 = 0x09;
const UINT64 = 0x0a;
const DOUBLE = 0x0b;
const STRING = 0x0c;
/** Followed by the MySQL type of the text that it holds. */
const OPAQUE = 0x0d;

const LITERALS: readonly JsonValue[] = [null, true, false];
const OPAQUE_TYPES = { date: 0x0a, time: 0x0b, datetime: 0x0c, blob: 0xfc } as const;
const OPAQUE_KINDS = new Map(Object.entries(OPAQUE_TYPES).map(([kind, code]) => [code as number, kind]));
const OPAQUE_DECIMAL = 0xf6;
const HEADER_BYTES = 8;
const KEY_ENTRY_BYTES = 6;
const VALUE_ENTRY_BYTES = 5;

function writeText(writer: BufferWriter, text: Bytes): void {
  writer.bytes(encodeUvarint(text.length));
  writer.bytes(text);
}

/** Returns the type code. */
function writeBody(writer: BufferWriter, value: JsonValue): number {
  if (value === null || typeof value === 'boolean') {
    writer.byte(LITERALS.indexOf(value));
    return LITERAL;
  }
  if (typeof value === 'bigint') {
    writer.uint64(value);
    return value > MAX_INT64 ? UINT64 : INT64;
  }
  if (typeof value === 'number') {
    writer.double(value);
    return DOUBLE;
  }
  if (typeof value === 'string') {
    writeText(writer, value);
    return STRING;
  }
  if (value instanceof Decimal || value instanceof JsonOpaque) {
    writer.byte(value instanceof Decimal ? OPAQUE_DECIMAL : OPAQUE_TYPES[value.kind]);
    writeText(writer, value instanceof Decimal ? value.toString() : value.text);
    return OPAQUE;
  }
  writeContainer(writer, isJsonArray(value) ? [] : [...value.keys()], [...value.values()]);
  return isJsonArray(value) ? ARRAY : OBJECT;
}

function writeContainer(writer: BufferWriter, keys: readonly Bytes[], values: readonly JsonValue[]): void {
  const start = writer.reserve(HEADER_BYTES + keys.length * KEY_ENTRY_BYTES + values.length * VALUE_ENTRY_BYTES);
  let entry = start + HEADER_BYTES;
  for (const key of keys) {
    if (key.length > 0xffff) throw jsonKeyTooLong();
    entry = writer.buffer.writeUInt16LE(key.length, writer.buffer.writeUInt32LE(writer.length - start, entry));
    writer.bytes(key);
  }
  for (const value of values) {
    const literal = LITERALS.indexOf(value);
    const offset = writer.length - start;
    const type = literal >= 0 ? LITERAL : writeBody(writer, value);
    entry = writer.buffer.writeUInt32LE(literal >= 0 ? literal : offset, writer.buffer.writeUInt8(type, entry));
  }
  writer.buffer.writeUInt32LE(writer.length - start, writer.buffer.writeUInt32LE(values.length, start));
}

export function encodeJson(value: JsonValue): Bytes {
  const writer = new BufferWriter(256);
  const type = writeBody(writer, value);
  return String.fromCharCode(type) + writer.buffer.toString('latin1', 0, writer.length);
}

class JsonDecoder {
  readonly #bytes: Bytes;
  readonly #buffer: Buffer;

  constructor(bytes: Bytes) {
    this.#bytes = bytes;
    this.#buffer = Buffer.from(bytes, 'latin1');
  }

  value(type: number, offset: number): JsonValue {
    switch (type) {
      case LITERAL:
        return LITERALS[this.#buffer[offset]];
      case INT64:
        return this.#buffer.readBigInt64LE(offset);
      case UINT64:
        return this.#buffer.readBigUInt64LE(offset);
      case DOUBLE:
        return this.#buffer.readDoubleLE(offset);
      case STRING:
        return this.#text(offset);
      case OPAQUE: {
        const kind = OPAQUE_KINDS.get(this.#buffer[offset]) as JsonOpaque['kind'] | undefined;
        return kind ? new JsonOpaque(kind, this.#text(offset + 1)) : Decimal.parse(this.#text(offset + 1));
      }
      case ARRAY:
        return this.#values(offset, 0);
      case OBJECT: {
        const values = this.#values(offset, KEY_ENTRY_BYTES);
        return new Map(values.map((value, index) => [this.#key(offset, index), value]));
      }
      default:
        throw new CorruptDataError(`unknown JSON type code ${type}`);
    }
  }

  #text(offset: number): Bytes {
    const reader = new ByteReader(this.#bytes, offset);
    return reader.take(Number(reader.uvarint()));
  }

  #key(start: number, index: number): Bytes {
    const entry = start + HEADER_BYTES + index * KEY_ENTRY_BYTES;
    const offset = start + this.#buffer.readUInt32LE(entry);
    return this.#bytes.slice(offset, offset + this.#buffer.readUInt16LE(entry + 4));
  }

  #values(start: number, keyEntryBytes: number): JsonValue[] {
    const count = this.#buffer.readUInt32LE(start);
    return Array.from({ length: count }, (_, index) => {
      const entry = start + HEADER_BYTES + count * keyEntryBytes + index * VALUE_ENTRY_BYTES;
      const type = this.#buffer[entry];
      return this.value(type, type === LITERAL ? entry + 1 : start + this.#buffer.readUInt32LE(entry + 1));
    });
  }
}

export function decodeJson(bytes: Bytes): JsonValue {
  return new JsonDecoder(bytes).value(bytes.charCodeAt(0), 1);
}
