import type { Bytes } from '../../lib/codec/bytes.ts';
import type { Clock } from '../../lib/host/host.ts';
import type { Timestamp } from '../../lib/protocol/timestamp.ts';

export interface Place {
  readonly key: Bytes;
  /** Settles when this place is first and the key is released, or after `timeoutMs`. */
  wait(timeoutMs: number): Promise<void>;
  leave(): void;
}

interface Waiter {
  readonly startTs: Timestamp;
  wake?: () => void;
}

/** Who waits for which key's lock. Writers go oldest transaction first, and no newcomer passes them. */
export class LockQueues {
  readonly #clock: Clock;
  readonly #isLocked: (key: Bytes) => boolean;
  readonly #writers = new Map<Bytes, Waiter[]>();
  readonly #readers = new Map<Bytes, Set<() => void>>();

  constructor(clock: Clock, isLocked: (key: Bytes) => boolean) {
    this.#clock = clock;
    this.#isLocked = isLocked;
  }

  /** Whether `key` is free, but promised to an older transaction. */
  isPromised(key: Bytes, startTs: Timestamp): boolean {
    const first = this.#writers.get(key)?.[0];
    return first !== undefined && first.startTs < startTs && !this.#isLocked(key);
  }

  isAwaited(key: Bytes): boolean {
    return this.#writers.has(key) || this.#readers.has(key);
  }

  join(key: Bytes, startTs: Timestamp): Place {
    const waiter: Waiter = { startTs };
    const queue = this.#writers.get(key) ?? [];
    this.#writers.set(key, queue);
    queue.splice(queue.findLastIndex((other) => other.startTs <= startTs) + 1, 0, waiter);
    return {
      key,
      wait: async (timeoutMs) => {
        if (queue[0] === waiter && !this.#isLocked(key)) return;
        await this.#sleep(timeoutMs, (wake) => {
          waiter.wake = wake;
        });
      },
      leave: () => {
        queue.splice(queue.indexOf(waiter), 1);
        if (queue.length === 0) this.#writers.delete(key);
        else if (!this.#isLocked(key)) queue[0].wake?.();
      },
    };
  }

  /** For a reader, which takes no place in the queue. */
  async awaitRelease(key: Bytes, timeoutMs: number): Promise<void> {
    const readers = this.#readers.get(key) ?? new Set();
    this.#readers.set(key, readers);
    let own = (): void => {};
    await this.#sleep(timeoutMs, (wake) => {
      own = wake;
      readers.add(wake);
    });
    readers.delete(own);
    if (readers.size === 0) this.#readers.delete(key);
  }

  onUnlock(key: Bytes): void {
    this.#writers.get(key)?.[0].wake?.();
    for (const wake of this.#readers.get(key) ?? []) wake();
  }

  #sleep(timeoutMs: number, register: (wake: () => void) => void): Promise<void> {
    return new Promise((resolve) => {
      const timer = this.#clock.setTimer(timeoutMs, resolve);
      register(() => {
        timer.cancel();
        resolve();
      });
    });
  }
}
