/** Servers that use several cores, as real processes. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { eventually, startTestPlayground } from '../playground.fixture.ts';

const playground = await startTestPlayground({
  tikv: 1,
  set: {
    'tidb.performance.max-procs': 3,
    'tidb.instance.max_connections': 30,
    'tikv.readpool.unified.max-thread-count': 1,
  },
});
const clients = await Promise.all(
  Array.from({ length: 30 }, () => playground.connect({ database: 'test', rowsAsArray: true })),
);
afterAll(() => {
  for (const client of clients) client.destroy();
  return playground.stop();
});

const rows = async (client, sql) => (await client.query(sql))[0].map((row) => row.map(String));
async function metric(server, name) {
  const text = await (await fetch(`http://${playground.server(server).statusAddress}/metrics`)).text();
  return Number(new RegExp(`^${RegExp.escape(name)} (.*)$`, 'm').exec(text)?.[1]);
}

test.runIf(process.platform === 'linux')("TiDB's workers share its clients, and its limit on them", async () => {
  // The high bits of a connection's ID name its worker.
  expect(new Set(clients.map(({ threadId }) => threadId >> 20)).size).toBeGreaterThan(1);
  await expect(playground.connect()).rejects.toMatchObject({ errno: 1040 });
});

test('every client sees one server', async () => {
  for (const client of clients) await client.query('SELECT 40 + 2');
  const ids = clients.map(({ threadId }) => String(threadId)).sort();
  for (const client of clients) {
    expect((await rows(client, 'SELECT id FROM information_schema.processlist')).flat().sort()).toEqual(ids);
  }
  const summary = "SELECT exec_count FROM information_schema.statements_summary WHERE digest_text = 'select ? + ?'";
  expect(await rows(clients[0], summary)).toEqual([['30']]);
  const servers = "SELECT COUNT(*) FROM information_schema.cluster_info WHERE type = 'tidb'";
  expect(await rows(clients[0], servers)).toEqual([['1']]);
  expect(await metric('tidb-0', 'tidb_server_connections')).toBe(30);
  expect(await metric('tidb-0', 'tidb_server_handle_query_duration_seconds_count{sql_type="Select"}')).toBeGreaterThan(
    60,
  );
});

test('auto-increment values rise across workers, and pass one that a client chose', async () => {
  await clients[0].query('CREATE TABLE counted (id TINYINT PRIMARY KEY AUTO_INCREMENT) AUTO_ID_CACHE 10');
  await clients[0].query('CREATE TABLE wide (id INT PRIMARY KEY AUTO_INCREMENT)');
  const given: number[] = [];
  for (const [at, client] of clients.entries()) {
    given.push(Number((await client.query(`INSERT INTO wide VALUES (${at === 10 ? 50 : 'NULL'})`))[0].insertId));
  }
  expect(given).toEqual(clients.map((_, at) => (at < 10 ? at + 1 : at + 40)));
  await clients[0].query('INSERT INTO counted VALUES (127)');
  for (const client of clients)
    await expect(client.query('INSERT INTO counted VALUES (NULL)')).rejects.toMatchObject({ errno: 1467 });
});

test('garbage collection spares a transaction on any worker', async () => {
  const reader = clients.reduce((last, client) => (client.threadId > last.threadId ? client : last));
  const other = clients.find((client) => client !== reader);
  await other.query('CREATE TABLE kept (id INT PRIMARY KEY, n INT)');
  await other.query('INSERT INTO kept VALUES (1, 1)');
  await reader.query('START TRANSACTION WITH CONSISTENT SNAPSHOT');
  await other.query('UPDATE kept SET n = 2');
  const rounds = () => readFileSync(join(playground.dir, 'tidb-0.log'), 'utf8').split('collected garbage').length;
  const before = rounds();
  await other.query("SET GLOBAL tidb_gc_life_time = '1s', GLOBAL tidb_gc_run_interval = '1s'");
  await eventually(() => rounds() > before + 2);
  expect(await rows(reader, 'SELECT n FROM kept')).toEqual([['1']]);
  await reader.query('COMMIT');
});

test("a long scan on TiKV's thread gives the same rows and errors", async () => {
  const [client] = clients;
  await client.query('CREATE TABLE many (id INT PRIMARY KEY, n BIGINT)');
  await client.query(`INSERT INTO many VALUES ${Array.from({ length: 10_000 }, (_, id) => `(${id}, ${id})`)}`);
  const offloaded = async () => (await metric('tikv-0', 'tikv_coprocessor_worker_pages_total')) || 0;
  await eventually(async () => {
    expect(await rows(client, 'SELECT COUNT(*), SUM(n) FROM many')).toEqual([['10000', '49995000']]);
    return (await offloaded()) > 0;
  });
  const before = await offloaded();
  const descending = await rows(client, 'SELECT n FROM many ORDER BY id DESC');
  expect(descending.flat()).toEqual(Array.from({ length: 10_000 }, (_, at) => String(9999 - at)));
  expect(await offloaded()).toBeGreaterThan(before);
  await expect(client.query('SELECT COUNT(*) FROM many WHERE n * 1000000000000000 > 0')).rejects.toMatchObject({
    errno: 1690,
  });
});
