/** Drops the columns that nothing above uses, and the outer joins that then contribute nothing. */
import type { Expression } from '../../../lib/expression/expression.ts';
import { isDeterministic } from '../../../lib/expression/traits.ts';
import { visit } from '../../../lib/expression/tree.ts';
import { matchesAtMostOnce } from '../dependencies.ts';
import { type ColumnSet, idsOf } from '../expressions.ts';
import type { Column, Join, Plan, Subplan } from '../logical.ts';
import { expressionsOf, hasEffects, outputOf } from '../plan-tree.ts';
import type { Planning } from '../planning.ts';

export function pruneColumns(root: Plan, planning: Planning, result: readonly Column[]): Plan {
  return new Pruning(planning.isEnabled('eliminate_outer_joins')).prune(root, idsOf(result));
}

function including(wanted: ColumnSet, expressions: readonly Expression[]): Set<number> {
  const ids = new Set(wanted);
  for (const expression of expressions) {
    visit(expression, (node) => {
      if (node.kind === 'column') ids.add(node.index);
    });
  }
  return ids;
}

const NOTHING: ColumnSet = new Set();

class Pruning {
  readonly #eliminatesJoins: boolean;

  constructor(eliminatesJoins: boolean) {
    this.#eliminatesJoins = eliminatesJoins;
  }

  /** `wanted` may hold columns that are not `plan`'s. */
  prune(plan: Plan, wanted: ColumnSet): Plan {
    const isWanted = ({ column }: { readonly column: Column }): boolean => wanted.has(column.index);
    switch (plan.kind) {
      case 'scan':
        return { ...plan, columns: plan.columns.filter((column) => wanted.has(column.index)) };
      case 'project':
        return this.#pruneInput(
          { ...plan, items: plan.items.filter((item) => isWanted(item) || !isDeterministic(item.expression)) },
          NOTHING,
        );
      case 'aggregate':
        return this.#pruneInput({ ...plan, aggregates: plan.aggregates.filter(isWanted) }, NOTHING);
      case 'window': {
        const functions = plan.functions.filter(isWanted);
        if (functions.length > 0) return this.#pruneInput({ ...plan, functions }, wanted);
        // MySQL's rows leave a window in its order, and Drizzle orders JSON_ARRAYAGG by one that it never reads.
        const isOrdering = plan.partitionBy.length === 0 && plan.orderBy.length > 0;
        return this.prune(isOrdering ? { kind: 'sort', input: plan.input, keys: plan.orderBy } : plan.input, wanted);
      }
      case 'join':
        return this.#pruneJoin(plan, wanted);
      case 'union': {
        const keep = (columns: readonly Column[]): Column[] =>
          columns.filter((_, at) => wanted.has(plan.columns[at].index));
        const branches = plan.branches.map((branch) =>
          this.#pruneSubplan({ ...branch, columns: keep(branch.columns) }),
        );
        return { ...plan, columns: keep(plan.columns), branches };
      }
      case 'recursion':
        return { ...plan, seed: this.#pruneSubplan(plan.seed), step: this.#pruneSubplan(plan.step) };
      default:
        return 'input' in plan ? this.#pruneInput(plan, wanted) : plan;
    }
  }

  #pruneInput(plan: Extract<Plan, { input: Plan }>, passedThrough: ColumnSet): Plan {
    return { ...plan, input: this.prune(plan.input, including(passedThrough, expressionsOf(plan))) };
  }

  #pruneSubplan({ plan, columns }: Subplan): Subplan {
    return { plan: this.prune(plan, idsOf(columns)), columns };
  }

  #pruneJoin(join: Join, wanted: ColumnSet): Plan {
    if (this.#eliminatesJoins && isRedundant(join, wanted)) return this.prune(join.left, wanted);
    const needed = including(wanted, expressionsOf(join));
    // A correlated right side reads the left row only through bindings, and those count as the join's expressions.
    return { ...join, left: this.prune(join.left, needed), right: this.prune(join.right, needed), wanted };
  }
}

function isRedundant(join: Join, wanted: ColumnSet): boolean {
  if (join.type !== 'left' && join.type !== 'mark') return false;
  const added = join.mark ? [join.mark.column] : outputOf(join.right);
  if (added.some((column) => wanted.has(column.index))) return false;
  return matchesAtMostOnce(join) && !hasEffects(join.right);
}
