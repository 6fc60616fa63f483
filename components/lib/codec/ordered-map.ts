import sortedBtree from 'sorted-btree';
import { type Bytes, compareBytes, isBelowEnd, type KeyRange } from './bytes.ts';

export type OrderedMap<Value> = sortedBtree.default<Bytes, Value>;

/** A map in byte order whose `clone` takes constant time. */
export function createOrderedMap<Value>(): OrderedMap<Value> {
  return new sortedBtree.default<Bytes, Value>(undefined, compareBytes);
}

/** The map must not change during the walk. */
export function* entriesIn<Value>(map: OrderedMap<Value>, range: KeyRange): Generator<[Bytes, Value]> {
  for (const entry of map.entries(range.start)) {
    if (!isBelowEnd(entry[0], range.end)) return;
    yield entry;
  }
}

export function* entriesInReverse<Value>(map: OrderedMap<Value>, range: KeyRange): Generator<[Bytes, Value]> {
  for (const entry of range.end === '' ? map.entriesReversed() : map.entriesReversed(range.end, undefined, true)) {
    if (entry[0] < range.start) return;
    yield entry;
  }
}
