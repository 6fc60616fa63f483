/**
 * The executor turns a physical plan into a tree of operators, once, and runs that tree any number of times.
 *
 * An operator is a function from a `Run` to batches of rows. It pulls from its inputs only when it is pulled itself,
 * so a slow client slows the scan, and ending the iteration early releases everything beneath. All state of one
 * execution lives in the `Run` or in the generators, which is what lets a cached plan keep its compiled code.
 */
import type { EvalContext } from '../../lib/expression/context.ts';
import type { Expression } from '../../lib/expression/expression.ts';
import { transform } from '../../lib/expression/tree.ts';
import type { Row } from '../../lib/types/datum.ts';
import { Decimal } from '../../lib/types/decimal.ts';
import { wrongArguments } from '../planner/errors.ts';
import type { Column, RowCount } from '../planner/logical.ts';
import type { Run } from './run-state.ts';

/** The size that operators aim for. */
export const BATCH_ROWS = 1024;

export type Batch = readonly Row[];
/** A batch may be empty. */
export type Batches = AsyncIterable<Batch>;

export interface Operator {
  batches(run: Run): Batches;
  /** Present when all rows come at once, as from a point read. It spares the cost of the generators. */
  readonly fetch?: (run: Run) => Promise<Batch>;
}

export function fetching(fetch: (run: Run) => Promise<Batch>): Operator {
  return {
    fetch,
    async *batches(run) {
      yield await fetch(run);
    },
  };
}

/** An operator that keeps nothing from one batch to the next. */
export function mapping(input: Operator, map: (batch: Batch, run: Run) => Batch | Promise<Batch>): Operator {
  const { fetch } = input;
  if (fetch) return fetching((run) => fetch(run).then((batch) => map(batch, run)));
  return {
    async *batches(run) {
      for await (const batch of input.batches(run)) yield map(batch, run);
    },
  };
}

/** Many rows at hand, with a turn for others between the batches. */
export async function* inBatches(rows: Batch, run: Run): Batches {
  for (let start = 0; start < rows.length; start += BATCH_ROWS) {
    await run.pace();
    yield rows.slice(start, start + BATCH_ROWS);
  }
}

/** Regroups rows into batches that grow up to `maxRows`, so that a LIMIT above has not paid for much when it stops. */
export async function* growingBatches(input: Batches, maxRows: number): Batches {
  let size = Math.min(128, maxRows);
  let rows: Row[] = [];
  for await (const batch of input) {
    for (const row of batch) {
      if (rows.push(row) < size) continue;
      yield rows;
      rows = [];
      size = Math.min(size * 4, maxRows);
    }
  }
  if (rows.length > 0) yield rows;
}

export function positionOf(layout: readonly Column[], { index }: Column): number {
  const position = layout.findIndex((column) => column.index === index);
  if (position < 0) throw new Error(`the plan reads column ${index}, which its input does not have`);
  return position;
}

/** Makes an expression over plan columns read rows that have this layout. */
export function over(layout: readonly Column[]): (expression: Expression) => Expression {
  return (expression) =>
    transform(expression, (node) => (node.kind === 'column' ? { ...node, index: positionOf(layout, node) } : node));
}

/** The value of a LIMIT, or of another count that may be a parameter. `clause` names it in errors. */
export function countOf(terms: RowCount, context: EvalContext, clause = 'LIMIT'): number {
  let total = 0;
  for (const term of terms) {
    const value = term.kind === 'constant' ? term.value : term.kind === 'slot' ? context.slots[term.index] : null;
    const count = value === null ? Number.NaN : value instanceof Decimal ? value.toNumber() : Number(value);
    if (!(Number.isInteger(count) && count >= 0)) throw wrongArguments(clause);
    total += count;
  }
  return total;
}
