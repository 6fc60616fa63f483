/** Removes projections that only pass columns on, and folds others into the node above. */
import { isDeterministic } from '../../../lib/expression/traits.ts';
import { visit } from '../../../lib/expression/tree.ts';
import { definitionsOf, replaceColumns } from '../expressions.ts';
import type { Aggregation, Plan, Project } from '../logical.ts';
import { expressionsOf, mapExpressions, rewriteUp } from '../plan-tree.ts';

export function mergeProjections(root: Plan): Plan {
  return rewriteUp(root, (plan) => {
    if (plan.kind === 'project' && isPassThrough(plan)) return plan.input;
    if ((plan.kind !== 'project' && plan.kind !== 'aggregate') || plan.input.kind !== 'project') return plan;
    if (!canInline(plan, plan.input)) return plan;
    const definitions = definitionsOf(plan.input.items);
    return mapExpressions({ ...plan, input: plan.input.input }, (expression) =>
      replaceColumns(expression, definitions),
    );
  });
}

function isPassThrough({ items }: Project): boolean {
  return items.every(({ column, expression }) => expression.kind === 'column' && expression.index === column.index);
}

/** Inlining must compute nothing twice, and must not move a side effect. */
function canInline(parent: Project | Aggregation, child: Project): boolean {
  const uses = new Map<number, number>();
  for (const expression of expressionsOf(parent)) {
    visit(expression, (node) => {
      if (node.kind === 'column') uses.set(node.index, (uses.get(node.index) ?? 0) + 1);
    });
  }
  return child.items.every(
    ({ column, expression }) =>
      expression.kind !== 'call' || (isDeterministic(expression) && (uses.get(column.index) ?? 0) <= 1),
  );
}
