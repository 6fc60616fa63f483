import assert from 'node:assert/strict';
import { generateMySQLDrizzleJson, generateMySQLMigration } from 'drizzle-kit/api';
import { eq, relations, sql } from 'drizzle-orm';
import { bigint, index, int, json, mysqlTable, serial, timestamp, varchar } from 'drizzle-orm/mysql-core';
import { drizzle } from 'drizzle-orm/mysql2';
import mysql from 'mysql2/promise';
import { address } from './address.js';

const accountColumns = () => ({
  id: serial().primaryKey(),
  name: varchar({ length: 50 }).notNull().unique(),
  opened: timestamp().defaultNow().onUpdateNow(),
});
const account = mysqlTable('account', { ...accountColumns(), settings: json('settings') });
const entry = mysqlTable(
  'entry',
  {
    id: int().autoincrement().primaryKey(),
    accountId: bigint({ mode: 'number', unsigned: true }).references(() => account.id, { onDelete: 'cascade' }),
    amount: int().notNull(),
  },
  (table) => [index('by_amount').on(table.amount)],
);
const schema = {
  account,
  entry,
  accountRelations: relations(account, ({ many }) => ({ entries: many(entry) })),
  entryRelations: relations(entry, ({ one }) => ({
    account: one(account, { fields: [entry.accountId], references: [account.id] }),
  })),
};

const connection = await mysql.createConnection(address);
// This mode is Drizzle's for servers without LATERAL.
const db = drizzle(connection, { schema, mode: 'planetscale' });

async function migrate(from, to) {
  const snapshots = await Promise.all([from, to].map((tables) => generateMySQLDrizzleJson(tables)));
  for (const statement of await generateMySQLMigration(...snapshots)) await connection.query(statement);
}
const initial = { account: mysqlTable('account', accountColumns()) };
await migrate({}, initial);
const [{ id }] = await db.insert(initial.account).values({ name: 'cash' }).$returningId();
await migrate(initial, { account, entry });

await db.transaction(async (outer) => {
  await outer.insert(entry).values([30, -10].map((amount) => ({ accountId: id, amount })));
  await assert.rejects(outer.transaction((inner) => inner.delete(entry).then(() => inner.rollback())));
});
await db
  .insert(account)
  .values({ name: 'cash' })
  .onDuplicateKeyUpdate({ set: { settings: { limit: [1, 2.5] } } });

const found = await db.query.account.findFirst({
  columns: { name: true, settings: true },
  where: eq(account.id, id),
  with: { entries: { columns: { amount: true }, orderBy: (entries, { asc }) => [asc(entries.amount)] } },
});
assert.deepEqual(found, { name: 'cash', settings: { limit: [1, 2.5] }, entries: [{ amount: -10 }, { amount: 30 }] });
assert.deepEqual(await db.select({ total: sql`sum(${entry.amount})` }).from(entry), [{ total: '20' }]);
await connection.end();
