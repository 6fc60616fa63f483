/**
 * How one column's values are distributed, from a sample: the most common values, an equi-depth histogram of the rest,
 * and the number of distinct values. Values are kept as index keys, so one comparison serves every type and collation.
 */
import { type Bytes, containsKey, type KeyRange, prefixEnd } from '../../lib/codec/bytes.ts';

const MAX_COMMON_VALUES = 64;
const BUCKET_COUNT = 128;
/** A value is common when the sample has it this many times more often than the average value. */
const COMMON_FACTOR = 2;
const NULL_KEY = '\x00';
const TEXT_FLAG = '\x01';
/** As many as fit a double exactly. */
const INTERPOLATED_BYTES = 6;

/** Plain data, as it is stored. Shares are of all rows. */
export interface ColumnSummary {
  /** NULL is not counted. */
  readonly distinct: number;
  /** NULL is always one of them. */
  readonly common: readonly (readonly [key: Bytes, share: number])[];
  /** Ascending. The same share of the other values lies between each two neighbours. */
  readonly bounds: readonly Bytes[];
}

/** `sample` is ascending, and drawn from `tableRows` rows. */
export function summarize(sample: readonly Bytes[], tableRows: number): ColumnSummary {
  const counts = new Map<Bytes, number>();
  for (const key of sample) counts.set(key, (counts.get(key) ?? 0) + 1);
  const nulls = counts.get(NULL_KEY) ?? 0;
  counts.delete(NULL_KEY);
  const present = sample.length - nulls;
  const threshold = counts.size <= MAX_COMMON_VALUES ? 0 : Math.max((COMMON_FACTOR * present) / counts.size, 3);
  const frequent = [...counts].filter(([, count]) => count > threshold).sort((left, right) => right[1] - left[1]);
  const common = new Map([[NULL_KEY, nulls], ...frequent.slice(0, MAX_COMMON_VALUES)]);
  const others = sample.filter((key) => !common.has(key));
  const otherCounts = [...counts].flatMap(([key, count]) => (common.has(key) ? [] : [count]));
  const buckets = Math.min(BUCKET_COUNT, others.length);
  return {
    distinct: common.size - 1 + estimateDistinct(otherCounts, others.length, sample.length / tableRows),
    common: [...common].map(([key, count]) => [key, count / sample.length]),
    bounds:
      buckets === 0
        ? []
        : Array.from({ length: buckets + 1 }, (_, at) => others[Math.round((at * (others.length - 1)) / buckets)]),
  };
}

/** Haas and Stokes's first-order jackknife: the more values the sample has only once, the more it has missed. */
function estimateDistinct(counts: readonly number[], sampled: number, rate: number): number {
  if (sampled === 0) return 0;
  const singles = counts.filter((count) => count === 1).length;
  return Math.round(counts.length / (1 - ((1 - Math.min(rate, 1)) * singles) / sampled));
}

export class ColumnStatistics {
  readonly distinct: number;
  readonly #common: ReadonlyMap<Bytes, number>;
  readonly #bounds: readonly Bytes[];
  /** Of all the values that are not common, and of each one of them. */
  readonly #otherShare: number;
  readonly #valueShare: number;

  constructor({ distinct, common, bounds }: ColumnSummary) {
    this.distinct = distinct;
    this.#common = new Map(common);
    this.#bounds = bounds;
    this.#otherShare = Math.max(1 - common.reduce((sum, [, share]) => sum + share, 0), 0);
    this.#valueShare = this.#otherShare / Math.max(distinct - (common.length - 1), 1);
  }

  /** The share of the rows whose key is in `range`. */
  share(range: KeyRange): number {
    const { start, end } = range;
    const exact = end === prefixEnd(start) ? this.#common.get(start) : undefined;
    if (exact !== undefined) return exact;
    let share = 0;
    for (const [key, common] of this.#common) if (containsKey(range, key)) share += common;
    if (end === prefixEnd(start)) return share + this.#valueShare;
    let spanned = (end === '' ? 1 : this.#rank(end)) - this.#rank(start);
    // Text fills its key space too unevenly to interpolate: a narrow range of it counts by the bounds that it holds.
    if (start.startsWith(TEXT_FLAG) && start !== prefixEnd(NULL_KEY)) {
      const held = this.#bounds.filter((bound) => containsKey(range, bound)).length;
      spanned = Math.max(spanned, Math.max(held, 0.1) / Math.max(this.#bounds.length, 1));
    }
    // A range beyond the bounds may hold the rows that have been added since.
    return share + Math.max(spanned * this.#otherShare, this.#valueShare);
  }

  /** The share of the rows whose key passes a test, judging the histogram's values by its bounds. */
  shareWhere(passes: (key: Bytes) => boolean): number {
    let share = 0;
    for (const [key, common] of this.#common) if (passes(key)) share += common;
    // That no bound passes shows only that few values do.
    const passing = Math.max(this.#bounds.filter(passes).length, 0.5);
    return share + (this.#otherShare * passing) / Math.max(this.#bounds.length, 1);
  }

  /** The share of the histogram below `key`. */
  #rank(key: Bytes): number {
    const bounds = this.#bounds;
    const above = bounds.findIndex((bound) => bound >= key);
    if (above <= 0) return above === 0 ? 0 : 1;
    return (above - 1 + interpolate(bounds[above - 1], key, bounds[above])) / (bounds.length - 1);
  }
}

/** How far `key` is on the way from `low` to `high`, reading the bytes after their shared prefix as numbers. */
function interpolate(low: Bytes, key: Bytes, high: Bytes): number {
  let shared = 0;
  while (shared < low.length && low[shared] === high[shared]) shared++;
  const [from, at, to] = [low, key, high].map((bytes) => {
    let value = 0;
    for (let position = shared; position < shared + INTERPOLATED_BYTES; position++)
      value = value * 256 + (bytes.charCodeAt(position) || 0);
    return value;
  });
  return to > from ? (at - from) / (to - from) : 0.5;
}
