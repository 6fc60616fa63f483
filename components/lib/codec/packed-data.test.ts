import fc from 'fast-check';
import { expect, test } from 'vitest';
import { pack, unpack } from './packed-data.ts';
import { CorruptDataError } from './primitives.ts';

const anyCodeUnit = fc.integer({ min: 0, max: 0xffff }).map((code) => String.fromCharCode(code));
const text = fc.oneof(
  fc.string({ unit: anyCodeUnit }),
  fc.string({ unit: 'binary-ascii', maxLength: 300, size: 'max' }),
  fc.stringMatching(/^[a-zA-Z-]{0,30}$/),
);
const plainData = fc.anything({
  key: text,
  values: [
    text,
    fc.double(),
    fc.integer(),
    fc.bigInt(),
    fc.bigInt(-1n, 2n ** 64n),
    fc.constantFrom(undefined, null, true, false),
    fc.uint8Array().map((bytes) => Buffer.from(bytes)),
  ],
});

test('plain data comes back as it was', () => {
  fc.assert(fc.property(plainData, (value) => void expect(unpack(pack(value))).toEqual(value)));
});

test('data that is cut short is refused', () => {
  fc.assert(
    fc.property(plainData, fc.nat(), (value, cut) => {
      const packed = pack(value);
      expect(() => unpack(packed, 0, cut % packed.length)).toThrow(CorruptDataError);
    }),
  );
});

test('a field named __proto__ stays a field', () => {
  const copy = unpack<object>(pack(JSON.parse('{"__proto__": {"admin": true}}')));
  expect(Object.keys(copy)).toEqual(['__proto__']);
  expect(Object.getPrototypeOf(copy)).toBe(Object.prototype);
});

test('what is not plain data is refused by name', () => {
  expect(() => pack({ seen: new Set() })).toThrow('a Set is not plain data');
});

test('the format is fixed, since it is stored', () => {
  const value = { id: 7, ts: 2n ** 60n, key: 't\x80', list: [-1, 0.5, null, 'é€'] };
  expect(pack(value).toString('hex')).toBe(
    '0d0802696427080274730600000000000000100803' +
      '6b65790902748008046c6973740c0404ffffffff05000000000000e03f010a04e900ac2000',
  );
});
