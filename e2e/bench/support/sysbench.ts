import { execFile } from 'node:child_process';
import { promisify } from 'node:util';

export interface Dataset {
  readonly port: number;
  readonly tables: number;
  readonly rows: number;
}

export interface Throughput {
  readonly perSecond: number;
  readonly p95Ms: number;
}

async function sysbench({ port, tables, rows }: Dataset, ...args: string[]): Promise<string> {
  const target = ['--mysql-host=127.0.0.1', `--mysql-port=${port}`, '--mysql-user=root', '--mysql-db=test'];
  const size = [`--tables=${tables}`, `--table-size=${rows}`];
  const { stdout } = await promisify(execFile)('sysbench', [...target, ...size, ...args]);
  // A thread of `prepare` can fail without changing the exit status.
  const failure = /^FATAL.*/m.exec(stdout);
  if (failure) throw new Error(failure[0]);
  return stdout;
}

/** Returns rows a second. */
export async function prepare(dataset: Dataset): Promise<number> {
  const beganMs = performance.now();
  await sysbench(dataset, `--threads=${dataset.tables}`, 'oltp_read_write', 'prepare');
  return (1000 * dataset.tables * dataset.rows) / (performance.now() - beganMs);
}

export async function measure(dataset: Dataset, workload: string, seconds: number, threads = 32): Promise<Throughput> {
  const output = await sysbench(dataset, `--threads=${threads}`, `--time=${seconds}`, workload, 'run');
  const figure = (pattern: RegExp): number => Number(pattern.exec(output)?.[1]);
  return { perSecond: figure(/transactions:.*\(([\d.]+) per sec/), p95Ms: figure(/95th percentile:\s+([\d.]+)/) };
}
