import type { Bytes, Latin1Buffer } from './bytes.ts';

/** Below this length a loop beats the call into Node's native copy. */
const SHORT_BYTES = 16;
/** In place of a count's one byte, says that four follow. */
export const LONG_LENGTH = 0xff;

/** The tags under which a format writes its numbers. */
export interface NumberTags {
  readonly int32: number;
  readonly double: number;
  /** This tag and those above it are the integers from zero, with no payload. */
  readonly smallInteger: number;
}

/** Appends little-endian fields to a buffer that grows as needed. */
export class BufferWriter {
  #buffer: Buffer;
  readonly #initialBytes: number;
  length = 0;

  constructor(initialBytes = 1024) {
    this.#initialBytes = initialBytes;
    this.#buffer = Buffer.allocUnsafe(initialBytes);
  }

  /** What has been written is `buffer[0..length)`. Any write may replace it. */
  get buffer(): Buffer {
    return this.#buffer;
  }

  byte(value: number): void {
    const offset = this.reserve(1);
    this.#buffer[offset] = value;
  }

  uint16(value: number): void {
    const offset = this.reserve(2);
    this.#buffer[offset] = value;
    this.#buffer[offset + 1] = value >>> 8;
  }

  /** Also takes a negative value, in two's complement. */
  uint32(value: number): void {
    const offset = this.reserve(4);
    const buffer = this.#buffer;
    buffer[offset] = value;
    buffer[offset + 1] = value >>> 8;
    buffer[offset + 2] = value >>> 16;
    buffer[offset + 3] = value >>> 24;
  }

  count(count: number): void {
    this.byte(Math.min(count, LONG_LENGTH));
    if (count >= LONG_LENGTH) this.uint32(count);
  }

  /** Also takes a negative value, in two's complement. */
  uint64(value: number | bigint): void {
    this.uint32(typeof value === 'number' ? value : Number(BigInt.asIntN(32, value)));
    this.uint32(typeof value === 'number' ? Math.floor(value / 2 ** 32) : Number(value >> 32n));
  }

  float(value: number): void {
    const offset = this.reserve(4);
    this.#buffer.writeFloatLE(value, offset);
  }

  double(value: number): void {
    const offset = this.reserve(8);
    this.#buffer.writeDoubleLE(value, offset);
  }

  bytes(bytes: Bytes): void {
    const offset = this.reserve(bytes.length);
    const buffer = this.#buffer;
    if (bytes.length > SHORT_BYTES) (buffer as Latin1Buffer).latin1Write(bytes, offset);
    else for (let index = 0; index < bytes.length; index++) buffer[offset + index] = bytes.charCodeAt(index);
  }

  taggedNumber(tags: NumberTags, value: number): void {
    if (!Object.is(value | 0, value)) {
      this.byte(tags.double);
      this.double(value);
    } else if (value >= 0 && value <= 0xff - tags.smallInteger) {
      this.byte(tags.smallInteger + value);
    } else {
      this.byte(tags.int32);
      this.uint32(value);
    }
  }

  taggedBytes(tag: number, bytes: Bytes): void {
    this.byte(tag);
    this.count(bytes.length);
    this.bytes(bytes);
  }

  copy(source: Uint8Array): void {
    const offset = this.reserve(source.length);
    this.#buffer.set(source, offset);
  }

  /** Skips `count` bytes for the caller to fill, and returns their offset. */
  reserve(count: number): number {
    const offset = this.length;
    this.length += count;
    if (this.length > this.#buffer.length) this.#grow(offset);
    return offset;
  }

  /** Hands over what has been written, and starts afresh. */
  take(): Buffer {
    const written = this.#buffer.subarray(0, this.length);
    this.length = 0;
    if (this.#buffer.length === this.#initialBytes) return Buffer.from(written);
    this.#buffer = Buffer.allocUnsafe(this.#initialBytes);
    return written;
  }

  #grow(keptBytes: number): void {
    const grown = Buffer.allocUnsafe(Math.max(this.length, 2 * this.#buffer.length));
    this.#buffer.copy(grown, 0, 0, keptBytes);
    this.#buffer = grown;
  }
}
