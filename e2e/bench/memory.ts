/**
 * Large results beside MariaDB: the server's peak memory, and the latency of point selects on another connection
 * meanwhile. `npm run bench -- memory [--rows 5000000]`. It needs Debian's MariaDB, and reads memory from /proc.
 */
import { strictEqual } from 'node:assert';
import { spawn } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { startMariadb } from '../clients/programs.fixture.ts';
import { startTestPlayground } from '../playground.fixture.ts';
import { connect } from '../sql/sql.fixture.ts';
import { forgetPeak, peakMegabytes } from './support/figures.ts';

const BLOCK_ROWS = 10_000;
const POINT_INTERVAL_MS = 5;
const NEWLINE = 0x0a;

/** Each yields one line for each row of the table. */
const QUERIES = {
  result: 'SELECT * FROM big',
  sort: 'SELECT * FROM big ORDER BY k, label',
  aggregation: 'SELECT k, label, COUNT(*) FROM big GROUP BY k, label',
  'hash join': 'SELECT /*+ HASH_JOIN(b) */ a.id, b.label FROM big a JOIN big b ON b.id = a.k',
};

interface Server {
  readonly port: number;
  readonly pid: number;
}

async function fill({ port }: Server, rows: number): Promise<void> {
  const client = await connect(port, { database: undefined });
  await client.query('CREATE DATABASE bench');
  await client.query('USE bench');
  await client.query('CREATE TABLE block (i INT PRIMARY KEY)');
  await client.query(`INSERT INTO block VALUES ${Array.from({ length: BLOCK_ROWS }, (_, i) => `(${i})`)}`);
  await client.query('CREATE TABLE big (id INT PRIMARY KEY, k INT NOT NULL, label CHAR(32) NOT NULL)');
  for (let first = 0; first < rows; first += BLOCK_ROWS) {
    await client.query(
      `INSERT INTO big SELECT id, CRC32(id) % ${rows}, MD5(id) FROM (SELECT ${first} + i AS id FROM block) ids WHERE id < ${rows}`,
    );
  }
  await client.query('ANALYZE TABLE big');
  await client.end();
}

/** In another process, so that reading the result does not delay the point selects' client. */
async function countRows({ port }: Server, sql: string): Promise<number> {
  const flags = [
    '--no-defaults',
    '--host=127.0.0.1',
    `--port=${port}`,
    '--user=root',
    '--quick',
    '--comments',
    '--skip-column-names',
  ];
  const client = spawn('mariadb', [...flags, 'bench', '--execute', sql], { stdio: ['ignore', 'pipe', 'inherit'] });
  let lines = 0;
  for await (const chunk of client.stdout) {
    for (let at = chunk.indexOf(NEWLINE); at >= 0; at = chunk.indexOf(NEWLINE, at + 1)) lines++;
  }
  return lines;
}

export async function measure(server: Server, sql: string, rows: number): Promise<Record<string, number>> {
  const bystander = await connect(server.port, { database: 'bench' });
  forgetPeak(server.pid);
  const startMs = performance.now();
  let isRunning = true;
  const counted = countRows(server, sql).finally(() => {
    isRunning = false;
  });
  const latencies: number[] = [];
  for (; isRunning; await sleep(POINT_INTERVAL_MS)) {
    const askedMs = performance.now();
    await bystander.query('SELECT label FROM big WHERE id = ?', [(latencies.length * 7919) % rows]);
    latencies.push(performance.now() - askedMs);
  }
  strictEqual(await counted, rows);
  await bystander.end();
  return {
    seconds: (performance.now() - startMs) / 1000,
    'peak MB': peakMegabytes(server.pid),
    'point p99 ms': latencies.sort((left, right) => left - right)[Math.floor(0.99 * latencies.length)],
  };
}

export async function run(args: readonly string[]): Promise<void> {
  const options = { rows: { type: 'string', default: '5000000' }, only: { type: 'string', multiple: true } } as const;
  const { values } = parseArgs({ args: [...args], options });
  const rows = Number(values.rows);
  const [playground, mariadb] = await Promise.all([startTestPlayground({ tikv: 1 }), startMariadb()]);
  try {
    const tideline = { port: playground.port, pid: playground.pid('tidb-0') };
    await Promise.all([tideline, mariadb].map((server) => fill(server, rows)));
    for (const [name, sql] of Object.entries(QUERIES).filter(([name]) => values.only?.includes(name) ?? true)) {
      const [ours, theirs] = [await measure(tideline, sql, rows), await measure(mariadb, sql, rows)];
      const round = (value: number): number => Number(value.toFixed(1));
      const line = (key: string) => ({
        TiDB: round(ours[key]),
        MariaDB: round(theirs[key]),
        ratio: round(ours[key] / theirs[key]),
      });
      console.log(`${name} of ${rows} rows`);
      console.table(Object.fromEntries(Object.keys(ours).map((key) => [key, line(key)])));
    }
  } finally {
    await Promise.all([playground.stop(), mariadb.stop()]);
  }
}
