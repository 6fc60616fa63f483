/** The equivalence test compares Tideline with itself. This one gives its queries an outside judge. */
import { expect, onTestFinished, test } from 'vitest';
import { startMariadb } from '../../../clients/programs.fixture.ts';
import { connect, startSqlCluster } from '../../sql.fixture.ts';
import { Dice } from './dice.fixture.ts';
import { comparable, randomQuery, randomValues, render } from './queries.fixture.ts';
import { createTables } from './tables.fixture.ts';

const SEED = Number(process.env.QUERY_SEED ?? 1);
const COUNT = Number(process.env.QUERY_COUNT ?? 1000);
const AMBIGUOUS_COLUMN = 1052;

test('random queries give what MariaDB gives', { timeout: 120_000 + 200 * COUNT }, async () => {
  const servers = await Promise.all([startSqlCluster(), startMariadb()]);
  const [ours, theirs] = await Promise.all(servers.map(({ port }) => connect(port, { database: undefined })));
  onTestFinished(async () => {
    await Promise.all([ours.end(), theirs.end()]);
    await Promise.all(servers.map((server) => server.stop()));
  });
  const dice = new Dice(SEED);
  for (const statement of ['CREATE DATABASE random', 'USE random', ...createTables(dice)]) {
    for (const client of [ours, theirs]) await client.query(statement);
  }
  const refused = [];
  for (let round = 0; round < COUNT; round++) {
    const query = randomQuery(dice);
    const sql = render(query, { values: randomValues(dice, query) });
    const [actual, expected] = await Promise.all([ours.rows(sql), theirs.rows(sql).catch((error) => error)]);
    // MariaDB now and then finds a name ambiguous after it has rewritten a query itself.
    if (expected.errno === AMBIGUOUS_COLUMN) refused.push(sql);
    else expect(comparable(actual, query), sql).toEqual(comparable(expected, query));
  }
  expect(refused.length).toBeLessThan(COUNT / 100);
});
