/** Waiting and repeating on a host's clock. */
import { messageOf } from './failure.ts';
import type { Clock, Host, Timer } from './host.ts';

export function sleep(clock: Clock, delayMs: number): Promise<void> {
  return new Promise((resolve) => clock.setTimer(delayMs, resolve));
}

/** Lets the event loop serve others before the caller goes on. */
export function yieldTurn(clock: Clock): Promise<void> {
  return new Promise((resolve) => clock.defer(resolve));
}

/** Runs `task` until cancelled, resting `intervalMs` before each run. A run that fails is logged. */
export function repeat(host: Host, name: string, intervalMs: number, task: () => Promise<void>): Timer {
  let cancelled = false;
  const run = async (): Promise<void> => {
    try {
      await task();
    } catch (error) {
      if (!cancelled) host.log.warn({ error: messageOf(error) }, `${name} failed`);
    }
    if (!cancelled) timer = host.clock.setTimer(intervalMs, run);
  };
  let timer = host.clock.setTimer(intervalMs, run);
  return {
    cancel(): void {
      cancelled = true;
      timer.cancel();
    },
  };
}

/** Polls `condition` until it holds or `timeoutMs` has passed, and tells which. */
export async function waitUntil(clock: Clock, timeoutMs: number, condition: () => boolean): Promise<boolean> {
  const deadlineMs = clock.monotonicMs() + timeoutMs;
  for (let pauseMs = 1; !condition(); pauseMs = Math.min(pauseMs * 2, 50)) {
    if (clock.monotonicMs() >= deadlineMs) return false;
    await sleep(clock, pauseMs);
  }
  return true;
}
