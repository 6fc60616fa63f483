import assert from 'node:assert/strict';
import knex from 'knex';
import { address } from './address.js';

const migrations = {
  '1-create': {
    up: (db) =>
      db.schema
        .createTable('author', (table) => {
          table.increments();
          table.string('name').notNullable().unique();
          table.timestamps(true, true);
        })
        .createTable('book', (table) => {
          table.bigIncrements();
          table.integer('author_id').unsigned().references('author.id').onDelete('CASCADE');
          table.string('title', 100).comment('As printed');
          table.enu('state', ['draft', 'out']).defaultTo('draft');
        }),
    down: (db) => db.schema.dropTable('book').dropTable('author'),
  },
  '2-change': {
    async up(db) {
      await db.schema.alterTable('book', (table) => {
        table.decimal('price', 8, 2).defaultTo(5).after('title');
        table.string('title', 200).notNullable().alter();
        table.index(['state', 'price']);
      });
      await db.schema.alterTable('book', (table) => table.renameColumn('author_id', 'writer_id'));
    },
    down: (db) => db.schema.alterTable('book', (table) => table.dropIndex(['state', 'price']).dropColumn('price')),
  },
};
const migrationSource = {
  getMigrations: async () => Object.keys(migrations),
  getMigrationName: (name) => name,
  getMigration: async (name) => migrations[name],
};
const db = knex({ client: 'mysql2', connection: address, migrations: { migrationSource } });

await db.migrate.up();
const [authorId] = await db('author').insert({ name: 'Ada' });
await db('book').insert(['Notes', 'Sketch'].map((title) => ({ author_id: authorId, title })));
await db.migrate.latest();

const { title } = await db('book').columnInfo();
assert.deepEqual([title.type, title.maxLength, title.nullable], ['varchar', 200, false]);
assert.equal(await db.schema.hasColumn('book', 'writer_id'), true);

await db.transaction(async (outer) => {
  await outer('book').where({ title: 'Notes' }).forUpdate();
  await outer('book').where({ title: 'Notes' }).increment('price', 2);
  const inner = outer.transaction(async (nested) => {
    await nested('book').delete();
    throw new Error('undo');
  });
  await assert.rejects(inner, /undo/);
});
await db('author').insert({ name: 'Ada' }).onConflict('name').merge();
const totals = await db('author')
  .join('book', 'writer_id', 'author.id')
  .groupBy('name')
  .select('name')
  .sum({ total: 'price' });
assert.deepEqual(totals, [{ name: 'Ada', total: '12.00' }]);
await db('author').delete();
assert.deepEqual(await db('book'), []);

await db.migrate.rollback(undefined, true);
assert.equal(await db.schema.hasTable('book'), false);
await db.destroy();
