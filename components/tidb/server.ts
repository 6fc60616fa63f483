/**
 * TiDB: the SQL server. It stores nothing, so any number can run, and any can be killed.
 *
 * `mysql/` speaks the protocol, `sql-server.ts` holds what the sessions share, and everything durable is reached
 * through `lib/kv-client`. This file connects the three, and starts and stops them in order.
 */
import type { Host, TlsCredentials } from '../lib/host/host.ts';
import type { RunningServer } from '../lib/host/node/daemon.ts';
import { sleep } from '../lib/host/time.ts';
import { ClusterAdmin } from '../lib/kv-client/cluster-admin.ts';
import { KvClient } from '../lib/kv-client/kv-client.ts';
import { PdClient } from '../lib/kv-client/pd-client.ts';
import { createCoordination } from '../lib/kv-client/pd-coordination.ts';
import type { TidbConfig } from './config.ts';
import { GcWorker } from './gc-worker.ts';
import { serveMysql } from './mysql/connection.ts';
import type { Team } from './session/team.ts';
import { createSqlServer, type SqlServer } from './sql-server.ts';

const FIRST_REGION_POLL_MS = 50;

const LEAVE_TIMEOUT_MS = 3000;

export interface TidbServer extends RunningServer {
  readonly sql: SqlServer;
  readonly kv: KvClient;
  /** Other workers need this one until `others` has settled. */
  stop(others?: Promise<void>): Promise<void>;
}

export interface TidbOptions {
  readonly tls?: () => TlsCredentials;
  readonly team?: Team;
}

export async function startTidb(host: Host, config: TidbConfig, { tls, team }: TidbOptions = {}): Promise<TidbServer> {
  const pd = new PdClient(host, config.pdAddresses);
  await awaitFirstRegion(host, pd);
  const kv = new KvClient(host, pd, config.limits);
  const coordination = createCoordination(host, pd);
  const sql = await createSqlServer({
    host,
    kv,
    coordination,
    admin: new ClusterAdmin(kv.cluster),
    config: config.sql,
    team,
  });
  const globalVariable = (name: string): Promise<string> => sql.globalVariable(name);
  const gc = new GcWorker({
    host,
    kv,
    coordination,
    holder: `${config.sql.address}/${team?.place ?? 0}`,
    globalVariable,
  });
  await gc.hold();
  const listener = await host.network.listen(
    config.listenAddress,
    (connection) => serveMysql({ host, connection, backend: sql.backend, tls }),
    { public: true, shared: team !== undefined },
  );
  host.log.info({ address: config.listenAddress, cluster: pd.clusterId }, 'TiDB is serving');

  const halt = async (): Promise<void> => {
    listener.close();
    gc.close();
    // Taking leave is a courtesy: with the cluster out of reach, leases and locks run out by themselves.
    await Promise.race([sql.stop(), sleep(host.clock, LEAVE_TIMEOUT_MS)]);
    await kv.close();
    pd.close();
  };
  return {
    sql,
    kv,
    halt,
    async stop(others) {
      await sleep(host.clock, config.gracefulWaitMs);
      listener.close();
      await Promise.all([sql.drain(), others]);
      await halt();
    },
  };
}

async function awaitFirstRegion(host: Host, pd: PdClient): Promise<void> {
  for (
    let polls = 1;
    (await pd.insist('scanRegions', { range: { start: '', end: '' }, limit: 1 })).length === 0;
    polls++
  ) {
    if (polls % 200 === 0) host.log.warn({}, 'waiting for a TiKV store');
    await sleep(host.clock, FIRST_REGION_POLL_MS);
  }
}
