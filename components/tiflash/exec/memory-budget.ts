/** The same object can be sent to any thread. */
export interface SharedBudget {
  readonly limitBytes: number;
  /** Each thread writes only its own element, so that what a dead one held is known. */
  readonly heldBytes: Float64Array;
}

export function createBudget(limitBytes: number, threads: number): SharedBudget {
  return { limitBytes, heldBytes: new Float64Array(new SharedArrayBuffer(threads * Float64Array.BYTES_PER_ELEMENT)) };
}

/** One thread's claim on the memory that all of a store's queries share. */
export class MemoryBudget {
  readonly #shared: SharedBudget;
  readonly #thread: number;

  constructor(shared: SharedBudget, thread: number) {
    this.#shared = shared;
    this.#thread = thread;
  }

  take(bytes: number): void {
    const { limitBytes, heldBytes } = this.#shared;
    if (heldBytes.reduce((sum, held) => sum + held, bytes) > limitBytes) {
      throw new Error('its queries need more than profiles.default.max_memory_usage_for_all_queries');
    }
    heldBytes[this.#thread] += bytes;
  }

  giveBack(bytes: number): void {
    this.#shared.heldBytes[this.#thread] -= bytes;
  }
}
