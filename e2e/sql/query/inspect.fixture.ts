/** Tables to query, and ways to watch a query run. */
import { readFileSync } from 'node:fs';
import { eventually } from '../../playground.fixture.ts';

/** The statements of a file whose comments are whole lines. */
export function statementsIn(path) {
  const text = readFileSync(path, 'utf8').replaceAll(/^--.*/gm, '');
  return text
    .split(';')
    .map((statement) => statement.trim())
    .filter(Boolean);
}

/** Ten values of `name`, `rows` of `id` and `scrambled`, and a `skewed` that is 0 in nine rows of ten. */
export async function createNumbers(client, table, rows) {
  await client.query(`CREATE TABLE ${table} (id INT PRIMARY KEY, scrambled INT, skewed INT, name VARCHAR(20))`);
  await client.query(`INSERT INTO ${table}
    WITH RECURSIVE n (i) AS (SELECT 0 UNION ALL SELECT i + 1 FROM n WHERE i < 199)
    SELECT id, id * 7919 % ${rows}, IF(id % 10, 0, id), CONCAT('name', id % 10)
    FROM (SELECT 200 * a.i + b.i AS id FROM n a, n b) ids WHERE id < ${rows}`);
}

/** The lines of EXPLAIN ANALYZE. */
export async function analyzed(client, sql) {
  const rows = await client.rows(`EXPLAIN ANALYZE ${sql}`);
  return rows.map(([id, estimated, actual, task, , , , , disk]) => ({
    name: /[A-Z][A-Za-z_]*[a-zA-Z]/.exec(id)[0],
    estimated: Number(estimated),
    actual: Number(actual),
    task,
    spilled: disk !== 'N/A',
  }));
}

/** The IDs of a scan that stands still after its first page while `disturb` runs. */
export async function scanThrough(connect, table, direction, disturb) {
  const [reader, keeper] = [await connect(), await connect()];
  await keeper.query("DO GET_LOCK('gate', 0)");
  const scan = reader.rows(
    `SELECT id, GET_LOCK('started', 0), GET_LOCK('gate', 100) FROM (SELECT id FROM ${table} ORDER BY id ${direction} LIMIT 1000000) ids`,
  );
  await eventually(async () => (await keeper.value("SELECT IS_FREE_LOCK('started')")) === '0');
  await disturb(keeper);
  await keeper.end();
  const rows = await scan;
  await reader.query('DO RELEASE_ALL_LOCKS()');
  await reader.end();
  return rows.map(([id]) => Number(id));
}

/** Returns once every replica has been built. */
export async function replicateToTiflash(client, tables, count) {
  for (const table of tables) await client.query(`ALTER TABLE ${table} SET TIFLASH REPLICA ${count}`);
  const ready =
    'SELECT COUNT(*) FROM information_schema.tiflash_replica WHERE available AND progress = 1 AND table_name IN (?)';
  await eventually(
    async () => Number((await client.query({ sql: ready, rowsAsArray: true }, [tables]))[0][0][0]) === tables.length,
    600_000,
  );
}
