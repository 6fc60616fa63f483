/** The rows that an UPDATE or a DELETE changes. */
import type { Expression } from '../../../lib/expression/expression.ts';
import { notSupported } from '../../../lib/types/sql-error.ts';
import type { Assignment, Delete, Update } from '../../parser/ast/statement.ts';
import { notUpdatable, unknownColumn, unknownDeleteTarget } from '../errors.ts';
import type { Plan } from '../logical.ts';
import { withCommonTables } from './common-tables.ts';
import { applySteps, type BindContext, type Step } from './context.ts';
import { ExpressionBinder } from './expression-binder.ts';
import { bindFrom, bindWhere } from './from.ts';
import { hasHint } from './hints.ts';
import { limitRows, lockStoredRows } from './limit-and-lock.ts';
import type { BoundFrom } from './relations.ts';
import { describeName, type Scope, type ScopeTable, type StoredRow } from './scope.ts';

export interface BoundAssignment {
  /** In the table row. */
  readonly position: number;
  /** Absent for DEFAULT. */
  readonly value: Expression | undefined;
}

export interface BoundTarget extends StoredRow {
  readonly alias: string;
  readonly assignments: BoundAssignment[];
}

export interface BoundChange {
  readonly plan: Plan;
  readonly targets: readonly BoundTarget[];
}

export function bindChange(outer: BindContext, statement: Update | Delete): BoundChange {
  const context = withCommonTables(outer, statement.with);
  const { hints } = statement;
  const from = bindFrom(context, statement.from, { hints, straight: hasHint(hints, 'straight_join') });
  const chosen = chooseRows(context, bindWhere(context, from, statement.where), statement);
  const steps: Step[] = [];
  const binder = new ExpressionBinder(context, { name: 'field list', scope: from.scope, steps });
  const targets =
    statement.kind === 'update'
      ? updateTargets(statement.assignments, from.scope, binder)
      : deleteTargets(statement, from.scope);
  return { plan: applySteps(lockStoredRows(context, chosen, targets), steps), targets };
}

function chooseRows(context: BindContext, { plan, scope }: BoundFrom, { orderBy, limit }: Update | Delete): Plan {
  const steps: Step[] = [];
  const binder = new ExpressionBinder(context, { name: 'order clause', scope, steps });
  const keys = orderBy.map(({ expression, descending }) => ({ expression: binder.bind(expression), descending }));
  return limitRows(context, keys.length > 0 ? { kind: 'sort', input: applySteps(plan, steps), keys } : plan, limit);
}

function asTarget({ alias, stored, isView }: ScopeTable, verb: string): BoundTarget {
  if (!stored) throw isView ? notSupported(`${verb} through a view`) : notUpdatable(alias, verb);
  return { ...stored, alias, assignments: [] };
}

function deleteTargets({ targets }: Delete, scope: Scope): BoundTarget[] {
  const named = targets?.map((name) => {
    const [table] = scope.tablesNamed(name);
    if (!table) throw unknownDeleteTarget(name.name);
    return table;
  });
  return [...new Set(named ?? scope.tables)].map((table) => asTarget(table, 'DELETE'));
}

function updateTargets(assignments: readonly Assignment[], scope: Scope, binder: ExpressionBinder): BoundTarget[] {
  const targets = new Map<ScopeTable, BoundTarget>();
  for (const { column: name, value } of assignments) {
    const id = scope.find(name, 'field list')?.column.index;
    const table = scope.tables.find(({ columns }) => columns.some(({ column }) => column.index === id));
    if (!table) throw unknownColumn(describeName(name), 'field list');
    const target = targets.get(table) ?? asTarget(table, 'UPDATE');
    targets.set(table, target);
    target.assignments.push({
      position: target.row.findIndex((column) => column.index === id),
      value: value.kind === 'default' && !value.column ? undefined : binder.bind(value),
    });
  }
  return [...targets.values()];
}
