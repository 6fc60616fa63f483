/** FUZZ_SEEDS=n runs n seeds instead of one. */
import { afterAll, expect, test } from 'vitest';
import { eventually } from '../../playground.fixture.ts';
import { startSqlCluster } from '../sql.fixture.ts';
import { fuzzFunctions, fuzzProtocol, fuzzStatements } from './fuzzer.fixture.ts';

const SEEDS = Array.from({ length: Number(process.env.FUZZ_SEEDS ?? 1) }, (_, seed) => seed + 1);

const cluster = await startSqlCluster();
afterAll(() => cluster.stop());

test.each(SEEDS)('damaged statements get ordinary errors, seed %i', async (seed) => {
  const { statements, accepted, faults } = await fuzzStatements(cluster.port, seed, 8);
  expect(faults).toEqual([]);
  expect(accepted).toBeGreaterThan(statements / 10);
});

test.each(SEEDS)('functions take odd arguments, seed %i', async (seed) => {
  const { statements, accepted, faults } = await fuzzFunctions(cluster.port, seed, 12);
  expect(faults).toEqual([]);
  expect(accepted).toBeGreaterThan(statements / 2);
});

test.each(SEEDS)('damaged packets cost only their own connection, seed %i', async (seed) => {
  const { loggedIn, faults } = await fuzzProtocol(cluster.port, seed, 300);
  expect(faults).toEqual([]);
  expect(loggedIn).toBeGreaterThan(100);
  await eventually(() => cluster.servers[0].sql.instance.connections.all().length === 0);
});
