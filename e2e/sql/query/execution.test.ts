import { afterAll, beforeAll, describe, expect, test, vi } from 'vitest';
import { eventually } from '../../playground.fixture.ts';
import { startSqlCluster } from '../sql.fixture.ts';
import { analyzed, createNumbers, scanThrough } from './inspect.fixture.ts';

const ROWS = 10_000;
const IDS = Array.from({ length: ROWS }, (_, id) => id);

const cluster = await startSqlCluster();
const client = await cluster.connect();

beforeAll(async () => {
  await createNumbers(client, 't', ROWS);
  await client.query('SPLIT TABLE t BY (1000), (2000), (3000)');
});

afterAll(async () => {
  await client.end();
  await cluster.stop();
});

describe('the stores', () => {
  // A store scans each of these Regions in one turn. A longer scan sends a further page whenever it runs out of time.
  beforeAll(async () => {
    await createNumbers(client, 'quartered', 1000);
    await client.query('SPLIT TABLE quartered BY (250), (500), (750)');
  });

  const sentBy = async (sql) => (await analyzed(client, sql)).find(({ name }) => name === 'TableReader').actual;

  test('send one row for each Region of a filtered count', async () => {
    const sql = "SELECT COUNT(*) FROM quartered WHERE name = 'name3'";
    expect(await client.value(sql)).toBe('100');
    expect((await analyzed(client, sql)).map(({ name, task, actual }) => [name, task, actual])).toEqual([
      ['StreamAgg', 'root', 1],
      ['TableReader', 'root', 4],
      ['HashAgg', 'cop[tikv]', 4],
      ['Selection', 'cop[tikv]', 100],
      ['TableFullScan', 'cop[tikv]', 1000],
    ]);
  });

  test("send only each Region's groups, distinct values and top rows", async () => {
    expect(await sentBy('SELECT name, AVG(id) FROM quartered GROUP BY name')).toBe(4 * 10);
    expect(await sentBy('SELECT COUNT(DISTINCT name) FROM quartered')).toBe(4 * 10);
    expect(await sentBy('SELECT id FROM quartered ORDER BY scrambled LIMIT 3')).toBe(4 * 3);
  });

  test('stop scanning at a LIMIT', async () => {
    expect((await analyzed(client, 'SELECT name FROM t ORDER BY id DESC LIMIT 5')).at(-1).actual).toBe(5);
  });

  test('report their errors and warnings as TiDB does', async () => {
    expect(await client.errno('SELECT id FROM t WHERE id * 9223372036854775807 > 0')).toBe(1690);
    await client.query('SELECT id FROM t WHERE id < 1 AND name + 0 = 1');
    expect(await client.rows('SHOW WARNINGS')).toEqual([
      ['Warning', '1292', "Truncated incorrect DOUBLE value: 'name0'"],
    ]);
  });

  test.each(['ASC', 'DESC'])('resume a scan in %s order across splits, at its snapshot', async (direction) => {
    const table = `moving_${direction}`;
    await createNumbers(client, table, ROWS);
    const ids = await scanThrough(cluster.connect, table, direction, async (other) => {
      await other.query(`SPLIT TABLE ${table} BY (1), (4096), (5000), (9999)`);
      await other.query(`DELETE FROM ${table} WHERE id % 1000 = 0`);
    });
    expect(ids).toEqual(direction === 'ASC' ? IDS : IDS.toReversed());
  });
});

describe('past the memory quota', () => {
  /** Runs `work` under the quota, and requires that every scratch file has been closed by its end. */
  async function withQuota(bytes, work) {
    const { disk } = cluster.servers[0].host;
    const create = disk.createScratchFile;
    const closings = [];
    disk.createScratchFile = async (folder) => {
      const file = await create(folder);
      closings.push(vi.spyOn(file, 'close'));
      return file;
    };
    await client.query(`SET tidb_mem_quota_query = ${bytes}`);
    try {
      await work();
    } finally {
      disk.createScratchFile = create;
      await client.query('SET tidb_mem_quota_query = DEFAULT');
    }
    expect(closings.length).toBeGreaterThan(0);
    for (const close of closings) expect(close).toHaveBeenCalledOnce();
  }

  test.each([
    ['a sort, in several rounds of merging,', 'Sort', 10_000, 'SELECT id FROM t ORDER BY name DESC, -scrambled'],
    [
      'an aggregation',
      'HashAgg',
      200_000,
      'SELECT scrambled DIV 2, COUNT(*), AVG(id), GROUP_CONCAT(id ORDER BY id) FROM t GROUP BY 1 ORDER BY 1',
    ],
    ['a count of distinct values', 'HashAgg', 200_000, 'SELECT COUNT(DISTINCT scrambled), COUNT(*) FROM t'],
    [
      'a hash join',
      'HashJoin',
      200_000,
      'SELECT /*+ HASH_JOIN(b) */ a.id, b.id FROM t a LEFT JOIN t b ON a.id = b.scrambled + 5 ORDER BY 1',
    ],
    [
      'a hash join on one common key',
      'HashJoin',
      100_000,
      'SELECT a.id, COUNT(b.id) FROM t a LEFT JOIN t b ON a.skewed = b.skewed AND b.id % 7 = a.id WHERE a.id < 12 GROUP BY a.id ORDER BY 1',
    ],
    [
      'a NOT IN with NULLs',
      'HashJoin',
      200_000,
      'SELECT id, NULLIF(id, 1) * 500 NOT IN (SELECT NULLIF(scrambled, 0) FROM t) FROM t WHERE id < 40 ORDER BY 1',
    ],
    [
      'a common table',
      'TableReader',
      100_000,
      'WITH c AS (SELECT * FROM t) SELECT MAX(scrambled) FROM c UNION ALL SELECT SUM(id) FROM c',
    ],
  ])('%s spills, and gives the same rows', async (_, operator, quotaBytes, sql) => {
    const spillers = async () => (await analyzed(client, sql)).filter((line) => line.spilled).map((line) => line.name);
    const expected = await client.rows(sql);
    expect(await spillers()).toEqual([]);
    await withQuota(quotaBytes, async () => {
      expect(await client.rows(sql)).toEqual(expected);
      expect(await spillers()).toContain(operator);
    });
  });

  test('a statement that stops early or fails closes its scratch files', () =>
    withQuota(100_000, async () => {
      expect(await client.rows('SELECT /*+ HASH_JOIN(b) */ 1 FROM t a JOIN t b ON a.id = b.scrambled LIMIT 1')).toEqual(
        [['1']],
      );
      expect(await client.errno('SELECT id FROM t ORDER BY IF(id < 9000, id, id * 9223372036854775807)')).toBe(1690);
    }));
});

test('a query that computes without end lets others run, and can be killed', async () => {
  const busy = await cluster.connect();
  const id = await busy.value('SELECT CONNECTION_ID()');
  const outcome = busy.errno(
    "SELECT COUNT(*) FROM t a, t b, t c, (SELECT GET_LOCK('busy', 0) AS one) started WHERE a.id + b.id + c.id < one",
  );
  await eventually(async () => (await client.value("SELECT IS_FREE_LOCK('busy')")) === '0');
  for (const key of IDS.slice(0, 20))
    expect(await client.value('SELECT id FROM t WHERE id = ?', [key])).toBe(String(key));
  await client.query(`KILL QUERY ${id}`);
  expect(await outcome).toBe(1317);
  await busy.end();
});
