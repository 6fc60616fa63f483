/**
 * One index's entries. The key holds the indexed values, and then the row's handle unless the index is unique and no
 * value is NULL; in that case the handle moves to the entry's value. Where text differs from its sort key, the value
 * also holds the original, as a row whose column IDs are the parts' positions from 1.
 *
 *     integer handle          `0`, or the handle in 8 bytes; with originals: handle length, originals, handle
 *     common handle           00 7d 01, then 7f length handle if the key lacks it, then originals
 */
import { getCollation } from '../types/collation.ts';
import type { Datum, Row } from '../types/datum.ts';
import { isStringType } from '../types/type-traits.ts';
import type { Bytes } from './bytes.ts';
import { isLosslessKey, type KeyPart, keyDecoder, keyEncoder } from './datum-key.ts';
import { ByteReader } from './primitives.ts';
import { rowDecoder, rowEncoder } from './row.ts';
import { type Handle, INDEX_PREFIX_BYTES, indexPrefix } from './table-key.ts';

export interface IndexLayout {
  readonly tableId: number;
  readonly indexId: number;
  readonly unique: boolean;
  readonly parts: readonly KeyPart[];
  readonly handle: 'int' | 'common';
}

export interface IndexEntry {
  readonly key: Bytes;
  readonly value: Bytes;
  /** The key lacks the handle, so another row with these values would collide with it. */
  readonly distinct: boolean;
}

const INT_FLAG = '\x03';
const INT_HANDLE_BYTES = 8;
const HANDLE_IN_KEY = '0';
const COMMON_HEADER = '\x00\x7d\x01';
const COMMON_HANDLE_FLAG = '\x7f';
const COMMON_HANDLE_OFFSET = COMMON_HEADER.length + 3;

/** A value holds an integer handle without the flipped top bit that makes keys sort. */
function flipSign(handle: Bytes): Bytes {
  return String.fromCharCode(handle.charCodeAt(0) ^ 0x80) + handle.slice(1);
}

function commonHandleBytes(value: Bytes): number | undefined {
  if (value[COMMON_HEADER.length] !== COMMON_HANDLE_FLAG) return undefined;
  return (value.charCodeAt(COMMON_HANDLE_OFFSET - 2) << 8) | value.charCodeAt(COMMON_HANDLE_OFFSET - 1);
}

export class IndexCodec {
  readonly prefix: Bytes;
  readonly #layout: IndexLayout;
  readonly #encoders: readonly ((value: Datum) => Bytes)[];
  readonly #decoders: readonly ((reader: ByteReader) => Datum)[];
  /** The parts whose originals can be restored. */
  readonly #textParts: readonly { readonly position: number; readonly sortKey: (text: Bytes) => Bytes }[];
  readonly #encodeOriginals: (values: Row) => Bytes;
  readonly #decodeOriginals: (bytes: Bytes) => Datum[];

  constructor(layout: IndexLayout) {
    this.prefix = indexPrefix(layout.tableId, layout.indexId);
    this.#layout = layout;
    this.#encoders = layout.parts.map(keyEncoder);
    this.#decoders = layout.parts.map(keyDecoder);
    this.#textParts = layout.parts.flatMap((part, position) =>
      isStringType(part.type) && !isLosslessKey(part) && part.prefixLength === undefined
        ? [{ position, sortKey: getCollation(part.type.collation).sortKey }]
        : [],
    );
    const columns = this.#textParts.map(({ position }) => ({ id: position + 1, type: layout.parts[position].type }));
    this.#encodeOriginals = rowEncoder(columns);
    this.#decodeOriginals = rowDecoder(columns);
  }

  /** What the keys of all entries with these leading values start with. */
  keyPrefix(values: Row): Bytes {
    let key = this.prefix;
    for (let position = 0; position < values.length; position++) key += this.#encoders[position](values[position]);
    return key;
  }

  encode(values: Row, handle: Handle): IndexEntry {
    const distinct = this.#layout.unique && !values.includes(null);
    const key = this.keyPrefix(values);
    const originals = this.#originalsOf(values);
    if (this.#layout.handle === 'common') {
      if (!distinct) return { key: key + handle, value: COMMON_HEADER + originals, distinct };
      const length = String.fromCharCode(handle.length >> 8, handle.length & 0xff);
      return { key, value: COMMON_HEADER + COMMON_HANDLE_FLAG + length + handle + originals, distinct };
    }
    const tail = distinct ? flipSign(handle) : '';
    const value = originals === '' ? tail || HANDLE_IN_KEY : String.fromCharCode(tail.length) + originals + tail;
    return { key: distinct ? key : key + INT_FLAG + handle, value, distinct };
  }

  handle(key: Bytes, value: Bytes): Handle {
    if (this.#layout.handle === 'int') {
      const inValue = value.length === INT_HANDLE_BYTES || value.charCodeAt(0) === INT_HANDLE_BYTES;
      return inValue ? flipSign(value.slice(-INT_HANDLE_BYTES)) : key.slice(-INT_HANDLE_BYTES);
    }
    const length = commonHandleBytes(value);
    if (length !== undefined) return value.slice(COMMON_HANDLE_OFFSET, COMMON_HANDLE_OFFSET + length);
    const reader = new ByteReader(key, INDEX_PREFIX_BYTES);
    for (const skip of this.#decoders) skip(reader);
    return reader.rest();
  }

  /** A prefix part yields the sort key of its prefix, which is no value of the column. */
  values(key: Bytes, value: Bytes): Datum[] {
    const reader = new ByteReader(key, INDEX_PREFIX_BYTES);
    const values = this.#decoders.map((decode) => decode(reader));
    const originals = this.#originalsIn(value);
    if (originals === '') return values;
    for (const [index, text] of this.#decodeOriginals(originals).entries())
      values[this.#textParts[index].position] = text;
    return values;
  }

  #originalsOf(values: Row): Bytes {
    const isLossy = this.#textParts.some(({ position, sortKey }) => {
      const text = values[position];
      return typeof text === 'string' && sortKey(text) !== text;
    });
    return isLossy ? this.#encodeOriginals(this.#textParts.map(({ position }) => values[position])) : '';
  }

  #originalsIn(value: Bytes): Bytes {
    if (this.#layout.handle === 'int') {
      return value.length > INT_HANDLE_BYTES ? value.slice(1, value.length - value.charCodeAt(0)) : '';
    }
    const length = commonHandleBytes(value);
    return value.slice(length === undefined ? COMMON_HEADER.length : COMMON_HANDLE_OFFSET + length);
  }
}
