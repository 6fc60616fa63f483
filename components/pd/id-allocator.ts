import type { Ledger } from './ledger.ts';

const BOUND_KEY = 'id-bound';
const STEP = 1000;

/** IDs for stores, Regions and peers. They only ever rise; a new leader skips what its predecessor had reserved. */
export class IdAllocator {
  readonly #ledger: Ledger;
  #next: number;
  #bound: number;

  constructor(ledger: Ledger) {
    this.#ledger = ledger;
    this.#bound = ledger.metadata.get<number>(BOUND_KEY) ?? 1;
    this.#next = this.#bound;
  }

  /** The first of `count` consecutive IDs. */
  async allocate(count: number): Promise<number> {
    while (this.#next + count > this.#bound) {
      let bound = 0;
      await this.#ledger.update(() => {
        bound = (this.#ledger.metadata.get<number>(BOUND_KEY) ?? 1) + count + STEP;
        return { [BOUND_KEY]: bound };
      });
      this.#bound = Math.max(this.#bound, bound);
    }
    this.#next += count;
    return this.#next - count;
  }
}
