/**
 * TPC-H beside DuckDB on one thread, with every answer checked:
 * `npm run bench -- tpch [--scale 1] [--engine tiflash,tikv] [--tiflash 1] [--runs 3] [--dir D]
 * [--set ROLE.KEY=VALUE]...`.
 * With several scales, as in `--scale 0.1,1`, it also shows how each query's time grows. With `--dir` the loaded
 * clusters are kept there, and later runs reuse them.
 */
import { deepStrictEqual } from 'node:assert';
import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { startTestPlayground } from '../playground.fixture.ts';
import { replicateToTiflash } from '../sql/query/inspect.fixture.ts';
import {
  generateTpch,
  loadTpch,
  openDuckDb,
  queryTideline,
  roundedLike,
  TABLES,
  tpchQueries,
} from '../sql/query/tpch/tpch.fixture.ts';
import { forgetPeak, peakMegabytes } from './support/figures.ts';

interface Options {
  readonly engines: readonly string[];
  readonly columnStores: number;
  readonly runs: number;
  readonly dir: string | undefined;
  readonly set: readonly string[];
}

/** Each query's time in milliseconds, by engine. */
type Timings = Record<string, number[]>;

async function fastestOf<Result>(runs: number, work: () => Promise<Result>): Promise<[Result, number]> {
  const startMs = performance.now();
  const result = await work();
  const elapsedMs = performance.now() - startMs;
  return [result, runs > 1 ? Math.min(elapsedMs, (await fastestOf(runs - 1, work))[1]) : elapsedMs];
}

async function measure(scale: number, { engines, columnStores, runs, dir, set }: Options): Promise<Timings> {
  const playground = await startTestPlayground({
    tikv: 1,
    tiflash: columnStores,
    set,
    dir: dir && join(dir, `scale-${scale}`),
  });
  const connections = await Promise.all([0, 1].map(() => playground.connect({ database: 'test' })));
  const [client] = connections;
  try {
    const folder = join(playground.dir, 'tpch');
    const loadedMark = join(folder, 'loaded');
    const isLoaded = existsSync(loadedMark);
    if (!isLoaded) generateTpch(scale, folder);
    const [, loadMs] = await fastestOf(1, async () => isLoaded || loadTpch(connections, folder));
    writeFileSync(loadedMark, '');
    const [, replicateMs] = await fastestOf(
      1,
      async () => columnStores > 0 && replicateToTiflash(client, TABLES, columnStores),
    );
    console.log(
      `scale ${scale}: loaded in ${(loadMs / 1000).toFixed(0)} s, replicated in ${(replicateMs / 1000).toFixed(0)} s`,
    );
    const duckDb = await openDuckDb(folder);
    const timings: Timings = Object.fromEntries(['duckdb', ...engines].map((engine) => [engine, []]));
    for (const { pid } of playground.servers) forgetPeak(pid);
    for (const [at, sql] of tpchQueries(scale).entries()) {
      const [expected, duckDbMs] = await fastestOf(runs, () => duckDb.query(sql));
      timings.duckdb.push(duckDbMs);
      for (const engine of engines) {
        await client.query('SET tidb_isolation_read_engines = ?', [engine]);
        const [actual, elapsedMs] = await fastestOf(engine === 'tikv' ? 1 : runs, () => queryTideline(client, sql));
        deepStrictEqual(actual, roundedLike(expected, actual), `Q${at + 1} from ${engine} differs from DuckDB`);
        timings[engine].push(elapsedMs);
      }
    }
    duckDb.close();
    console.log(
      `peak MB: ${playground.servers.map(({ name, pid }) => `${name} ${Math.round(peakMegabytes(pid))}`).join(', ')}`,
    );
    return timings;
  } finally {
    for (const connection of connections) connection.destroy();
    await (dir ? playground.halt() : playground.stop());
  }
}

function report(timings: Timings, engines: readonly string[], first: Timings | undefined): void {
  const columns: Timings = { 'duckdb ms': timings.duckdb };
  for (const engine of engines) {
    columns[`${engine} ms`] = timings[engine];
    columns[`${engine} / duckdb`] = timings[engine].map((elapsedMs, at) => elapsedMs / timings.duckdb[at]);
    if (first) columns[`${engine} growth`] = timings[engine].map((elapsedMs, at) => elapsedMs / first[engine][at]);
  }
  const line = (valueIn: (values: number[]) => number) =>
    Object.fromEntries(Object.entries(columns).map(([name, values]) => [name, Number(valueIn(values).toFixed(1))]));
  console.table({
    ...Object.fromEntries(timings.duckdb.map((_, at) => [`Q${at + 1}`, line((values) => values[at])])),
    'geometric mean': line((values) =>
      Math.exp(values.reduce((sum, value) => sum + Math.log(value), 0) / values.length),
    ),
  });
}

export async function run(args: readonly string[]): Promise<void> {
  const text = (initial: string) => ({ type: 'string', default: initial }) as const;
  const { values } = parseArgs({
    args: [...args],
    options: {
      scale: text('1'),
      engine: text('tiflash'),
      tiflash: text('1'),
      runs: text('3'),
      dir: { type: 'string' },
      set: { type: 'string', multiple: true, default: [] },
    },
  });
  const engines = values.engine.split(',');
  const options = {
    engines,
    columnStores: engines.includes('tiflash') ? Number(values.tiflash) : 0,
    runs: Number(values.runs),
    dir: values.dir,
    set: values.set,
  };
  let first: Timings | undefined;
  for (const scale of values.scale.split(',').map(Number)) {
    const timings = await measure(scale, options);
    report(timings, engines, first);
    first ??= timings;
  }
}
