import { SeededRandom } from '../../../../components/lib/host/simulated/seeded-random.ts';

export class Dice extends SeededRandom {
  /** Runs one of the makers. */
  oneOf<Item>(...makers: (() => Item)[]): Item {
    return this.pick(makers)();
  }

  /** From one to `most` results of `make`. */
  some<Item>(most: number, make: () => Item): Item[] {
    return Array.from({ length: 1 + this.below(most) }, make);
  }
}
