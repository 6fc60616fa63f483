/**
 * From conditions to key ranges. A plan holds a recipe, not the ranges, because they depend on parameters.
 *
 * The work is done on encoded keys: no value's encoding is a prefix of another's, so a single value is the range of
 * keys that start with it, and AND and OR are intersection and union of byte ranges.
 */
import {
  type Bytes,
  compareBytes,
  intersect,
  isBelowEnd,
  type KeyRange,
  overlaps,
  prefixEnd,
} from '../../lib/codec/bytes.ts';
import { type KeyPart, keyEncoder } from '../../lib/codec/datum-key.ts';
import { type ColumnRange, columnRange, type Interval } from '../../lib/expression/column-range.ts';
import type { EvalContext } from '../../lib/expression/context.ts';
import type { Expression } from '../../lib/expression/expression.ts';
import { someNode } from '../../lib/expression/tree.ts';
import { allOf, anyOf, conjuncts, disjuncts, isCall } from './expressions.ts';

/** IN lists on several columns multiply; past this, the later columns are left to a filter. */
const MAX_COMBINED_POINTS = 20_000;

/** Ascending, disjoint, and relative to the prefix that all keys of the index share. */
type Recipe = (context: EvalContext) => KeyRange[];

/** What some conditions say about one key part. */
export interface Constraint {
  readonly conditions: readonly Expression[];
  /** Those of `conditions` that every key in the ranges satisfies. */
  readonly settled: readonly Expression[];
  /** Set when each range is one value: there are at most this many. */
  readonly points: number | undefined;
  readonly ranges: Recipe;
}

/** A key part, and the plan column that it holds. */
export interface PlannedPart extends KeyPart {
  readonly column: number;
}

export interface IndexRanges {
  readonly conditions: readonly Expression[];
  readonly settled: readonly Expression[];
  readonly usedParts: number;
  /** How many leading parts have the same value in every key. */
  readonly fixedParts: number;
  /** How many leading parts are given, without a NULL, by the start of each range. */
  readonly pointParts: number;
  /** About how many ranges there are. */
  readonly count: number;
  readonly ranges: Recipe;
}

const analysed = new WeakMap<Expression, ColumnRange | undefined>();

export function rangeOf(condition: Expression): ColumnRange | undefined {
  if (!analysed.has(condition)) analysed.set(condition, columnRange(condition));
  return analysed.get(condition);
}

/** Ranges that merely touch stay apart, so that single values remain recognisable. */
export function uniteRanges(ranges: KeyRange[]): KeyRange[] {
  const united: KeyRange[] = [];
  for (const range of ranges.sort((left, right) => compareBytes(left.start, right.start))) {
    const last = united.at(-1);
    if (!last || !isBelowEnd(range.start, last.end)) united.push(range);
    else if (last.end !== '' && isBelowEnd(last.end, range.end))
      united[united.length - 1] = { start: last.start, end: range.end };
  }
  return united;
}

function intersectRanges(left: readonly KeyRange[], right: readonly KeyRange[]): KeyRange[] {
  const shared: KeyRange[] = [];
  for (let i = 0, j = 0; i < left.length && j < right.length; ) {
    if (overlaps(left[i], right[j])) shared.push(intersect(left[i], right[j]));
    if (left[i].end !== '' && isBelowEnd(left[i].end, right[j].end)) i++;
    else j++;
  }
  return shared;
}

export function withinPrefix(prefix: Bytes, { start, end }: KeyRange): KeyRange {
  return { start: prefix + start, end: end === '' ? prefixEnd(prefix) : prefix + end };
}

function intervalEncoder(part: KeyPart): (interval: Interval) => KeyRange | undefined {
  const encode = keyEncoder(part);
  // Values on both sides of a bound may share its truncated key.
  const isTruncated = part.prefixLength !== undefined;
  return ({ low, high }) => {
    const [first, last] = part.descending ? [high, low] : [low, high];
    const firstKey = first ? encode(first.value) : '';
    const lastKey = last === first ? firstKey : last ? encode(last.value) : '';
    const start = !first || first.inclusive || isTruncated ? firstKey : prefixEnd(firstKey);
    const end = !last || last.inclusive || isTruncated ? prefixEnd(lastKey) : lastKey;
    return isBelowEnd(start, end) ? { start, end } : undefined;
  };
}

function constrainBy(condition: Expression, part: PlannedPart): Constraint | undefined {
  const conditions = [condition];
  if (isCall(condition, 'and')) {
    const terms = conjuncts(condition);
    const all = constrain(terms, part);
    return all && { ...all, conditions, settled: all.settled.length === terms.length ? conditions : [] };
  }
  if (isCall(condition, 'or')) {
    const branches: Constraint[] = [];
    for (const term of disjuncts(condition)) {
      const branch = constrainBy(term, part);
      if (!branch) return undefined;
      branches.push(branch);
    }
    const points = branches.reduce((sum, branch) => sum + (branch.points ?? Number.NaN), 0);
    return {
      conditions,
      settled: branches.every((branch) => branch.settled.length > 0) ? conditions : [],
      points: Number.isNaN(points) ? undefined : points,
      ranges: (context) => uniteRanges(branches.flatMap((branch) => branch.ranges(context))),
    };
  }
  const range = rangeOf(condition);
  if (range?.column.index !== part.column) return undefined;
  const encode = intervalEncoder(part);
  const ranges: Recipe = (context) => {
    const encoded = range
      .intervals(context)
      .map(encode)
      .filter((keys) => keys !== undefined);
    return encoded.length > 1 ? uniteRanges(encoded) : encoded;
  };
  return {
    conditions,
    settled: range.exact && part.prefixLength === undefined ? conditions : [],
    points: range.points,
    ranges,
  };
}

/** Nothing when no condition narrows the part. */
export function constrain(conditions: readonly Expression[], part: PlannedPart): Constraint | undefined {
  const found = conditions.flatMap((condition) => constrainBy(condition, part) ?? []);
  if (found.length <= 1) return found[0];
  const points = found.flatMap((constraint) => constraint.points ?? []);
  return {
    conditions: found.flatMap((constraint) => constraint.conditions),
    settled: found.flatMap((constraint) => constraint.settled),
    points: points.length > 0 ? Math.min(...points) : undefined,
    ranges: (context) => found.map((constraint) => constraint.ranges(context)).reduce(intersectRanges),
  };
}

function admitsNull({ conditions }: Constraint): boolean {
  return conditions.some((condition) => someNode(condition, (node) => isCall(node, 'isnull') || isCall(node, '<=>')));
}

function countLeading<Item>(items: readonly Item[], test: (item: Item, at: number) => boolean): number {
  const failing = items.findIndex((item, at) => !test(item, at));
  return failing < 0 ? items.length : failing;
}

/** Single values on the leading parts, then at most one part with ranges. */
function rangesOfConjunction(
  conditions: readonly Expression[],
  parts: readonly PlannedPart[],
): IndexRanges | undefined {
  const constraints: Constraint[] = [];
  let count = 1;
  for (const part of parts) {
    const constraint = constrain(conditions, part);
    if (!constraint || (count > 1 && count * (constraint.points ?? 1) > MAX_COMBINED_POINTS)) break;
    constraints.push(constraint);
    if (constraint.points === undefined) break;
    count *= constraint.points;
  }
  if (constraints.length === 0) return undefined;
  const [first, ...others] = constraints;
  const isWhole = (at: number): boolean => parts[at].prefixLength === undefined;
  return {
    conditions: [...new Set(constraints.flatMap((constraint) => constraint.conditions))],
    settled: constraints.flatMap((constraint) => constraint.settled),
    usedParts: constraints.length,
    fixedParts: countLeading(constraints, (constraint, at) => constraint.points === 1 && isWhole(at)),
    pointParts: countLeading(constraints, (constraint) => constraint.points !== undefined && !admitsNull(constraint)),
    count,
    ranges: (context) =>
      others.reduce((points, constraint) => {
        const next = constraint.ranges(context);
        return points.flatMap((point) => next.map((range) => withinPrefix(point.start, range)));
      }, first.ranges(context)),
  };
}

/** `(a = 1 AND b = 2) OR (a = 3 AND b > 4)`: the ranges of each branch, with what the other conditions add. */
function rangesOfDisjunction(
  condition: Expression,
  others: readonly Expression[],
  parts: readonly PlannedPart[],
): IndexRanges | undefined {
  const branches: IndexRanges[] = [];
  for (const term of disjuncts(condition)) {
    const branch = rangesOfConjunction([...conjuncts(term), ...others], parts);
    if (!branch) return undefined;
    branches.push(branch);
  }
  const usedParts = branches.reduce((most, branch) => Math.max(most, branch.usedParts), 0);
  return {
    conditions: [anyOf(branches.map((branch) => allOf(branch.conditions)))],
    settled: [],
    usedParts,
    fixedParts: 0,
    pointParts: branches.every((branch) => branch.pointParts === usedParts) ? usedParts : 0,
    count: branches.reduce((sum, branch) => sum + branch.count, 0),
    ranges: (context) => uniteRanges(branches.flatMap((branch) => branch.ranges(context))),
  };
}

/** Nothing when the conditions do not narrow the first part. */
export function buildRanges(conditions: readonly Expression[], parts: readonly PlannedPart[]): IndexRanges | undefined {
  let best = rangesOfConjunction(conditions, parts);
  const plain = conditions.filter((condition) => !isCall(condition, 'or'));
  for (const condition of parts.length > 1 ? conditions : []) {
    if (!isCall(condition, 'or') || best?.settled.includes(condition)) continue;
    const expanded = rangesOfDisjunction(condition, plain, parts);
    if (expanded && expanded.usedParts > (best?.usedParts ?? 0)) best = expanded;
  }
  return best;
}
