import { compileProjection } from '../expression/compile.ts';
import type { EvalContext } from '../expression/context.ts';
import { comparator } from '../types/compare.ts';
import type { Row } from '../types/datum.ts';
import type { FieldType } from '../types/field-type.ts';
import type { SortKey } from './scan-plan.ts';

export type RowComparator = (left: Row, right: Row) => number;

export interface ComparedColumn {
  readonly position: number;
  readonly type: FieldType;
  readonly descending?: boolean;
}

/** Orders rows by sort keys. A key that is not a plain column is computed once and carried at the end of the row. */
export interface RowOrder {
  extend(row: Row, context: EvalContext): Row;
  /** Compares extended rows. */
  readonly compare: RowComparator;
  restore(extended: Row): Row;
}

export function rowComparator(columns: readonly ComparedColumn[]): RowComparator {
  return columns.reduceRight<RowComparator>(
    (breakTie, { position, type, descending }) => {
      const compare = comparator(type);
      if (descending) return (left, right) => compare(right[position], left[position]) || breakTie(left, right);
      return (left, right) => compare(left[position], right[position]) || breakTie(left, right);
    },
    () => 0,
  );
}

export function compileRowOrder(keys: readonly SortKey[], width: number): RowOrder {
  const computed = keys.map((key) => key.expression).filter((expression) => expression.kind !== 'column');
  let nextPosition = width;
  const compare = rowComparator(
    keys.map(({ expression, descending }) => ({
      position: expression.kind === 'column' ? expression.index : nextPosition++,
      type: expression.type,
      descending,
    })),
  );
  if (computed.length === 0) return { extend: (row) => row, compare, restore: (row) => row };
  const compute = compileProjection(computed);
  return {
    extend: (row, context) => row.concat(compute(row, context)),
    compare,
    restore: (row) => row.slice(0, width),
  };
}

/** Keeps the first `limit` rows of an order. Among equal rows, the ones that came first win. */
export class TopRows {
  readonly #compare: RowComparator;
  readonly #limit: number;
  #rows: Row[] = [];
  /** The last row that is sure to be good enough; no row that follows it can be wanted. */
  #threshold: Row | undefined;

  constructor(compare: RowComparator, limit: number) {
    this.#compare = compare;
    this.#limit = limit;
  }

  add(row: Row): void {
    if (this.#threshold && this.#compare(row, this.#threshold) >= 0) return;
    if (this.#rows.push(row) > 2 * this.#limit + 64) this.#threshold = this.sorted().at(-1);
  }

  sorted(): Row[] {
    this.#rows = this.#rows.sort(this.#compare).slice(0, this.#limit);
    return this.#rows;
  }
}
