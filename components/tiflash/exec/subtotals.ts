/** All the sums of an aggregation with few groups in one generated loop, which reads each column once. */
import type { EvalContext } from '../../lib/expression/context.ts';
import type { Expression } from '../../lib/expression/expression.ts';
import { sameExpression } from '../../lib/expression/tree.ts';
import type { Batch } from './batch.ts';
import { compileInputs } from './evaluate.ts';
import { fuseSums } from './fused.ts';
import { loopOf } from './loops.ts';

/** One batch's share of each group. */
export interface Subtotals {
  rowCount(group: number): number;
  /** Of the `term`th of the summed expressions. */
  sum(group: number, term: number): number;
}

/** Nothing for a batch that has NULLs, or sums that a double might not hold exactly. */
export type SubtotalsOf = (batch: Batch, groups: Int32Array, groupCount: number) => Subtotals | undefined;

export function compileSubtotals(summed: readonly Expression[], context: EvalContext): SubtotalsOf | undefined {
  const firstOf = (term: Expression): Expression => summed.find((other) => sameExpression(term, other)) ?? term;
  const distinct = [...new Set(summed.map(firstOf))];
  const fused = fuseSums(distinct, context);
  if (!fused) return undefined;
  const width = 1 + distinct.length;
  const places = summed.map((term) => 1 + distinct.indexOf(firstOf(term)));
  const inputsOf = compileInputs(fused, context);
  const additions = ['1', ...fused.codes].map((code, place) => `output[first + ${place} | 0] += ${code};`);
  const loop = loopOf(fused, `const first = groups[at] * ${width} | 0; ${additions.join(' ')}`);
  return (batch, groups, groupCount) => {
    const inputs = inputsOf(batch);
    if (!inputs || inputs.some((input) => input.nulls)) return undefined;
    const totals = new Float64Array(groupCount * width);
    const arrays = inputs.map((input) => input.values);
    loop(arrays, batch.selection, totals, groups);
    return { rowCount: (group) => totals[group * width], sum: (group, term) => totals[group * width + places[term]] };
  };
}
