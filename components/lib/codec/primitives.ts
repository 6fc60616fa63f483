/** The encodings that keys, rows and MVCC records are built from. */
import type { Bytes } from './bytes.ts';

const GROUP_BYTES = 8;
const GROUP_PADDING = '\x00'.repeat(GROUP_BYTES);
const FULL_GROUP = 0xff;
const scratch = new DataView(new ArrayBuffer(8));

export class CorruptDataError extends Error {
  override readonly name = 'CorruptDataError';
}

/** Eight big-endian bytes from two 32-bit halves. */
export function encodeWords(high: number, low: number): Bytes {
  return String.fromCharCode(
    high >>> 24,
    (high >>> 16) & 0xff,
    (high >>> 8) & 0xff,
    high & 0xff,
    low >>> 24,
    (low >>> 16) & 0xff,
    (low >>> 8) & 0xff,
    low & 0xff,
  );
}

/** Big-endian. A negative value is written in two's complement. */
export function encodeUint64(value: number | bigint): Bytes {
  if (typeof value === 'number') return encodeWords(Math.floor(value / 2 ** 32), value >>> 0);
  scratch.setBigUint64(0, value);
  return encodeWords(scratch.getUint32(0), scratch.getUint32(4));
}

export function uint32At(bytes: Bytes, offset: number): number {
  const low = (bytes.charCodeAt(offset + 1) << 16) | (bytes.charCodeAt(offset + 2) << 8) | bytes.charCodeAt(offset + 3);
  return bytes.charCodeAt(offset) * 2 ** 24 + low;
}

export function uint64At(bytes: Bytes, offset: number): bigint {
  scratch.setUint32(0, uint32At(bytes, offset));
  scratch.setUint32(4, uint32At(bytes, offset + 4));
  return scratch.getBigUint64(0);
}

/** Seven bits a byte, lowest first. */
export function encodeUvarint(value: number | bigint): Bytes {
  let bytes = '';
  let rest = value;
  if (typeof rest === 'bigint') {
    // Four bytes at a time, until the rest is exact as a number.
    while (rest > Number.MAX_SAFE_INTEGER) {
      const low = Number(rest & 0xfff_ffffn);
      bytes += String.fromCharCode(continued(low), continued(low >> 7), continued(low >> 14), continued(low >> 21));
      rest >>= 28n;
    }
    rest = Number(rest);
  }
  for (; rest >= 0x80; rest = Math.floor(rest / 0x80)) bytes += String.fromCharCode(continued(rest));
  return bytes + String.fromCharCode(rest);
}

function continued(bits: number): number {
  return (bits & 0x7f) | 0x80;
}

/** Zigzag, so that small negative numbers stay short. */
export function encodeVarint(value: number | bigint): Bytes {
  if (typeof value === 'number' && Math.abs(value) < 2 ** 52) {
    return encodeUvarint(value < 0 ? -2 * value - 1 : 2 * value);
  }
  const wide = BigInt(value);
  return encodeUvarint(wide < 0n ? -2n * wide - 1n : 2n * wide);
}

/**
 * Zero-padded groups of eight bytes, each followed by 0xff minus its padding. The result sorts as the input does,
 * and no result is a prefix of another, so that more can be appended to it.
 */
export function encodeGroups(bytes: Bytes): Bytes {
  let encoded = '';
  let offset = 0;
  for (; offset + GROUP_BYTES <= bytes.length; offset += GROUP_BYTES) {
    encoded += `${bytes.slice(offset, offset + GROUP_BYTES)}\xff`;
  }
  const padding = GROUP_BYTES - (bytes.length - offset);
  return encoded + bytes.slice(offset) + GROUP_PADDING.slice(0, padding) + String.fromCharCode(FULL_GROUP - padding);
}

/** Reads the encodings above from front to back. Input that ends early throws `CorruptDataError`. */
export class ByteReader {
  readonly #bytes: Bytes;
  offset: number;

  constructor(bytes: Bytes, offset = 0) {
    this.#bytes = bytes;
    this.offset = offset;
  }

  get done(): boolean {
    return this.offset >= this.#bytes.length;
  }

  byte(): number {
    return this.#bytes.charCodeAt(this.#advance(1));
  }

  take(length: number): Bytes {
    return this.#bytes.slice(this.#advance(length), this.offset);
  }

  rest(): Bytes {
    return this.take(this.#bytes.length - this.offset);
  }

  uint32(): number {
    return uint32At(this.#bytes, this.#advance(4));
  }

  uint64(): bigint {
    return uint64At(this.#bytes, this.#advance(8));
  }

  uvarint(): bigint {
    let low = 0;
    let high = 0;
    let unit = 1;
    for (let shift = 0; shift < 70; shift += 7) {
      const byte = this.byte();
      if (shift < 28) low |= (byte & 0x7f) << shift;
      else {
        high += (byte & 0x7f) * unit;
        unit *= 0x80;
      }
      if (byte < 0x80) return high === 0 ? BigInt(low) : (BigInt(high) << 28n) | BigInt(low);
    }
    throw new CorruptDataError('a varint is longer than ten bytes');
  }

  varint(): bigint {
    const zigzag = this.uvarint();
    return zigzag & 1n ? ~(zigzag >> 1n) : zigzag >> 1n;
  }

  groups(): Bytes {
    let decoded = '';
    for (;;) {
      const start = this.#advance(GROUP_BYTES + 1);
      const padding = FULL_GROUP - this.#bytes.charCodeAt(start + GROUP_BYTES);
      if (padding > GROUP_BYTES) throw new CorruptDataError('a byte group has an invalid marker');
      decoded += this.#bytes.slice(start, start + GROUP_BYTES - padding);
      if (padding > 0) return decoded;
    }
  }

  #advance(length: number): number {
    const start = this.offset;
    if (length < 0 || start + length > this.#bytes.length) throw new CorruptDataError('encoded data ends early');
    this.offset = start + length;
    return start;
  }
}
