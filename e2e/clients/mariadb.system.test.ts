/** Debian's MariaDB as the oracle, and its client programs and sysbench as users. */
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, describe, expect, test } from 'vitest';
import { startTestPlayground } from '../playground.fixture.ts';
import { compareServers } from './differential/compare.ts';
import { createTable } from './differential/tables.ts';
import { run, runClient, startMariadb } from './programs.fixture.ts';

const CHINOOK = join(import.meta.dirname, '../../../shared/data/chinook.sql');

const [tideline, mariadb] = await Promise.all([startTestPlayground({ tikv: 1, tiflash: 0 }), startMariadb()]);
afterAll(() => Promise.all([tideline.stop(), mariadb.stop()]));

const sql = async ({ port }, input, ...flags) =>
  String(await runClient('mariadb', port, ['--default-character-set=utf8mb4', ...flags], input));
const dump = ({ port }, ...flags) =>
  runClient('mariadb-dump', port, ['--single-transaction', '--skip-comments', ...flags]);
const rowsIn = (text) =>
  String(text)
    .split('\n')
    .filter((line) => line.startsWith('('));

describe.skipIf(!existsSync(CHINOOK))('Chinook', () => {
  test('loads, and joins over it give what MariaDB gives', async () => {
    for (const server of [tideline, mariadb]) await sql(server, readFileSync(CHINOOK));
    const queries = `
      SELECT g.Name, COUNT(*), SUM(l.UnitPrice * l.Quantity) FROM InvoiceLine l JOIN Track t USING (TrackId)
        JOIN Genre g USING (GenreId) GROUP BY g.GenreId, g.Name ORDER BY g.GenreId;
      SELECT r.ArtistId, r.Name, COUNT(t.TrackId), MAX(t.Milliseconds) FROM Artist r LEFT JOIN Album a USING (ArtistId)
        LEFT JOIN Track t USING (AlbumId) GROUP BY r.ArtistId, r.Name ORDER BY r.ArtistId;
      SELECT e.LastName, boss.LastName, c.LastName, i.InvoiceDate, i.Total FROM Employee e LEFT JOIN Employee boss
        ON boss.EmployeeId = e.ReportsTo JOIN Customer c ON c.SupportRepId = e.EmployeeId JOIN Invoice i USING (CustomerId)
        ORDER BY i.InvoiceId;`;
    const [ours, theirs] = await Promise.all([tideline, mariadb].map((server) => sql(server, queries, 'Chinook')));
    expect(ours.split('\n').length).toBeGreaterThan(700);
    expect(ours).toBe(theirs);
  });

  test('survives mariadb-dump into MariaDB and back', async () => {
    const original = await dump(tideline, '--databases', 'Chinook');
    expect(rowsIn(original)).toHaveLength(15_607);
    await sql(mariadb, 'DROP DATABASE Chinook');
    await sql(mariadb, original);
    const returned = await dump(mariadb, '--databases', 'Chinook');
    await sql(tideline, 'DROP DATABASE Chinook');
    await sql(tideline, returned);
    expect(String(await dump(tideline, '--databases', 'Chinook'))).toBe(String(original));
  });
});

test.each(['utf8mb4', 'latin1'])(
  'a dump of every type in %s loads, with its views and LOCK TABLES',
  async (charset) => {
    let turn = 0;
    const statements = createTable('t', 40, (values) => values[(turn++ % 7) % values.length]);
    const text =
      "CREATE TABLE words (w VARCHAR(9) CHARACTER SET latin1, b BLOB); INSERT INTO words VALUES ('déjà €', x'00e9ff275c0a')";
    const view = 'CREATE VIEW v AS SELECT id, i + 1 AS next FROM t';
    await sql(
      mariadb,
      `DROP DATABASE IF EXISTS types; CREATE DATABASE types CHARACTER SET utf8mb4; USE types; ${[...statements, text, view].join(';')}`,
    );
    const saved = await runClient('mariadb-dump', mariadb.port, [
      `--default-character-set=${charset}`,
      '--add-drop-database',
      '--databases',
      'types',
    ]);
    const restored = Buffer.from(
      saved.toString('latin1').replace(/DEFINER=`root`@`[^`]*`/g, 'DEFINER=`root`@`%`'),
      'latin1',
    );
    await sql(tideline, restored);
    await sql(mariadb, saved);
    const reads = 'SELECT * FROM t ORDER BY id; SELECT w, HEX(b) FROM words; SELECT * FROM v ORDER BY id';
    const [ours, theirs] = await Promise.all(
      [tideline, mariadb].map((server) => sql(server, reads, '--binary-as-hex', 'types')),
    );
    expect(ours).toContain('déjà €\t00E9FF275C0A');
    expect(ours).toBe(theirs);
    // Without --single-transaction the tool locks the tables that it reads.
    expect(String(await runClient('mariadb-dump', tideline.port, ['types']))).toContain('VIEW `v` AS');
  },
);

test('sysbench prepares, runs and cleans up oltp_read_write', async () => {
  const flags = [
    '--mysql-host=127.0.0.1',
    `--mysql-port=${tideline.port}`,
    '--mysql-user=root',
    '--mysql-db=test',
    '--table-size=2000',
    '--threads=4',
  ];
  await run('sysbench', ['oltp_read_write', ...flags, 'prepare']);
  const report = String(await run('sysbench', ['oltp_read_write', ...flags, '--events=300', '--time=0', 'run']));
  expect(report).toMatch(/transactions: +300 /);
  expect(
    await sql(tideline, 'ADMIN CHECK TABLE sbtest1; SELECT COUNT(*) FROM sbtest1', '--skip-column-names', 'test'),
  ).toBe('2000\n');
  await run('sysbench', ['oltp_read_write', ...flags, 'cleanup']);
  expect(await sql(tideline, 'SHOW TABLES', 'test')).toBe('');
});

test('random expressions and queries give what MariaDB gives', async () => {
  const report = await compareServers(tideline.port, mariadb.port, 1, 5000);
  expect(report.differences).toEqual([]);
  expect(report.errors).toBeLessThan(report.statements / 10);
});
