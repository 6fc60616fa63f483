import { expect, test } from 'vitest';
import { addChanges, afterAnalysis, isDueForAnalysis, newTally } from './tally.ts';

const inserted = (rows, atMs) => ({ addedRows: rows, modifiedRows: rows, atMs });
const loaded = addChanges(newTally(1, 0), inserted(2000, 100));
const analyzed = afterAnalysis(loaded, loaded, 2000, 200);

test('an analysis corrects the count, and keeps the changes that came after its snapshot', () => {
  const meanwhile = addChanges(loaded, inserted(30, 300));
  expect(afterAnalysis(loaded, meanwhile, 2500, 200)).toMatchObject({ rows: 2530, modifiedRows: 30, analyses: 1 });
});

test('changes that an analysis has seen are not counted again when they are saved late', () => {
  expect(addChanges(analyzed, inserted(30, 150)).rows).toBe(2000);
  expect(addChanges(analyzed, inserted(30, 250)).rows).toBe(2030);
});

test.each([
  ['a new table that has gone quiet', loaded, 6000, true],
  ['a table that is still being loaded', loaded, 1000, false],
  ['a table that has been loading for long', addChanges(loaded, inserted(1, 61_000)), 61_001, true],
  ['a small table', addChanges(newTally(1, 0), inserted(999, 100)), 6000, false],
  ['a table that has changed a little', addChanges(analyzed, inserted(1000, 300)), 6000, false],
  ['a table that has changed much', addChanges(analyzed, inserted(1001, 300)), 6000, true],
  ['a table that another server has claimed', { ...loaded, claimedMs: 5000 }, 6000, false],
  ['a table whose claimant has died', { ...loaded, claimedMs: 5000 }, 700_000, true],
])('whether to analyze %s', (_, tally, nowMs, isDue) => {
  expect(isDueForAnalysis(tally, nowMs)).toBe(isDue);
});
