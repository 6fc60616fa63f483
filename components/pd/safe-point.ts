import type { Clock } from '../lib/host/host.ts';
import { maxTimestamp, type Timestamp } from '../lib/protocol/timestamp.ts';
import type { Ledger } from './ledger.ts';

const SAFE_POINT_KEY = 'safe-point';
const HOLDS = 'safe-point-hold/';

interface Hold {
  readonly timestamp: Timestamp;
  readonly ttlMs: number;
}

/** The timestamp below which old versions may be collected. It only rises, and never past a live hold. */
export class SafePoint {
  readonly #clock: Clock;
  readonly #ledger: Ledger;
  readonly #renewedAtMs = new Map<string, number>();
  readonly #ledSinceMs: number;

  constructor(clock: Clock, ledger: Ledger) {
    this.#clock = clock;
    this.#ledger = ledger;
    this.#ledSinceMs = clock.monotonicMs();
  }

  get value(): Timestamp {
    return this.#ledger.metadata.get<Timestamp>(SAFE_POINT_KEY) ?? 0n;
  }

  async hold(holder: string, hold: Hold): Promise<Timestamp> {
    await this.#ledger.update(() => {
      this.#renewedAtMs.set(HOLDS + holder, this.#clock.monotonicMs());
      return { [HOLDS + holder]: hold };
    });
    return this.value;
  }

  async advance(wanted: Timestamp): Promise<Timestamp> {
    await this.#ledger.update(() => {
      const changes: Record<string, unknown> = {};
      let allowed = wanted;
      for (const [key, { timestamp, ttlMs }] of this.#ledger.metadata.list<Hold>(HOLDS)) {
        if (this.#clock.monotonicMs() - (this.#renewedAtMs.get(key) ?? this.#ledSinceMs) >= ttlMs) {
          changes[key] = undefined;
          this.#renewedAtMs.delete(key);
        } else if (timestamp < allowed) {
          allowed = timestamp;
        }
      }
      return { ...changes, [SAFE_POINT_KEY]: maxTimestamp(this.value, allowed) };
    });
    return this.value;
  }
}
