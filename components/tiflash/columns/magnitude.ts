/** The largest absolute value in an array. Stored vectors are cached, so it is mostly computed once for each. */
import type { NumberArray } from './vector.ts';

const magnitudes = new WeakMap<NumberArray, number>();

export function magnitudeOf(values: NumberArray): number {
  let largest = magnitudes.get(values);
  if (largest === undefined) {
    largest = 0;
    for (let row = 0; row < values.length; row++) if (Math.abs(values[row]) > largest) largest = Math.abs(values[row]);
    magnitudes.set(values, largest);
  }
  return largest;
}

/** For an array that another thread has measured. */
export function noteMagnitude(values: NumberArray, magnitude: number): void {
  magnitudes.set(values, magnitude);
}
