import type { Host } from '../host/host.ts';
import { sleep } from '../host/time.ts';

const FIRST_PAUSE_MS = 2;
const MAX_PAUSE_MS = 200;

/** The pauses between the attempts of one operation, and the time that it has in all. */
export class Backoff {
  readonly #host: Host;
  readonly #budgetMs: number;
  readonly #signal: AbortSignal | undefined;
  #deadlineMs: number | undefined;
  #pauseMs = FIRST_PAUSE_MS;

  constructor(host: Host, budgetMs: number, signal?: AbortSignal) {
    this.#host = host;
    this.#budgetMs = budgetMs;
    this.#signal = signal;
  }

  /** Throws what `giveUp` makes once the budget, counted from the first failure, is spent. */
  async pause(giveUp: () => Error): Promise<void> {
    const { clock, random } = this.#host;
    this.#signal?.throwIfAborted();
    this.#deadlineMs ??= clock.monotonicMs() + this.#budgetMs;
    if (clock.monotonicMs() >= this.#deadlineMs) throw giveUp();
    await sleep(clock, this.#pauseMs * (0.5 + random.fraction() / 2));
    this.#pauseMs = Math.min(this.#pauseMs * 2, MAX_PAUSE_MS);
    this.#signal?.throwIfAborted();
  }
}
