/** The programs that carry the workloads. A client lives in its TiDB's process, and dies with it. */
import { fromText } from '../../components/lib/codec/bytes.ts';
import type { Host } from '../../components/lib/host/host.ts';
import type { RunningServer } from '../../components/lib/host/node/daemon.ts';
import { Settings } from '../../components/lib/host/settings.ts';
import type { KvStore } from '../../components/lib/kv-client/kv.ts';
import { formatDatum } from '../../components/lib/types/format.ts';
import { SqlError } from '../../components/lib/types/sql-error.ts';
import { readTidbConfig } from '../../components/tidb/config.ts';
import { GcWorker } from '../../components/tidb/gc-worker.ts';
import type { Backend } from '../../components/tidb/mysql/backend.ts';
import { startTidb } from '../../components/tidb/server.ts';
import { ConnectionLost, type SqlConnection } from '../workloads/workload.ts';
import { connectClient, pdAddresses } from './servers.ts';

export const GC_VARIABLES: Record<string, string> = {
  tidb_gc_enable: 'ON',
  tidb_gc_life_time: '1s',
  tidb_gc_run_interval: '2s',
};

export interface Gateway extends RunningServer {
  readonly host: Host;
  readonly kv: KvStore;
  connect(): Promise<SqlConnection>;
}

export async function bootKvGateway(host: Host, name: string, pds: readonly string[]): Promise<Gateway> {
  const { kv, coordination } = connectClient(host, pds);
  const globalVariable = async (variable: string) => GC_VARIABLES[variable];
  const gc = new GcWorker({ host, kv, coordination, holder: name, globalVariable });
  const halt = async () => gc.close();
  return { host, kv, halt, stop: halt, connect: () => Promise.reject(new Error('this scenario has no SQL')) };
}

export async function bootTidbGateway(host: Host, name: string, pds: readonly string[]): Promise<Gateway> {
  const server = await startTidb(host, readTidbConfig(new Settings({ host: name, path: pdAddresses(pds) })));
  return { ...server, host, connect: () => asClientSees(() => openSession(server.sql.backend)) };
}

/** A session as the MySQL protocol would drive it. The protocol itself assumes a stream that loses nothing. */
async function openSession(backend: Backend): Promise<SqlConnection> {
  let isLost = false;
  const account = await backend.findAccount('root', '127.0.0.1');
  if (!account) throw new Error('root cannot log in');
  const session = await backend.openSession({
    connectionId: backend.nextConnectionId(),
    account,
    remoteAddress: '127.0.0.1:1',
    database: 'test',
    collationId: 46,
    secure: false,
    foundRows: false,
    client: {
      readLocalFile: () => ReadableStream.from([]),
      disconnect() {
        isLost = true;
      },
    },
  });
  const run = async (sql: string): Promise<string[][]> => {
    const { result } = await session.query(fromText(sql), { multiStatements: false });
    if (result.kind === 'ok') return [];
    const rows = (await Array.fromAsync(result.batches)).flat();
    return rows.map((row) =>
      row.map((value, at) => (value === null ? 'NULL' : formatDatum(value, result.columns[at].type))),
    );
  };
  return {
    query: (sql) =>
      asClientSees(() => run(sql)).finally(() => {
        if (isLost) throw new ConnectionLost();
      }),
    close: () => session.close(),
  };
}

async function asClientSees<Result>(work: () => Promise<Result>): Promise<Result> {
  try {
    return await work();
  } catch (error) {
    throw error instanceof SqlError ? Object.assign(new Error(error.message), { errno: error.code }) : error;
  }
}
