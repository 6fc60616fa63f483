import TinyQueue from 'tinyqueue';
import type { Timer } from '../host.ts';

interface Event {
  readonly atMs: number;
  readonly order: number;
  callback: (() => void) | undefined;
}

/** Virtual time. Events run one at a time, and all the promises that one settles run before the next. */
export class Scheduler {
  readonly #events = new TinyQueue<Event>([], (left, right) => left.atMs - right.atMs || left.order - right.order);
  #nowMs = 0;
  #scheduled = 0;
  #failure: { readonly cause: unknown } | undefined;

  get nowMs(): number {
    return this.#nowMs;
  }

  /** Equal between two runs only if they took the same course. */
  get fingerprint(): string {
    return `${this.#scheduled} events by ${this.#nowMs} ms`;
  }

  after(delayMs: number, callback: () => void): Timer {
    const event: Event = { atMs: this.#nowMs + Math.max(delayMs, 0), order: this.#scheduled++, callback };
    this.#events.push(event);
    return {
      cancel(): void {
        event.callback = undefined;
      },
    };
  }

  sleep(delayMs: number): Promise<void> {
    return new Promise((resolve) => this.after(delayMs, resolve));
  }

  /** Makes the current `run` reject. */
  fail(cause: unknown): void {
    this.#failure ??= { cause };
  }

  /** Advances time until `task` settles, or rejects once `limitMs` of virtual time has passed. */
  async run<Result>(task: Promise<Result>, limitMs = 3_600_000): Promise<Result> {
    const deadlineMs = this.#nowMs + limitMs;
    let settled = false;
    const settle = (): void => {
      settled = true;
    };
    task.then(settle, settle);
    await new Promise<void>((resolve) => {
      // A tick queued from a microtask runs only once the microtask queue is empty.
      const stepSoon = (): void => queueMicrotask(() => process.nextTick(step));
      let steps = 0;
      const step = (): void => {
        if (settled || this.#failure) {
          resolve();
          return;
        }
        this.#runNext(deadlineMs);
        if (++steps % 20_000 === 0) setImmediate(stepSoon);
        else stepSoon();
      };
      stepSoon();
    });
    if (this.#failure) throw this.#failure.cause;
    return task;
  }

  #runNext(deadlineMs: number): void {
    let event = this.#events.pop();
    while (event && !event.callback) event = this.#events.pop();
    if (!event || event.atMs > deadlineMs) {
      this.fail(new Error(`the simulation is stuck at ${Math.round(this.#nowMs)} ms`));
      return;
    }
    this.#nowMs = event.atMs;
    try {
      event.callback?.();
    } catch (error) {
      this.fail(error);
    }
  }
}
