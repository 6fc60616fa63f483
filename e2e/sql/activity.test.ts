/** Slow queries, summaries, lock waits and TRACE. */
import fastify from 'fastify';
import { afterAll, expect, test } from 'vitest';
import { registerStatusRoutes } from '../../components/tidb/status-routes.ts';
import { eventually } from '../playground.fixture.ts';
import { startSqlCluster } from './sql.fixture.ts';

const logged = [];
const cluster = await startSqlCluster({
  config: { slowThresholdMs: 3_600_000, slowLog: { warn: (fields) => logged.push(fields) } },
});
const connection = await cluster.connect();
afterAll(() => cluster.stop());
await connection.query('CREATE TABLE t (id INT PRIMARY KEY, name VARCHAR(9))');

test('statements that differ only in their values share a summary', async () => {
  await connection.query("INSERT INTO t VALUES (1, 'a')");
  await connection.query('insert into t values (2, NULL), (-3, "c") /* more */');
  await connection.execute('INSERT INTO t VALUES (?, ?)', [4, 'd']);
  await connection.errno("INSERT INTO t VALUES (1, 'a')");
  await connection.query(`INSERT INTO t VALUES ${Array.from({ length: 500 }, (_, id) => `(${id + 10}, '')`)}`);
  const summaries =
    "SELECT digest_text, schema_name, exec_count, sum_errors, sum_rows, max_latency > 0 FROM information_schema.statements_summary WHERE stmt_type = 'Insert'";
  expect(await connection.rows(summaries)).toEqual([['insert into t values ( ... )', 'test', '5', '1', '504', '1']]);
});

test('a slow query is logged and listed with its plan, for its own account alone', async () => {
  const slow = await cluster.connect();
  await slow.query("SELECT * FROM t WHERE name = 'fast'");
  await slow.query('SET tidb_slow_log_threshold = 20');
  const sql = 'SELECT SLEEP(0.03) FROM t WHERE id = 1';
  await slow.query(sql);
  const listed = await connection.rows(
    "SELECT query, query_time >= 0.02, conn_id, result_rows, plan FROM information_schema.slow_query WHERE query LIKE 'SELECT%'",
  );
  expect(listed).toEqual([[sql, '1', String(slow.threadId), '1', expect.stringContaining('Point_Get')]]);
  expect(logged.at(-1)).toMatchObject({ query: sql, user: 'root', database: 'test' });
  await connection.query('CREATE USER ann');
  const ann = await cluster.connect({ user: 'ann', database: undefined });
  expect(await ann.rows('SELECT * FROM information_schema.slow_query')).toEqual([]);
  expect(await ann.errno('SELECT * FROM information_schema.statements_summary')).toBe(1227);
});

test('a password reaches no log and no table', async () => {
  const admin = await cluster.connect();
  await admin.query('SET tidb_slow_log_threshold = 0');
  for (const sql of [
    "CREATE USER bo IDENTIFIED BY 'hunter2'",
    'ALTER USER bo IDENTIFIED BY "hunter2"',
    "SET PASSWORD FOR bo = 'hunter2'",
    "SET @text = 'ALTER USER bo IDENTIFIED BY ''hunter2'''",
    'PREPARE s FROM @text',
    'EXECUTE s',
    "PREPARE s FROM 'ALTER USER bo IDENTIFIED BY ''hunter2'''",
    "CREATE USER bo IDENTIFIED BY 'hunter2' oops",
  ]) {
    await admin.errno(sql);
  }
  const tables = await Promise.all(
    ['slow_query', 'statements_summary'].map((name) => connection.rows(`SELECT * FROM information_schema.${name}`)),
  );
  const everything = JSON.stringify([logged, tables]);
  expect(everything).toContain('create user bo identified by ?');
  expect(everything).not.toContain('hunter2');
});

test('data_lock_waits tells who waits for whom', async () => {
  const [holder, waiter] = [await cluster.connect(), await cluster.connect()];
  await holder.query('BEGIN');
  await holder.query('DELETE FROM t WHERE id = 1');
  const sql = "UPDATE t SET name = 'x' WHERE id = 1";
  const waiting = waiter.query(sql);
  await eventually(async () => {
    const waits = await connection.rows(
      'SELECT table_name, waiting_conn_id, holding_conn_id, waiting_query FROM information_schema.data_lock_waits',
    );
    expect(waits).toEqual([['t', String(waiter.threadId), String(holder.threadId), sql]]);
  });
  await holder.query('ROLLBACK');
  await waiting;
});

test('TRACE runs the statement, and shows what the other servers did for it', async () => {
  const spans = await connection.rows("TRACE INSERT INTO t VALUES (5, 'e')");
  expect(spans[0][0]).toBe('TRACE');
  expect(spans.map(([operation]) => operation).join('\n')).toMatch(/─.*prewrite.*─.*append/is);
  expect(await connection.value('SELECT name FROM t WHERE id = 5')).toBe('e');
  expect((await connection.rows('TRACE SELECT COUNT(*) FROM t')).join('\n')).toMatch(/coprocess/i);
});

test('the status port answers a SELECT from information_schema, and nothing else', async () => {
  const app = fastify();
  registerStatusRoutes(app, cluster.servers[0].sql);
  const ask = async (sql, login = 'root:') => {
    const response = await app.inject({
      method: 'POST',
      url: '/dashboard/query',
      payload: { sql },
      headers: { authorization: `Basic ${btoa(login)}` },
    });
    return response.statusCode === 200 ? response.json().rows : (response.json().code ?? response.statusCode);
  };
  const names = 'SELECT table_name FROM information_schema.tables';
  expect([await ask(names), await ask(names, 'ann:'), await ask(names, 'ann:wrong')]).toEqual([[['t']], [], 401]);
  expect([await ask('SELECT * FROM test.t'), await ask('DROP TABLE test.t')]).toEqual([1235, 1235]);
});
