import { rmSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import mysql from 'mysql2/promise';
import { createLogger } from '../../components/lib/host/node/logger.ts';
import { createNodeHost } from '../../components/lib/host/node/node-host.ts';
import type { SeededRandom } from '../../components/lib/host/simulated/seeded-random.ts';
import { KvClient } from '../../components/lib/kv-client/kv-client.ts';
import { PdClient } from '../../components/lib/kv-client/pd-client.ts';
import { eventually, temporaryFolder } from '../playground.fixture.ts';
import { Bank } from '../workloads/bank.ts';
import { ListAppend } from '../workloads/list-append.ts';
import { Register } from '../workloads/register.ts';
import { Triples } from '../workloads/triples.ts';
import { type Client, ConnectionLost, type SqlConnection, withConnection } from '../workloads/workload.ts';
import { FaultCluster } from './cluster.ts';
import { disturbRegion, FAULTS } from './nemesis.ts';
import type { NetworkHost } from './network.ts';

const WORKERS_PER_WORKLOAD = 3;
const THINK_MS = 100;

export interface RoundReport {
  readonly faults: number;
  readonly acknowledged: number;
}

/** A new cluster, the workloads under faults for `durationMs`, and then their checks. A failure leaves the logs. */
export async function runRound(
  hosts: readonly NetworkHost[],
  random: SeededRandom,
  durationMs: number,
): Promise<RoundReport> {
  const dir = temporaryFolder();
  const crash = Promise.withResolvers<never>();
  const cluster = new FaultCluster(hosts, dir, crash.reject);
  const host = createNodeHost(createLogger('error'));
  const pd = new PdClient(host, cluster.pdAddresses);
  const kv = new KvClient(host, pd);
  let moments = 0;
  const client: Client = {
    kv,
    random,
    clock: host.clock,
    now: () => ++moments,
    connect: () => connect(random.pick(cluster.of('tidb')).host.address),
  };
  try {
    const report = await Promise.race([exercise(cluster, client, durationMs), crash.promise]);
    await cluster.stop();
    rmSync(dir, { recursive: true });
    return report;
  } catch (error) {
    console.error(`The data and the logs are in ${dir}.`);
    throw error;
  } finally {
    await cluster.stop();
    await kv.close();
    pd.close();
  }
}

async function exercise(cluster: FaultCluster, client: Client, durationMs: number): Promise<RoundReport> {
  const { random } = client;
  const workloads = [new ListAppend(), new Register(), new Triples(), new Bank({ tiflash: true })];
  const collectAfter = (life: string) =>
    withConnection(client, (sql) =>
      sql.query(`SET GLOBAL tidb_gc_life_time = '${life}', GLOBAL tidb_gc_run_interval = '5s'`),
    );
  await cluster.heal();
  await eventually(async () => (await cluster.pd('/regions/check/miss-peer')).count === 0);
  for (const workload of workloads) await workload.prepare?.(client);
  await collectAfter('15s');

  const endMs = performance.now() + durationMs;
  const repeat = async (pauseMs: number, step: () => Promise<unknown>): Promise<void> => {
    for (; performance.now() < endMs; await sleep(random.between(0, 2 * pauseMs))) await step();
  };
  let faults = 0;
  await Promise.all([
    ...workloads.flatMap((workload) =>
      Array.from({ length: WORKERS_PER_WORKLOAD }, () => repeat(THINK_MS, () => workload.step(client))),
    ),
    repeat(1000, () => disturbRegion(cluster, random).catch(() => {})),
    repeat(2000, () => {
      faults++;
      return random.pick(Object.values(FAULTS))(cluster, random);
    }),
  ]);

  await cluster.heal();
  await eventually(() => collectAfter('10m'));
  let acknowledged = 0;
  for (const workload of workloads) acknowledged += await workload.verify(client);
  return { faults, acknowledged };
}

/** An error that the server did not send is a lost connection. */
async function connect(host: string): Promise<SqlConnection> {
  const translate = (error: { sqlState?: string }): never => {
    throw error.sqlState ? error : new ConnectionLost(String(error));
  };
  const options = { host, port: 4000, user: 'root', database: 'test', rowsAsArray: true };
  const connection = await mysql.createConnection({ ...options, typeCast: (field) => field.string() }).catch(translate);
  connection.on('error', () => {});
  return {
    query: (sql) =>
      connection.query(sql).then(([rows]) => (Array.isArray(rows) ? (rows as string[][]) : []), translate),
    close: async () => connection.destroy(),
  };
}
