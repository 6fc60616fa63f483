/**
 * The weights of the case-insensitive collations. They decide the order of index keys on disk, so they are data in
 * this repository and never come from the runtime. `e2e/clients/collation-weights.ts` produces the file.
 */
import { brotliDecompressSync } from 'node:zlib';
import { type Bytes, fromHex } from '../codec/bytes.ts';
import tables from './collation-weights.json' with { type: 'json' };
import { characterBytes, codePointAt } from './utf8.ts';

export type WeightTableName = keyof typeof tables;

/** Code points below this are looked up directly; the rest by binary search. */
const DIRECT_CODE_POINTS = 0x800;

/** Never part of UTF-8. It weighs more than any text, so `prefix + AFTER_ALL_TEXT` bounds all that start with `prefix`. */
export const AFTER_ALL_TEXT = '\xff';
const HEAVIEST = '\xff'.repeat(32);

/**
 * A table is a list of runs, one a line: the distance from the previous run's first code point, the step (0 or 1) by
 * which the last weight grows along the run, and the first code point's weights in hex.
 */
export class WeightTable {
  readonly #starts: number[] = [];
  readonly #steps: number[] = [];
  readonly #weights: Bytes[] = [];
  readonly #direct: Bytes[];

  constructor(name: WeightTableName) {
    let start = 0;
    for (const line of brotliDecompressSync(Buffer.from(tables[name], 'base64')).toString().split('\n')) {
      const [distance, step, weights] = line.split(' ');
      start += Number(distance);
      this.#starts.push(start);
      this.#steps.push(Number(step));
      this.#weights.push(fromHex(weights));
    }
    this.#direct = Array.from({ length: DIRECT_CODE_POINTS }, (_, codePoint) => this.#search(codePoint));
  }

  /** Joined at the end: a string grown by `+=` stays a tree of some 32 bytes a piece, and hash tables keep these. */
  weigh(text: Bytes): Bytes {
    const weights: Bytes[] = [];
    for (let offset = 0; offset < text.length; ) {
      const length = characterBytes(text, offset);
      const codePoint = codePointAt(text, offset, length);
      if (text[offset] === AFTER_ALL_TEXT) weights.push(HEAVIEST);
      else weights.push(codePoint < DIRECT_CODE_POINTS ? this.#direct[codePoint] : this.#search(codePoint));
      offset += length;
    }
    return weights.join('');
  }

  #search(codePoint: number): Bytes {
    let low = 0;
    for (let high = this.#starts.length - 1; low < high; ) {
      const middle = (low + high + 1) >> 1;
      if (this.#starts[middle] <= codePoint) low = middle;
      else high = middle - 1;
    }
    const first = this.#weights[low];
    const growth = this.#steps[low] * (codePoint - this.#starts[low]);
    if (growth === 0) return first;
    const last = (first.charCodeAt(first.length - 2) << 8) + first.charCodeAt(first.length - 1) + growth;
    return first.slice(0, -2) + String.fromCharCode(last >> 8, last & 0xff);
  }
}
