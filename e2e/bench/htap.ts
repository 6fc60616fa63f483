/**
 * TPC-C's transactions alone, and then beside CH-benCHmark's queries on TiFlash:
 * `npm run bench -- htap [--warehouses 1] [--terminals 8] [--seconds 30] [--shrink 1]`. `--shrink` divides the numbers
 * of items and customers.
 */
import { deepStrictEqual } from 'node:assert';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import type { Connection } from 'mysql2/promise';
import { startTestPlayground, type TestPlayground } from '../playground.fixture.ts';
import { replicateToTiflash, statementsIn } from '../sql/query/inspect.fixture.ts';
import { populate, SCHEMA } from './htap/population.ts';
import { Terminal } from './htap/terminal.ts';

const QUERIES = statementsIn(join(import.meta.dirname, 'htap/analytics.sql'));
const CONDITIONS = statementsIn(join(import.meta.dirname, 'htap/consistency.sql'));
const DELAY_BUCKET = /^tiflash_raft_replication_delay_seconds_bucket\{.*?le="([^"]+)".*\} (\d+)$/gm;
const PROMPT_SECONDS = 0.1;

/** How many commits have reached TiFlash, and how many of them promptly. */
async function replicated(playground: TestPlayground): Promise<{ all: number; prompt: number }> {
  const metrics = await (await fetch(`http://${playground.server('tiflash-0').statusAddress}/metrics`)).text();
  const buckets = [...metrics.matchAll(DELAY_BUCKET)];
  return {
    all: Number(buckets.at(-1)?.[2]),
    prompt: Number(buckets.findLast(([, bound]) => Number(bound) <= PROMPT_SECONDS)?.[2]),
  };
}

/** How often a minute the steps succeed, each repeated on its own. */
async function perMinute(seconds: number, steps: readonly (() => Promise<unknown>)[]): Promise<number> {
  const startMs = performance.now();
  let count = 0;
  const repeat = async (step: () => Promise<unknown>): Promise<void> => {
    while (performance.now() < startMs + 1000 * seconds) if (await step()) count++;
  };
  await Promise.all(steps.map(repeat));
  return Math.round((60_000 * count) / (performance.now() - startMs));
}

/** Rows that tie in a query's order may come in any, so they are compared as sets. */
async function checkAnalytics(connection: Connection): Promise<void> {
  for (const sql of QUERIES) {
    const answers: string[][] = [];
    for (const engine of ['tikv', 'tiflash']) {
      await connection.query('SET tidb_isolation_read_engines = ?', [engine]);
      answers.push(((await connection.query(sql))[0] as unknown[]).map(String).sort());
    }
    deepStrictEqual(answers[1], answers[0], `the engines differ on: ${sql}`);
  }
}

async function checkConsistency(connection: Connection): Promise<void> {
  for (const engine of ['tikv', 'tiflash']) {
    await connection.query('SET tidb_isolation_read_engines = ?', [engine]);
    for (const sql of CONDITIONS) deepStrictEqual((await connection.query(sql))[0], [], `on ${engine}: ${sql}`);
  }
}

export async function run(args: readonly string[]): Promise<void> {
  const number = (initial: number) => ({ type: 'string', default: String(initial) }) as const;
  const { values } = parseArgs({
    args: [...args],
    options: { warehouses: number(1), terminals: number(8), seconds: number(30), shrink: number(1), tikv: number(1) },
  });
  const [seconds, shrink] = [Number(values.seconds), Number(values.shrink)];
  const size = {
    warehouses: Number(values.warehouses),
    items: Math.ceil(100_000 / shrink),
    customers: Math.ceil(3000 / shrink),
  };
  const playground = await startTestPlayground({ tikv: Number(values.tikv), tiflash: 1 });
  const connections = await Promise.all(
    Array.from({ length: 1 + Number(values.terminals) }, () =>
      playground.connect({ database: 'test', rowsAsArray: true }),
    ),
  );
  try {
    const [analyst, ...clerks] = connections;
    await populate(analyst, size);
    await replicateToTiflash(
      analyst,
      SCHEMA.map((statement) => statement.split(' ')[2]),
      1,
    );
    const terminals = clerks.map((connection, at) => new Terminal(connection, size, at));
    const transactions = terminals.map((terminal) => () => terminal.transact());
    await checkAnalytics(analyst);
    await analyst.query("SET tidb_isolation_read_engines = 'tiflash'");
    let asked = 0;
    const phases = { alone: [], 'with analytics': [() => analyst.query(QUERIES[asked++ % QUERIES.length])] };
    const report: Record<string, Record<string, number>> = {};
    await perMinute(seconds / 3, transactions);
    for (const [name, analytics] of Object.entries(phases)) {
      const before = await replicated(playground);
      const [newOrders, queries] = await Promise.all([perMinute(seconds, transactions), perMinute(seconds, analytics)]);
      const after = await replicated(playground);
      const prompt = Number(((100 * (after.prompt - before.prompt)) / (after.all - before.all)).toFixed(2));
      report[name] = {
        'New-Orders a minute': newOrders,
        'queries a minute': queries || 0,
        '% replicated within 100 ms': prompt,
      };
    }
    console.table(report);
    await checkConsistency(analyst);
    console.log("TPC-C's consistency conditions 1 to 4, 8 and 9 hold on TiKV and on TiFlash.");
  } finally {
    for (const connection of connections) connection.destroy();
    await playground.stop();
  }
}
