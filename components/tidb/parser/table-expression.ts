/** The FROM clause. */

import { notSupported } from '../../lib/types/sql-error.ts';
import type { IndexHint, JoinClause, Query, TableExpression, TableReference } from './ast/query.ts';
import type { Cursor } from './cursor.ts';
import { derivedTableWithoutAlias } from './errors.ts';
import { continuesQuery } from './operand.ts';

/** A parenthesized query without an alias is no table yet: it may be the start of a longer query. */
type Factor = TableExpression | Query;

export function parseTableExpression(cursor: Cursor): TableExpression {
  return asTable(parseCommaList(cursor));
}

export function parsePartitionSelection(cursor: Cursor): string[] | undefined {
  return cursor.accept('PARTITION') ? cursor.nameList() : undefined;
}

function asTable(factor: Factor): TableExpression {
  if (factor.kind === 'query') throw derivedTableWithoutAlias();
  return factor;
}

function parseCommaList(cursor: Cursor): Factor {
  const depth = cursor.descend();
  let tables = parseJoins(cursor);
  while (cursor.accept(',')) {
    cursor.descend();
    tables = { kind: 'join', type: 'inner', left: asTable(tables), right: asTable(parseJoins(cursor)) };
  }
  cursor.ascend(depth);
  return tables;
}

function parseJoins(cursor: Cursor): Factor {
  const depth = cursor.descend();
  let tables = parseFactor(cursor);
  for (let join = parseJoin(cursor, tables); join; join = parseJoin(cursor, tables)) {
    cursor.descend();
    tables = join;
  }
  cursor.ascend(depth);
  return tables;
}

function parseJoin(cursor: Cursor, leftFactor: Factor): JoinClause | undefined {
  const natural = cursor.accept('NATURAL');
  const straight = cursor.accept('STRAIGHT_JOIN');
  const side = cursor.acceptAny('LEFT', 'RIGHT', 'INNER', 'CROSS');
  if (!(natural || straight || side || cursor.at('JOIN'))) return undefined;
  const type = side === 'LEFT' ? 'left' : side === 'RIGHT' ? 'right' : 'inner';
  if (type !== 'inner') cursor.accept('OUTER');
  if (!straight) cursor.expect('JOIN');
  const left = asTable(leftFactor);
  if (natural) return { kind: 'join', type, left, right: asTable(parseFactor(cursor)), using: 'natural' };
  // An outer join must have a condition, so the joins that come before it belong to the right side.
  const right = asTable(type === 'inner' ? parseFactor(cursor) : parseJoins(cursor));
  const join: JoinClause = { kind: 'join', type, left, right, straight };
  if (cursor.accept('USING')) return { ...join, using: cursor.nameList() };
  if (cursor.accept('ON')) return parseLateConditions(cursor, { ...join, on: cursor.expression() });
  return type === 'inner' ? join : cursor.fail();
}

/** In `a JOIN b JOIN c ON x ON y`, the second condition belongs to the first join. */
function parseLateConditions(cursor: Cursor, join: JoinClause): JoinClause {
  const { left } = join;
  const isOpen = left.kind === 'join' && !left.on && !left.using;
  if (!isOpen || cursor.at('ON', 'DUPLICATE', 'KEY') || !cursor.accept('ON')) return join;
  return parseLateConditions(cursor, { ...left, right: { ...join, left: left.right }, on: cursor.expression() });
}

function parseFactor(cursor: Cursor): Factor {
  if (cursor.at('JSON_TABLE', '(')) throw notSupported('JSON_TABLE');
  const lateral = cursor.accept('LATERAL');
  if (!(lateral || cursor.at('('))) return parseTableReference(cursor);
  const inner = cursor.parenthesized(() => {
    if (cursor.atQuery) return cursor.query();
    const tables = parseCommaList(cursor);
    return tables.kind === 'query' && continuesQuery(cursor) ? cursor.query(tables) : tables;
  });
  const alias = inner.kind === 'query' ? parseTableAlias(cursor) : undefined;
  if (inner.kind !== 'query' || alias === undefined) return inner;
  return { kind: 'derived', query: inner, alias, columns: cursor.at('(') ? cursor.nameList() : undefined, lateral };
}

function parseTableAlias(cursor: Cursor): string | undefined {
  if (cursor.at('AS', 'OF')) return undefined;
  return cursor.accept('AS') || cursor.atName ? cursor.name() : undefined;
}

function parseTableReference(cursor: Cursor): TableReference {
  const table = cursor.tableName();
  const partitions = parsePartitionSelection(cursor);
  const alias = parseTableAlias(cursor);
  if (cursor.accept('AS', 'OF', 'TIMESTAMP')) cursor.asOf.push(cursor.expression());
  return { kind: 'table', table, partitions, alias, indexHints: parseIndexHints(cursor) };
}

function parseIndexHints(cursor: Cursor): IndexHint[] {
  const hints: IndexHint[] = [];
  for (;;) {
    const keyword = cursor.acceptAny('USE', 'FORCE', 'IGNORE');
    if (!keyword) return hints;
    cursor.expectAny('INDEX', 'KEY');
    if (cursor.accept('FOR') && cursor.expectAny('JOIN', 'ORDER', 'GROUP') !== 'JOIN') cursor.expect('BY');
    const indexes = cursor.parenthesized(() => (cursor.at(')') ? [] : cursor.list(() => cursor.anyName())));
    hints.push({ action: ({ USE: 'use', FORCE: 'force', IGNORE: 'ignore' } as const)[keyword], indexes });
  }
}
