import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { ALL_TYPES, KEY_TYPES, typedValues } from '../types/arbitrary.fixture.ts';
import { comparator, hashKeyer } from '../types/compare.ts';
import { DateTime } from '../types/date-time.ts';
import { Decimal } from '../types/decimal.ts';
import { BIGINT, DOUBLE, datetimeType, decimalType, textType, varcharType } from '../types/type-constructors.ts';
import { compareBytes, toHex } from './bytes.ts';
import { isLosslessKey, keyDecoder, keyEncoder } from './datum-key.ts';
import { IndexCodec } from './index-entry.ts';
import { packDatum, packRows, unpackDatum, unpackRows } from './packed-rows.ts';
import { ByteReader, CorruptDataError, encodeGroups } from './primitives.ts';
import { rowDecoder, rowEncoder } from './row.ts';
import { describeKey, intHandle, parseTableKey, recordKey } from './table-key.ts';

const hex = (spaced) => spaced.replaceAll(' ', '');
const RUNS = { numRuns: 2000 };

describe("upstream's vectors", () => {
  test.each([
    [BIGINT, 0, '03 8000000000000000'],
    [BIGINT, -1, '03 7fffffffffffffff'],
    [DOUBLE, 1.5, '05 bff8000000000000'],
    [DOUBLE, -1.5, '05 4007ffffffffffff'],
    [varcharType(9), '', '01 0000000000000000f7'],
    [varcharType(9), 'abc', '01 6162630000000000fa'],
    [varcharType(9), '12345678', '01 3132333435363738ff 0000000000000000f7'],
    [decimalType(14, 4), Decimal.parse('1234567890.1234'), '06 0e04 810dfb38d204d2'],
    [decimalType(14, 4), Decimal.parse('-1234567890.1234'), '06 0e04 7ef204c72dfb2d'],
    [datetimeType(), DateTime.of(2024, 1, 2, 3, 4, 5), '04 19b2443105000000'],
  ])('%j %s in a key', (type, value, expected) => {
    expect(toHex(keyEncoder({ type })(value))).toBe(hex(expected));
  });

  test('a record key', () => {
    const key = recordKey(10, intHandle(1));
    expect(toHex(key)).toBe(hex('74 800000000000000a 5f72 8000000000000001'));
    expect(toHex(encodeGroups(key))).toBe(hex('7480000000000000ff 0a5f728000000000ff 0000010000000000fa'));
    expect(parseTableKey(key)).toEqual({ kind: 'record', tableId: 10, handle: intHandle(1) });
    expect(describeKey(key)).toBe('t_10_r_1');
  });

  test.each([
    [true, 7, '03 8000000000000007', '0000000000000001'],
    [false, 7, '03 8000000000000007 03 8000000000000001', '30'],
    [true, null, '00 03 8000000000000001', '30'],
  ])('an index entry, unique %s, of %s', (unique, indexed, keySuffix, expectedValue) => {
    const codec = new IndexCodec({ tableId: 10, indexId: 1, unique, parts: [{ type: BIGINT }], handle: 'int' });
    const { key, value } = codec.encode([indexed], intHandle(1));
    expect(toHex(key)).toBe(hex(`74 800000000000000a 5f69 8000000000000001 ${keySuffix}`));
    expect(toHex(value)).toBe(expectedValue);
  });

  test('a row', () => {
    const columns = [BIGINT, varcharType(2), BIGINT].map((type, index) => ({ id: index + 1, type }));
    expect(toHex(rowEncoder(columns)([1000, 'ab', null]))).toBe(hex('80 00 0200 0100 010203 0200 0400 e803 6162'));
  });
});

test('keys sort, and hash keys match, as values compare', () => {
  const property = fc.property(typedValues(KEY_TYPES, 2), fc.boolean(), ({ type, values: [a, b] }, descending) => {
    const encode = keyEncoder({ type, descending });
    const order = Math.sign(descending ? comparator(type)(b, a) : comparator(type)(a, b));
    expect(compareBytes(encode(a), encode(b))).toBe(order);
    expect(hashKeyer(type)(a) === hashKeyer(type)(b)).toBe(order === 0);
  });
  fc.assert(property, RUNS);
});

test('a lossless key decodes to its value and stops at its end', () => {
  const property = fc.property(typedValues(KEY_TYPES, 1), fc.boolean(), ({ type, values: [value] }, descending) => {
    const part = { type, descending };
    const reader = new ByteReader(`${keyEncoder(part)(value)}tail`);
    const decoded = keyDecoder(part)(reader);
    expect(reader.rest()).toBe('tail');
    if (isLosslessKey(part)) expect(decoded).toEqual(value);
  });
  fc.assert(property, RUNS);
});

test('an index entry gives back its values and its handle', () => {
  const parts = fc.array(fc.tuple(typedValues(KEY_TYPES, 1), fc.boolean()), { minLength: 1, maxLength: 3 });
  const shape = fc.record({ unique: fc.boolean(), handle: fc.constantFrom('int', 'common') });
  const property = fc.property(parts, shape, fc.maxSafeInteger(), (columns, layout, id) => {
    const keyParts = columns.map(([{ type }, descending]) => ({ type, descending }));
    const codec = new IndexCodec({ tableId: 1, indexId: 2, parts: keyParts, ...layout });
    const values = columns.map(([column]) => column.values[0]);
    const handle = layout.handle === 'int' ? intHandle(id) : keyEncoder({ type: varcharType(20) })(String(id));
    const { key, value } = codec.encode(values, handle);
    expect(codec.values(key, value)).toEqual(values);
    expect(codec.handle(key, value)).toBe(handle);
  });
  fc.assert(property, RUNS);
});

test('any subset of a row decodes, and an absent column has its default', () => {
  const cells = fc.uniqueArray(fc.tuple(fc.integer({ min: 1, max: 300 }), typedValues(ALL_TYPES, 1), fc.boolean()), {
    selector: ([id]) => id,
  });
  const property = fc.property(cells, (row) => {
    const columnsOf = (chosen) => chosen.map(([id, { type }]) => ({ id, type, missing: 'unused' }));
    const valuesOf = (chosen) => chosen.map(([, { values }]) => values[0]);
    const wanted = row.filter(([, , isWanted]) => isWanted);
    const decode = rowDecoder([...columnsOf(wanted), { id: 301, type: BIGINT, missing: 7 }]);
    expect(decode(rowEncoder(columnsOf(row))(valuesOf(row)))).toEqual([...valuesOf(wanted), 7]);
  });
  fc.assert(property, { numRuns: 500 });
});

test('a row over 64 KiB decodes, and a cut one is refused', () => {
  const columns = [textType('longtext'), BIGINT].map((type, index) => ({ id: index + 1, type }));
  const values = ['x'.repeat(70_000), -5];
  const bytes = rowEncoder(columns)(values);
  expect(rowDecoder(columns)(bytes)).toEqual(values);
  expect(() => rowDecoder(columns)(bytes.slice(0, -1))).toThrow(CorruptDataError);
});

test('packed rows come back unchanged', () => {
  const rows = fc.array(typedValues(ALL_TYPES, 3).map(({ values }) => values));
  const property = fc.property(rows, (original) => {
    expect(unpackRows(packRows(original))).toEqual(original);
    expect(original.flat().map((value) => unpackDatum(packDatum(value)))).toEqual(original.flat());
  });
  fc.assert(property, { numRuns: 500 });
});
