import fc from 'fast-check';
import { expect, test } from 'vitest';
import { DateTime } from '../../lib/types/date-time.ts';
import { Json } from '../../lib/types/json.ts';
import { type Cell, cellAt, lengthOf, vectorOf } from './vector.ts';
import { decodeVector, encodeVector } from './vector-codec.ts';

const bytes = fc.uint8Array().map((array) => Buffer.from(array).toString('latin1'));
const kinds: fc.Arbitrary<Cell>[] = [
  fc.integer({ min: -3, max: 300 }),
  fc.integer(),
  fc.maxSafeInteger(),
  fc.double({ noNaN: true, noDefaultInfinity: true }),
  fc.oneof(fc.integer(), fc.bigInt({ min: 2n ** 53n, max: 10n ** 60n })),
  fc.oneof(
    fc.nat(4_000_000),
    fc.tuple(fc.nat(4_000_000), fc.integer({ min: 1, max: 2 ** 31 })).map(([date, time]) => new DateTime(date, time)),
  ),
  bytes,
  fc.constantFrom('', 'a', '\xff\x00'),
  fc.boolean().map((value) => new Json(value)),
];

test('cells of every kind come back from a vector, and from its stored form', () => {
  const column = fc.oneof(
    ...kinds.flatMap((kind) =>
      [kind, fc.option(kind)].map((cell) => fc.array(cell, { minLength: 1, maxLength: 60, size: 'max' })),
    ),
  );
  fc.assert(
    fc.property(column, (cells) => {
      for (const vector of [vectorOf(cells), decodeVector(encodeVector(vectorOf(cells)))]) {
        expect(Array.from({ length: lengthOf(vector) }, (_, row) => cellAt(vector, row))).toEqual(cells);
      }
    }),
    { seed: 1, numRuns: 1000 },
  );
});

test.each([
  [[-(2 ** 31), 2 ** 31 - 1], Int32Array],
  [[0, 2 ** 31], Float64Array],
  [[2 ** 31 - 1, 2 ** 31], Float64Array],
  [[-(2 ** 31) - 1, -(2 ** 31)], Float64Array],
])('%j comes back from its stored form in 32 bits only if it fits', (cells, array) => {
  expect(decodeVector(encodeVector(vectorOf(cells)))).toMatchObject({ values: array.from(cells) });
});

test('repeated strings get a dictionary, and numbers that lie close are stored in a byte each', () => {
  expect(vectorOf(Array.from({ length: 100 }, (_, row) => `value ${row % 5}`))).toMatchObject({
    kind: 'dictionary',
    entries: { length: 5 },
  });
  const scattered = Array.from({ length: 8192 }, (_, row) => 1e12 + ((row * row * 31 + row) % 251));
  expect(encodeVector(vectorOf(scattered)).length).toBeLessThan(8300);
});
