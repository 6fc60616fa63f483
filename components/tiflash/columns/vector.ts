/**
 * A run of one column's values, in the form that compiled loops read.
 *
 * A vector does not know its SQL type; it holds `Cell`s, and `cells.ts` says what they mean. Its form is chosen from
 * the values that it happens to hold, so two vectors of one column may differ in `kind`. Vectors never change.
 */
import type { Bytes } from '../../lib/codec/bytes.ts';
import { DateTime } from '../../lib/types/date-time.ts';
import type { Json } from '../../lib/types/json.ts';

/** A DECIMAL is its unscaled integer, and a date at midnight is its `date` number. Other values are themselves. */
export type Cell = number | bigint | Bytes | DateTime | Json | null;

/** One byte a row, 1 for NULL. Absent when no row is NULL. */
type Nulls = Uint8Array | undefined;

/** What has been read from a file is in 32 bits where it fits: scans are bound by the speed of memory. */
export type NumberArray = Float64Array | Int32Array;

export type Vector =
  /** `values` has 0 for NULL. Dates have `times` too, unless all are at midnight. */
  | {
      readonly kind: 'numbers';
      readonly values: NumberArray;
      readonly times: NumberArray | undefined;
      readonly nulls: Nulls;
    }
  /** The `entries` are distinct, and NULL is stored as the empty string. */
  | {
      readonly kind: 'dictionary';
      readonly codes: Uint16Array;
      readonly entries: readonly Bytes[];
      readonly nulls: Nulls;
    }
  /** Row `i` is `data.slice(offsets[i], offsets[i + 1])`. */
  | { readonly kind: 'text'; readonly offsets: Uint32Array; readonly data: Bytes; readonly nulls: Nulls }
  /** JSON, and numbers of which some exceed 2^53. */
  | { readonly kind: 'boxed'; readonly cells: readonly Cell[] };

const MAX_DICTIONARY_ENTRIES = 2048;
const OBJECT_BYTES = 40;

export function lengthOf(vector: Vector): number {
  switch (vector.kind) {
    case 'numbers':
      return vector.values.length;
    case 'dictionary':
      return vector.codes.length;
    case 'text':
      return vector.offsets.length - 1;
    case 'boxed':
      return vector.cells.length;
  }
}

export function cellAt(vector: Vector, row: number): Cell {
  if (vector.kind === 'boxed') return vector.cells[row];
  if (vector.nulls?.[row]) return null;
  if (vector.kind !== 'numbers') return bytesAt(vector, row);
  return vector.times?.[row] ? new DateTime(vector.values[row], vector.times[row]) : vector.values[row];
}

/** For a vector of strings that has no NULL. */
export function bytesAt(vector: Vector, row: number): Bytes {
  if (vector.kind === 'text') return vector.data.slice(vector.offsets[row], vector.offsets[row + 1]);
  return vector.kind === 'dictionary' ? vector.entries[vector.codes[row]] : (cellAt(vector, row) as Bytes);
}

export function vectorOf(cells: readonly Cell[]): Vector {
  let nulls: Nulls;
  let hasTimes = false;
  let hasText = false;
  for (let row = 0; row < cells.length; row++) {
    const cell = cells[row];
    if (typeof cell === 'number') continue;
    if (typeof cell === 'string') hasText = true;
    else if (cell instanceof DateTime) hasTimes = true;
    else if (cell !== null) return { kind: 'boxed', cells };
    else {
      nulls ??= new Uint8Array(cells.length);
      nulls[row] = 1;
    }
  }
  if (!hasText) return numbersOf(cells as readonly (number | DateTime | null)[], hasTimes, nulls);
  const strings = (nulls ? cells.map((cell) => cell ?? '') : cells) as readonly Bytes[];
  return dictionaryOf(strings, nulls) ?? textOf(strings, nulls);
}

export function constantVector(cell: Cell, length: number): Vector {
  return vectorOf(new Array(length).fill(cell));
}

/** Roughly what it occupies in memory. */
export function sizeOf(vector: Vector): number {
  switch (vector.kind) {
    case 'numbers':
      return vector.values.byteLength + (vector.times?.byteLength ?? 0);
    case 'dictionary':
      return vector.entries.reduce((sum, entry) => sum + OBJECT_BYTES + entry.length, vector.codes.byteLength);
    case 'text':
      return vector.offsets.byteLength + vector.data.length;
    case 'boxed':
      return vector.cells.reduce<number>((sum, cell) => sum + OBJECT_BYTES + 2 * String(cell).length, 0);
  }
}

function numbersOf(cells: readonly (number | DateTime | null)[], hasTimes: boolean, nulls: Nulls): Vector {
  const values = new Float64Array(cells.length);
  const times = hasTimes ? new Float64Array(cells.length) : undefined;
  for (let row = 0; row < cells.length; row++) {
    const cell = cells[row];
    if (typeof cell === 'number') {
      values[row] = cell;
    } else if (cell && times) {
      values[row] = cell.date;
      times[row] = cell.time;
    }
  }
  return { kind: 'numbers', values, times, nulls };
}

/** Nothing when too few of the strings repeat. */
function dictionaryOf(strings: readonly Bytes[], nulls: Nulls): Vector | undefined {
  const limit = Math.min(MAX_DICTIONARY_ENTRIES, Math.ceil(strings.length / 4));
  const codes = new Uint16Array(strings.length);
  const known = new Map<Bytes, number>();
  for (let row = 0; row < strings.length; row++) {
    let code = known.get(strings[row]);
    if (code === undefined) {
      if (known.size === limit) return undefined;
      code = known.size;
      known.set(strings[row], code);
    }
    codes[row] = code;
  }
  // A slice would keep the whole of the string that it was cut from alive.
  const entries = Array.from(known.keys(), (entry) => Buffer.from(entry, 'latin1').toString('latin1'));
  return { kind: 'dictionary', codes, entries, nulls };
}

function textOf(strings: readonly Bytes[], nulls: Nulls): Vector {
  const offsets = new Uint32Array(strings.length + 1);
  for (let row = 0; row < strings.length; row++) offsets[row + 1] = offsets[row] + strings[row].length;
  return { kind: 'text', offsets, data: strings.join(''), nulls };
}
