import assert from 'node:assert/strict';
import { DataSource, EntitySchema } from 'typeorm';
import { address } from './address.js';

const id = { type: 'int', primary: true, generated: true };

function open(postColumns, indices) {
  const tag = new EntitySchema({ name: 'tag', columns: { id, label: { type: 'varchar', unique: true } } });
  const post = new EntitySchema({
    name: 'post',
    columns: {
      id,
      title: { type: 'varchar', length: 100, comment: 'Shown first' },
      created: { type: 'datetime', createDate: true },
      updated: { type: 'datetime', updateDate: true },
      ...postColumns,
    },
    indices,
    relations: { tags: { type: 'many-to-many', target: 'tag', joinTable: true, cascade: true } },
  });
  return new DataSource({
    ...address,
    username: address.user,
    type: 'mysql',
    entities: [tag, post],
    synchronize: true,
  }).initialize();
}

const first = await open({ obsolete: { type: 'text', nullable: true } }, []);
await first.getRepository('post').save({ title: 'Tides', tags: [{ label: 'sea' }, { label: 'moon' }] });
await first.destroy();

const columns = {
  views: { type: 'bigint', unsigned: true, default: 0 },
  price: { type: 'decimal', precision: 7, scale: 2, default: '1.50' },
  state: { type: 'enum', enum: ['draft', 'live'], default: 'draft' },
  pinned: { type: 'boolean', default: false },
};
const db = await open(columns, [{ columns: ['state', 'views'] }]);
// What TypeORM reads back from information_schema must be exactly what it declared.
assert.deepEqual((await db.driver.createSchemaBuilder().log()).upQueries, []);

const posts = db.getRepository('post');
await db.transaction(async (manager) => {
  const post = await manager.findOne('post', { where: { title: 'Tides' }, lock: { mode: 'pessimistic_write' } });
  await manager.increment('post', { id: post.id }, 'views', 3);
});
await assert.rejects(
  db.transaction((manager) =>
    manager.delete('post', { title: 'Tides' }).then(() => manager.insert('tag', { label: 'sea' })),
  ),
);

const [[post], count] = await posts.findAndCount({ relations: { tags: true }, order: { id: 'ASC' }, take: 10 });
assert.deepEqual([count, post.views, post.state, post.pinned], [1, '3', 'draft', false]);
assert.deepEqual(post.tags.map(({ label }) => label).sort(), ['moon', 'sea']);

await db.dropDatabase();
await db.destroy();
