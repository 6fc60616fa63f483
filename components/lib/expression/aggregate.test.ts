import fc from 'fast-check';
import { expect, test } from 'vitest';
import { packRows, unpackRows } from '../codec/packed-rows.ts';
import { Decimal } from '../types/decimal.ts';
import { formatDatum } from '../types/format.ts';
import { BIGINT, decimalType } from '../types/type-constructors.ts';
import { buildAggregate, compileAggregate } from './aggregate.ts';
import { createContext } from './context.ts';
import { aggregateFromPlain, aggregateToPlain } from './plain.ts';

const context = createContext();
const column = (type) => ({ kind: 'column', type, nullable: true, index: 0 });

function accumulate(aggregate, values) {
  const accumulator = compileAggregate(aggregate)();
  for (const value of values) accumulator.add([value], context);
  return accumulator;
}

function shown(aggregate, accumulator) {
  const result = accumulator.result(context);
  return result === null ? null : formatDatum(result, aggregate.type);
}

test.each([
  ['count', false, '4', '0'],
  ['count', true, '3', '0'],
  ['sum', false, '9223372036854775815', null],
  ['sum', true, '9223372036854775812', null],
  ['avg', false, '2305843009213693953.7500', null],
  ['min', false, '2', null],
  ['max', false, '9223372036854775807', null],
  ['bit_and', false, '2', '18446744073709551615'],
  ['bit_xor', false, '9223372036854775805', '0'],
  ['group_concat', true, '3,2,9223372036854775807', null],
  ['json_arrayagg', false, '[3, null, 2, 3, 9223372036854775807]', null],
])('%s, distinct %s', (name, distinct, expected, ofNoRows) => {
  const aggregate = buildAggregate(name, [column(BIGINT)], { distinct });
  expect(shown(aggregate, accumulate(aggregate, [3, null, 2, 3, 2n ** 63n - 1n]))).toBe(expected);
  expect(shown(aggregate, accumulate(aggregate, []))).toBe(ofNoRows);
});

test('merging partial states from the stores gives the result of one pass', () => {
  const names = 'count sum avg min max first_row bit_and bit_or bit_xor var_samp stddev_pop group_concat'.split(' ');
  const values = fc.array(fc.option(fc.integer({ min: -9999, max: 9999 }).map((digits) => new Decimal(digits, 2))));
  const property = fc.property(fc.constantFrom(...names), fc.boolean(), fc.array(values), (name, distinct, parts) => {
    const aggregate = buildAggregate(name, [column(decimalType(4, 2))], { distinct });
    const remote = aggregateFromPlain(JSON.parse(JSON.stringify(aggregateToPlain(aggregate))));
    const merged = accumulate(aggregate, []);
    for (const partial of unpackRows(packRows(parts.map((part) => accumulate(remote, part).partial()))))
      merged.merge(partial);
    const whole = accumulate(aggregate, parts.flat());
    if (aggregate.type.kind === 'double')
      expect(merged.result(context) ?? -1).toBeCloseTo(whole.result(context) ?? -1, 6);
    else expect(shown(aggregate, merged)).toBe(shown(aggregate, whole));
  });
  fc.assert(property, { numRuns: 500 });
});
