/**
 * `COUNT(DISTINCT x) ... GROUP BY g` as a grouping by (g, x) beneath one by g. A set inside an accumulator stays in
 * memory, whereas the inner grouping can run on the stores, follow an index, and spill.
 */
import { type Aggregate, buildAggregate } from '../../../lib/expression/aggregate.ts';
import { buildCall } from '../../../lib/expression/build.ts';
import { coerce } from '../../../lib/expression/coerce.ts';
import { integerConstant } from '../../../lib/expression/literals.ts';
import { isDeterministic } from '../../../lib/expression/traits.ts';
import { sameExpression } from '../../../lib/expression/tree.ts';
import { passThrough } from '../expressions.ts';
import type { Aggregated, Aggregation, Computed, Plan } from '../logical.ts';
import { rewriteUp } from '../plan-tree.ts';
import type { Planning } from '../planning.ts';

/** The aggregate that combines the inner groups' results, for those that have one. */
const COMBINERS: Readonly<Record<string, string>> = {
  min: 'min',
  max: 'max',
  first_row: 'first_row',
  sum: 'sum',
  count: 'sum',
};

export function splitDistinctAggregates(root: Plan, planning: Planning): Plan {
  return rewriteUp(root, (plan) => (plan.kind === 'aggregate' && canSplit(plan) ? split(plan, planning) : plan));
}

function canSplit({ aggregates }: Aggregation): boolean {
  const argument = aggregates.find((item) => item.aggregate.distinct)?.aggregate.args[0];
  if (!(argument && isDeterministic(argument))) return false;
  const fits = ({ name, args, distinct }: Aggregate): boolean =>
    distinct ? name !== 'group_concat' && args.length === 1 && sameExpression(args[0], argument) : name in COMBINERS;
  return aggregates.every((item) => fits(item.aggregate));
}

function split(plan: Aggregation, planning: Planning): Plan {
  const [argument] = plan.aggregates.flatMap(({ aggregate }) => (aggregate.distinct ? aggregate.args : []));
  const value: Computed = { column: planning.newColumn(argument), expression: argument };
  const groups = plan.groups.map((group) => passThrough(group.column));
  const inner: Aggregated[] = [];
  const outer: Aggregated[] = [];
  const results: Computed[] = [];
  for (const { column, aggregate } of plan.aggregates) {
    if (aggregate.distinct) {
      outer.push({ column, aggregate: { ...aggregate, distinct: false, args: [value.column] } });
      results.push(passThrough(column));
      continue;
    }
    const part = planning.newColumn(aggregate);
    const combiner = buildAggregate(COMBINERS[aggregate.name], [part]);
    const whole = planning.newColumn(combiner);
    inner.push({ column: part, aggregate });
    outer.push({ column: whole, aggregate: combiner });
    // Over no rows there is no inner group, and a sum of no counts is NULL.
    const result = aggregate.name === 'count' ? buildCall('coalesce', [whole, integerConstant(0)]) : whole;
    results.push({ column, expression: coerce(result, column.type) });
  }
  const input: Plan = { ...plan, groups: [...plan.groups, value], aggregates: inner };
  return { kind: 'project', input: { ...plan, input, groups, aggregates: outer }, items: [...groups, ...results] };
}
