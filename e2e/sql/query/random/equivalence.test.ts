/**
 * No rule, index, algorithm or pushdown changes a result. Each random query first runs as it was written, with the
 * optimizer off, and then in every other way. QUERY_SEED and QUERY_COUNT explore further.
 */
import { afterAll, beforeAll, expect, test } from 'vitest';
import { RULE_NAMES } from '../../../../components/tidb/planner/optimizer.ts';
import { startSqlCluster } from '../../sql.fixture.ts';
import { Dice } from './dice.fixture.ts';
import { comparable, randomQuery, randomValues, render } from './queries.fixture.ts';
import { createTables, randomWrites, TABLES } from './tables.fixture.ts';

const SEED = Number(process.env.QUERY_SEED ?? 1);
const COUNT = Number(process.env.QUERY_COUNT ?? 120);
const TIMEOUT = { timeout: 120_000 + 2000 * COUNT };
/** The generator would seldom hit on an expression that has an index, so each series ends with this query. */
const OVER_INDEXED_EXPRESSION = {
  template: 'SELECT @hints id FROM by_rowid t0 @by_rowid WHERE a + b > ?int',
  aliases: ['t0'],
  isOrdered: false,
};

const cluster = await startSqlCluster();
const client = await cluster.connect();

beforeAll(async () => {
  for (const statement of createTables(new Dice(SEED))) await client.query(statement);
  await client.query('SPLIT TABLE by_int BY (5), (20)');
  await client.query('SPLIT TABLE by_int INDEX k1 BY (2), (5, 3)');
  await client.query('SPLIT TABLE by_pair BY (4, 0)');
  await client.query('CREATE INDEX total ON by_rowid ((a + b))');
  await client.query('ANALYZE TABLE by_int, by_rowid');
});

afterAll(async () => {
  await client.end();
  await cluster.stop();
});

function disable(rules) {
  return client.query('SET tidb_opt_disabled_rules = ?', [rules.join()]);
}

async function answerOf(query, rendering) {
  const sql = render(query, rendering);
  const rows = await client.rows(sql).catch((error) => expect.fail(`${error.message}\n${sql}`));
  return comparable(rows, query);
}

/** Calls `check` with random queries and their unoptimized answers. */
async function forRandomQueries(stream, check, count = COUNT) {
  const dice = new Dice(SEED * 100 + stream);
  let nonEmpty = 0;
  for (let round = 0; round <= count; round++) {
    const query = round < count ? randomQuery(dice) : OVER_INDEXED_EXPRESSION;
    const values = randomValues(dice, query);
    await disable(RULE_NAMES);
    const expected = await answerOf(query, { values });
    await disable([]);
    if (expected.length > 0) nonEmpty++;
    const agrees = async (how, rendering = {}) => {
      const sql = render(query, { values, ...rendering });
      expect(await answerOf(query, { values, ...rendering }), `${how}: ${sql}`).toEqual(expected);
    };
    await check({ query, values, expected, agrees, dice });
  }
  expect(nonEmpty).toBeGreaterThan(count / 3);
}

test('gives the same rows with and without each rule', TIMEOUT, async () => {
  const idle = new Set(RULE_NAMES);
  const planOf = async (query, values) => String(await client.rows(`EXPLAIN ${render(query, { values })}`));
  await forRandomQueries(
    1,
    async ({ query, values, agrees }) => {
      await agrees('with every rule');
      const plan = await planOf(query, values);
      for (const rule of RULE_NAMES) {
        await disable([rule]);
        if ((await planOf(query, values)) === plan) continue;
        idle.delete(rule);
        await agrees(`without ${rule}`);
      }
    },
    2 * COUNT,
  );
  expect([...idle], 'rules that changed no plan').toEqual([]);
});

test('gives the same rows through each index', TIMEOUT, async () => {
  await forRandomQueries(2, async ({ agrees }) => {
    for (let position = 0; position < 5; position++) {
      const indexHint = (table) => `FORCE INDEX (${Object.keys(TABLES[table].keys)[position]})`;
      await agrees('with an index', { indexHint: (table) => (table === 'unindexed' ? '' : indexHint(table)) });
    }
  });
});

test('gives the same rows by each algorithm', TIMEOUT, async () => {
  await forRandomQueries(3, async ({ query: { aliases }, agrees }) => {
    const merges = aliases.map((alias) => `use_index_merge(${alias})`).join(' ');
    for (const hints of [
      `hash_join(${aliases}) hash_agg() ${merges}`,
      `merge_join(${aliases}) stream_agg()`,
      `inl_join(${aliases})`,
    ]) {
      await agrees('with hints', { hints });
    }
  });
});

test('gives the same rows when everything spills to disk', TIMEOUT, async () => {
  await forRandomQueries(4, ({ agrees }) => agrees('spilling', { hints: 'memory_quota(1 KB)' }));
});

test('gives the same rows from a plan that was cached for other parameters', TIMEOUT, async () => {
  await forRandomQueries(5, async ({ query, values, expected, dice }) => {
    const statement = { sql: render(query, {}), dateStrings: true, typeCast: (_, next) => next() };
    await client.execute(statement, randomValues(dice, query));
    const [rows] = await client.execute(statement, values);
    // A plan that has pruned partitions by its parameters is not kept.
    if (!query.template.includes('parted')) expect(await client.value('SELECT @@last_plan_from_cache')).toBe('1');
    expect(comparable(rows, query), render(query, { values })).toEqual(expected);
  });
});

test("gives the same rows over a transaction's own writes as after it commits", TIMEOUT, async () => {
  const dice = new Dice(SEED * 100 + 6);
  await client.query('BEGIN');
  for (const statement of randomWrites(dice)) await client.query(statement);
  const answers = [];
  await forRandomQueries(7, async ({ query, values, expected, agrees }) => {
    await agrees('in a transaction');
    answers.push({ query, values, expected });
  });
  await client.query('COMMIT');
  for (const { query, values, expected } of answers) {
    expect(await answerOf(query, { values }), render(query, { values })).toEqual(expected);
  }
});
