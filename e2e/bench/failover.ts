/** `npm run bench -- failover`: how long writes pause after kill -9, and whether full load causes an election. */
import { spawn } from 'node:child_process';
import { availableParallelism } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import type { RowDataPacket } from 'mysql2';
import { eventually, startTestPlayground, type TestPlayground } from '../playground.fixture.ts';
import { describeMachine, metricTotal } from './support/figures.ts';
import { measure, prepare } from './support/sysbench.ts';

const KILLS = 5;
const LOAD_SECONDS = 30;

/** The longest time between two commits, from the kill until writes have gone on for a second. */
async function pauseAfterKilling(cluster: TestPlayground, name: string): Promise<number> {
  const sql = await cluster.connect({ database: 'test' });
  let [longestMs, lastMs] = [0, performance.now()];
  await cluster.kill(name);
  for (let commits = 0; commits < 100; commits++) {
    await sql.query('UPDATE sbtest1 SET k = k + 1 WHERE id = 1');
    longestMs = Math.max(longestMs, performance.now() - lastMs);
    lastMs = performance.now();
  }
  await sql.end();
  cluster.start(name);
  await eventually(async () => (await fetch(`http://${cluster.server(name).statusAddress}/metrics`)).ok);
  await sleep(3000);
  return Math.round(longestMs);
}

export async function run(): Promise<void> {
  const cluster = await startTestPlayground({ pd: 3 });
  try {
    const dataset = { port: cluster.port, tables: 4, rows: 10_000 };
    await prepare(dataset);
    const leadingStore = async (): Promise<string> => {
      const sql = await cluster.connect({ database: 'test' });
      const [[region]] = await sql.query<RowDataPacket[]>('SHOW TABLE sbtest1 REGIONS').finally(() => sql.end());
      const { address } = (await cluster.pd(`/store/${region.LEADER_STORE_ID}`)).body.store;
      return cluster.servers.find((server) => server.address === address)?.name ?? '';
    };
    const pauses = { 'the leading TiKV': [], "PD's leader": [] } as Record<string, number[]>;
    for (let kill = 0; kill < KILLS; kill++) {
      pauses['the leading TiKV'].push(await pauseAfterKilling(cluster, await leadingStore()));
      pauses["PD's leader"].push(await pauseAfterKilling(cluster, (await cluster.pd('/leader')).body.name));
    }
    console.log(describeMachine());
    for (const [victim, each] of Object.entries(pauses))
      console.log(`kill -9 of ${victim}: writes paused for ${each.join(', ')} ms`);

    const statusAddresses = cluster.servers.map(({ statusAddress }) => statusAddress);
    const elections = () => metricTotal(statusAddresses, /^tikv_raftstore_elections_total/);
    const before = await elections();
    const spin = `for (const end = Date.now() + ${1000 * LOAD_SECONDS}; Date.now() < end; );`;
    for (let core = 0; core < availableParallelism(); core++) spawn(process.execPath, ['-e', spin]);
    const { perSecond } = await measure(dataset, 'oltp_read_write', LOAD_SECONDS, 128);
    const load = `${LOAD_SECONDS} s of sysbench (${Math.round(perSecond)} a second) beside a busy loop on every core`;
    console.log(`${load}: ${(await elections()) - before} elections`);
  } finally {
    await cluster.stop();
  }
}
