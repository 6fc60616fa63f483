import { expect, test } from 'vitest';
import { intHandle, recordKey, tablePrefix } from '../lib/codec/table-key.ts';
import { cutBetweenReads } from './hot-spot.ts';

const reads = (table, count) => Array.from({ length: count }, (_, id) => recordKey(table, intHandle(id)));

test('a hot Region is cut between its tables, when that divides its reads well enough', () => {
  expect(cutBetweenReads([...reads(9, 21), ...reads(7, 11)])).toBe(tablePrefix(9));
  expect(cutBetweenReads([...reads(9, 29), ...reads(7, 3)])).toBe(recordKey(9, intHandle(13)));
});

test('one hot key cannot be divided', () => {
  expect(cutBetweenReads(Array(32).fill(recordKey(7, intHandle(1))))).toBeUndefined();
});
