/** TPC-H from TiKV beside DuckDB on one thread, at one scale or several: `npm run bench -- tpch --scale 0.1,1`. */
import { deepStrictEqual } from 'node:assert';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { startTestPlayground } from '../playground.fixture.ts';
import {
  generateTpch,
  loadTpch,
  openDuckDb,
  queryTideline,
  roundedLike,
  tpchQueries,
} from '../sql/query/tpch/tpch.fixture.ts';

interface Timing {
  readonly tidelineMs: number;
  readonly duckDbMs: number;
}

async function fastestOf<Result>(runs: number, work: () => Promise<Result>): Promise<[Result, number]> {
  const startMs = performance.now();
  const result = await work();
  const elapsedMs = performance.now() - startMs;
  return [result, runs > 1 ? Math.min(elapsedMs, (await fastestOf(runs - 1, work))[1]) : elapsedMs];
}

async function measure(scale: number, stores: number, runs: number): Promise<Timing[]> {
  const playground = await startTestPlayground({ tikv: stores });
  const connections = await Promise.all([0, 1].map(() => playground.connect({ database: 'test' })));
  try {
    const folder = generateTpch(scale, join(playground.dir, 'tpch'));
    const [, loadMs] = await fastestOf(1, () => loadTpch(connections, folder));
    console.log(`scale ${scale}: loaded and analyzed in ${(loadMs / 1000).toFixed(0)} s`);
    const duckDb = await openDuckDb(folder);
    const timings: Timing[] = [];
    for (const [at, sql] of tpchQueries(scale).entries()) {
      const [actual, tidelineMs] = await fastestOf(runs, () => queryTideline(connections[0], sql));
      const [expected, duckDbMs] = await fastestOf(runs, () => duckDb.query(sql));
      deepStrictEqual(actual, roundedLike(expected, actual), `Q${at + 1} differs from DuckDB`);
      timings.push({ tidelineMs, duckDbMs });
    }
    duckDb.close();
    return timings;
  } finally {
    for (const connection of connections) connection.destroy();
    await playground.stop();
  }
}

export async function run(args: readonly string[]): Promise<void> {
  const options = {
    scale: { type: 'string', default: '0.1' },
    tikv: { type: 'string', default: '1' },
    runs: { type: 'string', default: '2' },
  } as const;
  const { values } = parseArgs({ args: [...args], options });
  let first: Timing[] | undefined;
  for (const scale of values.scale.split(',').map(Number)) {
    const timings = await measure(scale, Number(values.tikv), Number(values.runs));
    const lines = timings.map(({ tidelineMs, duckDbMs }, at) => ({
      'Tideline ms': Math.round(tidelineMs),
      'DuckDB ms': Math.round(duckDbMs),
      ratio: Math.round(tidelineMs / duckDbMs),
      ...(first && { 'growth from the first scale': Number((tidelineMs / first[at].tidelineMs).toFixed(1)) }),
    }));
    console.table(Object.fromEntries(lines.map((line, at) => [`Q${at + 1}`, line])));
    first ??= timings;
  }
}
