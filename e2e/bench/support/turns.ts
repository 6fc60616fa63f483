/** Rivals take turns, because a machine's speed drifts within minutes. */
import { cpus } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { median } from './figures.ts';
import type { Throughput } from './sysbench.ts';

const WARM_UP_SECONDS = 10;
const LOOK_MS = 500;
const IDLE_CORES = 0.3;
const MAX_REST_MS = 300_000;

/** Waits until the machine has done what the last turn left behind, such as compactions and purges. */
export async function rest(): Promise<void> {
  const busyMs = (): number =>
    cpus().reduce((sum, { times }) => sum + times.user + times.nice + times.sys + times.irq, 0);
  for (let waitedMs = 0; waitedMs < MAX_REST_MS; waitedMs += LOOK_MS) {
    const before = busyMs();
    await sleep(LOOK_MS);
    if (busyMs() - before < IDLE_CORES * LOOK_MS) return;
  }
  throw new Error('the machine stays busy, so no figure would be fair');
}

/** Each rival's medians, after a turn to warm up. */
export async function takeTurns<Rival>(
  rivals: readonly Rival[],
  { runs, seconds }: { readonly runs: number; readonly seconds: number },
  measure: (rival: Rival, seconds: number) => Promise<Throughput>,
): Promise<Throughput[]> {
  const results = rivals.map((): Throughput[] => []);
  for (const rival of rivals) await measure(rival, WARM_UP_SECONDS);
  for (let run = 0; run < runs; run++) {
    for (const [at, rival] of rivals.entries()) {
      await rest();
      results[at].push(await measure(rival, seconds));
    }
  }
  return results.map((own) => ({
    perSecond: median(own.map(({ perSecond }) => perSecond)),
    p95Ms: median(own.map(({ p95Ms }) => p95Ms)),
  }));
}
