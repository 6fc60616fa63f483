import { expect, test } from 'vitest';
import { storedKey, timestampSuffix } from '../lib/codec/mvcc.ts';
import { tablePrefix } from '../lib/codec/table-key.ts';
import { SizeCuts } from './size-cuts.ts';

const keyOf = (table: number, row: number) => `${tablePrefix(table)}_r${String(row).padStart(3, '0')}`;

/** Each table has that many rows, and each version takes one byte. */
function cutsOf(tables: number[], stepBytes: number, versions = 1) {
  const finder = new SizeCuts(stepBytes);
  for (const [table, rows] of tables.entries()) {
    for (let row = 0; row < rows; row++) {
      for (let ts = versions; ts > 0; ts--) finder.add(storedKey(keyOf(table, row)) + timestampSuffix(BigInt(ts)), 1);
    }
  }
  return finder.cuts;
}

test('a large table is cut into equal parts', () => {
  expect(cutsOf([250], 100)).toEqual([keyOf(0, 100), keyOf(0, 200)]);
});

test("a cut moves back to its table's start, and the next is counted from there", () => {
  expect(cutsOf([60, 150], 100)).toEqual([tablePrefix(1), keyOf(1, 100)]);
});

test('a cut does not move so far back as to leave less than half a part', () => {
  expect(cutsOf([40, 100], 100)).toEqual([keyOf(1, 60)]);
});

test("a key's versions stay together", () => {
  expect(cutsOf([3], 10, 25)).toEqual([keyOf(0, 1), keyOf(0, 2)]);
});
