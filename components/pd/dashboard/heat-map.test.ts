import { expect, test } from 'vitest';
import { indexPrefix, intHandle, recordKey, tablePrefix } from '../../lib/codec/table-key.ts';
import { HeatMap, MAX_BANDS, MAX_SAMPLES } from './heat-map.ts';

const region = (start, writtenBytes, readBytes = 0) => ({ region: { start }, traffic: { writtenBytes, readBytes } });
const row = (id) => recordKey(7, intHandle(id));

test('earlier traffic is shared over a split and summed over a merge', () => {
  const map = new HeatMap();
  map.record(1, [region('', 100, 8), region(row(50), 10), region(row(60), 20)]);
  map.record(2, [region('', 1), region(row(10), 2), region(row(50), 3)]);
  const { timesMs, rows } = map.view();
  expect(timesMs).toEqual([1, 2]);
  expect(rows.map(({ written }) => written.join())).toEqual(['50,1', '50,2', '30,3']);
  expect(rows.map(({ read }) => read[0])).toEqual([4, 4, 0]);
});

test('a row names the tables that it reaches into', () => {
  const map = new HeatMap();
  map.record(
    1,
    ['', tablePrefix(5), indexPrefix(7, 1), row(1), 'u'].map((start) => region(start, 0)),
  );
  const all = Number.MAX_SAFE_INTEGER;
  expect(map.view().rows).toMatchObject([
    { firstTableId: 0, lastTableId: 4 },
    { firstTableId: 5, lastTableId: 7 },
    { firstTableId: 7, lastTableId: 7, startsInIndex: true },
    { firstTableId: 7, lastTableId: all, startsInIndex: false },
    { firstTableId: all, lastTableId: all },
  ]);
});

test('many Regions and a long time stay within bounds, and lose no traffic', () => {
  const map = new HeatMap();
  const regions = Array.from({ length: 1000 }, (_, id) => region(row(id), 3));
  for (let atMs = 0; atMs < MAX_SAMPLES + 5; atMs++) map.record(atMs, regions);
  const { timesMs, rows } = map.view();
  expect([timesMs.length, timesMs[0]]).toEqual([MAX_SAMPLES, 5]);
  expect(rows.length).toBeLessThanOrEqual(MAX_BANDS);
  expect(rows.reduce((sum, { written }) => sum + written[0], 0)).toBe(3000);
});
