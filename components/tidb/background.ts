import type { Clock, Host } from '../lib/host/host.ts';

const RETRY_DELAY_MS = 500;

/** Resolves after `delayMs`, or as soon as `signal` is aborted. */
export function pause(clock: Clock, delayMs: number, signal: AbortSignal): Promise<void> {
  const { promise, resolve } = Promise.withResolvers<void>();
  const wake = (): void => {
    timer.cancel();
    signal.removeEventListener('abort', wake);
    resolve();
  };
  const timer = clock.setTimer(signal.aborted ? 0 : delayMs, wake);
  signal.addEventListener('abort', wake);
  return promise;
}

/** Runs `step` until `stopped`. A failure is logged and the step is tried again, since the cluster may recover. */
export async function repeatUntilStopped(
  host: Host,
  stopped: AbortSignal,
  task: string,
  step: () => Promise<void>,
): Promise<void> {
  while (!stopped.aborted) {
    try {
      await step();
    } catch (error) {
      if (stopped.aborted) return;
      host.log.warn({ err: error, task }, 'a background task failed and will be tried again');
      await pause(host.clock, RETRY_DELAY_MS, stopped);
    }
  }
}

/** Lets tasks wait for "something has changed" and then look again. */
export class ChangeSignal {
  readonly #clock: Clock;
  readonly #waiters = new Set<() => void>();

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  notify(): void {
    for (const wake of this.#waiters) wake();
  }

  /** Resolves at the next `notify`, or after `timeoutMs`. */
  next(timeoutMs: number): Promise<void> {
    const { promise, resolve } = Promise.withResolvers<void>();
    const wake = (): void => {
      timer.cancel();
      this.#waiters.delete(wake);
      resolve();
    };
    const timer = this.#clock.setTimer(timeoutMs, wake);
    this.#waiters.add(wake);
    return promise;
  }
}

/** Runs tasks one at a time, in the order that they were given. */
export class TaskQueue {
  #last: Promise<unknown> = Promise.resolve();

  run<Result>(task: () => Promise<Result>): Promise<Result> {
    const result = this.#last.then(task);
    this.#last = result.catch(() => undefined);
    return result;
  }
}
