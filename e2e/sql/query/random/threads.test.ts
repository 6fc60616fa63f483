/** TiFlash's threads give the rows and the errors that TiKV gives. They need a real process. */
import { afterAll, beforeAll, expect, test } from 'vitest';
import { metricTotal } from '../../../bench/support/figures.ts';
import { eventually, startTestPlayground } from '../../../playground.fixture.ts';
import { connect } from '../../sql.fixture.ts';
import { createNumbers, replicateToTiflash } from '../inspect.fixture.ts';
import { Dice } from './dice.fixture.ts';
import { comparable, randomQuery, randomValues, render } from './queries.fixture.ts';
import { createTables, randomWrites, TABLES } from './tables.fixture.ts';

const playground = await startTestPlayground({
  tikv: 1,
  tiflash: 1,
  set: {
    'tiflash.profiles.default.max_threads': 2,
    'tiflash.profiles.default.min_rows_for_threads': 1,
    'tiflash.profiles.default.dt_segment_stable_pack_rows': 64,
    'tiflash.profiles.default.dt_segment_delta_limit_rows': 16,
    'tiflash.profiles.default.max_memory_usage_for_all_queries': '400KiB',
  },
});
const [rows, columns] = await Promise.all([connect(playground.port), connect(playground.port)]);
const dice = new Dice(2);
const metric = (series) => metricTotal([playground.server('tiflash-0').statusAddress], series);
const fragments = () => metric(/^tiflash_worker_fragments_total/);

beforeAll(async () => {
  for (const statement of createTables(dice)) await rows.query(statement);
  await createNumbers(rows, 'numbers', 20_000);
  await rows.query('CREATE TABLE boxed (id INT PRIMARY KEY, j JSON, d DECIMAL(30,4), t DATETIME(3))');
  await rows.query(`INSERT INTO boxed VALUES (1, '{"a": [1]}', 12345678901234567890.1234, '2020-01-01 00:00:00.001')`);
  await replicateToTiflash(rows, [...Object.keys(TABLES), 'numbers', 'boxed'], 1);
  await eventually(async () => (await metric(/^tiflash_storage_rows\{type="stable"/)) >= 20_000);
  await rows.query("SET tidb_isolation_read_engines = 'tikv'");
  await columns.query("SET tidb_isolation_read_engines = 'tiflash'");
});

afterAll(() => {
  for (const client of [rows, columns]) client.destroy();
  return playground.stop();
});

test('for random queries, before and after writes', async () => {
  const before = await fragments();
  for (let round = 0; round < 60; round++) {
    if (round === 30) for (const statement of randomWrites(dice)) await rows.query(statement);
    const query = randomQuery(dice);
    const sql = render(query, { values: randomValues(dice, query) });
    expect(comparable(await columns.rows(sql), query), sql).toEqual(comparable(await rows.rows(sql), query));
  }
  expect(await fragments()).toBeGreaterThan(before + 30);
});

test.each([
  'SELECT COUNT(*), SUM(scrambled), MAX(name) FROM numbers',
  'SELECT name, AVG(skewed) FROM numbers GROUP BY name ORDER BY name',
  'SELECT id FROM numbers ORDER BY scrambled DESC LIMIT 3',
  'SELECT COUNT(*) FROM (SELECT name FROM numbers LIMIT 700) some_rows',
  'SELECT COUNT(*), SUM(id) FROM numbers WHERE name = "none"',
  'SELECT * FROM boxed',
  'SELECT COUNT(*) FROM numbers WHERE id * 1000000000000000 > 0',
])('with a scan divided among them: %s', async (sql) => {
  const answer = (client) => client.rows(sql).catch((error) => error.errno);
  const before = await fragments();
  expect(await answer(columns)).toEqual(await answer(rows));
  expect(await fragments()).toBe(before + 2);
});

test('a warning from a thread reaches the client', async () => {
  await columns.query('SELECT COUNT(*) FROM numbers WHERE 1 / (scrambled - 19999) > 0');
  expect(await columns.rows('SHOW WARNINGS')).toEqual([['Warning', '1365', 'Division by 0']]);
});

test('the threads share one limit on memory, and give back what a query held', async () => {
  await expect(columns.query('SELECT scrambled, COUNT(*) FROM numbers GROUP BY 1')).rejects.toThrow(
    'max_memory_usage_for_all_queries',
  );
  const fitting = 'SELECT COUNT(*) FROM numbers GROUP BY scrambled % 2500';
  await eventually(async () => (await columns.rows(fitting)).length === 2500);
});
