/** The statements that show and shape the cluster. */
import { afterAll, expect, test } from 'vitest';
import { eventually } from '../playground.fixture.ts';
import { startSqlCluster } from './sql.fixture.ts';

const cluster = await startSqlCluster({ tikv: 3, servers: 2 });
const connection = await cluster.connect();
afterAll(() => cluster.stop());
await connection.query('CREATE TABLE t (id INT PRIMARY KEY, name VARCHAR(9), KEY (name))');
await connection.query("INSERT INTO t VALUES (1, 'a'), (300, 'n'), (900, 'z')");

test('SPLIT TABLE cuts rows and indexes where it is told, and SHOW TABLE REGIONS lists the parts', async () => {
  const id = await connection.value("SELECT tidb_table_id FROM information_schema.tables WHERE table_name = 't'");
  expect(await connection.value('SPLIT TABLE t BETWEEN (0) AND (1000) REGIONS 4')).toBe('3');
  const starts = (await connection.rows('SHOW TABLE t REGIONS')).map((row) => row[1]);
  expect(starts.slice(1)).toEqual([250, 500, 750].map((handle) => `t_${id}_r_${handle}`));
  expect(await connection.value("SPLIT TABLE t INDEX name BY ('m'), ('x')")).toBe('2');
  expect(await connection.rows('SHOW TABLE t INDEX name REGIONS')).toHaveLength(3);
  await connection.query('UPDATE t SET id = id + 200, name = UPPER(name)');
  await connection.query('ADMIN CHECK TABLE t');
  expect(await connection.errno('SPLIT TABLE t BETWEEN (5) AND (1) REGIONS 2')).toBe(8212);
  expect(await connection.errno('SPLIT TABLE t BETWEEN (0) AND (99999) REGIONS 1001')).toBe(8212);
  expect(await connection.errno('SPLIT TABLE t INDEX nope BY (1)')).toBe(1176);
});

test.each([
  ['k INT PRIMARY KEY', '(5), (-5)', ['`k` < -5', '`k` >= -5 AND `k` < 5', '`k` >= 5']],
  ['k INT', '(2)', ['`_tidb_rowid` < 2', '`_tidb_rowid` >= 2']],
  [
    'k CHAR(2), n INT DEFAULT 0, PRIMARY KEY (k, n)',
    "('5', 1), ('5', 2)",
    ["`k` < _utf8mb4 x'35'", "`k` >= _utf8mb4 x'35'"],
  ],
  ['k CHAR(2) COLLATE utf8mb4_general_ci PRIMARY KEY', "('5')", ['TRUE']],
])('SHOW TABLE RANGES divides the rows of (%s) as its Regions do', async (columns, points, predicates) => {
  await connection.query(`CREATE TABLE parted (${columns})`);
  await connection.query('INSERT INTO parted (k) VALUES (-5), (0), (5), (7)');
  await connection.query(`SPLIT TABLE parted BY ${points}`);
  expect((await connection.rows('SHOW TABLE parted RANGES')).flat()).toEqual(predicates);
  expect(
    await connection.rows(predicates.map((predicate) => `SELECT k FROM parted WHERE ${predicate}`).join(' UNION ALL ')),
  ).toHaveLength(4);
  await connection.query('DROP TABLE parted');
});

test('information_schema lists the servers and the stores', async () => {
  expect(
    await connection.rows('SELECT type, COUNT(*) FROM information_schema.cluster_info GROUP BY type ORDER BY type'),
  ).toEqual([
    ['pd', '1'],
    ['tidb', '2'],
    ['tikv', '3'],
  ]);
  const up =
    "SELECT COUNT(*) FROM information_schema.tikv_store_status WHERE store_state_name = 'Up' AND region_count > 0 AND capacity = '1TiB'";
  await eventually(async () => (await connection.value(up)) === '3');
});

test('follower reads see the latest commit', async () => {
  const reader = await cluster.servers[1].connect();
  await reader.query("SET tidb_replica_read = 'follower'");
  for (let id = 2000; id < 2010; id++) {
    await connection.query('INSERT INTO t VALUES (?, NULL)', [id]);
    expect(await reader.value('SELECT id FROM t WHERE id = ?', [id])).toBe(String(id));
    expect(await reader.value('SELECT MAX(id) FROM t')).toBe(String(id));
  }
});

test('statements and transactions are counted', async () => {
  await connection.errno('SELECT * FROM nope');
  const metrics = await cluster.servers[0].host.metrics.metrics();
  expect(metrics).toContain('tidb_server_execute_error_total{type="1146"} 1');
  expect(metrics).toContain('tidb_server_query_total{type="Update",result="OK"} 1');
  expect(metrics).toContain('tidb_server_connections 1');
  expect(metrics).toMatch(
    /tidb_session_transaction_duration_seconds_count\{txn_mode="optimistic",type="commit"\} [1-9]/,
  );
});
