/** A vector on disk: packed data around its arrays, compressed with LZ4. The arrays are little-endian. */
import { compressSync, uncompressSync } from 'lz4-napi';
import { pack, unpack } from '../../lib/codec/packed-data.ts';
import { packRows, unpackRows } from '../../lib/codec/packed-rows.ts';
import type { Cell, NumberArray, Vector } from './vector.ts';

type Stored =
  | readonly [kind: 'numbers', nulls: Uint8Array | undefined, values: StoredNumbers, times: StoredNumbers | undefined]
  | readonly [kind: 'dictionary', nulls: Uint8Array | undefined, codes: Uint8Array, entries: Uint8Array[]]
  | readonly [kind: 'text', nulls: Uint8Array | undefined, lengths: StoredNumbers, data: Uint8Array]
  | readonly [kind: 'boxed', nulls: undefined, cells: Uint8Array];

/** Whole numbers are stored as their distance from `base`, in as few bytes as the largest needs. */
type StoredNumbers = readonly [width: 1 | 2 | 4 | 8, base: number, bytes: Uint8Array];

const ARRAYS = { 1: Uint8Array, 2: Uint16Array, 4: Uint32Array, 8: Float64Array };

export function encodeVector(vector: Vector): Buffer {
  return compressSync(pack(toStored(vector)));
}

export function decodeVector(bytes: Uint8Array): Vector {
  const stored = unpack<Stored>(uncompressSync(bytes));
  const nulls = stored[1] && new Uint8Array(stored[1]);
  switch (stored[0]) {
    case 'numbers':
      return { kind: 'numbers', values: widen(stored[2]), times: stored[3] && widen(stored[3]), nulls };
    case 'dictionary':
      return { kind: 'dictionary', codes: new Uint16Array(aligned(stored[2])), entries: stored[3].map(asBytes), nulls };
    case 'text': {
      const lengths = widen(stored[2]);
      const offsets = new Uint32Array(lengths.length + 1);
      for (let row = 0; row < lengths.length; row++) offsets[row + 1] = offsets[row] + lengths[row];
      return { kind: 'text', offsets, data: asBytes(stored[3]), nulls };
    }
    case 'boxed':
      return { kind: 'boxed', cells: unpackRows(stored[2]).map(([cell]) => cell as Cell) };
  }
}

function toStored(vector: Vector): Stored {
  switch (vector.kind) {
    case 'numbers':
      return ['numbers', vector.nulls, narrow(vector.values), vector.times && narrow(vector.times)];
    case 'dictionary':
      return ['dictionary', vector.nulls, bytesOf(vector.codes), vector.entries.map(asBuffer)];
    case 'text': {
      const { offsets } = vector;
      const lengths = new Float64Array(offsets.length - 1);
      for (let row = 0; row < lengths.length; row++) lengths[row] = offsets[row + 1] - offsets[row];
      return ['text', vector.nulls, narrow(lengths), asBuffer(vector.data)];
    }
    case 'boxed':
      return ['boxed', undefined, packRows(vector.cells.map((cell) => [cell]))];
  }
}

function narrow(values: NumberArray): StoredNumbers {
  let low = Number.POSITIVE_INFINITY;
  let high = Number.NEGATIVE_INFINITY;
  for (let row = 0; row < values.length; row++) {
    const value = values[row];
    if (!Number.isSafeInteger(value) || Object.is(value, -0)) return [8, 0, bytesOf(values)];
    if (value < low) low = value;
    if (value > high) high = value;
  }
  const width = ([1, 2, 4] as const).find((bytes) => high - low < 2 ** (8 * bytes));
  if (!width) return [8, 0, bytesOf(values)];
  const distances = new ARRAYS[width](values.length);
  for (let row = 0; row < values.length; row++) distances[row] = values[row] - low;
  return [width, low, bytesOf(distances)];
}

function widen([width, base, bytes]: StoredNumbers): NumberArray {
  if (width === 8) return new Float64Array(aligned(bytes));
  const distances = new ARRAYS[width](aligned(bytes));
  const fits = (value: number): boolean => value === (value | 0);
  const isNarrow = fits(base) && fits(base + (width === 4 ? largestOf(distances) : 2 ** (8 * width)));
  const values = isNarrow ? new Int32Array(distances) : new Float64Array(distances);
  if (base !== 0) for (let row = 0, end = values.length; row < end; row++) values[row] += base;
  return values;
}

function largestOf(values: ArrayLike<number>): number {
  let largest = 0;
  for (let row = 0, end = values.length; row < end; row++) if (values[row] > largest) largest = values[row];
  return largest;
}

function bytesOf({ buffer, byteOffset, byteLength }: ArrayBufferView): Uint8Array {
  return new Uint8Array(buffer, byteOffset, byteLength);
}

function aligned(bytes: Uint8Array): ArrayBuffer {
  return new Uint8Array(bytes).buffer;
}

function asBuffer(bytes: string): Buffer {
  return Buffer.from(bytes, 'latin1');
}

function asBytes(array: Uint8Array): string {
  return Buffer.from(array.buffer, array.byteOffset, array.length).toString('latin1');
}
