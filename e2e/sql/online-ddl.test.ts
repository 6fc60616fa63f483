/** Schema changes while two servers write. */
import { afterAll, beforeEach, expect, test } from 'vitest';
import { keyPrefixOf } from '../../components/tidb/catalog/table.ts';
import { eventually } from '../playground.fixture.ts';
import { createAccounts, startWriter } from './schema-writers.fixture.ts';
import { startSqlCluster } from './sql.fixture.ts';

const ROWS = 2600;
/** In the backfill's second batch. */
const BLOCKED_ID = 1501;

const cluster = await startSqlCluster({ servers: 2 });
const [owner, other] = cluster.servers;
const admin = await other.connect();
afterAll(() => cluster.stop());

beforeEach(async () => {
  await admin.query('DROP TABLE IF EXISTS account');
  await createAccounts(admin, ROWS);
});

/** Starts a change whose backfill stops at a locked row, and returns when it has come that far. */
async function startBlocked(sql) {
  const [blocker, client] = [await other.connect(), await other.connect()];
  await blocker.query('BEGIN');
  await blocker.query(`SELECT * FROM account WHERE id = ${BLOCKED_ID} FOR UPDATE`);
  const outcome = client.errno(sql);
  const [job] = await eventually(async () => {
    const jobs = await admin.rows(`ADMIN SHOW DDL JOBS WHERE state = 'running' AND row_count = ${BLOCKED_ID - 1}`);
    return jobs.length > 0 && jobs;
  });
  return { job, client, outcome, unblock: () => blocker.query('ROLLBACK') };
}

const indexNames = async () => (await admin.rows('SHOW INDEX FROM account')).map((row) => row[2]);

test('every kind of change keeps rows and indexes right under writes', async () => {
  const writers = await Promise.all(
    [0, 1, 2, 3].map(async (seed) => startWriter(await cluster.servers[seed % 2].connect(), seed, ROWS)),
  );
  for (const change of [
    'ADD KEY plain (code), ADD KEY (balance, junk)',
    'DROP INDEX plain, DROP INDEX balance',
    'ADD UNIQUE (code), DROP COLUMN junk',
    'MODIFY code DECIMAL(9, 1), ADD KEY both_values (balance, code)',
    'ADD twice INT AS (2 * balance), ADD KEY (twice), ADD CHECK (id > 0)',
    'MODIFY id BIGINT UNSIGNED',
    'DROP INDEX both_values',
  ]) {
    const before = writers.map(({ commits }) => commits);
    await admin.query(`ALTER TABLE account ${change}`);
    await eventually(() => writers.every(({ commits }, at) => commits > before[at]));
    await admin.query('ADMIN CHECK TABLE account');
  }
  for (const writer of writers) await writer.stop();
  expect(await admin.rows('SELECT SUM(balance), SUM(twice <> 2 * balance), SUM(ABS(code) <> id) FROM account')).toEqual(
    [['0', '0', '0']],
  );
});

test('a change waits for a short transaction, and makes a long one fail', async () => {
  const [writer, client] = [await owner.connect(), await other.connect()];
  await writer.query('BEGIN');
  await writer.query('UPDATE account SET code = -1 WHERE id = 1');
  const outcome = client.errno('ALTER TABLE account ADD KEY (code)');
  await eventually(() => owner.sql.instance.catalog.current.all('job').length > 0);
  await writer.query('UPDATE account SET code = -2 WHERE id = 2');
  expect(await writer.value('SELECT SUM(code) FROM account WHERE id <= 2')).toBe('-3');
  await writer.query('COMMIT');
  expect(await outcome).toBeUndefined();

  await writer.query('BEGIN');
  await writer.query('INSERT INTO account (id, balance) VALUES (0, 0)');
  await client.query('ALTER TABLE account ADD KEY (balance)');
  expect(await writer.errno('COMMIT')).toBe(8028);
  await admin.query('ADMIN CHECK TABLE account');
});

test('an index that is being built is kept up by writers, and hidden from readers', async () => {
  const { job, outcome, unblock } = await startBlocked('ALTER TABLE account ADD UNIQUE (code)');
  expect(job.slice(1, 5)).toEqual(['test', 'account', 'add index', 'write reorganization']);
  expect(await indexNames()).toEqual(['PRIMARY', 'junk']);
  expect(await admin.errno('INSERT INTO account (id, code, balance) VALUES (0, 1, 0)')).toBe(1062);
  await unblock();
  expect(await outcome).toBeUndefined();
  expect(await admin.rows('ADMIN SHOW DDL JOBS 1')).toMatchObject([{ 4: 'public', 7: String(ROWS), 11: 'synced' }]);
});

test('a plain index is built past a locked row, whose holder can still change it', async () => {
  const holder = await other.connect();
  await holder.query('BEGIN');
  await holder.query(`SELECT * FROM account WHERE id = ${BLOCKED_ID} FOR UPDATE`);
  await admin.query('ALTER TABLE account ADD KEY (code)');
  await holder.query(`UPDATE account SET code = 0 WHERE id = ${BLOCKED_ID}`);
  await holder.query('COMMIT');
  await admin.query('ADMIN CHECK TABLE account');
  const found = `SELECT id, code FROM account FORCE INDEX (code) WHERE code IN (0, ${BLOCKED_ID})`;
  expect(await admin.rows(found)).toEqual([[String(BLOCKED_ID), '0']]);
});

test("deleting one of two equal values during the build leaves the other's entry", async () => {
  await admin.query(`UPDATE account SET code = 1 WHERE id = ${ROWS}`);
  const { outcome, unblock } = await startBlocked('ALTER TABLE account ADD UNIQUE (code)');
  await admin.query(`DELETE FROM account WHERE id = ${ROWS}`);
  await unblock();
  expect(await outcome).toBeUndefined();
  expect(await admin.rows('SELECT id FROM account FORCE INDEX (code) WHERE code = 1')).toEqual([['1']]);
});

test.each([
  ['ADMIN CANCEL DDL JOBS', ({ job }) => `ADMIN CANCEL DDL JOBS ${job[0]}`, 8214],
  ['KILL QUERY', ({ client }) => `KILL QUERY ${client.threadId}`, 1317],
])('%s undoes a change', async (_, statement, errno) => {
  const change = await startBlocked('ALTER TABLE account ADD UNIQUE (code), DROP COLUMN junk');
  await admin.query(statement(change));
  expect(await change.outcome).toBe(errno);
  await change.unblock();
  await eventually(async () => (await admin.rows('ADMIN SHOW DDL JOBS 1'))[0][11] === 'rollback done');
  expect(await indexNames()).toEqual(['PRIMARY', 'junk']);
  await admin.query('ALTER TABLE account ADD KEY (code)');
  await admin.query('ADMIN CHECK TABLE account');
});

test('ADMIN CHECK TABLE finds a missing entry, and one too many', async () => {
  const table = other.sql.instance.catalog.current.table({ database: 'test', name: 'account' });
  const [index] = table.secondaryIndexes;
  const entry = index.entryOf([1, 1, 0, 7], table.recordKeyPrefix([1]));
  const tamper = async (change) => {
    const transaction = await other.kv.begin({ mode: 'optimistic' });
    change(transaction);
    await transaction.commit();
    return admin.errno('ADMIN CHECK INDEX account junk');
  };
  expect(await tamper((transaction) => transaction.delete(entry.key))).toBe(8223);
  expect(await tamper((transaction) => transaction.put(entry.key, entry.value))).toBeUndefined();
  expect(await tamper((transaction) => transaction.put(`${keyPrefixOf(table, index.info)}stray`, '0'))).toBe(8003);
});

test('when the owner stops, another server resumes the backfill where it was', async () => {
  const { outcome, unblock } = await startBlocked('ALTER TABLE account ADD UNIQUE (code)');
  await owner.stop();
  await unblock();
  expect(await outcome).toBeUndefined();
  expect((await admin.rows('ADMIN SHOW DDL JOBS 1'))[0][7]).toBe(String(ROWS));
  await admin.query('ADMIN CHECK TABLE account');
});
