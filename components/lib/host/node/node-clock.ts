import type { Clock } from '../host.ts';

const MAX_TIMER_MS = 2 ** 31 - 1;

export const nodeClock: Clock = {
  nowMs: Date.now,
  monotonicMs: () => performance.now(),
  setTimer(delayMs, callback) {
    // Node fires a longer timer at once.
    const timeout = setTimeout(callback, Math.min(delayMs, MAX_TIMER_MS));
    return { cancel: () => clearTimeout(timeout) };
  },
  defer: (callback) => void setImmediate(callback),
};
