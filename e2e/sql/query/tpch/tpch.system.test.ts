import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { startTestPlayground } from '../../../playground.fixture.ts';
import { generateTpch, loadTpch, openDuckDb, queryTideline, roundedLike, tpchQueries } from './tpch.fixture.ts';

const SCALE = 0.1;

const playground = await startTestPlayground({ tikv: 1, set: { 'tikv.coprocessor.region-split-size': '32MiB' } });
const connections = await Promise.all([0, 1].map(() => playground.connect({ database: 'test' })));
const folder = generateTpch(SCALE, join(playground.dir, 'tpch'));
const duckDb = await openDuckDb(folder);

beforeAll(() => loadTpch(connections, folder), 900_000);

afterAll(async () => {
  duckDb.close();
  for (const connection of connections) connection.destroy();
  await playground.stop();
});

test.each(tpchQueries(SCALE).map((sql, at) => [at + 1, sql]))(
  'Q%i gives the rows that DuckDB gives',
  async (_, sql) => {
    const [actual, expected] = [await queryTideline(connections[0], sql), await duckDb.query(sql)];
    expect(expected.flat().filter((value) => value !== null).length).toBeGreaterThan(0);
    expect(actual).toEqual(roundedLike(expected, actual));
  },
);
