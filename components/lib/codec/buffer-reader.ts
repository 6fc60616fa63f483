import { LONG_LENGTH } from './buffer-writer.ts';
import type { Bytes, Latin1Buffer } from './bytes.ts';
import { CorruptDataError } from './primitives.ts';

/** Reads what a `BufferWriter` wrote. Input that ends early throws `CorruptDataError`. */
export class BufferReader {
  readonly buffer: Latin1Buffer;
  readonly #end: number;
  #offset: number;

  constructor(bytes: Uint8Array, start = 0, end = bytes.length) {
    const buffer = bytes instanceof Buffer ? bytes : Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
    this.buffer = buffer as Latin1Buffer;
    this.#offset = start;
    this.#end = end;
  }

  get remaining(): number {
    return this.#end - this.#offset;
  }

  byte(): number {
    return this.buffer[this.skip(1)];
  }

  int32(): number {
    const { buffer } = this;
    const at = this.skip(4);
    return buffer[at] | (buffer[at + 1] << 8) | (buffer[at + 2] << 16) | (buffer[at + 3] << 24);
  }

  double(): number {
    return this.buffer.readDoubleLE(this.skip(8));
  }

  /** Of things that take a byte or more each, so a damaged count cannot ask for more memory than its input has. */
  count(): number {
    const short = this.byte();
    const count = short === LONG_LENGTH ? this.int32() >>> 0 : short;
    if (count > this.remaining) throw new CorruptDataError('packed data ends early');
    return count;
  }

  /** A copy, not a slice of one big string, so that a value that is kept does not keep all the input alive. */
  countedBytes(): Bytes {
    return this.buffer.latin1Slice(this.skip(this.count()), this.#offset);
  }

  /** A view of the input. */
  countedBuffer(): Buffer {
    return this.buffer.subarray(this.skip(this.count()), this.#offset);
  }

  /** Returns the offset of the bytes that it has passed. */
  skip(length: number): number {
    const start = this.#offset;
    this.#offset += length;
    if (this.#offset > this.#end) throw new CorruptDataError('packed data ends early');
    return start;
  }
}
