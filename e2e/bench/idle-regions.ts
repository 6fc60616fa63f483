/** `npm run bench -- idle-regions`: what 10,000 Regions with no traffic cost each store. */
import { setTimeout as sleep } from 'node:timers/promises';
import { eventually, startTestPlayground } from '../playground.fixture.ts';
import { cpuSeconds, describeMachine, metricTotal, pssMegabytes } from './support/figures.ts';

const TABLES = 10;
const REGIONS_PER_TABLE = 1000;
/** Covers two of the stores' sweeps over their Regions. */
const WATCH_SECONDS = 60;

export async function run(): Promise<void> {
  const cluster = await startTestPlayground();
  try {
    const sql = await cluster.connect({ database: 'test' });
    for (let table = 0; table < TABLES; table++) {
      await sql.query(`CREATE TABLE t${table} (id INT PRIMARY KEY)`);
      await sql.query(`SPLIT TABLE t${table} BETWEEN (0) AND (1000000) REGIONS ${REGIONS_PER_TABLE}`);
    }
    await sql.end();
    const stores = cluster.servers.filter(({ role }) => role === 'tikv');
    const count = (type: string) =>
      metricTotal(
        stores.map(({ statusAddress }) => statusAddress),
        new RegExp(`region_count.*"${type}"`),
      );
    await eventually(async () => (await count('region')) - (await count('hibernated')) < 10, 300_000);
    const servers = cluster.servers.filter(({ role }) => role !== 'tidb');
    const before = servers.map(({ pid }) => cpuSeconds(pid));
    await sleep(1000 * WATCH_SECONDS);
    const rows = servers.map(({ name, pid }, index) => {
      const share = (100 * (cpuSeconds(pid) - before[index])) / WATCH_SECONDS;
      return [name, { '% of a core': Number(share.toFixed(1)), MB: Math.round(pssMegabytes(pid)) }];
    });
    console.log(
      `${describeMachine()}. ${(await count('region')) / stores.length} Regions on each store, idle for ${WATCH_SECONDS} s.`,
    );
    console.table(Object.fromEntries(rows));
  } finally {
    await cluster.stop();
  }
}
