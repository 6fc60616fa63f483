/** Numbers the distinct keys of a GROUP BY or a join from zero, in an open-addressing table over typed arrays. */
import { type HashKey, hashKeyer } from '../../lib/types/compare.ts';
import { DateTime } from '../../lib/types/date-time.ts';
import type { Datum } from '../../lib/types/datum.ts';
import { Decimal } from '../../lib/types/decimal.ts';
import type { FieldType } from '../../lib/types/field-type.ts';
import { valueClass } from '../../lib/types/type-traits.ts';
import type { NumberArray } from '../columns/vector.ts';
import { BATCH_ROWS, type Column, grown, isNumbers, readerOf, type Steps } from './batch.ts';
import { scaleOfCells } from './fused.ts';

export const NO_KEY = -1;
/** Codes from here on lie beyond every exact number. Doubles of this size are 256 apart. */
const INTERNED_BASE = 2 ** 60;
const INTERNED_STEP = 256;
const NULL_CODE = -INTERNED_BASE;
const MAX_CODE_COMBINATIONS = 4096;

export interface KeyPart {
  /** The types that its values come in. They compare alike, though decimals may differ in scale. */
  readonly types: readonly FieldType[];
  /** Otherwise a NULL makes the whole key `NO_KEY`. */
  readonly matchesNull: boolean;
}

/** Gives each value of one key part a double that only equal values share: an exact number itself, else an ID. */
class Coder {
  readonly #scale: number;
  readonly #isExact: boolean;
  readonly #hashKey: (value: Datum) => HashKey;
  readonly #interned = new Map<HashKey, number>();
  readonly #matchesNull: boolean;
  #codes = new Float64Array(0);

  constructor({ types, matchesNull }: KeyPart) {
    const type = types.find(({ kind }) => kind !== 'null') ?? types[0];
    this.#scale = Math.max(...types.map(scaleOfCells));
    this.#isExact = ['integer', 'decimal', 'datetime', 'time'].includes(valueClass(type));
    this.#hashKey = hashKeyer(type);
    this.#matchesNull = matchesNull;
  }

  /** By row. NaN, which equals nothing, stands for a value that can have no match. */
  codes(column: Column, type: FieldType, selection: Uint32Array, size: number, adds: boolean): NumberArray {
    if (this.#isExact && isNumbers(column) && !column.nulls && scaleOfCells(type) === this.#scale) return column.values;
    this.#codes = grown(this.#codes, size);
    const codes = this.#codes;
    const read = readerOf(column, type);
    if (column.kind === 'dictionary' && !column.nulls) {
      const known: number[] = [];
      for (const row of selection) {
        known[column.codes[row]] ??= this.#codeOf(read(row), adds);
        codes[row] = known[column.codes[row]];
      }
    } else {
      for (const row of selection) codes[row] = this.#codeOf(read(row), adds);
    }
    return codes;
  }

  #codeOf(value: Datum, adds: boolean): number {
    if (value === null) return this.#matchesNull ? NULL_CODE : Number.NaN;
    if (this.#isExact && typeof value === 'number') return value;
    if (value instanceof DateTime && value.time === 0) return value.date;
    if (value instanceof Decimal) {
      const scaled = value.round(this.#scale);
      if (typeof scaled.unscaled === 'number' && scaled.compare(value) === 0) return scaled.unscaled;
    }
    const key = this.#hashKey(value);
    let id = this.#interned.get(key);
    if (id === undefined && adds) {
      id = this.#interned.size;
      this.#interned.set(key, id);
    }
    return id === undefined ? Number.NaN : INTERNED_BASE + id * INTERNED_STEP;
  }
}

export function mix(hash: number, code: number): number {
  return Math.imul(hash ^ (code | 0) ^ ((code / 2 ** 32) | 0), 0x9e37_79b1);
}

export class KeyTable {
  size = 0;
  readonly #coders: readonly Coder[];
  /** The codes of each key, one after the other. */
  #keys = new Float64Array(1024);
  /** One more than a key's number, or zero. At most half are taken. */
  #slots = new Int32Array(1024);
  #shift = 22;
  #found = new Int32Array(0);

  constructor(parts: readonly KeyPart[]) {
    this.#coders = parts.map((part) => new Coder(part));
  }

  /** Makes room for `more` keys. It must come before they are added. */
  *reserve(more: number): Steps {
    const needed = this.size + more;
    this.#keys = grown(this.#keys, needed * this.#coders.length);
    if (2 * needed <= this.#slots.length) return;
    const bits = Math.ceil(Math.log2(needed)) + 2;
    const slots = new Int32Array(2 ** bits);
    for (let from = 0; from < this.size; from += BATCH_ROWS) {
      this.#rehash(slots, 32 - bits, from, Math.min(from + BATCH_ROWS, this.size));
      yield;
    }
    this.#slots = slots;
    this.#shift = 32 - bits;
  }

  /**
   * The number of each selected row's key, by its place in the selection. New keys are numbered in that
   * order. The result holds until the next call.
   */
  numbersOf(
    columns: readonly Column[],
    types: readonly FieldType[],
    selection: Uint32Array,
    size: number,
    adds: boolean,
  ): Int32Array {
    if (this.#found.length < selection.length) this.#found = new Int32Array(size);
    const found = this.#found.subarray(0, selection.length);
    if (columns.length === 0) {
      if (adds && selection.length > 0) this.size = 1;
      return found.fill(this.size - 1);
    }
    const firstRows = combineDictionaries(columns, selection, found);
    const rows = firstRows ?? selection;
    const codes = this.#coders.map((coder, at) => coder.codes(columns[at], types[at], rows, size, adds));
    const numbers = firstRows ? new Int32Array(rows.length) : found;
    if (codes.length === 1) this.#findSingle(codes[0], rows, numbers, adds);
    else this.#find(codes, rows, numbers, adds);
    if (firstRows) renumber(found, numbers);
    return found;
  }

  #findSingle(codes: NumberArray, rows: Uint32Array, found: Int32Array, adds: boolean): void {
    const [keys, slots, shift] = [this.#keys, this.#slots, this.#shift];
    const mask = slots.length - 1;
    // Rows are stored in the order of their keys, so equal keys often come in runs.
    let last = Number.NaN;
    let number = NO_KEY;
    for (let at = 0; at < rows.length; at++) {
      const code = codes[rows[at]];
      if (code !== last) {
        let slot = mix(0, code) >>> shift;
        while (slots[slot] !== 0 && keys[slots[slot] - 1] !== code) slot = (slot + 1) & mask;
        if (adds && slots[slot] === 0 && !Number.isNaN(code)) {
          keys[this.size] = code;
          slots[slot] = ++this.size;
        }
        last = code;
        number = slots[slot] - 1;
      }
      found[at] = number;
    }
  }

  #find(codes: readonly NumberArray[], rows: Uint32Array, found: Int32Array, adds: boolean): void {
    const [keys, slots, shift] = [this.#keys, this.#slots, this.#shift];
    const mask = slots.length - 1;
    const width = codes.length;
    for (let at = 0; at < rows.length; at++) {
      const row = rows[at];
      let hash = 0;
      let canMatch = true;
      for (let part = 0; part < width; part++) {
        hash = mix(hash, codes[part][row]);
        if (Number.isNaN(codes[part][row])) canMatch = false;
      }
      let slot = hash >>> shift;
      for (; slots[slot] !== 0; slot = (slot + 1) & mask) {
        const base = (slots[slot] - 1) * width;
        let part = 0;
        while (part < width && keys[base + part] === codes[part][row]) part++;
        if (part === width) break;
      }
      if (slots[slot] === 0 && adds && canMatch) {
        for (let part = 0; part < width; part++) keys[this.size * width + part] = codes[part][row];
        slots[slot] = ++this.size;
      }
      found[at] = slots[slot] - 1;
    }
  }

  /** Places the keys from `from` to `to` in larger `slots`. */
  #rehash(slots: Int32Array, shift: number, from: number, to: number): void {
    const [keys, width, mask] = [this.#keys, this.#coders.length, slots.length - 1];
    for (let key = from; key < to; key++) {
      let hash = 0;
      for (let part = 0; part < width; part++) hash = mix(hash, keys[key * width + part]);
      let slot = hash >>> shift;
      while (slots[slot] !== 0) slot = (slot + 1) & mask;
      slots[slot] = key + 1;
    }
  }
}

function renumber(found: Int32Array, numbers: Int32Array): void {
  for (let at = 0, end = found.length; at < end; at++) found[at] = numbers[found[at]];
}

/**
 * Where the key is one or two small dictionaries, only the first row of each combination of codes need be looked up.
 * Returns those rows, and fills `ordinals` with each row's place among them.
 */
function combineDictionaries(
  columns: readonly Column[],
  selection: Uint32Array,
  ordinals: Int32Array,
): Uint32Array | undefined {
  const [first, second = first] = columns;
  if (columns.length > 2 || first.kind !== 'dictionary' || second.kind !== 'dictionary') return undefined;
  const radix = columns.length === 2 ? second.entries.length : 0;
  const count = first.entries.length * (radix || 1);
  if (first.nulls || second.nulls || count > MAX_CODE_COMBINATIONS) return undefined;
  const [major, minor] = [first.codes, second.codes];
  const ordinalOf = new Int32Array(count).fill(NO_KEY);
  const firstRows = new Uint32Array(count);
  let distinct = 0;
  for (let at = 0, end = selection.length; at < end; at++) {
    const row = selection[at];
    const combination = major[row] * radix + minor[row];
    if (ordinalOf[combination] === NO_KEY) {
      firstRows[distinct] = row;
      ordinalOf[combination] = distinct++;
    }
    ordinals[at] = ordinalOf[combination];
  }
  return firstRows.subarray(0, distinct);
}
