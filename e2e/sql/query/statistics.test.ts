import { afterAll, describe, expect, test } from 'vitest';
import { eventually } from '../../playground.fixture.ts';
import { startSqlCluster } from '../sql.fixture.ts';
import { analyzed, createNumbers } from './inspect.fixture.ts';

const cluster = await startSqlCluster({ servers: 2 });
const [client, other] = await Promise.all(cluster.servers.map((server) => server.connect()));
await client.query('SET GLOBAL tidb_enable_auto_analyze = OFF');

afterAll(async () => {
  await Promise.all([client.end(), other.end()]);
  await cluster.stop();
});

const estimateOf = async (connection, sql) => Number((await connection.rows(`EXPLAIN ${sql}`))[0][1]);

test('estimates from a sample are within a quarter of the truth', async () => {
  await createNumbers(client, 'sampled', 24_000);
  await client.query('ANALYZE TABLE sampled');
  const conditions = [
    'skewed = 0',
    'skewed > 0',
    'skewed = 770',
    'scrambled BETWEEN 1000 AND 1999',
    "name IN ('name1', 'name2')",
    "name LIKE '%3'",
    'scrambled % 3 = 0',
  ];
  const groupings = ['name', 'scrambled'].map((column) => `SELECT DISTINCT ${column} FROM sampled`);
  for (const sql of [...conditions.map((condition) => `SELECT id FROM sampled WHERE ${condition}`), ...groupings]) {
    const [{ estimated, actual }] = await analyzed(client, sql);
    expect(Math.abs(estimated / actual - 1), sql).toBeLessThan(0.25);
  }
});

test('every server learns the row count of a table that was never analyzed', async () => {
  await createNumbers(client, 'counted', 300);
  await client.query('DELETE FROM counted WHERE id < 100');
  await client.query('BEGIN');
  await client.query('DELETE FROM counted');
  await client.query('ROLLBACK');
  expect(await estimateOf(client, 'SELECT * FROM counted')).toBe(200);
  await eventually(async () => (await estimateOf(other, 'SELECT * FROM counted')) === 200);
});

describe('a prepared statement', () => {
  async function run(sql, ...values) {
    const [rows] = await client.execute({ sql, typeCast: (_, next) => next() }, values);
    return { rows, cached: (await client.value('SELECT @@last_plan_from_cache')) === '1' };
  }

  test('is planned again after its table or its statistics change, and only then', async () => {
    await createNumbers(client, 'cached', 300);
    const sql = 'SELECT * FROM cached WHERE scrambled = ?';
    const changesPlan = async (statement) => {
      await client.query(statement);
      const { cached } = await run(sql, 0);
      expect((await run(sql, 119)).cached).toBe(true);
      return !cached;
    };
    expect(await run(sql, 119)).toEqual({ rows: [[1, 119, 0, 'name1']], cached: false });
    expect(await changesPlan('CREATE TABLE unrelated (id INT)')).toBe(false);
    expect(await changesPlan('INSERT INTO cached (id) VALUES (300)')).toBe(false);
    expect(await changesPlan('ANALYZE TABLE cached')).toBe(true);
    expect(await changesPlan('CREATE INDEX k ON cached (scrambled)')).toBe(true);
    expect(await changesPlan('DELETE FROM cached WHERE id > 10')).toBe(true);
    expect(await changesPlan('ALTER TABLE cached DROP INDEX k, DROP COLUMN skewed')).toBe(true);
    expect(await run(sql, 119)).toEqual({ rows: [[1, 119, 'name1']], cached: true });
  });

  test('takes its LIMIT, and the types of its values, from each execution', async () => {
    await createNumbers(client, 'limited', 5);
    const sql = 'SELECT id FROM limited WHERE id > ? ORDER BY scrambled LIMIT ?';
    expect((await run(sql, 0, 1)).rows).toEqual([[4]]);
    expect(await run(sql, 1.5, 9)).toEqual({ rows: [[4], [3], [2]], cached: true });
    expect((await run(sql, '3', 2)).rows).toEqual([[4]]);
    expect((await run(sql, null, 2)).rows).toEqual([]);
    await expect(run(sql, 0, -1)).rejects.toMatchObject({ errno: 1210 });
  });
});

test('a table that has changed much is analyzed without being asked, for every server', async () => {
  await createNumbers(client, 'automatic', 2000);
  const sql = 'SELECT * FROM automatic WHERE skewed = 0';
  expect(await estimateOf(client, sql)).toBeLessThan(100);
  await client.query('SET GLOBAL tidb_enable_auto_analyze = ON');
  for (const connection of [client, other]) await eventually(async () => (await estimateOf(connection, sql)) === 1801);
});
