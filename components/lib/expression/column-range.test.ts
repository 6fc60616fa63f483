import fc from 'fast-check';
import { expect, test } from 'vitest';
import { fromText } from '../codec/bytes.ts';
import { keyEncoder } from '../codec/datum-key.ts';
import { allCollations } from '../types/collation.ts';
import { columnConverter } from '../types/store.ts';
import { getTimeZone } from '../types/time-zone.ts';
import * as types from '../types/type-constructors.ts';
import { buildCall } from './build.ts';
import { columnRange } from './column-range.ts';
import { compilePredicate } from './compile.ts';
import { createContext } from './context.ts';
import { NULL, numberLiteral, stringLiteral } from './literals.ts';

const NUMBERS = '0 1 2 1.5 1.25 127 128 255 256 99.99 100 1e0 1.5e0 1e30 9007199254740993 18446744073709551615'
  .split(' ')
  .map(numberLiteral)
  .flatMap((number) => [number, buildCall('negate', [number])]);
const texts = (...values) => values.map((text) => stringLiteral(fromText(text)));
const NUMERIC = [...NUMBERS, ...texts('1', '1.5', '9007199254740992', 'x')];
const WORDS = texts('', 'a', 'A', 'a ', 'a b', 'ab', 'á', 'áz', 'b', 'a%', 'a_', 'a %', 'á%', 'a\\%', 'a\t', 'a€');
const DATES = texts('2024-03-31', '2024-03-31 01:59:59.5', '2024-03-31 02:30:00', '2024-10-27 02:30:00', 'never');

const COLUMNS = [
  [types.integerType('tinyint'), NUMERIC],
  [types.integerType('tinyint', true), NUMERIC],
  [types.BIGINT, NUMERIC],
  [types.UNSIGNED_BIGINT, NUMERIC],
  [{ ...types.decimalType(4, 2), unsigned: true }, NUMERIC],
  [types.decimalType(3, 1), NUMERIC],
  [{ kind: 'float', unsigned: false }, NUMERIC],
  [types.DATE, DATES],
  [types.datetimeType(1), DATES],
  [types.timestampType(0), DATES],
  [{ kind: 'enum', members: ['b', 'a', 'ab'], collation: 'utf8mb4_general_ci' }, [...WORDS, ...NUMBERS]],
  ...allCollations().map(({ name }) => [types.varcharType(5, name), WORDS]),
];
const OPERAND_COUNTS = {
  '=': 1,
  '<=>': 1,
  '<>': 1,
  '<': 1,
  '<=': 1,
  '>': 1,
  '>=': 1,
  like: 1,
  between: 2,
  in: 3,
  isnull: 0,
};

const cases = fc
  .tuple(fc.constantFrom(...COLUMNS), fc.constantFrom(...Object.entries(OPERAND_COUNTS)))
  .chain(([[type, pool], [operator, count]]) =>
    fc.record({
      type: fc.constant(type),
      pool: fc.constant(pool),
      operator: fc.constant(operator),
      operands: fc.array(fc.constantFrom(NULL, ...pool), { minLength: count, maxLength: count }),
      asSlots: fc.boolean(),
      variant: fc.constantFrom('plain', 'mirrored', 'negated'),
    }),
  );

test('the keys in the intervals are those of the values that satisfy the condition', () => {
  let ranges = 0;
  const property = fc.property(cases, ({ type, pool, operator, operands, asSlots, variant }) => {
    const context = createContext({ slots: operands.map(({ value }) => value), timeZone: getTimeZone('Europe/Paris') });
    const slots = operands.map((operand, index) => ({ kind: 'slot', type: operand.type, nullable: true, index }));
    const args = [{ kind: 'column', type, nullable: true, index: 0 }, ...(asSlots ? slots : operands)];
    const call = buildCall(operator, variant === 'mirrored' ? args.toReversed() : args);
    const condition = variant === 'negated' ? buildCall('not', [call]) : call;
    const range = columnRange(condition);
    if (!range) return;
    ranges++;
    const encode = keyEncoder({ type });
    const isBelow = (left, right, orEqual) => left < right || (orEqual && left === right);
    const intervals = range.intervals(context);
    if (range.points !== undefined) expect(intervals.length).toBeLessThanOrEqual(range.points);
    for (const sample of [NULL, ...pool]) {
      const value = columnConverter(sample.type, type, 'c')(sample.value, context, 1);
      const hits = intervals.filter(
        ({ low, high }) =>
          isBelow(encode(low.value), encode(value), low.inclusive) &&
          (!high || isBelow(encode(value), encode(high.value), high.inclusive)),
      );
      const satisfies = compilePredicate([condition])([value], context);
      if (satisfies || range.exact) expect(hits.length, `for ${value}`).toBe(satisfies ? 1 : 0);
    }
  });
  fc.assert(property, { numRuns: 4000 });
  expect(ranges).toBeGreaterThan(2000);
});
