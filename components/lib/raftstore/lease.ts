import type { Leadership } from '../raft/leadership.ts';

/** The time for which no other replica can have been elected, counted from the last confirmed heartbeat round. */
export class Lease {
  readonly #durationMs: number;
  #leadership: Leadership | undefined;
  #unconfirmed: { readonly round: number; readonly sentAtMs: number }[] = [];
  #lastRound = 0;
  #expiresAtMs = Number.NEGATIVE_INFINITY;

  constructor(durationMs: number) {
    this.#durationMs = durationMs;
  }

  /** Call it after each `Ready` is taken, and before its messages are sent. */
  observe(leadership: Leadership | undefined, nowMs: number): void {
    if (leadership !== this.#leadership) {
      this.#leadership = leadership;
      this.#unconfirmed = [];
      this.#lastRound = 0;
      this.#expiresAtMs = Number.NEGATIVE_INFINITY;
    }
    if (!leadership) return;
    if (leadership.round > this.#lastRound) this.#unconfirmed.push({ round: leadership.round, sentAtMs: nowMs });
    this.#lastRound = leadership.round;
    while (this.#unconfirmed.length > 0 && this.#unconfirmed[0].round <= leadership.confirmedRound) {
      this.#expiresAtMs = this.#unconfirmed[0].sentAtMs + this.#durationMs;
      this.#unconfirmed.shift();
    }
  }

  isValid(leadership: Leadership, nowMs: number): boolean {
    return leadership === this.#leadership && !leadership.hasInvitedSuccessor && nowMs < this.#expiresAtMs;
  }
}
