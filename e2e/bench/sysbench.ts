/** `npm run bench -- sysbench [--seconds 5] [--runs 3]`: Tideline, three Galera nodes and one MariaDB, in turn. */
import { parseArgs } from 'node:util';
import { startTestPlayground } from '../playground.fixture.ts';
import { describeMachine, median } from './support/figures.ts';
import { type Peer, startMariaDbCluster } from './support/galera.ts';
import { loadData } from './support/load-data.ts';
import { measure, prepare, type Throughput } from './support/sysbench.ts';

const WORKLOADS = ['point_select', 'read_only', 'update_index', 'write_only', 'read_write', 'insert'].map(
  (name) => `oltp_${name}`,
);
const WARM_UP_SECONDS = 2;

async function survey(peer: Peer, seconds: number, runs: number): Promise<Map<string, Throughput>> {
  try {
    const dataset = { port: peer.port, tables: 4, rows: 100_000 };
    const figures = new Map([['prepare (rows)', { perSecond: await prepare(dataset), p95Ms: Number.NaN }]]);
    for (const workload of WORKLOADS) {
      const results: Throughput[] = [];
      await measure(dataset, workload, WARM_UP_SECONDS);
      while (results.length < runs) results.push(await measure(dataset, workload, seconds));
      const middle = (field: keyof Throughput): number => median(results.map((result) => result[field]));
      figures.set(workload, { perSecond: middle('perSecond'), p95Ms: middle('p95Ms') });
    }
    for (const rowsPerFile of [4000, dataset.rows]) {
      const perSecond = await loadData(dataset, rowsPerFile);
      figures.set(`LOAD DATA (rows, ${rowsPerFile} a file)`, { perSecond, p95Ms: Number.NaN });
    }
    console.error(Array.from(figures, ([name, { perSecond }]) => `${name} ${Math.round(perSecond)}`).join(', '));
    return figures;
  } finally {
    await peer.stop();
  }
}

export async function run(args: string[]): Promise<void> {
  const { values } = parseArgs({
    args,
    options: { seconds: { type: 'string', default: '5' }, runs: { type: 'string', default: '3' } },
  });
  const [seconds, runs] = [Number(values.seconds), Number(values.runs)];
  const ours = await survey(await startTestPlayground(), seconds, runs);
  const galera = await survey(await startMariaDbCluster(3), seconds, runs);
  const single = await survey(await startMariaDbCluster(1), seconds, runs);
  const show = ({ perSecond, p95Ms }: Throughput): string => `${Math.round(perSecond)}${p95Ms ? ` (${p95Ms} ms)` : ''}`;
  const rows = Array.from(ours, ([workload, own]) => {
    const [replicated, alone] = [galera, single].map((figures) => figures.get(workload) as Throughput);
    const ratio = Number((own.perSecond / replicated.perSecond).toFixed(2));
    return [workload, { Tideline: show(own), Galera: show(replicated), ratio, 'one MariaDB': show(alone) }];
  });
  console.log(
    `${describeMachine()}. Per second (95th percentile); 32 threads, median of ${runs} runs of ${seconds} s.`,
  );
  console.table(Object.fromEntries(rows));
}
