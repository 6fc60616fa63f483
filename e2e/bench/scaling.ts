/**
 * `npm run bench -- scaling [--rows 100000] [--seconds 10]`: how much of its rate a cluster keeps with 1,000 connections
 * and with ten times the rows, and the stores' memory then. The peer is the same cluster before.
 */
import { parseArgs } from 'node:util';
import { startTestPlayground } from '../playground.fixture.ts';
import { describeMachine, peakMegabytes } from './support/figures.ts';
import { type Dataset, measure, prepare } from './support/sysbench.ts';

const WORKLOADS = ['oltp_point_select', 'oltp_insert'];
const WARM_UP_SECONDS = 3;

/** For each number of connections, the rate of each workload. */
async function survey(rows: number, seconds: number, connections: readonly number[]): Promise<number[][]> {
  const cluster = await startTestPlayground();
  try {
    const dataset: Dataset = { port: cluster.port, tables: 4, rows };
    await prepare(dataset);
    const rates = connections.map((): number[] => []);
    for (const workload of WORKLOADS) {
      await measure(dataset, workload, WARM_UP_SECONDS);
      for (const [at, threads] of connections.entries())
        rates[at].push((await measure(dataset, workload, seconds, threads)).perSecond);
    }
    const peaks = cluster.servers.map(({ name, pid }) => `${name} ${Math.round(peakMegabytes(pid))}`);
    console.log(`${rows} rows a table; peak MB: ${peaks.join(', ')}`);
    return rates;
  } finally {
    await cluster.stop();
  }
}

export async function run(args: string[]): Promise<void> {
  const { values } = parseArgs({
    args,
    options: { rows: { type: 'string', default: '100000' }, seconds: { type: 'string', default: '10' } },
  });
  const [rows, seconds] = [Number(values.rows), Number(values.seconds)];
  const [usual, crowded] = await survey(rows, seconds, [32, 1000]);
  const [large] = await survey(10 * rows, seconds, [32]);
  const share = (rates: number[], at: number): string =>
    `${Math.round(rates[at])} (${(rates[at] / usual[at]).toFixed(2)})`;
  const line = (at: number) => ({
    '32 connections': Math.round(usual[at]),
    '1,000 connections': share(crowded, at),
    'ten times the rows': share(large, at),
  });
  console.log(`${describeMachine()}. Per second (ratio to the first column).`);
  console.table(Object.fromEntries(WORKLOADS.map((workload, at) => [workload, line(at)])));
}
