/** The FROM and WHERE clauses. */
import type { Expression } from '../../../lib/expression/expression.ts';
import { findByName, sameName } from '../../../lib/schema/table-info.ts';
import type { JoinClause, Node, TableExpression } from '../../parser/ast/query.ts';
import { someNode } from '../../parser/nodes.ts';
import { unknownColumn } from '../errors.ts';
import { DUAL, type Join } from '../logical.ts';
import { filtered, joined } from '../plan-tree.ts';
import { applySteps, type BindContext, Correlation, type Step } from './context.ts';
import { ExpressionBinder } from './expression-binder.ts';
import { checkHints } from './hints.ts';
import {
  asTable,
  type BoundFrom,
  bindTableReference,
  type FromOptions,
  lockFor,
  withColumnNames,
} from './relations.ts';
import { type NamedColumn, Scope } from './scope.ts';

export function bindFrom(context: BindContext, from: TableExpression | undefined, options: FromOptions): BoundFrom {
  const bound = from ? bindTables(context, from, options) : { plan: DUAL, scope: Scope.EMPTY };
  checkHints(context.planning, options.hints, bound.scope);
  return bound;
}

export function bindWhere(
  context: BindContext,
  from: BoundFrom,
  where: Node | undefined,
  name = 'where clause',
): BoundFrom {
  if (!where) return from;
  const steps: Step[] = [];
  const conditions = new ExpressionBinder(context, { name, scope: from.scope, steps }).conditions(where);
  return { plan: filtered(applySteps(from.plan, steps), conditions), scope: from.scope };
}

function bindTables(context: BindContext, from: TableExpression, options: FromOptions): BoundFrom {
  switch (from.kind) {
    case 'table':
      return bindTableReference(context, from, options);
    case 'derived': {
      const query = context.bindQuery(context, from.query, lockFor(from.alias, options.lock));
      return asTable(withColumnNames(query, from.columns), { alias: from.alias });
    }
    case 'join':
      return bindJoin(context, from, options);
  }
}

/** A RIGHT JOIN is planned as a left join the other way round: `first` is the side whose rows are all kept. */
function bindJoin(context: BindContext, clause: JoinClause, options: FromOptions): BoundFrom {
  const swapped = clause.type === 'right';
  const [firstClause, secondClause] = swapped ? [clause.right, clause.left] : [clause.left, clause.right];
  const first = bindTables(context, firstClause, options);
  const firstBinder = new ExpressionBinder(context, { name: 'on clause', scope: first.scope, steps: [] });
  const lateral = new Correlation(context.planning, firstBinder);
  const beside = { ...context, outer: lateral };
  const isLateral = secondClause.kind === 'derived' && secondClause.lateral;
  let second = bindTables(isLateral ? beside : context, secondClause, options);

  const type = clause.type === 'inner' ? 'inner' : 'left';
  const secondScope = type === 'left' ? second.scope.asNullable() : second.scope;
  const [leftScope, rightScope] = swapped ? [secondScope, first.scope] : [first.scope, secondScope];
  const build = (conditions: readonly Expression[]): Join => ({
    ...joined(type, first.plan, second.plan, conditions),
    bindings: lateral.bindings,
    straight: clause.straight || options.straight,
  });

  if (clause.using) {
    const pairs = sharedColumns(clause.using, first.scope, secondScope);
    const isOwn = (named: NamedColumn): boolean => !pairs.some((pair) => pair.includes(named));
    const columns = [...pairs.map(([kept]) => kept), ...[...first.scope.columns, ...secondScope.columns].filter(isOwn)];
    const conditions = pairs.map(([kept, other]) => firstBinder.call('=', [kept.column, other.column]));
    return { plan: build(conditions), scope: leftScope.join(rightScope, columns) };
  }
  const scope = leftScope.join(rightScope);
  if (!(clause.on && needsSteps(context, clause.on))) {
    const binder = new ExpressionBinder(context, { name: 'on clause', scope, steps: [] });
    return { plan: build(binder.conditions(clause.on)), scope };
  }
  if (type === 'inner') return bindWhere(context, { plan: build([]), scope }, clause.on, 'on clause');
  // A subquery needs rows to join with, so the condition becomes a filter of the second side for each first row.
  second = bindWhere(beside, second, clause.on, 'on clause');
  return { plan: build([]), scope };
}

function needsSteps({ planning }: BindContext, condition: Node): boolean {
  const waits = (node: Node): boolean =>
    node.kind === 'call' && planning.environment.waitingFunctionType(node.name, node.args.length) !== undefined;
  return someNode(condition, (node) => 'query' in node || waits(node));
}

/** In the order of `first`'s columns. */
function sharedColumns(
  using: readonly string[] | 'natural',
  first: Scope,
  second: Scope,
): [NamedColumn, NamedColumn][] {
  const find = (scope: Scope, name: string): NamedColumn => {
    const found = scope.find({ kind: 'column', name }, 'from clause');
    if (!found) throw unknownColumn(name, 'from clause');
    return found;
  };
  const names =
    using === 'natural'
      ? first.columns.map(({ name }) => name).filter((name) => findByName(second.columns, name))
      : using;
  const position = (name: string): number => first.columns.findIndex((column) => sameName(column.name, name));
  return names.toSorted((a, b) => position(a) - position(b)).map((name) => [find(first, name), find(second, name)]);
}
