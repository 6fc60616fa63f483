/**
 * `npm run bench -- cores [--threads 2] [--seconds 5]`: eight clients run a query that keeps one kind of server busy.
 * The peer is the same cluster with one thread in each server.
 */
import { parseArgs } from 'node:util';
import { startTestPlayground, type TestPlayground } from '../playground.fixture.ts';
import { createNumbers, replicateToTiflash } from '../sql/query/inspect.fixture.ts';
import { cpuSeconds, describeMachine } from './support/figures.ts';

const CLIENTS = 8;
const COUNTING = 'WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 200)';
const SCAN = 'SELECT name, SUM(LENGTH(SHA1(id))) FROM numbers GROUP BY name';
const LOADS = [
  { name: 'TiDB', server: 'tidb-0', engine: 'tikv', sql: `${COUNTING} SELECT SUM(a.i * b.i) FROM n a, n b` },
  { name: 'TiKV', server: 'tikv-0', engine: 'tikv', sql: SCAN },
  { name: 'TiFlash', server: 'tiflash-0', engine: 'tiflash', sql: SCAN },
];

async function measure(cluster: TestPlayground, load: (typeof LOADS)[number], seconds: number): Promise<number[]> {
  const clients = await Promise.all(Array.from({ length: CLIENTS }, () => cluster.connect({ database: 'test' })));
  for (const client of clients) await client.query('SET tidb_isolation_read_engines = ?', [load.engine]);
  const round = async (): Promise<number[]> => {
    const [beganMs, cpuBefore] = [performance.now(), cpuSeconds(cluster.pid(load.server))];
    let queries = 0;
    const keepAsking = async (client: (typeof clients)[number]): Promise<void> => {
      for (; performance.now() < beganMs + 1000 * seconds; queries++) await client.query(load.sql);
    };
    await Promise.all(clients.map(keepAsking));
    const took = (performance.now() - beganMs) / 1000;
    return [queries / took, (cpuSeconds(cluster.pid(load.server)) - cpuBefore) / took];
  };
  await round();
  return round().finally(() => {
    for (const client of clients) client.destroy();
  });
}

/** For each load, queries a second and the cores that its server used. */
async function survey(threads: number, seconds: number): Promise<number[][]> {
  const set = {
    'tidb.performance.max-procs': threads,
    'tikv.readpool.unified.max-thread-count': threads - 1,
    'tiflash.profiles.default.max_threads': threads,
    'tiflash.profiles.default.min_rows_for_threads': 10_000,
  };
  const cluster = await startTestPlayground({ tikv: 1, tiflash: 1, set });
  try {
    const client = await cluster.connect({ database: 'test' });
    await createNumbers(client, 'numbers', 40_000);
    await replicateToTiflash(client, ['numbers'], 1);
    client.destroy();
    const figures: number[][] = [];
    for (const load of LOADS) figures.push(await measure(cluster, load, seconds));
    return figures;
  } finally {
    await cluster.stop();
  }
}

export async function run(args: string[]): Promise<void> {
  const { values } = parseArgs({
    args,
    options: { threads: { type: 'string', default: '2' }, seconds: { type: 'string', default: '5' } },
  });
  const alone = await survey(1, Number(values.seconds));
  const several = await survey(Number(values.threads), Number(values.seconds));
  const show = ([rate, cores]: number[]): string => `${rate.toFixed(1)} (${cores.toFixed(1)})`;
  const line = (at: number) => ({
    'one thread': show(alone[at]),
    [`${values.threads} threads`]: show(several[at]),
    ratio: Number((several[at][0] / alone[at][0]).toFixed(2)),
  });
  console.log(`${describeMachine()}. Queries a second from ${CLIENTS} clients (cores used).`);
  console.table(Object.fromEntries(LOADS.map(({ name }, at) => [name, line(at)])));
}
