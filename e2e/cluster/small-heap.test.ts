/** Statements that need more memory than a real TiDB process has. */
import { afterAll, expect, test } from 'vitest';
import { eventually, startTestPlayground } from '../playground.fixture.ts';

const playground = await startTestPlayground({ tikv: 1 });
afterAll(() => playground.stop());
const [node, ...args] = playground.server('tidb-0').command;
await playground.kill('tidb-0', 'SIGTERM');
playground.start('tidb-0', [node, '--max-old-space-size=160', '--max-semi-space-size=4', ...args]);
const client = await eventually(() => playground.connect({ database: 'test', rowsAsArray: true }));
afterAll(() => client.destroy());
await client.query('CREATE TABLE n (i INT PRIMARY KEY)');
await client.query(`INSERT INTO n VALUES ${Array.from({ length: 1000 }, (_, i) => `(${i})`)}`);
await client.query('SET group_concat_max_len = 4000000000, cte_max_recursion_depth = 10000');

const WIDE = 'SELECT a.i, b.i AS j, CONCAT(MD5(a.i), HEX(REPEAT(b.i, 100))) AS s FROM n a, n b';

test('groups under a case-insensitive collation spill before their keys fill the heap', async () => {
  const groups = `SELECT s COLLATE utf8mb4_general_ci AS c FROM (${WIDE} WHERE a.i < 40) t GROUP BY c`;
  expect((await client.query(`SELECT COUNT(*) FROM (${groups}) g`))[0]).toEqual([[40_000]]);
});

test.each([
  ['one window partition', `SELECT MAX(s) OVER (), s FROM (${WIDE}) t`],
  ['an ordered GROUP_CONCAT', `SELECT LENGTH(GROUP_CONCAT(s ORDER BY j)) FROM (${WIDE}) t`],
  [
    'a recursive UNION',
    `WITH RECURSIVE r (round, s) AS (SELECT i - i, CONCAT(i, REPEAT('x', 500)) FROM n
      UNION SELECT round + 1, REVERSE(s) FROM r WHERE round < 5000) SELECT COUNT(*) FROM r`,
  ],
])('%s that cannot fit fails by itself, and the server goes on', async (_name, sql) => {
  await expect(client.query(sql)).rejects.toMatchObject({ errno: 8176 });
  expect((await client.query('SELECT COUNT(*) FROM n'))[0]).toEqual([[1000]]);
});
