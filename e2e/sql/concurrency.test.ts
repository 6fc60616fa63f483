/** What sessions on two servers do to each other, where a script's fixed order cannot show it. */
import { afterAll, afterEach, beforeEach, expect, test } from 'vitest';
import { KvError } from '../../components/lib/kv-client/errors.ts';
import { eventually } from '../playground.fixture.ts';
import { startSqlCluster } from './sql.fixture.ts';

const cluster = await startSqlCluster({ servers: 2 });
const [near, far] = cluster.servers;
const opened = [];
afterAll(() => cluster.stop());

async function connect(server = near) {
  opened.push(await server.connect());
  return opened.at(-1);
}

const admin = await near.connect();
beforeEach(async () => {
  await admin.query('DROP TABLE IF EXISTS child, t');
  await admin.query('CREATE TABLE t (id INT PRIMARY KEY, v INT, KEY (v))');
  await admin.query('INSERT INTO t VALUES (1, 0), (2, 0)');
});
afterEach(() => {
  for (const connection of opened.splice(0)) connection.destroy();
});

async function holding(sql, server = near) {
  const connection = await connect(server);
  await connection.query('BEGIN');
  await connection.query(sql);
  return connection;
}

/** Starts a statement, and returns once the server is running it. */
async function start(connection, sql, server = near) {
  const outcome = connection.errno(sql);
  await eventually(() => server.sql.instance.connections.find(connection.threadId).activity.text === sql);
  return { outcome };
}

const repeat = (count, task) => Promise.all(Array.from({ length: count }, (_, number) => task(number)));

test('no increment is lost, in autocommit or in transactions, by key or by scan', async () => {
  await repeat(8, async (number) => {
    const connection = await connect(cluster.servers[number % 2]);
    for (let round = 0; round < 10; round++) {
      if (number >= 4) await connection.query('BEGIN');
      await connection.query(`UPDATE t SET v = v + 1 WHERE ${round % 2 ? 'id = 1' : 'id + 0 = 1'}`);
      if (number >= 4) await connection.query('COMMIT');
    }
  });
  expect(await admin.value('SELECT v FROM t WHERE id = 1')).toBe('80');
  await admin.query('ADMIN CHECK TABLE t');
});

test('of concurrent upserts of one new key, one inserts and the others update', async () => {
  const counts = await repeat(6, async (number) => {
    const connection = await connect(cluster.servers[number % 2]);
    return (await connection.rows('INSERT INTO t VALUES (3, 1) ON DUPLICATE KEY UPDATE v = v + 1')).affectedRows;
  });
  expect(counts.sort()).toEqual([1, 2, 2, 2, 2, 2]);
  expect(await admin.value('SELECT v FROM t WHERE id = 3')).toBe('6');
});

test('a statement that waited for a lock sees the new row, and its side effects happen once', async () => {
  const holder = await holding('UPDATE t SET v = 5 WHERE id = 1');
  const waiter = await holding('SET @calls = 0');
  const { outcome } = await start(waiter, 'UPDATE t SET v = v + 100 WHERE (@calls := @calls + 1) > 0 AND v = 0');
  await holder.query('COMMIT');
  expect(await outcome).toBeUndefined();
  await waiter.query('COMMIT');
  expect(await waiter.rows('SELECT v, @calls <= 2 FROM t ORDER BY id')).toEqual([
    ['5', '1'],
    ['100', '1'],
  ]);
});

test.each([
  ['COMMIT', 1062],
  ['ROLLBACK', undefined],
])('an insert waits for an uncommitted one, and after %s gets %s', async (end, errno) => {
  const holder = await holding('INSERT INTO t VALUES (3, 0)', far);
  const { outcome } = await start(await connect(), 'INSERT INTO t VALUES (3, 1)');
  await holder.query(end);
  expect(await outcome).toBe(errno);
});

test('a deadlock across servers rolls back one whole transaction with 1213', async () => {
  const sides = [
    await holding('UPDATE t SET v = 1 WHERE id = 1'),
    await holding('UPDATE t SET v = 2 WHERE id = 2', far),
  ];
  const outcomes = await Promise.all(
    sides.map((side, at) => side.errno(`UPDATE t SET v = ${at + 1} WHERE id = ${2 - at}`)),
  );
  expect(outcomes.toSorted()).toEqual([1213, undefined]);
  for (const side of sides) await side.query('COMMIT');
  expect(await admin.rows('SELECT DISTINCT v FROM t')).toEqual([[String(outcomes.indexOf(undefined) + 1)]]);
});

test('a parent cannot be deleted from under a child that is being inserted', async () => {
  await admin.query('CREATE TABLE child (t_id INT, FOREIGN KEY (t_id) REFERENCES t (id))');
  const inserter = await holding('INSERT INTO child VALUES (1)', far);
  const deletion = await start(await connect(), 'DELETE FROM t WHERE id = 1');
  await inserter.query('COMMIT');
  expect(await deletion.outcome).toBe(1451);

  const deleter = await holding('DELETE FROM t WHERE id = 2', far);
  const insertion = await start(await connect(), 'INSERT INTO child VALUES (2)');
  await deleter.query('COMMIT');
  expect(await insertion.outcome).toBe(1452);
});

test('KILL QUERY from another server ends a lock wait and keeps the transaction', async () => {
  await holding('UPDATE t SET v = 1 WHERE id = 1');
  const victim = await holding('UPDATE t SET v = 7 WHERE id = 2', far);
  const { outcome } = await start(victim, 'DELETE FROM t', far);
  await admin.query(`KILL QUERY ${victim.threadId}`);
  expect(await outcome).toBe(1317);
  expect(await victim.value('SELECT v FROM t WHERE id = 2')).toBe('7');
  expect(await admin.errno('KILL 1')).toBe(1094);
});

test.each([
  ['KILL', (victim) => admin.query(`KILL ${victim.threadId}`)],
  ['a dropped connection', (victim) => victim.connection.stream.destroy()],
])('%s stops the statement and frees all that the session held', async (_, end) => {
  const victim = await connect(far);
  await victim.query('CREATE TEMPORARY TABLE scratch (x INT)');
  await victim.query("DO GET_LOCK('mine', 0)");
  await victim.query('BEGIN');
  await victim.query('UPDATE t SET v = 1');
  await start(victim, 'SELECT SLEEP(1000)', far);
  await end(victim);
  expect(await admin.rows("SELECT v, GET_LOCK('mine', 50) FROM t WHERE id = 1 FOR UPDATE")).toEqual([['0', '1']]);
  await admin.query('DO RELEASE_ALL_LOCKS()');
  await eventually(() => !far.sql.instance.catalog.current.tables().some(({ name }) => name === 'scratch'));
});

test('max_execution_time stops a query that computes, or waits for a lock', async () => {
  const connection = await connect();
  await connection.query('SET cte_max_recursion_depth = 1000000000');
  const endless =
    'WITH RECURSIVE c (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM c) SELECT /*+ MAX_EXECUTION_TIME(50) */ MAX(n) FROM c';
  expect(await connection.errno(endless)).toBe(3024);
  await holding('UPDATE t SET v = 1 WHERE id = 2');
  await connection.query('SET max_execution_time = 50');
  expect(await connection.errno('SELECT * FROM t FOR UPDATE')).toBe(3024);
  expect(await admin.errno('SELECT * FROM t WHERE id = 1 FOR UPDATE NOWAIT')).toBeUndefined();
});

test('LOCK TABLES on one server holds back another, and the commit of an earlier write too', async () => {
  const early = await holding('UPDATE t SET v = 1 WHERE id = 1', far);
  const locker = await connect();
  await locker.query('LOCK TABLES t WRITE');
  const waiting = [await start(early, 'COMMIT', far), await start(await connect(far), 'SELECT * FROM t', far)];
  expect(await locker.value('SELECT SUM(v) FROM t')).toBe('0');
  await locker.query('UNLOCK TABLES');
  expect(await Promise.all(waiting.map(({ outcome }) => outcome))).toEqual([undefined, undefined]);
  expect(await locker.value('SELECT SUM(v) FROM t')).toBe('1');
});

test('servers take auto-increment values in batches, or one by one with AUTO_ID_CACHE 1', async () => {
  const connections = [await connect(near), await connect(far)];
  const idsWith = async (column, options = '') => {
    await admin.query('DROP TABLE t');
    await admin.query(`CREATE TABLE t (id BIGINT ${column} PRIMARY KEY) ${options}`);
    for (const turn of [0, 1, 0, 1]) await connections[turn].query('INSERT INTO t VALUES ()');
    return (await admin.rows('SELECT id FROM t ORDER BY id')).map(([id]) => BigInt(id));
  };
  expect(await idsWith('AUTO_INCREMENT')).toEqual([1n, 2n, 30_001n, 30_002n]);
  expect(await idsWith('AUTO_INCREMENT', 'AUTO_ID_CACHE 1')).toEqual([1n, 2n, 3n, 4n]);
  const random = await idsWith('AUTO_RANDOM(15)');
  expect(new Set(random.map((id) => BigInt.asUintN(48, id)))).toEqual(new Set([1n, 2n, 30_001n, 30_002n]));
  expect(random.at(-1)).toBeGreaterThan(2n ** 48n);
});

test('a commit whose outcome is unknown closes the connection, and is not run again', async () => {
  const client = cluster.storage.connect();
  const server = await cluster.addServer(client);
  const connection = await connect(server);
  const begin = client.kv.begin.bind(client.kv);
  client.kv.begin = async (options) => {
    const transaction = await begin(options);
    const commit = transaction.commit.bind(transaction);
    transaction.commit = async (commitOptions) => {
      const timestamp = await commit(commitOptions);
      if (commitOptions?.validate) throw new KvError({ kind: 'undetermined' }, 'the answer was lost');
      return timestamp;
    };
    return transaction;
  };
  expect(await connection.errno('UPDATE t SET v = v + 1')).toBe('PROTOCOL_CONNECTION_LOST');
  expect(await admin.value('SELECT SUM(v) FROM t')).toBe('2');
  await server.stop();
});
