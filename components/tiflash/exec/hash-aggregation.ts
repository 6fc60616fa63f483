import type { Aggregate } from '../../lib/expression/aggregate.ts';
import type { EvalContext } from '../../lib/expression/context.ts';
import type { Expression } from '../../lib/expression/expression.ts';
import type { Row } from '../../lib/types/datum.ts';
import type { FieldType } from '../../lib/types/field-type.ts';
import { type AggregateState, createState, Sums } from './aggregate-states.ts';
import { type Batch, gather, grown, rowsOf, type Steps, wholeBatch } from './batch.ts';
import { type ColumnEvaluator, compileTransient } from './evaluate.ts';
import { KeyTable } from './key-table.ts';
import { compileSubtotals, type Subtotals, type SubtotalsOf } from './subtotals.ts';

const FEW_GROUPS = 128;

/** GROUP BY: numbers each batch's groups once, and then runs tight loops for the aggregates. */
export class HashAggregation {
  readonly #keyTypes: readonly FieldType[];
  readonly #keys: readonly ColumnEvaluator[];
  readonly #aggregates: readonly { readonly state: AggregateState; readonly args: readonly ColumnEvaluator[] }[];
  readonly #sums: readonly Sums[];
  readonly #subtotalsOf: SubtotalsOf | undefined;
  readonly #table: KeyTable;
  /** The GROUP BY values of the groups in order, as each batch added them. */
  readonly #values: Batch[] = [];
  #rowCounts = new Float64Array(1);

  constructor(groupBy: readonly Expression[], aggregates: readonly Aggregate[], context: EvalContext) {
    const compile = (expression: Expression): ColumnEvaluator => compileTransient(expression, context);
    this.#keyTypes = groupBy.map((expression) => expression.type);
    this.#keys = groupBy.map(compile);
    this.#aggregates = aggregates.map((aggregate) => ({
      state: createState(aggregate, context),
      args: aggregate.args.map(compile),
    }));
    const states = this.#aggregates.map(({ state }) => state);
    const summed = aggregates.flatMap(({ args }, at) => (states[at] instanceof Sums ? [args[0]] : []));
    this.#sums = states.filter((state) => state instanceof Sums);
    this.#subtotalsOf = compileSubtotals(summed, context);
    this.#table = new KeyTable(groupBy.map(({ type }) => ({ types: [type], matchesNull: true })));
  }

  /** Returns how many groups it has added. */
  *add(batch: Batch): Steps<number> {
    const { selection, size } = batch;
    yield* this.#table.reserve(selection.length);
    const keys = this.#keys.map((evaluate) => evaluate(batch));
    const known = this.#table.size;
    const groups = this.#table.numbersOf(keys, this.#keyTypes, selection, size, true);
    const groupCount = this.#table.size;
    if (groupCount > known) {
      const firstRows = new Uint32Array(groupCount - known);
      for (let at = 0, next = known; next < groupCount; at++)
        if (groups[at] === next) firstRows[next++ - known] = selection[at];
      this.#values.push(
        wholeBatch(
          firstRows.length,
          keys.map((key) => gather(key, firstRows)),
        ),
      );
    }
    this.#rowCounts = grown(this.#rowCounts, groupCount);
    const subtotals = groupCount <= FEW_GROUPS ? this.#subtotalsOf?.(batch, groups, groupCount) : undefined;
    if (subtotals) this.#addSubtotals(subtotals, groupCount);
    else countRows(this.#rowCounts, groups);
    for (const { state, args } of this.#aggregates) {
      if (subtotals && state instanceof Sums) continue;
      state.add(
        args.map((evaluate) => evaluate(batch)),
        { selection, groups, groupCount },
      );
    }
    return groupCount - known;
  }

  #addSubtotals(subtotals: Subtotals, groupCount: number): void {
    for (let group = 0; group < groupCount; group++) {
      this.#rowCounts[group] += subtotals.rowCount(group);
      for (const [term, sums] of this.#sums.entries()) sums.addSubtotal(group, subtotals.sum(group, term));
    }
  }

  /** The groups' values, then their aggregates. With `atLeastOne`, no rows still make a group. */
  *results(atLeastOne: boolean): Generator<Batch> {
    let first = 0;
    for (const { size, columns } of atLeastOne && this.#values.length === 0 ? [wholeBatch(1, [])] : this.#values) {
      const rowCounts = this.#rowCounts.subarray(first, first + size);
      yield wholeBatch(size, [...columns, ...this.#aggregates.map(({ state }) => state.results(first, rowCounts))]);
      first += size;
    }
  }

  /** In the form of `Grouping.partial`. */
  *partials(): Generator<Row[]> {
    let group = 0;
    for (const values of this.#values) {
      yield rowsOf(values, this.#keyTypes).map((row) => {
        const states = this.#aggregates.map(({ state }) => state.partial(group, this.#rowCounts[group]));
        group++;
        return row.concat(states.flatMap((state) => [state.length, ...state]));
      });
    }
  }
}

function countRows(rowCounts: Float64Array, groups: Int32Array): void {
  for (let at = 0, end = groups.length; at < end; at++) rowCounts[groups[at]]++;
}
