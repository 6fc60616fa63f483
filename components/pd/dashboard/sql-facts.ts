/** What only TiDB knows: whether a login is right, the names of tables, and slow queries. All under that login's rights. */
import { once } from 'node:events';
import http from 'node:http';
import https from 'node:https';
import { json } from 'node:stream/consumers';
import type { TlsCredentials } from '../../lib/host/host.ts';

const TIMEOUT_MS = 3000;
const MAX_SLOW_QUERIES = 30;

const TABLES = `SELECT tidb_table_id, table_schema, table_name FROM information_schema.tables WHERE tidb_table_id > 0
  UNION ALL SELECT tidb_partition_id, table_schema, table_name FROM information_schema.partitions WHERE tidb_partition_id > 0`;
const SLOW_QUERIES = `SELECT time, query_time, user, db, result_rows, LEFT(query, 4096), LEFT(plan, 16384)
  FROM information_schema.slow_query ORDER BY time DESC LIMIT ${MAX_SLOW_QUERIES}`;

export type SqlFacts =
  | { readonly kind: 'refused' | 'unreachable' }
  | {
      readonly kind: 'admitted';
      readonly tables: readonly { readonly id: number; readonly name: string }[];
      readonly slowQueries: readonly Readonly<Record<string, string | null>>[];
    };

export interface Asker {
  /** The browser's Authorization header. TiDB takes none as root with an empty password. */
  readonly authorization?: string;
  readonly tls?: TlsCredentials;
}

class LoginRefused extends Error {}

async function select(address: string, sql: string, { authorization, tls }: Asker): Promise<(string | null)[][]> {
  const request = (tls ? https : http).request(`${tls ? 'https' : 'http'}://${address}/dashboard/query`, {
    ...tls,
    method: 'POST',
    headers: { 'content-type': 'application/json', ...(authorization && { authorization }) },
    signal: AbortSignal.timeout(TIMEOUT_MS),
  });
  // An error after the response has begun also ends the response, and is reported from there.
  request.on('error', () => {}).end(JSON.stringify({ sql }));
  const [response] = (await once(request, 'response')) as [http.IncomingMessage];
  const body = (await json(response)) as { rows: (string | null)[][]; error?: string };
  if (response.statusCode === 401) throw new LoginRefused();
  if (response.statusCode !== 200) throw new Error(`${address}: ${body.error}`);
  return body.rows;
}

/** `addresses` are those of the TiDBs' status ports. Each has a slow log of its own. */
export async function askSqlServers(addresses: readonly string[], asker: Asker): Promise<SqlFacts> {
  const logs = await Promise.allSettled(addresses.map((address) => select(address, SLOW_QUERIES, asker)));
  if (logs.some((log) => log.status === 'rejected' && log.reason instanceof LoginRefused)) return { kind: 'refused' };
  const answering = addresses[logs.findIndex(({ status }) => status === 'fulfilled')];
  if (!answering) return { kind: 'unreachable' };

  const slowQueries = logs
    .flatMap((log, index) =>
      (log.status === 'fulfilled' ? log.value : []).map(([time, seconds, user, database, rows, sql, plan]) => {
        return { server: addresses[index], time, seconds, user, database, rows, sql, plan };
      }),
    )
    .sort((a, b) => String(b.time).localeCompare(String(a.time)))
    .slice(0, MAX_SLOW_QUERIES);
  // Without their names, the page shows tables by their IDs.
  const tables = await select(answering, TABLES, asker).catch(() => []);
  return {
    kind: 'admitted',
    tables: tables.map(([id, database, name]) => ({ id: Number(id), name: `${database}.${name}` })),
    slowQueries,
  };
}
