/** TiFlash's storage, read directly and compared with TiKV's at the same timestamp. */
import { expect, test, vi } from 'vitest';
import { prefixRange } from '../../components/lib/codec/bytes.ts';
import { recordPrefix } from '../../components/lib/codec/table-key.ts';
import { OBJECTS, readAllJson } from '../../components/lib/schema/catalog-keys.ts';
import { pairDecoder, recordSource } from '../../components/lib/schema/pair-source.ts';
import type { TableInfo } from '../../components/lib/schema/table-info.ts';
import { cellReader } from '../../components/tiflash/columns/cells.ts';
import { cellAt } from '../../components/tiflash/columns/vector.ts';
import { type CalmCluster, calmly } from './calm-cluster.fixture.ts';
import { bootTidbGateway, type Gateway } from './clients.ts';
import { SMALL_TREE } from './scenario.ts';

const OPTIONS = { settings: { ...SMALL_TREE, 'tikv.raftstore.raft-log-gc-threshold': 1 } };

async function start(cluster: CalmCluster, definition: string) {
  cluster.addTiflash();
  cluster.add('tidb', (host, name) => bootTidbGateway(host, name, cluster.pdNames));
  await cluster.settle(() => cluster.servers.size < cluster.names().length && 'a server has not started');
  const { query } = await (cluster.servers.get('tidb-0') as Gateway).connect();
  await query(`CREATE TABLE t ${definition}`);
  const definitionAt = async (ts: bigint) =>
    (await readAllJson<TableInfo>(cluster.kv.snapshot(ts), OBJECTS.range)).find(
      ({ name }) => name === 't',
    ) as TableInfo;

  const replicate = async () => {
    await query('ALTER TABLE t SET TIFLASH REPLICA 1');
    await cluster.sleep(8000);
    await cluster.rest();
  };

  /** Returns how many rows there are. */
  const expectSame = async (at?: bigint) => {
    const ts = at ?? (await cluster.kv.timestamp());
    const table = await definitionAt(ts);
    const columnIds = table.columns.map(({ id }) => id);
    const decode = pairDecoder(recordSource(table, columnIds));
    const readers = table.columns.map(({ type }) => cellReader(type));
    const [rows, columns] = [[], []] as unknown[][];
    for (const { id: tableId } of table.partitioning?.partitions ?? [table]) {
      const range = prefixRange(recordPrefix(tableId));
      for await (const page of cluster.kv.snapshot(ts).scan(range))
        rows.push(...page.map(([key, value]) => decode(key, value)));
      const scan = await cluster.columnStores[0].reads.open({ tableId, ranges: [range], ts, columnIds });
      for await (const { rows: count, vectors, selection } of scan.batches()) {
        for (const row of selection ?? Array(count).keys())
          columns.push(vectors.map((vector, at) => readers[at](cellAt(vector, row))));
      }
      scan.close();
    }
    const byFirstColumn = (left: unknown, right: unknown) => String(left).localeCompare(String(right));
    expect(columns.sort(byFirstColumn)).toEqual(rows.sort(byFirstColumn));
    return rows.length;
  };
  return { query, replicate, expectSame };
}

const ALL_TYPES = `b BIGINT UNSIGNED, c DECIMAL(10,2), d DECIMAL(40,5), e DOUBLE, f FLOAT, g DATE, h DATETIME(6), i TIMESTAMP NULL,
  j TIME(3), k YEAR, l ENUM('x','y'), m SET('p','q'), n BIT(64), o JSON, p BLOB, q VARCHAR(400) COLLATE utf8mb4_general_ci`;
const values = (id: number) =>
  id % 5 === 0
    ? `('${id}'${', NULL'.repeat(16)})`
    : `('${id}', 18446744073709551615 - ${id}, -${id}.25, ${id}e30, ${id}/7, 1.5, '2020-01-0${id % 5}', '2021-02-03 04:05:06.${id}', '2022-01-01',
      '-12:00:00.5', 2001, 'y', 'p,q', ${id} << 55, '{"a": [${id}]}', X'00ff', REPEAT('é', ${(id % 4) * 100}))`;
const insert = (from: number, to: number) =>
  `INSERT INTO t VALUES ${Array.from({ length: to - from }, (_, at) => values(from + at))}`;

test.each([
  ['an integer key', `(a INT PRIMARY KEY, ${ALL_TYPES})`],
  ['no key', `(a INT, ${ALL_TYPES})`],
  ['a text key', `(a VARCHAR(9) COLLATE utf8mb4_general_ci PRIMARY KEY, ${ALL_TYPES})`],
  ['partitions', `(a INT PRIMARY KEY, ${ALL_TYPES}) PARTITION BY HASH (a) PARTITIONS 3`],
])('every column type arrives by snapshot and by log, in a table with %s', (_name, definition) =>
  calmly(OPTIONS, async (cluster) => {
    const { query, replicate, expectSame } = await start(cluster, definition);
    await query(insert(0, 40));
    await query('UPDATE t SET c = c + 1 WHERE a % 2 = 0');
    await replicate();
    const before = await cluster.kv.timestamp();
    await query(insert(40, 70));
    await query("UPDATE t SET q = REPEAT('z', 300) WHERE a % 3 = 0");
    await query('DELETE FROM t WHERE a % 7 = 0');
    expect([await expectSame(), await expectSame(before)]).toEqual([60, 40]);
    await cluster.sleep(10_000);
    expect([await expectSame(), await expectSame(before)]).toEqual([60, 40]);
  })(),
);

test(
  'a column is learned with its first row, and one that is dropped stays for older snapshots',
  calmly(OPTIONS, async (cluster) => {
    const { query, replicate, expectSame } = await start(cluster, '(a INT PRIMARY KEY, b INT)');
    await query('INSERT INTO t VALUES (1, 1), (2, 2)');
    await replicate();
    await query('ALTER TABLE t ADD COLUMN c DECIMAL(5,2) NOT NULL DEFAULT 7.5');
    await query('INSERT INTO t VALUES (3, 3, 3)');
    const before = await cluster.kv.timestamp();
    await query('ALTER TABLE t DROP COLUMN b');
    await query('ALTER TABLE t MODIFY c VARCHAR(9)');
    await cluster.sleep(15_000);
    expect([await expectSame(), await expectSame(before)]).toEqual([3, 3]);
  }),
);

test(
  'a dead TiFlash slows no commit, and replays the log for what it had not saved',
  calmly(OPTIONS, async (cluster) => {
    const { query, replicate, expectSame } = await start(cluster, '(a INT PRIMARY KEY, b TEXT)');
    await replicate();
    await query("INSERT INTO t VALUES (1, REPEAT('x', 500))");
    await expectSame();
    expect(cluster.columnStores[0].store.tree.unsavedBytes).toBeGreaterThan(0);
    cluster.crash('tiflash-0');
    const beganMs = cluster.nowMs;
    await query("INSERT INTO t VALUES (2, 'y')");
    expect(cluster.nowMs - beganMs).toBeLessThan(20);
    cluster.start('tiflash-0');
    await cluster.sleep(3000);
    expect(await expectSame()).toBe(2);
  }),
);

test(
  'a replica is not available until its snapshot is installed, however long that takes',
  calmly(OPTIONS, async (cluster) => {
    const { query } = await start(cluster, '(a INT PRIMARY KEY)');
    const status = () => query('SELECT available FROM information_schema.tiflash_replica');
    await query('INSERT INTO t VALUES (1)');
    const stall = vi.spyOn(cluster.columnStores[0].store, 'admit').mockImplementation(() => cluster.sleep(100));
    await query('ALTER TABLE t SET TIFLASH REPLICA 1');
    await cluster.sleep(30_000);
    expect(stall).toHaveBeenCalled();
    expect(await status()).toEqual([['0']]);
    stall.mockRestore();
    await cluster.sleep(8000);
    expect(await status()).toEqual([['1']]);
  }),
);

test(
  'a replica that is no longer wanted goes, with its files',
  calmly(OPTIONS, async (cluster) => {
    const { query, replicate } = await start(cluster, `(a INT PRIMARY KEY, ${ALL_TYPES})`);
    await query(insert(0, 40));
    await replicate();
    const { files } = cluster.world.machine('tiflash-0');
    expect(files.size).toBeGreaterThan(0);
    await query('ALTER TABLE t SET TIFLASH REPLICA 0');
    await cluster.sleep(15_000);
    expect([cluster.columnStores[0].raftstore.replicas.size, files.size]).toEqual([0, 0]);
  }),
);
