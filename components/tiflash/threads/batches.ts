/** Batches between threads. Cached vectors lie in shared memory, so only their strings are copied. */
import { magnitudeOf, noteMagnitude } from '../columns/magnitude.ts';
import type { Vector } from '../columns/vector.ts';
import { decodeVector, encodeVector } from '../columns/vector-codec.ts';
import type { ColumnBatch } from '../delta-tree/scan.ts';

/** Boxed cells would lose their classes, so they travel encoded. */
export interface SentBatch extends Omit<ColumnBatch, 'vectors'> {
  readonly vectors: readonly (Vector | Uint8Array)[];
  readonly magnitudes: readonly number[];
}

export function toSent({ rows, vectors, selection }: ColumnBatch): SentBatch {
  return {
    rows,
    selection,
    vectors: vectors.map((vector) => (vector.kind === 'boxed' ? encodeVector(vector) : vector)),
    magnitudes: vectors.map((vector) => (vector.kind === 'numbers' ? magnitudeOf(vector.values) : 0)),
  };
}

export function fromSent({ rows, vectors, selection, magnitudes }: SentBatch): ColumnBatch {
  const restore = (vector: Vector | Uint8Array, at: number): Vector => {
    if (vector instanceof Uint8Array) return decodeVector(vector);
    if (vector.kind === 'numbers') noteMagnitude(vector.values, magnitudes[at]);
    return vector;
  };
  return { rows, selection, vectors: vectors.map(restore) };
}

export function inSharedMemory(vector: Vector): Vector {
  if (vector.kind === 'boxed') return vector;
  const nulls = vector.nulls && sharedCopy(vector.nulls);
  switch (vector.kind) {
    case 'numbers':
      return { ...vector, values: sharedCopy(vector.values), times: vector.times && sharedCopy(vector.times), nulls };
    case 'dictionary':
      return { ...vector, codes: sharedCopy(vector.codes), nulls };
    case 'text':
      return { ...vector, offsets: sharedCopy(vector.offsets), nulls };
  }
}

function sharedCopy<Values extends Uint8Array | Uint16Array | Uint32Array | Int32Array | Float64Array>(
  values: Values,
): Values {
  const Kind = values.constructor as new (buffer: SharedArrayBuffer) => Values;
  const copy = new Kind(new SharedArrayBuffer(values.byteLength));
  copy.set(values);
  return copy;
}
