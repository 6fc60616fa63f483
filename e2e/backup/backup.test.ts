import { cpSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeEach, expect, test, vi } from 'vitest';
import { backUp, deleteBackup } from '../../components/tidb/backup/backup.ts';
import { restore } from '../../components/tidb/backup/restore.ts';
import { openStorage } from '../../components/tidb/backup/storage.ts';
import { eventually, temporaryFolder } from '../playground.fixture.ts';
import { startSqlCluster } from '../sql/sql.fixture.ts';
import { createBank, startTransfers, TOTAL } from './bank.fixture.ts';

const folder = temporaryFolder();
const [source, target] = await Promise.all([startSqlCluster(), startSqlCluster()]);
const [from, to] = await Promise.all([source.connect(), target.connect({ database: undefined })]);
afterAll(async () => {
  await Promise.all([source.stop(), target.stop()]);
  rmSync(folder, { recursive: true });
});
beforeEach(async () => {
  for (const database of ['test', 'shop']) await to.query(`DROP DATABASE IF EXISTS ${database}`);
});

await createBank(from);
for (const sql of [
  'CREATE DATABASE shop',
  'CREATE TABLE shop.item (id INT AUTO_INCREMENT PRIMARY KEY, body BLOB) PARTITION BY HASH (id) PARTITIONS 2',
  "INSERT INTO shop.item (body) VALUES (x'00ff'), ('b'), ('c')",
  'CREATE TABLE shop.note (text VARCHAR(9) UNIQUE)',
  "INSERT INTO shop.note VALUES ('é')",
  'CREATE VIEW shop.size AS SELECT COUNT(*) AS n FROM shop.item',
  'CREATE ROLE reader',
  "CREATE USER ann IDENTIFIED BY 'secret'",
  'GRANT SELECT ON shop.size TO reader',
  'GRANT reader TO ann',
  'SET DEFAULT ROLE ALL TO ann',
]) {
  await from.query(sql);
}

const storageAt = (name) => openStorage(`local://${join(folder, name)}`);
const taskOn = async (cluster, name, changes = {}) => ({
  ...cluster.storage,
  storage: await storageAt(name),
  databases: [],
  onProgress() {},
  ...changes,
});
const chunksIn = (name) => readdirSync(join(folder, name)).filter((file) => file.endsWith('.gz'));

/** A storage whose `method` fails once it has been called `calls` times. */
async function failing(name, method, calls) {
  const storage = await storageAt(name);
  let left = calls;
  return {
    ...storage,
    [method]: (...args) => (left-- > 0 ? storage[method](...args) : Promise.reject(new Error('interrupted'))),
  };
}

async function expectBank() {
  expect(await to.value('SELECT SUM(balance) FROM test.account')).toBe(TOTAL);
  await to.query('ADMIN CHECK TABLE test.account');
}

test('a backup taken during transfers restores with the exact total, its accounts and its counters', async () => {
  const stop = startTransfers(await source.connect());
  // Each Region is read after further transfers have committed.
  const storage = await storageAt('full');
  const changed = () => from.value('SELECT SUM(balance * id) FROM account');
  const write = async (name, content) => {
    const before = await changed();
    await eventually(async () => (await changed()) !== before);
    await storage.write(name, content);
  };
  const summary = await backUp(await taskOn(source, 'full', { storage: { ...storage, write } }));
  await stop();
  expect(await restore(await taskOn(target, 'full'))).toEqual(summary);
  await expectBank();
  await to.query("INSERT INTO shop.item (body) VALUES ('new')");
  await to.query("INSERT INTO shop.note VALUES ('new')");
  await to.query('ADMIN CHECK TABLE shop.item, shop.note');
  expect(await to.rows('SELECT HEX(body), (SELECT COUNT(*) FROM shop.note) FROM shop.item WHERE id = 1')).toEqual([
    ['00FF', '2'],
  ]);
  const ann = await target.connect({ user: 'ann', password: 'secret', database: 'shop' });
  expect([await ann.value('SELECT n FROM size'), await ann.errno('SELECT * FROM item')]).toEqual(['4', 1142]);
  await expect(backUp(await taskOn(source, 'full'))).rejects.toThrow('already holds a backup');
});

test('an incremental backup writes only what changed, and needs the one before it', async () => {
  await from.query("UPDATE shop.item SET body = 'later' WHERE id = 3");
  await backUp(await taskOn(source, 'base'));
  await from.query('DELETE FROM shop.item WHERE id = 1');
  await backUp(await taskOn(source, 'next'), await storageAt('base'));
  expect(chunksIn('next')).toHaveLength(1);
  await restore(await taskOn(target, 'next', { databases: ['shop'] }));
  expect(await to.rows('SELECT * FROM shop.item ORDER BY id')).toEqual([
    ['2', 'b'],
    ['3', 'later'],
  ]);
  expect(await to.rows("SHOW DATABASES LIKE 'test'")).toEqual([]);
  await deleteBackup(await storageAt('base'));
  await expect(restore(await taskOn(target, 'next', { databases: ['test'] }))).rejects.toThrow(
    /incomplete: \w+\.gz is missing from .*base/,
  );
});

test('an interrupted backup is refused, and both it and a restore finish when they are run again', async () => {
  await expect(backUp(await taskOn(source, 'cut', { storage: await failing('cut', 'write', 3) }))).rejects.toThrow(
    'interrupted',
  );
  await expect(restore(await taskOn(target, 'cut'))).rejects.toThrow('holds no finished backup');
  await backUp(await taskOn(source, 'cut'));
  // The manifest and every chunk are read once before the first is written.
  const storage = await failing('cut', 'read', 1 + chunksIn('cut').length + 3);
  await expect(restore(await taskOn(target, 'cut', { storage }))).rejects.toThrow('interrupted');
  expect(await to.rows("SHOW DATABASES LIKE 'test'")).toEqual([]);
  await restore(
    await taskOn(target, 'cut', { storage: await failing('cut', 'read', 1 + 2 * chunksIn('cut').length - 3) }),
  );
  await expectBank();
});

test.each([
  ['a damaged chunk', (name) => writeFileSync(join(folder, name, chunksIn(name)[0]), 'x'), /damaged: \w+\.gz/],
  ['a missing chunk', (name) => rmSync(join(folder, name, chunksIn(name)[0])), /incomplete: \w+\.gz/],
  ['a changed manifest', (name) => editManifest(name, '"balance"', '"ballast"'), /damaged: manifest.json/],
  ['a newer format', (name) => editManifest(name, '"format":1', '"format":2'), /format 2/],
  [
    'a table that exists',
    () => to.query('CREATE DATABASE shop').then(() => to.query('CREATE TABLE shop.NOTE (x INT)')),
    /shop.note already exists/,
  ],
])('%s is refused before anything changes', async (name, spoil, message) => {
  cpSync(join(folder, 'full'), join(folder, name), { recursive: true });
  await spoil(name);
  const { catalog } = target.servers[0].sql.instance;
  const { version } = catalog.current;
  await expect(restore(await taskOn(target, name))).rejects.toThrow(message);
  expect((await catalog.schemaAt(await target.storage.kv.timestamp())).version).toBe(version);
});

function editManifest(name, before, after) {
  const path = join(folder, name, 'manifest.json');
  writeFileSync(path, readFileSync(path, 'utf8').replace(before, after));
}

test('a backup holds back garbage collection', async () => {
  const { kv, pd } = source.storage;
  const storage = await storageAt('held');
  const safePoints = [];
  const write = async (name, content) => {
    if (name.endsWith('.gz')) safePoints.push(String(await pd.call('advanceSafePoint', await kv.timestamp())));
    await storage.write(name, content);
  };
  const { timestamp } = await backUp(await taskOn(source, 'held', { storage: { ...storage, write } }));
  expect(new Set(safePoints)).toEqual(new Set([timestamp]));
});

test('a large table is cut into chunks that mostly survive an insert, and is split before it is restored', async () => {
  await from.query('CREATE TABLE shop.large (id INT PRIMARY KEY, body MEDIUMBLOB)');
  await from.query('INSERT INTO shop.large SELECT id, REPEAT(MD5(id), 4000) FROM account');
  await backUp(await taskOn(source, 'large', { databases: ['shop'] }));
  await from.query("INSERT INTO shop.large VALUES (-1, REPEAT('x', 100000))");
  await backUp(await taskOn(source, 'larger', { databases: ['shop'] }), await storageAt('large'));
  expect(chunksIn('large').length).toBeGreaterThan(30);
  expect(chunksIn('larger').length).toBeLessThan(4);
  const split = vi.spyOn(target.storage.admin, 'split');
  await restore(await taskOn(target, 'larger'));
  expect(split.mock.calls[0][0]).toHaveLength(1);
  const digest = 'SELECT COUNT(*), SUM(CRC32(body)) FROM shop.large';
  expect(await to.rows(digest)).toEqual(await from.rows(digest));
});
