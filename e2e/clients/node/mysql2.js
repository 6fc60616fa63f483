import assert from 'node:assert/strict';
import mysql from 'mysql2/promise';
import { address } from './address.js';

const options = { ...address, supportBigNumbers: true, dateStrings: true, multipleStatements: true };
const [client, other] = await Promise.all([mysql.createConnection(options), mysql.createConnection(options)]);

await client.query(`
  CREATE TABLE item (
    id BIGINT UNSIGNED AUTO_INCREMENT PRIMARY KEY, name VARCHAR(40) NOT NULL UNIQUE, price DECIMAL(20, 4),
    weight DOUBLE, added DATETIME(3), lasts TIME, flags BIT(9), size ENUM('s', 'm'), image BLOB, built YEAR);
  ALTER TABLE item ADD COLUMN stock SMALLINT NOT NULL DEFAULT -3, ADD INDEX (added)`);

const item = {
  id: '18446744073709551000',
  name: 'tea 🍵',
  price: '1234567890123456.7890',
  weight: 0.1,
  added: '2024-02-29 23:59:59.125',
  lasts: '-100:00:01',
  flags: Buffer.of(1, 2),
  size: 'm',
  image: Buffer.of(0, 255, 39),
  built: 1999,
  stock: -3,
};
const values = Object.values(item).slice(0, -1);
await client.execute(`INSERT INTO item VALUES (${values.map(() => '?')}, DEFAULT)`, values);
assert.deepEqual((await client.query('SELECT * FROM item WHERE id = ?', [item.id]))[0], [item]);
assert.deepEqual((await client.execute('SELECT * FROM item WHERE id = ? LIMIT ?', [item.id, '1']))[0], [item]);
await assert.rejects(client.execute('INSERT INTO item (id, name) VALUES (1, ?)', [item.name]), {
  code: 'ER_DUP_ENTRY',
});

const stock = async (connection) => (await connection.query('SELECT stock FROM item'))[0][0].stock;
await client.beginTransaction();
const [update] = await client.execute('UPDATE item SET stock = stock + ?', [10]);
assert.deepEqual([update.affectedRows, update.changedRows], [1, 1]);
assert.deepEqual([await stock(client), await stock(other)], [7, -3]);
await client.commit();
assert.equal(await stock(other), 7);

await Promise.all([client.end(), other.end()]);
