/**
 * `npm run bench -- scaling [--rows 100000] [--seconds 5]`: how much of its rate a cluster keeps with 1,000 connections
 * and with ten times the rows, and the servers' memory then. The peer is a cluster of the usual size.
 */
import { parseArgs } from 'node:util';
import { startTestPlayground } from '../playground.fixture.ts';
import { describeMachine, peakMegabytes } from './support/figures.ts';
import { type Dataset, measure, prepare } from './support/sysbench.ts';
import { takeTurns } from './support/turns.ts';

const WORKLOADS = ['oltp_point_select', 'oltp_insert'];
const RUNS = 3;

interface Setting {
  readonly name: string;
  readonly dataset: Dataset;
  readonly connections: number;
}

async function compare(settings: readonly Setting[], workload: string, seconds: number): Promise<object> {
  const results = await takeTurns(settings, { runs: RUNS, seconds }, ({ dataset, connections }, time) =>
    measure(dataset, workload, time, connections),
  );
  const medians = results.map(({ perSecond }) => perSecond);
  const show = (rate: number): string => `${Math.round(rate)} (${(rate / medians[0]).toFixed(2)})`;
  return Object.fromEntries(settings.map(({ name }, at) => [name, show(medians[at])]));
}

export async function run(args: string[]): Promise<void> {
  const { values } = parseArgs({
    args,
    options: { rows: { type: 'string', default: '100000' }, seconds: { type: 'string', default: '5' } },
  });
  const clusters = [await startTestPlayground(), await startTestPlayground()];
  try {
    const [large, usual] = clusters.map(({ port }, at) => ({
      port,
      tables: 4,
      rows: Number(values.rows) * [10, 1][at],
    }));
    for (const dataset of [large, usual]) {
      console.log(`${dataset.rows} rows a table: loaded ${Math.round(await prepare(dataset))} a second`);
    }
    const settings = [
      { name: '32 connections', dataset: usual, connections: 32 },
      { name: '1,000 connections', dataset: usual, connections: 1000 },
      { name: 'ten times the rows', dataset: large, connections: 32 },
    ];
    const table: Record<string, object> = {};
    for (const workload of WORKLOADS) table[workload] = await compare(settings, workload, Number(values.seconds));
    console.log(`${describeMachine()}. Per second (ratio to the first column), median of ${RUNS} runs.`);
    console.table(table);
    for (const [at, { rows }] of [large, usual].entries()) {
      const peaks = clusters[at].servers.map(({ name, pid }) => `${name} ${Math.round(peakMegabytes(pid))}`);
      console.log(`${rows} rows a table; peak MB: ${peaks.join(', ')}`);
    }
  } finally {
    for (const cluster of clusters) await cluster.stop();
  }
}
