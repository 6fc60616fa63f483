/**
 * The binder turns a syntax tree into a logical plan: it resolves names, gives every expression a type, and raises
 * MySQL's errors for queries that mean nothing. It makes the plain, literal plan; `rules/` improves it.
 */
import { coerce } from '../../../lib/expression/coerce.ts';
import type { LockClause, Node, Query, QueryBody } from '../../parser/ast/query.ts';
import { queryOf, selectOf } from '../../parser/nodes.ts';
import type { Planning } from '../planning.ts';
import { withCommonTables } from './common-tables.ts';
import type { BindContext, BoundQuery } from './context.ts';
import { ExpressionBinder } from './expression-binder.ts';
import { bindFrom, bindWhere } from './from.ts';
import { hasHint } from './hints.ts';
import { asTable } from './relations.ts';
import { Scope } from './scope.ts';
import { SelectBinder } from './select.ts';
import { combineQueries, commonColumns } from './set-operations.ts';

export function rootContext(planning: Planning): BindContext {
  return { planning, database: planning.environment.database, commonTables: new Map(), views: [], bindQuery };
}

export function bindQuery(outer: BindContext, query: Query, inheritedLock?: LockClause): BoundQuery {
  const context = withCommonTables(outer, query.with);
  const { body, orderBy, limit, lock = inheritedLock } = query;
  if (body.kind === 'select') {
    const straight = body.straightJoin || hasHint(body.hints, 'straight_join');
    const from = bindFrom(context, body.from, { hints: body.hints, straight, lock });
    return new SelectBinder(context, body, bindWhere(context, from, body.where)).bind({ orderBy, limit, lock });
  }
  const bound = bindCompound(context, body, lock);
  if (orderBy.length === 0 && !limit) return bound;
  return new SelectBinder(context, selectOf({}), asTable(bound, { alias: '' })).bind({ orderBy, limit });
}

function bindCompound(
  context: BindContext,
  body: Exclude<QueryBody, { kind: 'select' }>,
  lock?: LockClause,
): BoundQuery {
  switch (body.kind) {
    case 'query':
      return bindQuery(context, body, lock);
    case 'values':
      return bindValues(context, body.rows);
    case 'set-operation':
      return combineQueries(
        context.planning,
        body,
        body.operands.map((operand) => bindQuery(context, queryOf(operand), lock)),
      );
  }
}

function bindValues(context: BindContext, nodes: readonly Node[][]): BoundQuery {
  const binder = new ExpressionBinder(context, { name: 'field list', scope: Scope.EMPTY, steps: [] });
  const bound = nodes.map((row) => row.map((node) => binder.standalone(node)));
  const columns = commonColumns(context.planning, bound);
  const rows = bound.map((row) => row.map((value, at) => coerce(value, columns[at].type)));
  return {
    plan: { kind: 'values', columns, rows },
    outputs: columns.map((column, at) => ({ name: `column_${at}`, column })),
  };
}
