import { type Bytes, compareBytes } from '../lib/codec/bytes.ts';
import { TABLE_PREFIX_BYTES } from '../lib/codec/table-key.ts';

/**
 * The key that divides a sample of a Region's reads, or nothing if one key gets most of them. The start of a table is
 * preferred to the exact middle: a write to a table that shares a Region with its indexes commits in one phase.
 */
export function cutBetweenReads(samples: readonly Bytes[]): Bytes | undefined {
  const sorted = samples.toSorted(compareBytes);
  const [quarter, middle] = [sorted.length >> 2, sorted.length >> 1];
  const tableAt = (at: number): Bytes => sorted[at].slice(0, TABLE_PREFIX_BYTES);
  for (let distance = 0; distance <= quarter; distance++) {
    for (const at of [middle - distance, middle + distance]) {
      if (sorted[at].startsWith('t') && tableAt(at) !== tableAt(at - 1)) return tableAt(at);
    }
  }
  return sorted[quarter] < sorted[middle] ? sorted[middle] : undefined;
}
