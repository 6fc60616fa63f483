import { Readable } from 'node:stream';
import { afterAll, beforeEach, expect, test } from 'vitest';
import { startSqlCluster } from './sql.fixture.ts';

const CSV = `FIELDS TERMINATED BY ',' OPTIONALLY ENCLOSED BY '"' IGNORE 1 LINES`;
const TEXT = 'id,name,price\n1,"Zoë, ""Z""",1.50\n2,"two\nlines",\\N\n';
const ROWS = [
  ['1', 'Zoë, "Z"', '1.50'],
  ['2', 'two\nlines', null],
];

const cluster = await startSqlCluster();
const connection = await cluster.connect();
afterAll(() => cluster.stop());
await connection.query('CREATE TABLE t (id INT PRIMARY KEY, name VARCHAR(20), price DECIMAL(6, 2))');
beforeEach(() => connection.query('DELETE FROM t'));

/** Sends the file in pieces of `chunkBytes`. */
async function load(content, clauses, { duplicates = '', chunkBytes = 5 } = {}) {
  const bytes = Buffer.from(content);
  const chunks = Array.from({ length: Math.ceil(bytes.length / chunkBytes) }, (_, at) =>
    bytes.subarray(at * chunkBytes, (at + 1) * chunkBytes),
  );
  const sql = `LOAD DATA LOCAL INFILE 'file' ${duplicates} INTO TABLE t ${clauses}`;
  return (await connection.query({ sql, infileStreamFactory: () => Readable.from(chunks) }))[0];
}

const contents = () => connection.rows('SELECT * FROM t ORDER BY id');
const crlf = TEXT.replace(/\n(?!lines)/g, '\r\n');

test.each([
  ['as it is', TEXT, CSV],
  ['with CRLF', crlf, CSV],
  ['with CRLF declared', crlf, CSV.replace('IGNORE', "LINES TERMINATED BY '\\r\\n' IGNORE")],
  [
    'with a byte-order mark and no header',
    `\ufeff${TEXT.slice(TEXT.indexOf('\n') + 1)}`,
    CSV.replace('IGNORE 1 LINES', ''),
  ],
  ['in UTF-16', Buffer.from(`\ufeff${TEXT}`, 'utf16le'), CSV],
  ['in latin1', Buffer.from(TEXT, 'latin1'), `CHARACTER SET latin1 ${CSV}`],
  ['without a last line end', TEXT.trimEnd(), CSV],
  ['with blank lines', `${TEXT}\n\n`, CSV],
  ['with tabs and escapes', '1\tZoë, "Z"\t1.50\n2\ttwo\\nlines\t\\N\n', ''],
])('reads a file %s', async (_, content, clauses) => {
  expect((await load(content, clauses)).affectedRows).toBe(2);
  expect(await contents()).toEqual(ROWS);
});

test.each([
  ['undeclared latin1', Buffer.from(TEXT, 'latin1'), /line 2 .*not valid UTF-8.*CHARACTER SET/],
  ['semicolons', 'id;name;price\n1;a;2\n', /Line 2 .* 1 of 3 fields. Check FIELDS TERMINATED BY/],
  ['a decimal comma', `${TEXT}3,c,1,5\n`, /Line 5 .* 4 fields for 3/],
  ['a quote that is never closed', `${TEXT}3,"c,1\n`, /line 5 .*never closed/],
  ['mixed line ends', `${TEXT}3,c,1\r\n`, /line 5 .*Make the line ends agree/],
  ['CR line ends', TEXT.replaceAll('\n', '\r'), /line 1 .*LINES TERMINATED BY/],
  ['a value that does not fit', `${TEXT}x,c,1\n`, /'x' for column 'id' at row 5/],
  ['a duplicate', `${TEXT}1,c,1\n`, /Duplicate entry '1'/],
])('refuses a file with %s, and loads none of it', async (_, content, message) => {
  await expect(load(content, CSV)).rejects.toThrow(message);
  expect(await contents()).toEqual([]);
});

test('maps fields through variables, and handles duplicates as it is told', async () => {
  await load(
    'x> 1|ann|150\nnoise\nx> 2|bo|\n',
    "FIELDS TERMINATED BY '|' LINES STARTING BY 'x> ' (id, @name, @cents) SET name = UPPER(@name), price = NULLIF(@cents, '') / 100",
  );
  expect(await contents()).toEqual([
    ['1', 'ANN', '1.50'],
    ['2', 'BO', null],
  ]);
  expect((await load('2\tx\t1\n3\ty\t1\n', '', { duplicates: 'IGNORE' })).info).toContain(
    'Records: 2  Deleted: 0  Skipped: 1  Warnings: 1',
  );
  expect((await load('2\tz\t1\n', '', { duplicates: 'REPLACE' })).info).toContain(
    'Records: 1  Deleted: 1  Skipped: 0  Warnings: 0',
  );
  expect(await connection.value('SELECT GROUP_CONCAT(name ORDER BY id) FROM t')).toBe('ANN,z,y');
});

test('streams a file of many packets', async () => {
  const content = Array.from({ length: 5000 }, (_, id) => `${id}\tname ${id}\t${id}.25\n`).join('');
  await load(content, '', { chunkBytes: 16_384 });
  expect(await connection.rows('SELECT COUNT(*), SUM(price - id) FROM t')).toEqual([['5000', '1250.00']]);
});

test("never reads the server's own files", async () => {
  expect(await connection.errno("LOAD DATA INFILE 'file' INTO TABLE t")).toBe(1235);
});
