/** `npm run bench -- sysbench [--seconds 5] [--runs 3]`: Tideline, three Galera nodes and one MariaDB, in turn. */
import { parseArgs } from 'node:util';
import { randomPortOffset, startTestPlayground } from '../playground.fixture.ts';
import { describeMachine } from './support/figures.ts';
import { type Peer, startMariaDbCluster } from './support/galera.ts';
import { loadData } from './support/load-data.ts';
import { type Dataset, measure, prepare, type Throughput } from './support/sysbench.ts';
import { rest, takeTurns } from './support/turns.ts';

const WORKLOADS = ['point_select', 'read_only', 'update_index', 'write_only', 'read_write', 'insert'].map(
  (name) => `oltp_${name}`,
);
const ROWS = 100_000;

async function loadEach(
  datasets: readonly Dataset[],
  load: (dataset: Dataset) => Promise<number>,
): Promise<Throughput[]> {
  const results: Throughput[] = [];
  for (const dataset of datasets) {
    await rest();
    results.push({ perSecond: await load(dataset), p95Ms: Number.NaN });
  }
  return results;
}

function rowOf([ours, galera, single]: readonly Throughput[]): object {
  const show = ({ perSecond, p95Ms }: Throughput): string => `${Math.round(perSecond)}${p95Ms ? ` (${p95Ms} ms)` : ''}`;
  const ratio = Number((ours.perSecond / galera.perSecond).toFixed(2));
  return { Tideline: show(ours), Galera: show(galera), ratio, 'one MariaDB': show(single) };
}

export async function run(args: string[]): Promise<void> {
  const { values } = parseArgs({
    args,
    options: { seconds: { type: 'string', default: '5' }, runs: { type: 'string', default: '3' } },
  });
  const [seconds, runs] = [Number(values.seconds), Number(values.runs)];
  const portOffset = randomPortOffset();
  const peers: Peer[] = [];
  try {
    peers.push(await startMariaDbCluster(3, portOffset));
    peers.push(await startMariaDbCluster(1, portOffset + 30));
    peers.unshift(await startTestPlayground());
    const datasets = peers.map(({ port }) => ({ port, tables: 4, rows: ROWS }));
    const table: Record<string, object> = { 'prepare (rows)': rowOf(await loadEach(datasets, prepare)) };
    for (const workload of WORKLOADS) {
      table[workload] = rowOf(
        await takeTurns(datasets, { runs, seconds }, (dataset, time) => measure(dataset, workload, time)),
      );
    }
    for (const rowsPerFile of [4000, ROWS]) {
      table[`LOAD DATA (rows, ${rowsPerFile} a file)`] = rowOf(
        await loadEach(datasets, (dataset) => loadData(dataset, rowsPerFile)),
      );
    }
    console.log(
      `${describeMachine()}. Per second (95th percentile); 32 threads, median of ${runs} runs of ${seconds} s.`,
    );
    console.table(table);
  } finally {
    for (const peer of peers) await peer.stop();
  }
}
