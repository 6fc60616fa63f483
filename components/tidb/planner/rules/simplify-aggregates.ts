/** Aggregations that need not read every row, or need not group at all. */
import type { Aggregate } from '../../../lib/expression/aggregate.ts';
import { buildCall } from '../../../lib/expression/build.ts';
import { coerce } from '../../../lib/expression/coerce.ts';
import type { Expression } from '../../../lib/expression/expression.ts';
import { integerConstant } from '../../../lib/expression/literals.ts';
import { isUniqueOn } from '../dependencies.ts';
import { idsOf } from '../expressions.ts';
import type { Aggregated, Aggregation, Computed, Plan, Scan } from '../logical.ts';
import { joined, rewriteUp } from '../plan-tree.ts';
import { rangeOf } from '../ranges.ts';

/** When the rows are unique on the GROUP BY, each group is one row. */
export function eliminateAggregates(root: Plan): Plan {
  return rewriteUp(root, (plan) => {
    if (plan.kind !== 'aggregate' || plan.groups.length === 0) return plan;
    const grouped = idsOf(
      plan.groups.map((group) => group.expression).filter((expression) => expression.kind === 'column'),
    );
    if (!isUniqueOn(plan.input, grouped, false)) return plan;
    const items: Computed[] = [...plan.groups];
    for (const { column, aggregate } of plan.aggregates) {
      const expression = overOneRow(aggregate);
      if (!expression) return plan;
      items.push({ column, expression: coerce(expression, column.type) });
    }
    return { kind: 'project', input: plan.input, items };
  });
}

function overOneRow({ name, args }: Aggregate): Expression | undefined {
  if (['first_row', 'min', 'max', 'sum'].includes(name)) return args[0];
  if (name !== 'count' || args.length > 1) return undefined;
  return args.length === 0 ? integerConstant(1) : isNotNull(args[0]);
}

function isNotNull(expression: Expression): Expression {
  return buildCall('not', [buildCall('isnull', [expression])]);
}

/** MIN and MAX of indexed columns each read one entry from an end of the index. */
export function readExtremesFromIndexes(root: Plan): Plan {
  return rewriteUp(root, (plan) => {
    if (plan.kind !== 'aggregate' || plan.groups.length > 0 || plan.aggregates.length === 0) return plan;
    const scan = plan.input;
    if (scan.kind !== 'scan' || !plan.aggregates.every(({ aggregate }) => isIndexedExtreme(aggregate, scan)))
      return plan;
    const extremes: Plan[] = plan.aggregates.map((item) => fromFirstRow(item, scan));
    return extremes.reduce((left, right) => joined('inner', left, right));
  });
}

function isIndexedExtreme({ name, args: [argument] }: Aggregate, scan: Scan): boolean {
  if ((name !== 'min' && name !== 'max') || argument.kind !== 'column') return false;
  const fixed = scan.filters
    .map(rangeOf)
    .flatMap((range) => (range?.points === 1 ? [scan.columnIds.get(range.column.index)] : []));
  return scan.hints.indexes.some((index) => {
    const first = index.parts.find((part) => !fixed.includes(part.columnId));
    return first?.columnId === scan.columnIds.get(argument.index) && first?.prefixLength === undefined;
  });
}

function fromFirstRow(item: Aggregated, scan: Scan): Aggregation {
  const [expression] = item.aggregate.args;
  const present: Plan = { ...scan, filters: [...scan.filters, isNotNull(expression)] };
  const sorted: Plan = {
    kind: 'sort',
    input: present,
    keys: [{ expression, descending: item.aggregate.name === 'max' }],
  };
  const input: Plan = { kind: 'limit', input: sorted, count: [integerConstant(1)], offset: [] };
  return { kind: 'aggregate', input, groups: [], aggregates: [item] };
}
