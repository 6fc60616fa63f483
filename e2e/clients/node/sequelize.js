import assert from 'node:assert/strict';
import { DataTypes, Op, Sequelize, Transaction, UniqueConstraintError } from 'sequelize';
import { address } from './address.js';

const db = new Sequelize({ ...address, username: address.user, dialect: 'mysql', logging: false });
const Team = db.define('team', { name: { type: DataTypes.STRING, allowNull: false, unique: 'team_name' } });
const playerColumns = { name: DataTypes.STRING(20), active: { type: DataTypes.BOOLEAN, defaultValue: true } };
Team.hasMany(db.define('player', playerColumns), { onDelete: 'CASCADE' });
await db.sync();
await Team.create({ name: 'Reds', players: [{ name: 'Ann' }, { name: 'Bo', active: false }] }, { include: 'players' });

const Player = db.define(
  'player',
  { ...playerColumns, name: DataTypes.STRING(80), score: { type: DataTypes.DECIMAL(6, 1), defaultValue: 1.5 } },
  { indexes: [{ fields: ['score'] }] },
);
Player.belongsTo(Team, { onDelete: 'CASCADE' });
await db.sync({ alter: true });

const schema = db.getQueryInterface();
assert.equal((await schema.describeTable('players')).name.type, 'VARCHAR(80)');
assert.ok((await schema.showIndex('players')).some(({ name }) => name === 'players_score'));
assert.equal((await schema.getForeignKeyReferencesForTable('players'))[0].referencedTableName, 'teams');

await db.transaction({ isolationLevel: Transaction.ISOLATION_LEVELS.READ_COMMITTED }, async (transaction) => {
  const ann = await Player.findOne({ where: { active: true }, lock: true, transaction });
  await ann.increment({ score: 2 }, { transaction });
});
const undone = db.transaction(async (transaction) => {
  await Player.destroy({ where: {}, transaction });
  await Team.create({ name: 'Reds' }, { transaction });
});
await assert.rejects(undone, (error) => error instanceof UniqueConstraintError && error.errors[0].value === 'Reds');

const { count, rows } = await Player.findAndCountAll({ where: { score: { [Op.gt]: 2 } }, include: Team, limit: 5 });
assert.deepEqual([count, rows[0].name, rows[0].score, rows[0].team.name], [1, 'Ann', '3.5', 'Reds']);
assert.equal((await Team.findOrCreate({ where: { name: 'Blues' } }))[1], true);
assert.equal(await Player.count(), 2);

await db.drop();
assert.deepEqual(await schema.showAllTables(), []);
await db.close();
