/** TiFlash gives the rows that TiKV gives. Two stores have every table, so joins and groupings exchange rows. */
import { afterAll, beforeAll, expect, test } from 'vitest';
import { startSqlCluster } from '../../sql.fixture.ts';
import { replicateToTiflash } from '../inspect.fixture.ts';
import { Dice } from './dice.fixture.ts';
import { comparable, randomQuery, randomValues, render } from './queries.fixture.ts';
import { createTables, randomWrites, TABLES } from './tables.fixture.ts';

const SEED = Number(process.env.QUERY_SEED ?? 1);
const COUNT = Number(process.env.QUERY_COUNT ?? 200);

const settings = {
  'tiflash.profiles.default.dt_segment_stable_pack_rows': 16,
  'tiflash.profiles.default.dt_segment_delta_limit_rows': 16,
};
const cluster = await startSqlCluster({ tiflash: 2, settings });
const [rows, columns] = await Promise.all([cluster.connect(), cluster.connect()]);
const dice = new Dice(SEED);

beforeAll(async () => {
  for (const statement of createTables(dice)) await rows.query(statement);
  await rows.query(
    'CREATE TABLE wide (id INT PRIMARY KEY, i BIGINT, u BIGINT UNSIGNED, d DECIMAL(30,4), t DATETIME(3), c CHAR(3))',
  );
  await rows.query(`INSERT INTO wide VALUES (1, 9007199254740991, 1, 900719925474.0991, '2020-01-01', 'a'),
    (2, 9007199254740991, 2, 900719925474.0991, '2020-01-01', 'a'), (3, 3, 0, 0.0001, '2020-01-02', 'b'),
    (11, -9223372036854775807, 18446744073709551615, 12345678901234567890.1234, '2020-01-01 00:00:00.001', 'a'),
    (12, 3, 3, 3, NULL, NULL)`);
  await rows.query('SPLIT TABLE wide BY (10)');
  await rows.query('SPLIT TABLE by_int BY (5), (20)');
  await rows.query('SPLIT TABLE by_pair BY (4, 0)');
  await replicateToTiflash(rows, [...Object.keys(TABLES), 'wide'], 2);
  await rows.query("SET tidb_isolation_read_engines = 'tikv'");
  await columns.query("SET tidb_isolation_read_engines = 'tiflash'");
});

afterAll(async () => {
  await Promise.all([rows.end(), columns.end()]);
  await cluster.stop();
});

test('for random queries, before and after writes', { timeout: 120_000 + 1000 * COUNT }, async () => {
  const operators = new Set();
  for (let round = 0; round < COUNT; round++) {
    if (round === COUNT / 2) for (const statement of randomWrites(dice)) await rows.query(statement);
    const query = randomQuery(dice);
    const sql = render(query, { values: randomValues(dice, query) });
    const actual = await columns.rows(sql).catch((error) => expect.fail(`${error.message}\n${sql}`));
    expect(comparable(actual, query), sql).toEqual(comparable(await rows.rows(sql), query));
    for (const [id, , task, , info] of await columns.rows(`EXPLAIN ${sql}`)) {
      expect(task, sql).not.toBe('cop[tikv]');
      if (task === 'mpp[tiflash]') operators.add(/ExchangeType: (\w+)/.exec(info)?.[1] ?? /[A-Za-z]+/.exec(id)[0]);
    }
  }
  expect([...operators]).toEqual(
    expect.arrayContaining(['HashJoin', 'HashAgg', 'TopN', 'Union', 'Broadcast', 'HashPartition']),
  );
});

test.each([
  'SELECT SUM(i), SUM(u), SUM(d), AVG(d), SUM(d * d), MAX(t) FROM wide',
  'SELECT SUM(i + 2), SUM(d * 3), SUM(i * 0.5) FROM wide WHERE id < 10',
  'SELECT id, d / 3 * 3, i + d, u + 0.5 FROM wide WHERE i + 2 > 9007199254740992 OR d > i ORDER BY id',
  'SELECT t, COUNT(*), COUNT(c) FROM wide GROUP BY t ORDER BY t',
  'SELECT d, u > 2, COUNT(*) FROM wide GROUP BY 1, 2 ORDER BY 1, 2',
  'SELECT a.id, b.id FROM wide a JOIN wide b ON a.d = b.i OR a.id = 0 ORDER BY 1, 2',
  'SELECT a.id, b.id FROM wide a LEFT JOIN wide b ON a.d = b.u AND a.t <=> b.t ORDER BY 1, 2',
  'SELECT COUNT(*) FROM wide WHERE u - 1 > 0',
  'SELECT COUNT(*) FROM wide WHERE i * i > 0',
])('at the edges of exact arithmetic: %s', async (sql) => {
  const answer = (client) => client.rows(sql).catch((error) => error.errno);
  expect(await answer(columns)).toEqual(await answer(rows));
});
