/**
 * `npm run bench -- overload [--minutes 10]`: far more writers than the cluster can serve. It reports each minute's rate,
 * elections and memory, and fails if a server dies.
 */
import { ok } from 'node:assert';
import { parseArgs } from 'node:util';
import { isRunning, startTestPlayground } from '../playground.fixture.ts';
import { describeMachine, metricTotal, pssMegabytes } from './support/figures.ts';
import { measure, prepare } from './support/sysbench.ts';

const WRITERS = 1000;
/** They are full within a minute, so memory that grows after that is a leak. */
const SMALL_CACHES = {
  'tikv.storage.block-cache.capacity': '32MiB',
  'tikv.rocksdb.defaultcf.write-buffer-size': '8MiB',
};

/** V8 would otherwise take minutes to grow it to 128 MB. */
const SMALL_YOUNG_GENERATION = '--max-semi-space-size=16';

export async function run(args: string[]): Promise<void> {
  const { values } = parseArgs({ args, options: { minutes: { type: 'string', default: '10' } } });
  process.env.NODE_OPTIONS = `${process.env.NODE_OPTIONS ?? ''} ${SMALL_YOUNG_GENERATION}`;
  const cluster = await startTestPlayground({ set: SMALL_CACHES });
  try {
    const dataset = { port: cluster.port, tables: 4, rows: 100_000 };
    await prepare(dataset);
    const statusAddresses = cluster.servers.map(({ statusAddress }) => statusAddress);
    const elections = () => metricTotal(statusAddresses, /^tikv_raftstore_elections_total/);
    const before = await elections();
    const minutes: Record<string, object> = {};
    for (let minute = 1; minute <= Number(values.minutes); minute++) {
      const { perSecond, p95Ms } = await measure(dataset, 'oltp_write_only', 60, WRITERS);
      for (const { name, pid } of cluster.servers) ok(isRunning(pid), `${name} died in minute ${minute}`);
      minutes[`minute ${minute}`] = {
        'a second': Math.round(perSecond),
        'p95 ms': p95Ms,
        elections: (await elections()) - before,
        ...Object.fromEntries(cluster.servers.map(({ name, pid }) => [`${name} MB`, Math.round(pssMegabytes(pid))])),
      };
    }
    console.log(`${describeMachine()}. oltp_write_only with ${WRITERS} threads.`);
    console.table(minutes);
  } finally {
    await cluster.stop();
  }
}
