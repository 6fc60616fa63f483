/** Which columns decide which: for ONLY_FULL_GROUP_BY, and for knowing that a join or a grouping changes nothing. */

import type { Expression } from '../../lib/expression/expression.ts';
import { isDeterministic } from '../../lib/expression/traits.ts';
import { hasColumn } from '../../lib/expression/tree.ts';
import { sameType, valueClass } from '../../lib/types/type-traits.ts';
import { asJoinKey, type ColumnSet, columnsIn, idsOf, isCall } from './expressions.ts';
import type { Computed, Join, Plan, Scan } from './logical.ts';
import { childrenOf, outputIds } from './plan-tree.ts';

/** Rows that agree on `from` agree on `to`. */
interface Dependency {
  readonly from: readonly number[];
  readonly to: readonly number[];
}

/** The table's unique keys, as plan columns. One with a nullable column tells rows apart only where it is not NULL. */
export function uniqueKeysOf(scan: Scan): { readonly columns: number[]; readonly nullable: boolean }[] {
  const planIds = new Map([...scan.columnIds].map(([planId, columnId]) => [columnId, planId]));
  const { table } = scan;
  return table.publicIndexes
    .filter((index) => index.unique)
    .map((index) => ({
      columns: index.parts.map((part) => planIds.get(part.columnId) ?? -1),
      nullable: index.parts.some((part) => table.info.columns[table.positionOf(part.columnId)].nullable),
    }));
}

/**
 * Whether no two rows of `plan` agree on all of `columns`. With `ignoringNulls`, rows that have a NULL in one of
 * them do not count, as when they are matched by `=`.
 */
export function isUniqueOn(plan: Plan, columns: ColumnSet, ignoringNulls: boolean): boolean {
  switch (plan.kind) {
    case 'scan':
      return uniqueKeysOf(plan).some(
        (key) => (ignoringNulls || !key.nullable) && key.columns.every((id) => columns.has(id)),
      );
    case 'filter':
    case 'sort':
    case 'limit':
    case 'lock':
    case 'window':
      return isUniqueOn(plan.input, columns, ignoringNulls);
    case 'project': {
      const sources = plan.items.flatMap(({ column, expression }) =>
        columns.has(column.index) && expression.kind === 'column' ? [expression] : [],
      );
      return isUniqueOn(plan.input, idsOf(sources), ignoringNulls);
    }
    case 'aggregate':
      return plan.groups.every((group) => columns.has(group.column.index));
    case 'values':
      return plan.rows.length <= 1;
    case 'join':
      return matchesAtMostOnce(plan) && isUniqueOn(plan.left, columns, ignoringNulls);
    default:
      return false;
  }
}

/** Whether the join yields at most one row for each left row. */
export function matchesAtMostOnce(join: Join): boolean {
  if (join.type !== 'inner' && join.type !== 'left') return true;
  const [left, right] = [outputIds(join.left), outputIds(join.right)];
  const matched = join.conditions.flatMap((condition) => {
    const key = isDeterministic(condition) ? asJoinKey(condition, left, right) : undefined;
    return key && !key.nullSafe && key.right.kind === 'column' && comparesAsItself(key.right, key.left)
      ? [key.right]
      : [];
  });
  return isUniqueOn(join.right, idsOf(matched), true);
}

/** Whether `=` between the two tells apart exactly the values that `column`'s own type does. */
export function comparesAsItself(column: Expression, other: Expression): boolean {
  if (sameType(column.type, other.type)) return true;
  if ('collation' in column.type && 'collation' in other.type) return column.type.collation === other.type.collation;
  return valueClass(column.type) === valueClass(other.type);
}

/** The columns that have one value among the rows of `plan` that agree on `given`. */
export function determinedColumns(plan: Plan, given: ColumnSet): Set<number> {
  const determined = new Set(given);
  const dependencies = dependenciesOf(plan);
  for (let size = -1; size !== determined.size; ) {
    size = determined.size;
    for (const { from, to } of dependencies) {
      if (from.every((id) => determined.has(id))) for (const id of to) determined.add(id);
    }
  }
  return determined;
}

function dependenciesOf(plan: Plan): Dependency[] {
  const below = (): Dependency[] => childrenOf(plan).flatMap(dependenciesOf);
  switch (plan.kind) {
    case 'scan':
      return uniqueKeysOf(plan).flatMap((key) =>
        key.nullable ? [] : [{ from: key.columns, to: [...plan.columnIds.keys()] }],
      );
    case 'filter':
      return [...below(), ...plan.conditions.flatMap(equalityDependencies)];
    case 'project':
      return [...below(), ...plan.items.flatMap(definitionDependencies)];
    case 'aggregate': {
      const from = plan.groups.map((group) => group.column.index);
      return [...below(), ...plan.groups.flatMap(definitionDependencies), { from, to: [...outputIds(plan)] }];
    }
    case 'join':
      return [...below(), ...joinDependencies(plan)];
    case 'union':
    case 'recursion':
      return [];
    default:
      return below();
  }
}

function joinDependencies(join: Join): Dependency[] {
  const equalities = join.conditions.flatMap(equalityDependencies);
  if (join.type === 'inner') return equalities;
  // In an outer join, only the left columns of the whole condition decide anything.
  const right = outputIds(join.right);
  const from = [...idsOf(columnsIn(join.conditions)).difference(right)];
  return equalities
    .filter(({ to }) => right.has(to[0]))
    .map((equality) => ({ from: [...from, ...equality.from], to: equality.to }));
}

function equalityDependencies(condition: Expression): Dependency[] {
  if (condition.kind !== 'call' || !isCall(condition, '=')) return [];
  return condition.args.flatMap((side, at) => {
    const other = condition.args[1 - at];
    const isSimple = other.kind === 'column' || !hasColumn(other);
    return side.kind === 'column' && isSimple ? [{ from: [...idsOf(columnsIn([other]))], to: [side.index] }] : [];
  });
}

function definitionDependencies({ column, expression }: Computed): Dependency[] {
  if (!isDeterministic(expression)) return [];
  const forward = { from: [...idsOf(columnsIn([expression]))], to: [column.index] };
  return expression.kind === 'column' ? [forward, { from: forward.to, to: forward.from }] : [forward];
}
