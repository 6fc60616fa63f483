import { expect, test } from 'vitest';
import { runRaftSchedule } from './raft-schedules.ts';
import { simulate } from './simulation.ts';

/** Every seed that has ever failed, with what it found. Each find that was a bug also has a test of its own. */
const REGRESSIONS: [seed: number, finding: string][] = [
  [55, 'a leader of two forgot a removal that had been acted on'],
  [116, 'a new leader withheld the snapshot that its first commit needed'],
  [157, 'a new leader withheld the snapshot that its first commit needed'],
  [198, 'a leader of two forgot a removal that had been acted on'],
  [235, "the workload's last read did not hold the safe point"],
  [241, "another workload's last read did not hold the safe point"],
  [253, 'a PD leader of two forgot a removal that had been acted on'],
  [280, 'a leader of two forgot a removal that had been acted on'],
  [303, 'a PD member left before its removal was through Raft'],
  [564, 'PD forgot the address of a member whose vote its removal needed'],
  [939, 'a reader resolved a lock that garbage collection had settled and forgotten'],
  [1146, 'Regions that were merging into each other waited for good'],
  [1163, 'Regions that were merging into each other waited for good'],
  [1319, 'Regions that were merging into each other waited for good'],
  [1443, 'a commit was reported as failed because its record had been collected'],
  [1459, 'every store crashed between a merge and its report, so a stray replica stayed'],
  [1954, 'a reader resolved a lock that garbage collection had settled and forgotten'],
  [2307, 'a TiFlash logged a pull from before its restart as an error'],
  [7358, 'an aborted merge and a removed replica of its source waited for each other'],
];

test.each(Array.from({ length: 15 }, (_, index) => index + 1))('seed %i ends with no anomaly', async (seed) => {
  expect((await simulate(seed)).acknowledged).toBeGreaterThan(0);
});

test.each(REGRESSIONS)('seed %i, where %s, ends with no anomaly', async (seed) => {
  expect((await simulate(seed)).acknowledged).toBeGreaterThan(0);
});

test('a seed replays exactly, and another seed takes another course', async () => {
  const course = async (seed: number) => {
    const lines: string[] = [];
    const report = await simulate(seed, { onLog: (line) => lines.push(line) });
    return { ...report, lines };
  };
  const [first, other, again] = [await course(21), await course(22), await course(21)];
  expect(again).toEqual(first);
  expect(other.fingerprint).not.toBe(first.fingerprint);
});

test('Raft alone stays safe, and recovers, under 200 adversarial schedules', () => {
  const committed = Array.from({ length: 200 }, (_, index) => runRaftSchedule(index + 1));
  expect(committed.reduce((sum, count) => sum + count)).toBeGreaterThan(2000);
});
