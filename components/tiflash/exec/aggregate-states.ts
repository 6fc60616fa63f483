/** One aggregate's state for all groups. COUNT, SUM and AVG have typed arrays, and the rest the row accumulators. */
import { type Accumulator, type Aggregate, compileAggregate } from '../../lib/expression/aggregate.ts';
import type { EvalContext } from '../../lib/expression/context.ts';
import type { Datum, Integer, Row } from '../../lib/types/datum.ts';
import { Decimal } from '../../lib/types/decimal.ts';
import type { FieldType } from '../../lib/types/field-type.ts';
import { isRealType } from '../../lib/types/type-traits.ts';
import type { NumberArray } from '../columns/vector.ts';
import { type Column, columnOf, grown, isNumbers, numbers, readerOf } from './batch.ts';
import { scaleOfCells } from './fused.ts';

export interface GroupedRows {
  readonly selection: Uint32Array;
  /** By place in the selection. */
  readonly groups: Int32Array;
  readonly groupCount: number;
}

export interface AggregateState {
  add(args: readonly Column[], rows: GroupedRows): void;
  /** In the form of `Accumulator.partial`. `rowCount` is how many rows the group has. */
  partial(group: number, rowCount: number): Row;
  /** For the groups from `first` on, one for each of `rowCounts`. */
  results(first: number, rowCounts: Float64Array): Column;
}

export function createState(aggregate: Aggregate, context: EvalContext): AggregateState {
  const { name, args, distinct } = aggregate;
  // The accumulators read rows that hold just the arguments.
  const create = compileAggregate({
    ...aggregate,
    args: args.map(({ type, nullable }, index) => ({ kind: 'column', type, nullable, index })),
  });
  if (!distinct && name === 'count') return new Counts(args[0]?.type);
  if (!distinct && (name === 'sum' || name === 'avg')) return new Sums(aggregate, create, context);
  return new Accumulators(aggregate, create, context);
}

/** Counts the NULLs, which are rare, and leaves counting the rows to the caller, who does it once for all aggregates. */
class Counts implements AggregateState {
  readonly #type: FieldType | undefined;
  #nulls = new Float64Array(0);

  constructor(type: FieldType | undefined) {
    this.#type = type;
  }

  add([column]: readonly Column[], { selection, groups, groupCount }: GroupedRows): void {
    if (!this.#type || ('nulls' in column && !column.nulls) || (isNumbers(column) && !column.nulls)) return;
    const read = readerOf(column, this.#type);
    this.#nulls = grown(this.#nulls, groupCount);
    for (let at = 0; at < selection.length; at++) if (read(selection[at]) === null) this.#nulls[groups[at]]++;
  }

  countOf(group: number, rowCount: number): number {
    return group < this.#nulls.length ? rowCount - this.#nulls[group] : rowCount;
  }

  partial(group: number, rowCount: number): Row {
    return [this.countOf(group, rowCount)];
  }

  results(first: number, rowCounts: Float64Array): Column {
    return numbers(rowCounts.map((rowCount, at) => this.countOf(first + at, rowCount)));
  }
}

/** Adds the selected values from `start` on to their groups' sums, and stops at one that would pass `limit`. */
function addUp(
  sums: Float64Array,
  values: NumberArray,
  { selection, groups }: GroupedRows,
  start: number,
  limit: number,
): number {
  for (let at = start; at < selection.length; at++) {
    const sum = sums[groups[at]] + values[selection[at]];
    if (Math.abs(sum) > limit) return at;
    sums[groups[at]] = sum;
  }
  return selection.length;
}

export class Sums implements AggregateState {
  readonly #aggregate: Aggregate;
  readonly #create: () => Accumulator;
  readonly #context: EvalContext;
  readonly #counts: Counts;
  readonly #type: FieldType;
  readonly #limit: number;
  #sums = new Float64Array(1);
  /** What a double could not hold exactly, by group. */
  readonly #carried = new Map<number, Decimal>();

  constructor(aggregate: Aggregate, create: () => Accumulator, context: EvalContext) {
    this.#aggregate = aggregate;
    this.#create = create;
    this.#context = context;
    this.#type = aggregate.args[0].type;
    this.#counts = new Counts(this.#type);
    this.#limit = isRealType(this.#type) ? Number.POSITIVE_INFINITY : Number.MAX_SAFE_INTEGER;
  }

  add(args: readonly Column[], rows: GroupedRows): void {
    const [column] = args;
    const { selection, groups } = rows;
    const scale = scaleOfCells(this.#type);
    this.#counts.add(args, rows);
    this.#sums = grown(this.#sums, rows.groupCount);
    if (!isNumbers(column)) {
      const read = readerOf(column, this.#type);
      for (let at = 0; at < selection.length; at++) {
        const value = read(selection[at]) as Decimal | Integer | null;
        if (value !== null) this.#carry(groups[at], value instanceof Decimal ? value : new Decimal(value, 0));
      }
      return;
    }
    const { nulls } = column;
    const values = nulls ? column.values.map((value, row) => (nulls[row] ? 0 : value)) : column.values;
    const sums = this.#sums;
    const limit = this.#limit;
    for (
      let at = addUp(sums, values, rows, 0, limit);
      at < selection.length;
      at = addUp(sums, values, rows, at, limit)
    ) {
      this.#carry(groups[at], new Decimal(sums[groups[at]], scale));
      sums[groups[at]] = 0;
    }
  }

  /** For rows that were added up elsewhere, and had no NULL. */
  addSubtotal(group: number, subtotal: number): void {
    this.#sums = grown(this.#sums, group + 1);
    const sum = this.#sums[group] + subtotal;
    const fits = !(Math.abs(sum) > this.#limit);
    if (!fits) this.#carry(group, new Decimal(this.#sums[group], scaleOfCells(this.#type)));
    this.#sums[group] = fits ? sum : subtotal;
  }

  partial(group: number, rowCount: number): Row {
    const count = this.#counts.countOf(group, rowCount);
    if (isRealType(this.#type)) return [this.#sums[group], count];
    const sum = new Decimal(this.#sums[group], scaleOfCells(this.#type));
    return [this.#carried.get(group)?.add(sum) ?? sum, count];
  }

  results(first: number, rowCounts: Float64Array): Column {
    const { name, type } = this.#aggregate;
    const isPlainSum =
      name === 'sum' && type.kind === 'decimal' && type.scale === scaleOfCells(this.#type) && this.#carried.size === 0;
    if (isPlainSum && rowCounts.every((rowCount, at) => this.#counts.countOf(first + at, rowCount) > 0)) {
      return numbers(this.#sums.slice(first, first + rowCounts.length));
    }
    const results = Array.from(rowCounts, (rowCount, at) => {
      const accumulator = this.#create();
      accumulator.merge(this.partial(first + at, rowCount));
      return accumulator.result(this.#context);
    });
    return columnOf(results, type);
  }

  #carry(group: number, amount: Decimal): void {
    this.#carried.set(group, this.#carried.get(group)?.add(amount) ?? amount);
  }
}

class Accumulators implements AggregateState {
  readonly #aggregate: Aggregate;
  readonly #create: () => Accumulator;
  readonly #context: EvalContext;
  readonly #accumulators: Accumulator[] = [];

  constructor(aggregate: Aggregate, create: () => Accumulator, context: EvalContext) {
    this.#aggregate = aggregate;
    this.#create = create;
    this.#context = context;
  }

  add(args: readonly Column[], { selection, groups, groupCount }: GroupedRows): void {
    const readers = args.map((column, at) => readerOf(column, this.#aggregate.args[at].type));
    const values: Datum[] = [];
    while (this.#accumulators.length < groupCount) this.#accumulators.push(this.#create());
    for (let at = 0; at < selection.length; at++) {
      for (let arg = 0; arg < readers.length; arg++) values[arg] = readers[arg](selection[at]);
      this.#accumulators[groups[at]].add(values, this.#context);
    }
  }

  partial(group: number): Row {
    return this.#of(group).partial();
  }

  results(first: number, rowCounts: Float64Array): Column {
    return columnOf(
      Array.from(rowCounts, (_, at) => this.#of(first + at).result(this.#context)),
      this.#aggregate.type,
    );
  }

  /** The one group of a query without GROUP BY may have seen no row. */
  #of(group: number): Accumulator {
    return this.#accumulators[group] ?? this.#create();
  }
}
