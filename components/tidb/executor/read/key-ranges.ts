/** From a plan's recipe for ranges to the keys that the stores know. */
import { type Bytes, type KeyRange, prefixEnd, prefixRange } from '../../../lib/codec/bytes.ts';
import { indexPrefix, recordPrefix } from '../../../lib/codec/table-key.ts';
import type { Scan } from '../../planner/logical.ts';
import { type KeySpan, spansRecords } from '../../planner/physical/physical.ts';
import { type IndexRanges, uniteRanges, withinPrefix } from '../../planner/ranges.ts';
import type { Run } from '../run-state.ts';

/** An integer handle is stored without the flag that starts every other integer in a key. */
const INT_FLAG = '\x03';

function withinIntHandles(prefix: Bytes, { start, end }: KeyRange): KeyRange {
  const place = (bound: Bytes): Bytes => {
    if (bound.startsWith(INT_FLAG)) return prefix + bound.slice(1);
    return bound < INT_FLAG ? prefix : prefixEnd(prefix);
  };
  return { start: place(start), end: end === '' ? prefixEnd(prefix) : place(end) };
}

function evaluateRanges({ probe }: Scan, recipe: IndexRanges, run: Run): KeyRange[] {
  const { context } = run;
  if (!probe) return recipe.ranges(context);
  const all: KeyRange[] = [];
  for (const key of run.shared.probes.get(probe.slots[0]) ?? []) {
    for (let at = 0; at < key.length; at++) context.slots[probe.slots[at]] = key[at];
    for (const range of recipe.ranges(context)) all.push(range);
  }
  return uniteRanges(all);
}

/** The result gives ascending, disjoint ranges, none of them empty. */
export function compileKeyRanges(scan: Scan, span: KeySpan): (run: Run) => KeyRange[] {
  const { table } = scan;
  const { index, ranges: recipe } = span;
  const prefix = index && !spansRecords(span) ? indexPrefix(table.id, index.id) : recordPrefix(table.id);
  if (!recipe) return () => [prefixRange(prefix)];
  const place = spansRecords(span) && table.handle.kind === 'int' ? withinIntHandles : withinPrefix;
  return (run) => {
    const placed: KeyRange[] = [];
    for (const relative of evaluateRanges(scan, recipe, run)) {
      const range = place(prefix, relative);
      if (range.start < range.end) placed.push(range);
    }
    return placed;
  };
}
