import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { eventually, startTestPlayground } from '../../../playground.fixture.ts';
import { freePort } from '../../sql.fixture.ts';
import { replicateToTiflash } from '../inspect.fixture.ts';
import { generateTpch, loadTpch, openDuckDb, queryTideline, roundedLike, TABLES, tpchQueries } from './tpch.fixture.ts';

/** At smaller scales some answer is empty, or the generator repeats a key. The benchmark checks larger ones. */
const SCALE = Number(process.env.TPCH_SCALE ?? 0.025);

const playground = await startTestPlayground({
  tikv: 1,
  tiflash: 1,
  set: { 'tikv.coprocessor.region-split-size': '4MiB' },
});
const connections = await Promise.all([0, 1].map(() => playground.connect({ database: 'test' })));
const folder = generateTpch(SCALE, join(playground.dir, 'tpch'));
const duckDb = await openDuckDb(folder);

beforeAll(() => loadTpch(connections, folder), 900_000);

afterAll(async () => {
  duckDb.close();
  for (const connection of connections) connection.destroy();
  await playground.stop();
});

/** This one runs its queries on threads. */
async function addSecondTiflash() {
  const [port, statusPort] = [await freePort(), await freePort()];
  const flags = [
    `--data-dir=${join(playground.dir, 'tiflash-1')}`,
    `--addr=127.0.0.1:${port}`,
    `--status-addr=127.0.0.1:${statusPort}`,
    '--set=profiles.default.max_threads=2',
    '--set=profiles.default.min_rows_for_threads=1',
  ];
  playground.start('tiflash-1', [...playground.server('tiflash-0').command, ...flags]);
  await eventually(async () => (await playground.pd('/stores')).body.stores.length === 3);
}

/** Makes every table readable from this many stores, and from no other engine. */
async function useTiflash(stores) {
  await replicateToTiflash(connections[0], TABLES, stores);
  await connections[0].query("SET tidb_isolation_read_engines = 'tiflash'");
}

describe.each([
  ['TiKV', async () => {}],
  ['one TiFlash store', () => useTiflash(1)],
  ['two TiFlash stores', () => addSecondTiflash().then(() => useTiflash(2))],
])('from %s', (_, prepare) => {
  beforeAll(prepare, 600_000);

  test.each(tpchQueries(SCALE).map((sql, at) => [at + 1, sql]))(
    'Q%i gives the rows that DuckDB gives',
    async (_, sql) => {
      const [actual, expected] = [await queryTideline(connections[0], sql), await duckDb.query(sql)];
      expect(expected.flat().filter((value) => value !== null).length).toBeGreaterThan(0);
      expect(actual).toEqual(roundedLike(expected, actual));
    },
  );
});
