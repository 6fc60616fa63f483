import { type Accumulator, type Aggregate, compileAggregate } from '../expression/aggregate.ts';
import { compileProjection } from '../expression/compile.ts';
import type { EvalContext } from '../expression/context.ts';
import type { Expression } from '../expression/expression.ts';
import { type HashKey, rowHashKeyer } from '../types/compare.ts';
import type { Datum, Row } from '../types/datum.ts';

export interface Group {
  readonly values: Row;
  readonly accumulators: readonly Accumulator[];
}

const NO_ACCUMULATORS: readonly Accumulator[] = [];

/**
 * A GROUP BY and its aggregates, compiled. Work can be split: a partial row holds a group's values, then the state
 * of each aggregate after its length, and any number of them merge into the group that one pass would have made.
 */
export class Grouping {
  /** The GROUP BY values of an input row. */
  readonly valuesOf: (row: Row, context: EvalContext) => Row;
  /** Takes GROUP BY values, or a partial row. */
  readonly keyOf: (values: Row) => HashKey;
  readonly #width: number;
  readonly #factories: readonly (() => Accumulator)[];

  constructor(groupBy: readonly Expression[], aggregates: readonly Aggregate[]) {
    const noValues: Row = [];
    this.valuesOf = groupBy.length === 0 ? () => noValues : compileProjection(groupBy);
    this.keyOf = groupBy.length === 0 ? () => 0 : rowHashKeyer(groupBy.map((expression) => expression.type));
    this.#width = groupBy.length;
    this.#factories = aggregates.map((aggregate) => compileAggregate(aggregate));
  }

  /** Takes GROUP BY values, or a partial row. */
  open(values: Row): Group {
    const accumulators = this.#factories.length === 0 ? NO_ACCUMULATORS : this.#factories.map((create) => create());
    return { values: values.length === this.#width ? values : values.slice(0, this.#width), accumulators };
  }

  add(group: Group, row: Row, context: EvalContext): void {
    for (const accumulator of group.accumulators) accumulator.add(row, context);
  }

  merge(group: Group, partial: Row): void {
    let offset = this.#width;
    for (const accumulator of group.accumulators) {
      const end = offset + 1 + Number(partial[offset]);
      accumulator.merge(partial.slice(offset + 1, end));
      offset = end;
    }
  }

  partial(group: Group): Row {
    const row: Datum[] = [...group.values];
    for (const accumulator of group.accumulators) {
      const state = accumulator.partial();
      row.push(state.length);
      for (const value of state) row.push(value);
    }
    return row;
  }

  /** The group's values, then its aggregates. */
  result(group: Group, context: EvalContext): Row {
    const row: Datum[] = [...group.values];
    for (const accumulator of group.accumulators) row.push(accumulator.result(context));
    return row;
  }
}
