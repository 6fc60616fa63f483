/** Past each stated limit there is an error that names it, nothing is written, and the server goes on. */
import { afterAll, expect, test } from 'vitest';
import { KvClient } from '../../components/lib/kv-client/kv-client.ts';
import { eventually } from '../playground.fixture.ts';
import { startSqlCluster } from './sql.fixture.ts';

const cluster = await startSqlCluster({ config: { maxConnections: 3 } });
const connection = await cluster.connect();
afterAll(() => cluster.stop());
await connection.query('CREATE TABLE t (id INT PRIMARY KEY, body LONGBLOB)');

test('a row over 6 MiB', async () => {
  expect(await connection.errno("INSERT INTO t VALUES (1, ''), (2, REPEAT('x', 6 << 20))")).toBe(8025);
  expect(await connection.value('SELECT COUNT(*) FROM t')).toBe('0');
});

test('a transaction over its limit loses the statement that passed it', async () => {
  const client = cluster.storage.connect();
  const server = await cluster.addServer({
    ...client,
    kv: new KvClient(client.host, client.pd, { entryBytes: 50_000, transactionBytes: 100_000 }),
  });
  const limited = await server.connect();
  await limited.query('BEGIN');
  await limited.query("INSERT INTO t VALUES (1, REPEAT('x', 40000))");
  expect(await limited.errno("INSERT INTO t VALUES (2, REPEAT('x', 40000)), (3, REPEAT('x', 40000))")).toBe(8004);
  expect(await limited.rows('SELECT id FROM t')).toEqual([['1']]);
  await server.stop();
});

test('the longest key of a definition fits, but not with an index entry around it', async () => {
  await connection.query('CREATE TABLE wide (k VARBINARY(3072) PRIMARY KEY, v VARBINARY(3072), KEY (v))');
  await connection.query("INSERT INTO wide VALUES (REPEAT('k', 3072), NULL)");
  expect(await connection.errno('UPDATE wide SET v = k')).toBe(1071);
});

test.each([
  ['parentheses', `SELECT ${'('.repeat(100_000)}1${')'.repeat(100_000)}`],
  ['subqueries', `SELECT ${'(SELECT '.repeat(10_000)}1${')'.repeat(10_000)}`],
  ['operators', `SELECT 1${' + 1'.repeat(100_000)}`],
  ['negations', `SELECT ${'NOT '.repeat(100_000)}1`],
  ['joins', `SELECT 1 FROM t${' JOIN t USING (id)'.repeat(10_000)}`],
])('%s nested too deeply', async (_, sql) => {
  expect(await connection.errno(sql)).toBe(1436);
});

test('a packet over 16 MiB passes, and one over max_allowed_packet ends the connection', async () => {
  const other = await cluster.connect();
  const text = 'x'.repeat(17 << 20);
  expect(await other.value(`SELECT '${text}' AS v`).then((value) => value === text)).toBe(true);
  await other.query('SET max_allowed_packet = 1024');
  expect(await other.errno(`SELECT '${text.slice(0, 2000)}'`)).toBe(1153);
  await eventually(async () => (await connection.rows('SHOW PROCESSLIST')).length === 1);
});

test('connections, and wait_timeout', async () => {
  const others = [await cluster.connect(), await cluster.connect()];
  await expect(cluster.connect()).rejects.toMatchObject({ errno: 1040 });
  await others[0].query('SET wait_timeout = 1');
  await eventually(() => cluster.connect());
});
