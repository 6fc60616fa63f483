import type { Clock } from '../lib/host/host.ts';
import type { LockWait } from '../lib/protocol/pd-service.ts';
import type { Timestamp } from '../lib/protocol/timestamp.ts';

/** A waiter repeats its edge twice a second, so a new leader has the whole graph within that time. */
const EDGE_TTL_MS = 2000;

/** The cluster's wait-for graph. A transaction waits for one other at a time, so a cycle is found by walking. */
export class DeadlockDetector {
  readonly #clock: Clock;
  /** Oldest first. */
  readonly #edges = new Map<Timestamp, LockWait & { readonly expiresAtMs: number }>();

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  /** True if the wait would close a cycle. It is then not recorded, so only this waiter is turned down. */
  waitFor({ waiter, holder, key }: LockWait): boolean {
    const nowMs = this.#clock.monotonicMs();
    for (const [stale, { expiresAtMs }] of this.#edges) {
      if (expiresAtMs > nowMs) break;
      this.#edges.delete(stale);
    }
    this.#edges.delete(waiter);
    for (let next: Timestamp | undefined = holder; next !== undefined; next = this.#edges.get(next)?.holder) {
      if (next === waiter) return true;
    }
    this.#edges.set(waiter, { waiter, holder, key, expiresAtMs: nowMs + EDGE_TTL_MS });
    return false;
  }

  get waits(): LockWait[] {
    const live = [...this.#edges.values()].filter(({ expiresAtMs }) => expiresAtMs > this.#clock.monotonicMs());
    return live.map(({ waiter, holder, key }) => ({ waiter, holder, key }));
  }

  stopWaiting(waiter: Timestamp): void {
    this.#edges.delete(waiter);
  }
}
