/**
 * The SQL layer of one TiDB. It keeps nothing that another could not take over: definitions, accounts and rows are all
 * in TiKV.
 *
 *     mysql/ → session/ → parser/ → planner/ and executor/ (reads), write/ (rows), ddl/ (definitions)
 *
 * `transaction/` gives each statement its snapshot and its locks, and `catalog/` keeps the servers' schemas in step.
 */

import type { Timer } from '../lib/host/host.ts';
import { repeat, waitUntil } from '../lib/host/time.ts';
import { VERSION } from '../lib/host/version.ts';
import { findLoginAccount } from './accounts/login.ts';
import { repeatUntilStopped } from './background.ts';
import { AutoIds } from './catalog/auto-id.ts';
import { allocateServerId, bootstrapCatalog } from './catalog/bootstrap.ts';
import { Catalog } from './catalog/catalog.ts';
import { Membership } from './catalog/membership.ts';
import { trimHistory } from './ddl/history.ts';
import { JobRunner } from './ddl/job-runner.ts';
import { ColumnReplicas } from './flash/column-replicas.ts';
import type { Backend } from './mysql/backend.ts';
import { StatementLog } from './observe/statement-log.ts';
import { ClientSession } from './session/client-session.ts';
import { SERVER_VERSION } from './session/config.ts';
import { Connections } from './session/connections.ts';
import { shuttingDown } from './session/errors.ts';
import type { Instance } from './session/instance.ts';
import { SqlMetrics } from './session/metrics.ts';
import { SharedStatements } from './session/prepared.ts';
import { dropOrphans } from './session/session-objects.ts';
import { variableNamed } from './session/variable-definitions.ts';
import { formatVariable, globalValue } from './session/variables.ts';
import { StatisticsService } from './statistics/statistics-service.ts';

export { DEFAULT_SQL_CONFIG, type SqlConfig } from './session/config.ts';

const HOUSEKEEPING_MS = 1000;
const TRIM_HISTORY_MS = 600_000;
const DRAIN_TIMEOUT_MS = 20_000;

export type SqlServerOptions = Pick<Instance, 'host' | 'kv' | 'coordination' | 'admin' | 'config' | 'team'>;

export interface SqlServer {
  readonly backend: Backend;
  readonly instance: Instance;
  /** From this server's copy of the catalog, as SHOW GLOBAL VARIABLES prints it. */
  globalVariable(name: string): Promise<string>;
  /** Closes each connection once it is idle and outside a transaction. Gives up on the rest after 20 s. */
  drain(): Promise<void>;
  /** Closes every connection at once, which rolls back its transaction. */
  stop(): Promise<void>;
}

export async function createSqlServer(options: SqlServerOptions): Promise<SqlServer> {
  const { host } = options;
  const stopping = new AbortController();
  const instance = await createInstance(options, stopping.signal);
  const { catalog, connections, statistics } = instance;
  const timers = startBackgroundWork(instance);
  let isDraining = false;
  const requireOpen = (): void => {
    if (isDraining || stopping.signal.aborted) throw shuttingDown();
  };
  return {
    instance,
    backend: {
      serverVersion: SERVER_VERSION,
      nextConnectionId() {
        requireOpen();
        return connections.nextId();
      },
      async findAccount(user, remoteHost) {
        if (!catalog.hasLease) await catalog.renew();
        return findLoginAccount(catalog.current, user, remoteHost);
      },
      async openSession(login) {
        requireOpen();
        return new ClientSession(instance, login);
      },
    },
    globalVariable: async (name) => formatVariable(variableNamed(name).definition, globalValue(catalog.current, name)),
    async drain() {
      isDraining = true;
      await waitUntil(host.clock, DRAIN_TIMEOUT_MS, () => {
        for (const { activity, transactions, login } of connections.all()) {
          if (activity.text === undefined && !transactions.open) login.client.disconnect();
        }
        return connections.all().length === 0;
      });
    },
    async stop() {
      const sessions = connections.all();
      for (const session of sessions) {
        session.interrupt(shuttingDown());
        session.login.client.disconnect();
      }
      stopping.abort(shuttingDown());
      for (const timer of timers) timer.cancel();
      instance.columnReplicas.rpc.close();

      await Promise.allSettled([
        statistics.stop(),
        catalog.leave(),
        ...sessions.map(({ transactions }) => transactions.close()),
      ]);
    },
  };
}

async function createInstance(options: SqlServerOptions, stopped: AbortSignal): Promise<Instance> {
  const { host, kv, coordination, config, team } = options;
  const { address, statusAddress } = config;
  const startedMs = host.clock.nowMs();
  const serverId = await allocateServerId(kv);
  const membership = new Membership(coordination, {
    serverId,
    address,
    statusAddress,
    version: VERSION,
    startedAtMs: startedMs,
  });
  const catalog = new Catalog(host, kv, membership, stopped);
  await catalog.edit((editor) => bootstrapCatalog(editor, config.rootPassword, host.random));
  await catalog.start();
  const metrics = new SqlMetrics(host.metrics);
  const autoAnalyze = (): boolean => globalValue(catalog.current, 'tidb_enable_auto_analyze') === 1;
  return {
    ...options,
    membership,
    catalog,
    metrics,
    stopped,
    statements: new StatementLog(config.slowLog ?? host.log),
    sharedStatements: new SharedStatements(),
    autoIds: new AutoIds(kv, team?.autoIncrement),
    columnReplicas: new ColumnReplicas(host, options.admin, catalog),
    statistics: new StatisticsService({ host, kv, schema: () => catalog.current, autoAnalyze }),
    connections: new Connections(membership.serverId, config.maxConnections, metrics, team?.connectionCount),
    startedMs,
  };
}

function startBackgroundWork(instance: Instance): Timer[] {
  const { host, kv, catalog, membership, connections, autoIds, statistics, stopped } = instance;
  statistics.start();
  new JobRunner(instance).start();
  void repeatUntilStopped(host, stopped, 'follow the other SQL servers', async () => {
    const state = await membership.nextState();
    for (const request of state.kills) connections.kill(request);
    await catalog.observe(state);
  });
  return [
    repeat(host, 'following the TiFlash replicas', HOUSEKEEPING_MS, () => instance.columnReplicas.refresh()),
    repeat(host, 'housekeeping', HOUSEKEEPING_MS, async () => {
      connections.disconnectIdle(host.clock.monotonicMs());
      autoIds.forgetDroppedTables(catalog.current);
      await dropOrphans(instance);
    }),
    repeat(host, 'trimming the history of schema changes', TRIM_HISTORY_MS, async () => {
      if (catalog.isOwner) await trimHistory(kv);
    }),
  ];
}
