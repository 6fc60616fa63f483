import { afterAll, beforeAll, expect, test } from 'vitest';
import { eventually } from '../../playground.fixture.ts';
import { startSqlCluster } from '../sql.fixture.ts';
import { createNumbers, replicateToTiflash } from './inspect.fixture.ts';

const SUM = 'SELECT SUM(a.scrambled) FROM t a JOIN t b ON a.id = b.scrambled';
const EXPECTED_SUM = String((2999 * 3000) / 2);

const cluster = await startSqlCluster({ tiflash: 2 });
const client = await cluster.connect();

beforeAll(async () => {
  await createNumbers(client, 't', 3000);
  await createNumbers(client, 'rows_only', 10);
  await client.query('ANALYZE TABLE t');
  await client.query('SPLIT TABLE t BY (1000), (2000)');
  await replicateToTiflash(client, ['t'], 2);
});

afterAll(async () => {
  await client.end();
  await cluster.stop();
});

async function enginesOf(sql) {
  const lines = await client.rows(`EXPLAIN ${sql}`);
  return lines
    .filter(([, , , object]) => object !== '')
    .map(([, , task]) => (task === 'mpp[tiflash]' ? 'tiflash' : 'tikv'))
    .sort();
}

test('the planner picks an engine for each table by cost, unless a hint does', async () => {
  expect(await enginesOf('SELECT name, COUNT(*) FROM t GROUP BY name')).toEqual(['tiflash']);
  expect(await enginesOf('SELECT name FROM t WHERE id = 5')).toEqual(['tikv']);
  expect(await enginesOf('SELECT SUM(skewed) FROM t WHERE id < 20')).toEqual(['tikv']);
  expect(await enginesOf('SELECT COUNT(*) FROM t JOIN rows_only r ON r.scrambled = t.skewed')).toEqual([
    'tiflash',
    'tikv',
  ]);
  expect(await enginesOf('SELECT /*+ READ_FROM_STORAGE(TIKV[t]) */ COUNT(*) FROM t')).toEqual(['tikv']);
  expect(await enginesOf('SELECT /*+ READ_FROM_STORAGE(TIFLASH[t]) */ name FROM t WHERE id = 5')).toEqual(['tiflash']);
  expect(await enginesOf('SELECT name FROM t FOR UPDATE')).toEqual(['tikv']);
});

test("a query sees its snapshot, and its transaction's own writes", async () => {
  const other = await cluster.connect();
  const count = "SELECT /*+ READ_FROM_STORAGE(TIFLASH[t]) */ COUNT(*) FROM t WHERE name = 'new'";
  await client.query('START TRANSACTION WITH CONSISTENT SNAPSHOT');
  await other.query("UPDATE t SET name = 'new' WHERE id < 3");
  expect([await other.value(count), await client.value(count)]).toEqual(['3', '0']);
  await client.query("UPDATE t SET name = 'new' WHERE id = 2999");
  expect(await client.value(count)).toBe('1');
  await client.query('ROLLBACK');
  await other.end();
});

test('a replica follows its table through TRUNCATE, and is gone at count 0', async () => {
  const listed = () =>
    client.rows("SELECT replica_count, available FROM information_schema.tiflash_replica WHERE table_name = 'short'");
  await createNumbers(client, 'short', 5);
  expect(await client.errno('ALTER TABLE short SET TIFLASH REPLICA 3')).toBe(1105);
  await replicateToTiflash(client, ['short'], 1);
  await client.query('TRUNCATE TABLE short');
  await client.query('INSERT INTO short (id) VALUES (7)');
  await eventually(async () => String(await listed()) === '1,1');
  const read = 'SELECT /*+ READ_FROM_STORAGE(TIFLASH[short]) */ id FROM short';
  expect([await enginesOf(read), await client.rows(read), await client.rows('SHOW WARNINGS')]).toEqual([
    ['tiflash'],
    [['7']],
    [],
  ]);
  await client.query('ALTER TABLE short SET TIFLASH REPLICA 0');
  expect([await listed(), await enginesOf(read)]).toEqual([[], ['tikv']]);
});

test('a failed read moves to another replica, then to TiKV where that is allowed', async () => {
  const [first, second] = cluster.storage.columnStores.splice(0);
  const warnings = async () => (await client.rows('SHOW WARNINGS')).map(([, code]) => code);
  expect(await enginesOf(SUM)).toEqual(['tiflash', 'tiflash']);
  await first.halt();
  expect([await client.value(SUM), await warnings()]).toEqual([EXPECTED_SUM, []]);
  await second.halt();
  expect([await client.value(SUM), await warnings()]).toEqual([EXPECTED_SUM, ['9012']]);
  await client.query("SET tidb_isolation_read_engines = 'tiflash'");
  expect(await client.errno(SUM)).toBe(9012);
});
