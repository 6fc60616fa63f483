import type { Clock } from '../../lib/host/host.ts';
import type { Store } from '../cluster/store.ts';

type LimitKind = keyof Store['limits'];

/** Paces how fast each store gains and loses replicas. A second's worth may be saved up. */
export class StoreLimiter {
  readonly #clock: Clock;
  readonly #nextAtMs = new Map<string, number>();

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  allows(store: Store, kind: LimitKind): boolean {
    return (this.#nextAtMs.get(`${store.id} ${kind}`) ?? Number.NEGATIVE_INFINITY) <= this.#clock.monotonicMs();
  }

  charge(store: Store, kind: LimitKind): void {
    const key = `${store.id} ${kind}`;
    const fromMs = Math.max(this.#nextAtMs.get(key) ?? Number.NEGATIVE_INFINITY, this.#clock.monotonicMs() - 1000);
    this.#nextAtMs.set(key, fromMs + 60_000 / store.limits[kind]);
  }
}
