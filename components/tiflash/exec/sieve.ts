/**
 * Runtime filters. Once a join has its held side, the integers among its keys are handed down to the scans of the
 * other side, which drop the rows that cannot match before anything else is computed for them.
 */
import type { FlashNode } from '../../lib/exec/flash-plan.ts';
import type { Expression } from '../../lib/expression/expression.ts';
import type { NumberArray } from '../columns/vector.ts';
import { type Batch, type Column, isNumbers } from './batch.ts';

const MAX_SPAN = 2 ** 25;
/** A sieve that keeps more than this share of the first rows that it sees is given up. */
const MAX_KEPT_SHARE = 0.7;
const TRIAL_ROWS = 32_768;

export class Sieve {
  readonly #least: number;
  readonly #present: Uint8Array;
  #output = new Uint32Array(0);
  #seen = 0;
  #kept = 0;

  private constructor(least: number, present: Uint8Array) {
    this.#least = least;
    this.#present = present;
  }

  /** `keys` are integers. Nothing when they lie too far apart. */
  static of(keys: Column): Sieve | undefined {
    if (!isNumbers(keys)) return undefined;
    const { values } = keys;
    let [least, most] = [values[0], values[0]];
    for (let row = 0; row < values.length; row++) {
      least = Math.min(least, values[row]);
      most = Math.max(most, values[row]);
    }
    if (!(most - least < MAX_SPAN)) return undefined;
    const present = new Uint8Array(most - least + 1);
    for (let row = 0; row < values.length; row++) present[values[row] - least] = 1;
    return new Sieve(least, present);
  }

  /** It may keep rows that have no match. The new selection holds until the next call. */
  narrow(batch: Batch, position: number): Batch {
    const { selection } = batch;
    const column = batch.columns[position];
    if (!isNumbers(column) || (this.#seen > TRIAL_ROWS && this.#kept > MAX_KEPT_SHARE * this.#seen)) return batch;
    if (this.#output.length < selection.length) this.#output = new Uint32Array(batch.size);
    const count = keepPresent(column.values, selection, this.#least, this.#present, this.#output);
    this.#seen += selection.length;
    this.#kept += count;
    return { ...batch, selection: this.#output.subarray(0, count) };
  }
}

function keepPresent(
  values: NumberArray,
  selection: Uint32Array,
  least: number,
  present: Uint8Array,
  output: Uint32Array,
): number {
  let count = 0;
  for (let at = 0, end = selection.length, span = present.length; at < end; at++) {
    const offset = values[selection[at]] - least;
    output[count] = selection[at];
    if (offset >= 0 && offset < span) count += present[offset | 0];
  }
  return count;
}

/** A sieve, and the column of an operator's output that it applies to. */
export interface PlacedSieve {
  readonly sieve: Sieve;
  readonly position: number;
}

/** Those of the sieves whose columns are plain columns of the input, by their positions there. */
export function sievesBelow(sieves: readonly PlacedSieve[], outputs: readonly Expression[]): PlacedSieve[] {
  return sieves.flatMap(({ sieve, position }) => {
    const source = outputs.at(position);
    return source?.kind === 'column' ? [{ sieve, position: source.index }] : [];
  });
}

/** Dropping a right row of any but an inner join would change what it yields for the left rows. */
export function sievesForSide(
  sieves: readonly PlacedSieve[],
  join: Extract<FlashNode, { kind: 'join' }>,
  side: 'left' | 'right',
): PlacedSieve[] {
  const width = join.left.types.length;
  return sieves.flatMap(({ sieve, position: outer }) => {
    const position = join.positions[outer];
    if (side === 'left') return position < width ? [{ sieve, position }] : [];
    return position >= width && join.type === 'inner' ? [{ sieve, position: position - width }] : [];
  });
}
