import type { Bytes } from '../../lib/codec/bytes.ts';

/**
 * Keeps two commands off the same key, from when one reads it until its write is applied. A command queues for all
 * of its keys in one step, so commands are served in order of arrival and cannot deadlock.
 */
export class Latches {
  readonly #lastInLine = new Map<Bytes, Promise<void>>();

  async hold<Result>(keys: readonly Bytes[], task: () => Promise<Result>): Promise<Result> {
    const { promise: released, resolve: release } = Promise.withResolvers<void>();
    const ahead = new Set<Promise<void>>();
    for (const key of keys) {
      const last = this.#lastInLine.get(key);
      if (last && last !== released) ahead.add(last);
      this.#lastInLine.set(key, released);
    }
    try {
      for (const command of ahead) await command;
      return await task();
    } finally {
      for (const key of keys) if (this.#lastInLine.get(key) === released) this.#lastInLine.delete(key);
      release();
    }
  }
}
