/**
 * Turns a subquery that runs for each outer row into a join, by lifting its correlated conditions out to the join.
 * What cannot be lifted, such as a condition beneath a LIMIT, stays correlated.
 */
import { buildCall } from '../../../lib/expression/build.ts';
import { coerce } from '../../../lib/expression/coerce.ts';
import type { Expression } from '../../../lib/expression/expression.ts';
import { integerConstant } from '../../../lib/expression/literals.ts';
import { isDeterministic } from '../../../lib/expression/traits.ts';
import { hasColumn, transform } from '../../../lib/expression/tree.ts';
import { columnsIn, idsOf, partition, passThrough, usesSlots } from '../expressions.ts';
import type { Aggregation, Computed, Join, Plan, Project } from '../logical.ts';
import { expressionsOf, extended, filtered, freeSlots, hasEffects, joined, outputOf, rewriteUp } from '../plan-tree.ts';
import type { Planning } from '../planning.ts';

/** `plan` no longer reads the outer row. Filtering it by `conditions` gives the original's rows. */
interface Lifted {
  readonly plan: Plan;
  readonly conditions: readonly Expression[];
}

/** Over no rows these are NULL, as a left join makes them. COUNT is put right afterwards. */
const NULL_WHEN_EMPTY = new Set(['sum', 'avg', 'min', 'max', 'group_concat', 'first_row', 'count']);

export function decorrelate(root: Plan, planning: Planning): Plan {
  return rewriteUp(root, (plan) => {
    if (plan.kind !== 'join' || plan.bindings.length === 0 || !isRepeatable(plan)) return plan;
    return new Decorrelation(plan, planning).run() ?? plan;
  });
}

function isRepeatable(join: Join): boolean {
  return join.bindings.every((binding) => isDeterministic(binding.expression)) && !hasEffects(join.right);
}

class Decorrelation {
  readonly #join: Join;
  readonly #planning: Planning;
  readonly #outerValues: ReadonlyMap<number, Expression>;

  constructor(join: Join, planning: Planning) {
    this.#join = join;
    this.#planning = planning;
    this.#outerValues = new Map(join.bindings.map(({ slot, expression }) => [slot, expression]));
  }

  run(): Plan | undefined {
    const join = this.#join;
    const isExists = join.type === 'mark' && !join.mark?.test;
    const lifted = this.#lift(isExists ? withoutPresentation(join.right) : join.right);
    if (lifted) return this.#joinWith(join, lifted);
    return join.type === 'single' ? this.#joinWithTotals(join.right) : undefined;
  }

  #joinWith(join: Join, { plan, conditions }: Lifted): Join {
    const lifted = conditions.map((condition) => this.#overOuterRow(condition));
    return { ...join, right: plan, conditions: [...join.conditions, ...lifted], bindings: [] };
  }

  /** A scalar subquery that aggregates everything becomes a left join with the totals for every key. */
  #joinWithTotals(right: Plan): Plan | undefined {
    if (right.kind === 'project') {
      const input = this.#joinWithTotals(right.input);
      const computed = right.items.filter(
        ({ column, expression }) => expression.kind !== 'column' || expression.index !== column.index,
      );
      return (
        input &&
        extended(
          input,
          computed.map((item) => ({ ...item, expression: this.#overOuterRow(item.expression) })),
        )
      );
    }
    if (right.kind !== 'aggregate' || right.groups.length > 0) return undefined;
    if (!right.aggregates.every(({ aggregate }) => NULL_WHEN_EMPTY.has(aggregate.name))) return undefined;
    const counts: Computed[] = [];
    const aggregates = right.aggregates.map((item) => {
      if (item.aggregate.name !== 'count') return item;
      const column = this.#planning.newColumn({ type: item.column.type, nullable: true });
      counts.push({ column: item.column, expression: buildCall('coalesce', [column, integerConstant(0)]) });
      return { ...item, column };
    });
    const lifted = this.#liftThroughGroups({ ...right, aggregates });
    return lifted && extended(this.#joinWith(joined('left', this.#join.left, right), lifted), counts);
  }

  #lift(plan: Plan): Lifted | undefined {
    if (freeSlots(plan).isDisjointFrom(this.#outerValues)) return { plan, conditions: [] };
    switch (plan.kind) {
      case 'filter': {
        const input = this.#lift(plan.input);
        const [outer, own] = partition(plan.conditions, (condition) => this.#isCorrelated(condition));
        return input && { plan: filtered(input.plan, own), conditions: [...input.conditions, ...outer] };
      }
      case 'sort':
        return this.#lift(plan.input);
      case 'project':
        return this.#liftThroughProject(plan);
      case 'aggregate':
        return plan.groups.length > 0 ? this.#liftThroughGroups(plan) : undefined;
      case 'join':
        return this.#liftThroughJoin(plan);
      default:
        return undefined;
    }
  }

  #liftThroughProject(plan: Project): Lifted | undefined {
    const input = this.#readsOuterRow(plan) ? undefined : this.#lift(plan.input);
    if (!input) return undefined;
    const present = idsOf(outputOf(plan));
    const needed = columnsIn(input.conditions).filter((column) => !present.has(column.index));
    return {
      plan: { ...plan, input: input.plan, items: [...plan.items, ...needed.map(passThrough)] },
      conditions: input.conditions,
    };
  }

  /** `inner = outer` beneath a grouping picks whole groups, once `inner` is grouped by too. */
  #liftThroughGroups(plan: Aggregation): Lifted | undefined {
    const input = this.#readsOuterRow(plan) ? undefined : this.#lift(plan.input);
    if (!input) return undefined;
    const groups = [...plan.groups];
    const conditions: Expression[] = [];
    for (const condition of input.conditions) {
      if (condition.kind !== 'call' || condition.name !== '=') return undefined;
      const inner = condition.args.find((arg) => !this.#isCorrelated(arg));
      const outer = condition.args.find((arg) => !hasColumn(arg) && arg !== inner);
      if (!(inner && outer)) return undefined;
      const column = this.#planning.newColumn(inner);
      groups.push({ column, expression: inner });
      conditions.push({ ...condition, args: [column, outer] });
    }
    return { plan: { ...plan, input: input.plan, groups }, conditions };
  }

  #liftThroughJoin(plan: Join): Lifted | undefined {
    const isInner = plan.type === 'inner' && plan.bindings.length === 0;
    if (!isInner && (this.#readsOuterRow(plan) || !freeSlots(plan.right).isDisjointFrom(this.#outerValues)))
      return undefined;
    const [left, right] = [this.#lift(plan.left), this.#lift(plan.right)];
    if (!(left && right)) return undefined;
    const [outer, own] = partition(plan.conditions, (condition) => this.#isCorrelated(condition));
    return {
      plan: { ...plan, left: left.plan, right: right.plan, conditions: own },
      conditions: [...left.conditions, ...right.conditions, ...outer],
    };
  }

  #isCorrelated(expression: Expression): boolean {
    return usesSlots(expression, this.#outerValues);
  }

  #readsOuterRow(plan: Plan): boolean {
    return expressionsOf(plan).some((expression) => this.#isCorrelated(expression));
  }

  #overOuterRow(expression: Expression): Expression {
    return transform(expression, (node) => {
      const value = node.kind === 'slot' ? this.#outerValues.get(node.index) : undefined;
      return value ? coerce(value, node.type) : node;
    });
  }
}

/** EXISTS asks only whether there is a row. */
function withoutPresentation(plan: Plan): Plan {
  const keepsFirstRow =
    plan.kind === 'limit' &&
    plan.offset.length === 0 &&
    plan.count.every((term) => term.kind === 'constant' && term.value !== 0);
  return plan.kind === 'project' || plan.kind === 'sort' || keepsFirstRow ? withoutPresentation(plan.input) : plan;
}
