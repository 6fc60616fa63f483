/** `npm run bench -- footprint`: how soon the default playground answers SQL, and what it costs when idle. */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { rmSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import mysql from 'mysql2/promise';
import { randomPortOffset, TIDELINE, temporaryFolder } from '../playground.fixture.ts';
import { cpuSeconds, describeMachine, median, pssMegabytes, withDescendants } from './support/figures.ts';

const STARTS = 3;
const SETTLE_SECONDS = 20;
const WATCH_SECONDS = 20;

async function withPlayground<Result>(work: (pid: number, startMs: number) => Promise<Result>): Promise<Result> {
  const [dir, offset] = [temporaryFolder(), randomPortOffset()];
  const beganMs = performance.now();
  const child = spawn(process.execPath, [TIDELINE, 'playground', `--dir=${dir}`, `--port-offset=${offset}`]);
  const ended = once(child, 'exit');
  try {
    await Promise.race([once(child.stdout, 'data'), ended]);
    const sql = await mysql.createConnection({ host: '127.0.0.1', port: 4000 + offset, user: 'root' });
    await sql.query('SHOW DATABASES').finally(() => sql.end());
    return await work(child.pid as number, performance.now() - beganMs);
  } finally {
    child.kill('SIGINT');
    await ended;
    rmSync(dir, { recursive: true });
  }
}

export async function run(): Promise<void> {
  const starts: number[] = [];
  while (starts.length < STARTS) starts.push(await withPlayground(async (_pid, startMs) => startMs));
  console.log(
    `${describeMachine()}. Ready and answering SQL after ${(median(starts) / 1000).toFixed(1)} s (median of ${STARTS}).`,
  );
  await withPlayground(async (pid) => {
    const total = (measure: (pid: number) => number): number =>
      withDescendants(pid).reduce((sum, each) => sum + measure(each), 0);
    await sleep(1000 * SETTLE_SECONDS);
    const before = total(cpuSeconds);
    await sleep(1000 * WATCH_SECONDS);
    const share = ((100 * (total(cpuSeconds) - before)) / WATCH_SECONDS).toFixed(1);
    console.log(
      `Idle: ${Math.round(total(pssMegabytes))} MB (PSS) in ${withDescendants(pid).length} processes, ${share}% of a core.`,
    );
  });
}
