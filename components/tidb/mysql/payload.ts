/** The field types inside a packet. */
import { BufferWriter } from '../../lib/codec/buffer-writer.ts';
import type { Bytes } from '../../lib/codec/bytes.ts';
import { type Integer, toInteger } from '../../lib/types/integer.ts';
import { malformedPacket } from './errors.ts';

const TWO_BYTES = 0xfc;
const THREE_BYTES = 0xfd;
const EIGHT_BYTES = 0xfe;
const LARGEST_ONE_BYTE = 0xfa;

/** Reading past the end throws. */
export class PayloadReader {
  readonly #payload: Buffer;
  #offset = 0;

  constructor(payload: Buffer) {
    this.#payload = payload;
  }

  get remaining(): number {
    return this.#payload.length - this.#offset;
  }

  /** Little-endian, of 1 to 8 bytes. */
  integer(width: number, unsigned: boolean): Integer {
    const offset = this.#advance(width);
    if (width < 8) return unsigned ? this.#payload.readUIntLE(offset, width) : this.#payload.readIntLE(offset, width);
    return toInteger(unsigned ? this.#payload.readBigUInt64LE(offset) : this.#payload.readBigInt64LE(offset));
  }

  byte(): number {
    return this.#payload[this.#advance(1)];
  }

  uint16(): number {
    return this.#payload.readUInt16LE(this.#advance(2));
  }

  uint32(): number {
    return this.#payload.readUInt32LE(this.#advance(4));
  }

  float(): number {
    return this.#payload.readFloatLE(this.#advance(4));
  }

  double(): number {
    return this.#payload.readDoubleLE(this.#advance(8));
  }

  bytes(length: number): Bytes {
    return this.#payload.toString('latin1', this.#advance(length), this.#offset);
  }

  rest(): Bytes {
    return this.bytes(this.remaining);
  }

  /** Some clients leave out the terminator of a packet's last field. */
  terminatedBytes(): Bytes {
    const end = this.#payload.indexOf(0, this.#offset);
    return end < 0 ? this.rest() : this.bytes(end + 1 - this.#offset).slice(0, -1);
  }

  sizedBytes(): Bytes {
    const first = this.byte();
    if (first <= LARGEST_ONE_BYTE) return this.bytes(first);
    const width = { [TWO_BYTES]: 2, [THREE_BYTES]: 3, [EIGHT_BYTES]: 8 }[first];
    if (width === undefined) throw malformedPacket();
    return this.bytes(Number(this.integer(width, true)));
  }

  #advance(length: number): number {
    if (length > this.remaining) throw malformedPacket();
    this.#offset += length;
    return this.#offset - length;
  }
}

export class PayloadWriter extends BufferWriter {
  /** A length-encoded integer. */
  size(value: Integer): void {
    if (value <= LARGEST_ONE_BYTE) {
      this.byte(Number(value));
    } else if (value <= 0xffff) {
      this.byte(TWO_BYTES);
      this.uint16(Number(value));
    } else if (value <= 0xff_ffff) {
      this.uint32((Number(value) << 8) | THREE_BYTES);
    } else {
      this.byte(EIGHT_BYTES);
      this.uint64(value);
    }
  }

  sizedBytes(bytes: Bytes): void {
    this.size(bytes.length);
    this.bytes(bytes);
  }

  terminatedBytes(bytes: Bytes): void {
    this.bytes(bytes);
    this.byte(0);
  }

  /** Returns the offset of the first. */
  zeros(count: number): number {
    const offset = this.reserve(count);
    const { buffer } = this;
    for (let at = offset; at < this.length; at++) buffer[at] = 0;
    return offset;
  }
}
