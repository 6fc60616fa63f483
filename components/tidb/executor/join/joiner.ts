/**
 * What a join yields for a left row, given the right rows that might match it. This is all that depends on the type of
 * the join; the algorithms differ only in how they find those candidates.
 */
import { asCondition } from '../../../lib/expression/coerce.ts';
import { compileExpression, compilePredicate, type Evaluator } from '../../../lib/expression/compile.ts';
import type { EvalContext } from '../../../lib/expression/context.ts';
import { subqueryHasManyRows } from '../../../lib/expression/errors.ts';
import type { Datum, Row } from '../../../lib/types/datum.ts';
import { columnsIn } from '../../planner/expressions.ts';
import type { Column, JoinType } from '../../planner/logical.ts';
import type { PhysicalJoin } from '../../planner/physical/physical.ts';
import { keepsRightColumns } from '../../planner/plan-tree.ts';
import { BATCH_ROWS, type Batch, type Batches, over, positionOf } from '../operator.ts';
import type { Run } from '../run-state.ts';

export const UNMATCHED = 0;
/** No candidate has passed the mark's test, and for some it was NULL. */
const UNKNOWN = 1;
const MATCHED = 2;
const MARK_OF_OUTCOME: readonly Row[] = [[0], [null], [1]];

/** Builds rows of the `wanted` columns from a row of each side. */
function combiner(
  wanted: readonly Column[],
  left: readonly Column[],
  right: readonly Column[],
): (left: Row, right: Row) => Row {
  const both = [...left, ...right];
  const positions = wanted.map((column) => positionOf(both, column));
  const width = left.length;
  return (leftRow, rightRow) => {
    const row = new Array<Datum>(positions.length);
    for (let at = 0; at < positions.length; at++) {
      const position = positions[at];
      row[at] = position < width ? leftRow[position] : rightRow[position - width];
    }
    return row;
  };
}

export class Joiner {
  readonly #type: JoinType;
  readonly #yieldsPairs: boolean;
  readonly #output: (left: Row, right: Row) => Row;
  readonly #padding: Row;
  /** The row that the conditions read. Absent when there are none. */
  readonly #tested: ((left: Row, right: Row) => Row) | undefined;
  readonly #passes: (row: Row, context: EvalContext) => boolean;
  readonly #markTest: Evaluator | undefined;

  constructor({ type, left, right, conditions, mark, columns }: PhysicalJoin) {
    const read = columnsIn([...conditions, ...(mark?.test ? [mark.test] : [])]);
    this.#type = type;
    this.#yieldsPairs = keepsRightColumns(type);
    this.#output = combiner(columns, left.columns, mark ? [mark.column] : right.columns);
    this.#padding = right.columns.map(() => null);
    this.#tested = conditions.length > 0 || mark?.test ? combiner(read, left.columns, right.columns) : undefined;
    this.#passes = compilePredicate(conditions.map(over(read)));
    this.#markTest = mark?.test && compileExpression(asCondition(over(read)(mark.test)));
  }

  /** Whether more candidates would change nothing. */
  isSettled(outcome: number): boolean {
    return outcome === MATCHED && !this.#yieldsPairs;
  }

  /** Tries `candidates`, appends the pairs that the join yields to `output`, and returns the left row's new outcome. */
  match(left: Row, candidates: Batch, before: number, output: Row[], context: EvalContext): number {
    let outcome = before;
    for (const right of candidates) {
      if (this.#tested) {
        const row = this.#tested(left, right);
        if (!this.#passes(row, context)) continue;
        const verdict = this.#markTest ? this.#markTest(row, context) : 1;
        if (verdict === null) outcome = UNKNOWN;
        if (!verdict) continue;
      }
      if (!this.#yieldsPairs) return MATCHED;
      if (outcome === MATCHED && this.#type === 'single') throw subqueryHasManyRows();
      outcome = MATCHED;
      output.push(this.#output(left, right));
    }
    return outcome;
  }

  /** Appends what the join yields for a left row that has seen all its candidates. */
  finish(left: Row, outcome: number, output: Row[]): void {
    const type = this.#type;
    if (type === 'mark') output.push(this.#output(left, MARK_OF_OUTCOME[outcome]));
    else if (type !== 'inner' && (outcome === MATCHED) === (type === 'semi'))
      output.push(this.#output(left, this.#padding));
  }

  /**
   * Joins a batch, in its order. With `outcomes`, these are not the rows' last candidates: it continues from the
   * outcomes there, updates them, and leaves `finish` to the caller.
   */
  async *join(batch: Batch, candidatesOf: (left: Row, at: number) => Batch, run: Run, outcomes?: Uint8Array): Batches {
    let output: Row[] = [];
    let tried = 0;
    for (let at = 0; at < batch.length; at++) {
      const left = batch[at];
      const candidates = candidatesOf(left, at);
      let outcome = outcomes ? outcomes[at] : UNMATCHED;
      for (let start = 0; start < candidates.length && !this.isSettled(outcome); start += BATCH_ROWS) {
        const some = candidates.length <= BATCH_ROWS ? candidates : candidates.slice(start, start + BATCH_ROWS);
        outcome = this.match(left, some, outcome, output, run.context);
        tried += some.length;
        if (tried < 2 * BATCH_ROWS) continue;
        if (output.length > 0) yield output;
        output = [];
        tried = 0;
        await run.pace();
      }
      if (outcomes) outcomes[at] = outcome;
      else this.finish(left, outcome, output);
    }
    if (output.length > 0) yield output;
  }

  /** Joins one left row with candidates as they stream by, and stops reading them once it is settled. */
  async *joinRow(left: Row, candidates: Batches | Iterable<Batch>, context: EvalContext): Batches {
    let outcome: number = UNMATCHED;
    let output: Row[] = [];
    for await (const batch of candidates) {
      outcome = this.match(left, batch, outcome, output, context);
      if (this.isSettled(outcome)) break;
      if (output.length < BATCH_ROWS) continue;
      yield output;
      output = [];
    }
    this.finish(left, outcome, output);
    if (output.length > 0) yield output;
  }
}
