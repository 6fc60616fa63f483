import type { Random } from '../host.ts';

/** A small counter-based generator: a Weyl sequence through an integer mixer. */
export class SeededRandom implements Random {
  #counter: number;
  readonly #key: number;

  constructor(seed: number) {
    this.#counter = mix(seed);
    this.#key = mix(~seed);
  }

  fraction(): number {
    this.#counter = (this.#counter + 0x9e37_79b9) | 0;
    return (mix(mix(this.#counter) ^ this.#key) >>> 0) / 2 ** 32;
  }

  bytes(length: number): Buffer {
    return Buffer.from(Array.from({ length }, () => this.below(256)));
  }

  below(limit: number): number {
    return Math.floor(this.fraction() * limit);
  }

  between(low: number, high: number): number {
    return low + this.fraction() * (high - low);
  }

  chance(probability: number): boolean {
    return probability > 0 && this.fraction() < probability;
  }

  pick<Item>(items: readonly Item[]): Item {
    return items[this.below(items.length)];
  }

  /** An independent stream, so that one user's draws do not shift another's. */
  fork(): SeededRandom {
    return new SeededRandom(this.below(2 ** 32));
  }
}

function mix(value: number): number {
  const once = Math.imul(value ^ (value >>> 16), 0x85eb_ca6b);
  const twice = Math.imul(once ^ (once >>> 13), 0xc2b2_ae35);
  return twice ^ (twice >>> 16);
}
