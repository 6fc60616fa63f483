/** Random values of every column type, for property tests. */
import fc from 'fast-check';
import { fromText } from '../codec/bytes.ts';
import { allCollations } from './collation.ts';
import { DateTime } from './date-time.ts';
import { Decimal } from './decimal.ts';
import { toInteger } from './integer.ts';
import { Json } from './json.ts';
import { parseJson } from './parse-json.ts';
import { MAX_TIME, MICROS_PER_DAY } from './time.ts';
import * as types from './type-constructors.ts';
import { integerRange } from './type-traits.ts';

const between = (min, max) => fc.bigInt({ min: BigInt(min), max: BigInt(max) }).map(toInteger);
const integers = (type) => [type, between(integerRange(type).min, integerRange(type).max)];
const decimals = (precision, scale) => {
  const { unscaled } = Decimal.largest(precision, scale);
  return [
    types.decimalType(precision, scale),
    between(-unscaled, unscaled).map((digits) => new Decimal(digits, scale)),
  ];
};
const dates = (micros) =>
  fc.tuple(between(1, 3_652_424), micros).map(([day, time]) => DateTime.fromDayNumber(day, time));
const text = fc.string({ unit: fc.constantFrom(...'aAbzé ÉßŠ\t0'), maxLength: 20 }).map(fromText);

/** Pairs of a type that can be part of a key and its non-NULL values. */
export const KEY_TYPES = [
  integers(types.integerType('tinyint')),
  integers(types.INT),
  integers(types.BIGINT),
  integers(types.UNSIGNED_BIGINT),
  integers({ kind: 'bit', length: 40 }),
  integers({ kind: 'enum', members: ['b', 'a', 'c'], collation: 'utf8mb4_bin' }),
  decimals(5, 2),
  decimals(18, 9),
  decimals(30, 30),
  decimals(65, 11),
  [types.DOUBLE, fc.double({ noNaN: true, noDefaultInfinity: true }).map((value) => value + 0)],
  [types.DATE, dates(fc.constant(0))],
  [types.datetimeType(6), fc.oneof(fc.constant(DateTime.ZERO), dates(between(0, MICROS_PER_DAY - 1)))],
  [types.timeType(6), between(-MAX_TIME, MAX_TIME)],
  ...allCollations().map(({ name }) => [types.varcharType(20, name), text]),
];

const documents = fc.json({ maxDepth: 3 }).map((json) => new Json(parseJson(fromText(json))));

export const ALL_TYPES = [...KEY_TYPES, [types.JSON_TYPE, documents]];

/** A type from `choices` with `count` values of it, some of them NULL. */
export function typedValues(choices, count) {
  return fc.constantFrom(...choices).chain(([type, values]) =>
    fc.record({
      type: fc.constant(type),
      values: fc.array(fc.option(values, { freq: 8 }), { minLength: count, maxLength: count }),
    }),
  );
}
