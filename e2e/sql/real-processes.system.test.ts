import { afterAll, expect, test } from 'vitest';
import { eventually, isLong, startTestPlayground } from '../playground.fixture.ts';
import { createAccounts, startWriter } from './schema-writers.fixture.ts';
import { connect } from './sql.fixture.ts';

const ROWS = 6000;

const playground = await startTestPlayground({ tikv: 1, tidb: 2, tiflash: 0 });
afterAll(() => playground.stop());

/** The server that started first owns the schema changes. */
const setup = await connect(playground.port);
const addresses = await setup.rows(
  "SELECT instance FROM information_schema.cluster_info WHERE type = 'tidb' ORDER BY server_id",
);
const [owner, survivor] = addresses.map(([address]) => playground.servers.find((server) => server.address === address));
const connectTo = ({ address }) => connect(Number(address.split(':')[1]));

test('ADD UNIQUE INDEX and DROP COLUMN under writes from two servers survive kill -9 of the owner', async () => {
  const [admin, blocker, client] = await Promise.all([survivor, survivor, owner].map(connectTo));
  await createAccounts(admin, ROWS);
  const writers = await Promise.all(
    [owner, survivor, owner, survivor].map(async (server, seed) => startWriter(await connectTo(server), seed, ROWS)),
  );
  // A locked row holds the backfill half-way.
  await blocker.query('BEGIN');
  await blocker.query(`SELECT * FROM account WHERE id = ${ROWS / 2 + 1} FOR UPDATE`);
  const outcome = client.errno('ALTER TABLE account ADD UNIQUE INDEX (code), DROP COLUMN junk');
  const latestJob = async () => (await admin.rows('ADMIN SHOW DDL JOBS 1'))[0];
  await eventually(
    async () => Number((await latestJob())[7]) > ROWS / 4 && writers.every(({ commits }) => commits > 0),
  );
  await playground.kill(owner.name);
  expect(String(await outcome)).toMatch(/PROTOCOL_CONNECTION_LOST|-104/);
  expect((await latestJob())[4]).toBe('write reorganization');
  await blocker.query('ROLLBACK');

  await eventually(async () => (await latestJob())[11] === 'synced');
  for (const writer of writers) await writer.stop();
  await admin.query('ADMIN CHECK TABLE account');
  expect((await admin.rows('SHOW COLUMNS FROM account')).map((row) => `${row[0]} ${row[3]}`)).toEqual([
    'id PRI',
    'code UNI',
    'balance ',
  ]);
  expect(await admin.rows('SELECT SUM(balance), SUM(ABS(code) <> id) FROM account')).toEqual([['0', '0']]);
});

test.runIf(isLong)('a transaction of 1,000,000 rows commits', { timeout: 600_000 }, async () => {
  const connection = await connectTo(survivor);
  await connection.query('CREATE TABLE big (id INT PRIMARY KEY)');
  await connection.query(
    'INSERT INTO big WITH RECURSIVE n (i) AS (SELECT 0 UNION ALL SELECT i + 1 FROM n WHERE i < 999) SELECT a.i * 1000 + b.i FROM n a, n b',
  );
  expect(await connection.rows('SELECT COUNT(*), SUM(id) FROM big')).toEqual([['1000000', '499999500000']]);
});
