/** One round of garbage collection, driven from a client. Every step is safe to repeat, or to run twice at once. */
import { type Bytes, intersect, isBelowEnd, type KeyRange } from '../codec/bytes.ts';
import { sleep } from '../host/time.ts';
import type { Timestamp } from '../protocol/timestamp.ts';
import type { ClusterConnection } from './connection.ts';
import type { Route } from './region-cache.ts';
import { Attempts, StaleRoute } from './router.ts';

const EVERYTHING: KeyRange = { start: '', end: '' };
/** Resting between steps leaves the stores mostly to clients. The limit lets a round keep up when they are overloaded. */
const REST_FACTOR = 2;
const MAX_REST_MS = 50;

/**
 * Every older lock is resolved first. Otherwise collecting a primary's commit record could leave a secondary with
 * no way to learn its fate.
 */
export async function collectGarbage(cluster: ClusterConnection, safePoint: Timestamp): Promise<void> {
  const { router, resolver } = cluster;
  await forEachRegion(cluster, EVERYTHING, async (route, range, attempts) => {
    const locks = await router.send(route, 'scanLocks', { range, maxTs: safePoint - 1n }, attempts);
    await resolver.resolveAsExpired(locks);
    return locks.at(-1)?.key;
  });
  await forEachRegion(cluster, EVERYTHING, (route, range, attempts) =>
    router.send(route, 'collectGarbage', { range, safePoint }, attempts),
  );
}

/** Deletes every version in a range that was dropped before the safe point. Call it after `collectGarbage`. */
export function destroyRange(cluster: ClusterConnection, dropped: KeyRange, safePoint: Timestamp): Promise<void> {
  return forEachRegion(cluster, dropped, async (route, range, attempts) => {
    const isEmpty = await cluster.router.send(route, 'destroyRange', { range, safePoint }, attempts);
    return isEmpty ? undefined : range.start;
  });
}

/** `step` returns the key to go on from, or nothing once it is done with the range that it was given. */
async function forEachRegion(
  { host, router }: ClusterConnection,
  whole: KeyRange,
  step: (route: Route, range: KeyRange, attempts: Attempts) => Promise<Bytes | undefined>,
): Promise<void> {
  let attempts = new Attempts(host);
  for (let { start } = whole; isBelowEnd(start, whole.end); ) {
    const route = await router.locate(start, attempts);
    const range = intersect(route.region, { start, end: whole.end });
    try {
      const beganMs = host.clock.monotonicMs();
      const resume = await step(route, range, attempts);
      if (resume !== undefined)
        await sleep(host.clock, Math.min(REST_FACTOR * (host.clock.monotonicMs() - beganMs), MAX_REST_MS));
      if (resume === undefined && range.end === '') return;
      start = resume ?? range.end;
      attempts = new Attempts(host);
    } catch (error) {
      if (!(error instanceof StaleRoute)) throw error;
    }
  }
}
