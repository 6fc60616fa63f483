/** What the planner asks of expressions. */
import { buildCall } from '../../lib/expression/build.ts';
import type { Expression } from '../../lib/expression/expression.ts';
import { TRUE } from '../../lib/expression/literals.ts';
import { hasColumn, someNode, transform, visit } from '../../lib/expression/tree.ts';
import type { Column, Computed } from './logical.ts';

export type ColumnSet = ReadonlySet<number>;

export function idsOf(columns: readonly Column[]): Set<number> {
  const ids = new Set<number>();
  for (const column of columns) ids.add(column.index);
  return ids;
}

/** Each column once, in order of first use. */
export function columnsIn(expressions: readonly Expression[]): Column[] {
  const columns = new Map<number, Column>();
  for (const expression of expressions) {
    visit(expression, (node) => {
      if (node.kind === 'column') columns.set(node.index, node);
    });
  }
  return [...columns.values()];
}

export function usesOnly(expression: Expression, columns: ColumnSet): boolean {
  return !someNode(expression, (node) => node.kind === 'column' && !columns.has(node.index));
}

export function usesSlots(expression: Expression, slots: { has(slot: number): boolean }): boolean {
  return someNode(expression, (node) => node.kind === 'slot' && slots.has(node.index));
}

export function replaceColumns(expression: Expression, replacements: ReadonlyMap<number, Expression>): Expression {
  return transform(expression, (node) => (node.kind === 'column' ? (replacements.get(node.index) ?? node) : node));
}

export function definitionsOf(items: readonly Computed[]): Map<number, Expression> {
  return new Map(items.map((item) => [item.column.index, item.expression]));
}

export function passThrough(column: Column): Computed {
  return { column, expression: column };
}

export function isCall(expression: Expression, name: string): boolean {
  return expression.kind === 'call' && expression.name === name;
}

export function conjuncts(expression: Expression): Expression[] {
  return expression.kind === 'call' && expression.name === 'and' ? expression.args.flatMap(conjuncts) : [expression];
}

export function disjuncts(expression: Expression): Expression[] {
  return expression.kind === 'call' && expression.name === 'or' ? expression.args.flatMap(disjuncts) : [expression];
}

export function allOf(conditions: readonly Expression[]): Expression {
  return conditions.length > 1 ? buildCall('and', conditions) : (conditions[0] ?? TRUE);
}

export function anyOf(conditions: readonly Expression[]): Expression {
  return conditions.length > 1 ? buildCall('or', conditions) : conditions[0];
}

/** An equality between an expression over one side of a join and one over the other. */
export interface JoinKey {
  readonly left: Expression;
  readonly right: Expression;
  /** `<=>`: NULL matches NULL. */
  readonly nullSafe: boolean;
}

export function asJoinKey(condition: Expression, left: ColumnSet, right: ColumnSet): JoinKey | undefined {
  if (condition.kind !== 'call' || (condition.name !== '=' && condition.name !== '<=>')) return undefined;
  const [first, second] = condition.args;
  if (!(hasColumn(first) && hasColumn(second))) return undefined;
  const nullSafe = condition.name === '<=>';
  if (usesOnly(first, left) && usesOnly(second, right)) return { left: first, right: second, nullSafe };
  if (usesOnly(second, left) && usesOnly(first, right)) return { left: second, right: first, nullSafe };
  return undefined;
}

export function partition<Item>(items: readonly Item[], test: (item: Item) => boolean): [Item[], Item[]] {
  const passing: Item[] = [];
  const failing: Item[] = [];
  for (const item of items) (test(item) ? passing : failing).push(item);
  return [passing, failing];
}
