import { expect, test } from 'vitest';
import { runHistory } from './history.fixture.ts';

test.for([0, 50, 100, 150])('50 random histories from seed %i are safe and converge', async (first) => {
  for (let seed = first; seed < first + 50; seed++)
    await expect(runHistory(seed), `seed ${seed}`).resolves.toBeDefined();
});

test.for([4486, 4877])('a draining store is not restarted while a replica is behind (seed %i)', async (seed) => {
  await expect(runHistory(seed)).resolves.toBeDefined();
});

test('a seed always gives the same history', async () => {
  expect((await runHistory(7)).trace).toEqual((await runHistory(7)).trace);
});
