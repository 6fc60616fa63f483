/** Making, reading and walking logical plans. */

import type { SortKey } from '../../lib/exec/scan-plan.ts';
import { type Aggregate, buildAggregate } from '../../lib/expression/aggregate.ts';
import type { Expression } from '../../lib/expression/expression.ts';
import { isDeterministic } from '../../lib/expression/traits.ts';
import { visit } from '../../lib/expression/tree.ts';
import { idsOf, passThrough } from './expressions.ts';
import type {
  Aggregated,
  Aggregation,
  Column,
  Computed,
  FrameEdge,
  Join,
  JoinType,
  Plan,
  Project,
  Subplan,
  WindowFunction,
} from './logical.ts';

type Rewrite = (expression: Expression) => Expression;

export function filtered(input: Plan, conditions: readonly Expression[]): Plan {
  return conditions.length === 0 ? input : { kind: 'filter', input, conditions };
}

export function joined(type: JoinType, left: Plan, right: Plan, conditions: readonly Expression[] = []): Join {
  return { kind: 'join', type, left, right, conditions, bindings: [] };
}

/** The columns of `input`, and `items` besides. */
export function extended(input: Plan, items: readonly Computed[]): Plan {
  return items.length === 0
    ? input
    : { kind: 'project', input, items: [...outputOf(input).map(passThrough), ...items] };
}

/** Presents a subplan's result under other columns. */
export function renamed({ plan, columns }: Subplan, names: readonly Column[]): Project {
  return { kind: 'project', input: plan, items: names.map((column, at) => ({ column, expression: columns[at] })) };
}

/** Carries a column through an aggregation, as its value in some row of the group. */
export function anyValue(column: Column): Aggregated {
  return { column, aggregate: buildAggregate('first_row', [column]) };
}

export function distinctOn(input: Plan, columns: readonly Column[], carried: readonly Column[] = []): Aggregation {
  const unique = [...new Map(columns.map((column) => [column.index, column])).values()];
  const ids = idsOf(unique);
  const aggregates = carried.filter((column) => !ids.has(column.index)).map(anyValue);
  return { kind: 'aggregate', input, groups: unique.map(passThrough), aggregates };
}

export function keepsRightColumns(type: JoinType): boolean {
  return type === 'inner' || type === 'left' || type === 'single';
}

const outputs = new WeakMap<Plan, readonly Column[]>();

export function outputOf(plan: Plan): readonly Column[] {
  switch (plan.kind) {
    case 'filter':
    case 'sort':
    case 'limit':
    case 'lock':
      return outputOf(plan.input);
    case 'project':
      return plan.items.map((item) => item.column);
    case 'aggregate':
      return [...plan.groups, ...plan.aggregates].map((item) => item.column);
    case 'window':
      return [...outputOf(plan.input), ...plan.functions.map((item) => item.column)];
    case 'waiting-call':
      return [...outputOf(plan.input), plan.column];
    case 'join': {
      const columns = outputs.get(plan) ?? joinOutput(plan);
      outputs.set(plan, columns);
      return columns;
    }
    default:
      return plan.columns;
  }
}

function joinOutput({ type, left, right, mark, wanted }: Join): Column[] {
  const columns = [...outputOf(left), ...(keepsRightColumns(type) ? outputOf(right) : mark ? [mark.column] : [])];
  return wanted ? columns.filter((column) => wanted.has(column.index)) : columns;
}

export function outputIds(plan: Plan): Set<number> {
  return idsOf(outputOf(plan));
}

export function childrenOf(plan: Plan): readonly Plan[] {
  if ('input' in plan) return [plan.input];
  if (plan.kind === 'join') return [plan.left, plan.right];
  if (plan.kind === 'union') return plan.branches.map((branch) => branch.plan);
  return plan.kind === 'recursion' ? [plan.seed.plan, plan.step.plan] : [];
}

/** The same node when no child changes. */
export function mapChildren(plan: Plan, map: (child: Plan) => Plan): Plan {
  const before = childrenOf(plan);
  const after = before.map((child) => map(child));
  if (after.every((child, at) => child === before[at])) return plan;
  switch (plan.kind) {
    case 'join':
      return { ...plan, left: after[0], right: after[1] };
    case 'union':
      return { ...plan, branches: plan.branches.map((branch, at) => ({ ...branch, plan: after[at] })) };
    case 'recursion':
      return { ...plan, seed: { ...plan.seed, plan: after[0] }, step: { ...plan.step, plan: after[1] } };
    default:
      return 'input' in plan ? { ...plan, input: after[0] } : plan;
  }
}

/** Rewrites each node after its children. */
export function rewriteUp(plan: Plan, rewrite: (node: Plan) => Plan): Plan {
  return rewrite(mapChildren(plan, (child) => rewriteUp(child, rewrite)));
}

export function someNodeOf(plan: Plan, test: (node: Plan) => boolean): boolean {
  return test(plan) || childrenOf(plan).some((child) => someNodeOf(child, test));
}

export function mapSortKeys(keys: readonly SortKey[], map: Rewrite): SortKey[] {
  return keys.map((key) => ({ ...key, expression: map(key.expression) }));
}

export function mapAggregate(aggregate: Aggregate, map: Rewrite): Aggregate {
  return { ...aggregate, args: aggregate.args.map(map), orderBy: mapSortKeys(aggregate.orderBy, map) };
}

export function mapWindowFunction(call: WindowFunction, map: Rewrite): WindowFunction {
  const { frame } = call;
  const mapEdge = (edge: FrameEdge): FrameEdge => ({
    ...edge,
    value: edge.value && map(edge.value),
    key: edge.key && map(edge.key),
  });
  return {
    ...call,
    args: call.args.map(map),
    frame: { ...frame, start: mapEdge(frame.start), end: mapEdge(frame.end) },
  };
}

/** Rewrites the expressions of this node alone. */
export function mapExpressions(plan: Plan, rewrite: Rewrite): Plan {
  const map: Rewrite = (expression) => rewrite(expression);
  const mapItem = <Item extends { readonly expression: Expression }>(item: Item): Item => ({
    ...item,
    expression: map(item.expression),
  });
  switch (plan.kind) {
    case 'scan':
      return { ...plan, filters: plan.filters.map(map) };
    case 'values':
      return { ...plan, rows: plan.rows.map((row) => row.map(map)) };
    case 'filter':
      return { ...plan, conditions: plan.conditions.map(map) };
    case 'project':
      return { ...plan, items: plan.items.map(mapItem) };
    case 'aggregate': {
      const aggregates = plan.aggregates.map((item) => ({ ...item, aggregate: mapAggregate(item.aggregate, map) }));
      return { ...plan, groups: plan.groups.map(mapItem), aggregates };
    }
    case 'sort':
      return { ...plan, keys: plan.keys.map(mapItem) };
    case 'waiting-call':
      return { ...plan, args: plan.args.map(map) };
    case 'join': {
      const mark = plan.mark?.test ? { ...plan.mark, test: map(plan.mark.test) } : plan.mark;
      return { ...plan, conditions: plan.conditions.map(map), bindings: plan.bindings.map(mapItem), mark };
    }
    case 'window': {
      const functions = plan.functions.map((item) => mapWindowFunction(item, map));
      return { ...plan, partitionBy: plan.partitionBy.map(map), orderBy: plan.orderBy.map(mapItem), functions };
    }
    default:
      return plan;
  }
}

/** The expressions of this node alone. */
export function expressionsOf(plan: Plan): Expression[] {
  const expressions: Expression[] = plan.kind === 'lock' ? [...plan.keys] : [];
  mapExpressions(plan, (expression) => {
    expressions.push(expression);
    return expression;
  });
  return expressions;
}

/** The slots that `plan` reads and does not bind itself. */
export function freeSlots(plan: Plan): Set<number> {
  const slots = new Set<number>();
  for (const child of childrenOf(plan)) for (const slot of freeSlots(child)) slots.add(slot);
  if (plan.kind === 'join') for (const binding of plan.bindings) slots.delete(binding.slot);
  for (const expression of expressionsOf(plan)) {
    visit(expression, (node) => {
      if (node.kind === 'slot') slots.add(node.index);
    });
  }
  return slots;
}

/** Whether running the plan more or less often, or on other rows, could be noticed. */
export function hasEffects(plan: Plan): boolean {
  return someNodeOf(
    plan,
    (node) => node.kind === 'lock' || node.kind === 'waiting-call' || !expressionsOf(node).every(isDeterministic),
  );
}
