import type { Counter } from 'prom-client';
import type { Clock, Host } from '../lib/host/host.ts';
import { counter } from '../lib/host/metrics.ts';
import { composeTimestamp, maxTimestamp, physicalMs, type Timestamp } from '../lib/protocol/timestamp.ts';
import type { Ledger } from './ledger.ts';

const BOUND_KEY = 'timestamp-bound';
const WINDOW_MS = 2000;
/** While it is ahead of the wall clock, time still passes at this rate, so that locks expire and the gap closes. */
const RATE_WHEN_AHEAD = 0.5;

/**
 * Hands out timestamps that never go back. Each is below a bound that a quorum has synced, and a new leader starts
 * at that bound, whatever its clock says.
 */
export class TimestampOracle {
  readonly #clock: Clock;
  readonly #ledger: Ledger;
  readonly #handedOut: Counter;
  #next: Timestamp;
  #boundMs: number;
  #anchor: { readonly physicalMs: number; readonly monotonicMs: number };
  #extension: Promise<void> | undefined;

  constructor({ clock, metrics }: Host, ledger: Ledger) {
    this.#handedOut = counter(metrics, {
      name: 'pd_tso_timestamps_total',
      help: 'Timestamps that this member has handed out.',
    });
    this.#clock = clock;
    this.#ledger = ledger;
    this.#boundMs = ledger.metadata.get<number>(BOUND_KEY) ?? 0;
    this.#next = composeTimestamp(this.#boundMs);
    this.#anchor = { physicalMs: this.#boundMs, monotonicMs: clock.monotonicMs() };
  }

  /** The first of `count` consecutive timestamps. A full logical counter carries into the milliseconds. */
  take(count: number): Timestamp | Promise<Timestamp> {
    const first = maxTimestamp(this.#next, composeTimestamp(this.#physicalNowMs()));
    const next = first + BigInt(count);
    const reachMs = physicalMs(next);
    if (reachMs >= this.#boundMs) return this.#extend(reachMs).then(() => this.take(count));
    if (reachMs >= this.#boundMs - WINDOW_MS / 2) this.#extend(reachMs).catch(() => {});
    this.#next = next;
    this.#handedOut.inc(count);
    return first;
  }

  #physicalNowMs(): number {
    const monotonicMs = this.#clock.monotonicMs();
    const wallMs = this.#clock.nowMs();
    const coastedMs = Math.floor(this.#anchor.physicalMs + (monotonicMs - this.#anchor.monotonicMs) * RATE_WHEN_AHEAD);
    if (wallMs <= coastedMs) return coastedMs;
    this.#anchor = { physicalMs: wallMs, monotonicMs };
    return wallMs;
  }

  #extend(reachMs: number): Promise<void> {
    const boundMs = reachMs + WINDOW_MS;
    this.#extension ??= this.#ledger
      .update(() => ({ [BOUND_KEY]: boundMs }))
      .then(() => {
        this.#boundMs = boundMs;
      })
      .finally(() => {
        this.#extension = undefined;
      });
    return this.#extension;
  }
}
