/** SELECT, set operations and WITH. */

import { toText } from '../../lib/codec/bytes.ts';
import { notSupported } from '../../lib/types/sql-error.ts';
import type { Hint, LockClause, Query, QueryBody, Select, SelectItem, SetOperation, WithClause } from './ast/query.ts';
import type { Cursor } from './cursor.ts';
import { wrongUsage } from './errors.ts';
import { wordSet } from './keywords.ts';
import { queryOf, selectOf } from './nodes.ts';
import { parseLimit, parseOrderBy, parseWindowSpec } from './ordering.ts';
import { parseTableExpression } from './table-expression.ts';

const SELECT_OPTIONS = wordSet(`
  ALL DISTINCT DISTINCTROW HIGH_PRIORITY STRAIGHT_JOIN SQL_SMALL_RESULT SQL_BIG_RESULT SQL_BUFFER_RESULT SQL_NO_CACHE
  SQL_CACHE SQL_CALC_FOUND_ROWS
`);

export function parseQuery(cursor: Cursor, first?: Query): Query {
  const depth = cursor.descend();
  const withClause = first ? undefined : parseWith(cursor);
  let body = parseUnion(cursor, first);
  const orderBy = parseOrderBy(cursor);
  const limit = parseLimit(cursor);
  if (body.kind === 'select' && cursor.at('INTO')) body = { ...body, into: parseInto(cursor) };
  const lock = parseLock(cursor);
  cursor.ascend(depth);
  if (!(withClause || orderBy.length > 0 || limit || lock)) return queryOf(body);
  return { kind: 'query', with: withClause, body, orderBy, limit, lock };
}

export function parseWith(cursor: Cursor): WithClause | undefined {
  if (!cursor.accept('WITH')) return undefined;
  const recursive = cursor.accept('RECURSIVE');
  const tables = cursor.list(() => {
    const name = cursor.name();
    const columns = cursor.at('(') ? cursor.nameList() : undefined;
    cursor.expect('AS');
    return { name, columns, query: cursor.parenthesized(() => cursor.query()) };
  });
  return { recursive, tables };
}

/** The optimizer hints just before the current token. */
export function parseHints(cursor: Cursor): Hint[] {
  if (cursor.token.hint === undefined) return [];
  return [...toText(cursor.token.hint).matchAll(/\b(\w+)\s*\(([^()]*)\)/g)].map(([, name, args]) => ({
    name: name.toLowerCase(),
    args: [...args.matchAll(/`([^`]*)`|([^\s,[\]`]+)/g)].map((match) => match[1] ?? match[2]),
  }));
}

function parseUnion(cursor: Cursor, first: Query | undefined): QueryBody {
  let body = parseIntersection(cursor, first);
  for (let keyword = cursor.acceptAny('UNION', 'EXCEPT'); keyword; keyword = cursor.acceptAny('UNION', 'EXCEPT')) {
    body = combine(cursor, body, keyword === 'UNION' ? 'union' : 'except', parseIntersection);
  }
  return body;
}

function parseIntersection(cursor: Cursor, first?: Query): QueryBody {
  let body = first ?? parseQueryPrimary(cursor);
  while (cursor.accept('INTERSECT')) body = combine(cursor, body, 'intersect', parseQueryPrimary);
  return body;
}

function combine(
  cursor: Cursor,
  left: QueryBody,
  operator: SetOperation['operator'],
  parseRight: (cursor: Cursor) => QueryBody,
): SetOperation {
  const all = cursor.acceptAny('ALL', 'DISTINCT') === 'ALL';
  const extendsLeft = left.kind === 'set-operation' && left.operator === operator && left.all === all;
  if (!extendsLeft) cursor.descend();
  return {
    kind: 'set-operation',
    operator,
    all,
    operands: [...(extendsLeft ? left.operands : [left]), parseRight(cursor)],
  };
}

function parseQueryPrimary(cursor: Cursor): QueryBody {
  if (cursor.at('(')) return cursor.parenthesized(() => cursor.query());
  if (cursor.accept('TABLE')) return selectOf({ from: { kind: 'table', table: cursor.tableName(), indexHints: [] } });
  if (!cursor.accept('VALUES')) return parseSelect(cursor);
  const rows = cursor.list(() => {
    cursor.expect('ROW');
    return cursor.parenthesized(() => cursor.expressions());
  });
  return { kind: 'values', rows };
}

function parseSelect(cursor: Cursor): Select {
  cursor.expect('SELECT');
  const hints = parseHints(cursor);
  const options: string[] = [];
  while (SELECT_OPTIONS.has(cursor.token.key)) options.push(cursor.advance().key);
  const distinct = options.includes('DISTINCT') || options.includes('DISTINCTROW');
  if (distinct && options.includes('ALL')) throw wrongUsage('ALL', 'DISTINCT');
  return {
    kind: 'select',
    hints,
    distinct,
    straightJoin: options.includes('STRAIGHT_JOIN'),
    calcFoundRows: options.includes('SQL_CALC_FOUND_ROWS'),
    items: cursor.list(parseSelectItem),
    into: cursor.at('INTO') ? parseInto(cursor) : undefined,
    from: cursor.accept('FROM') && !cursor.accept('DUAL') ? parseTableExpression(cursor) : undefined,
    where: cursor.accept('WHERE') ? cursor.expression() : undefined,
    groupBy: cursor.accept('GROUP', 'BY') ? cursor.expressions() : [],
    rollup: cursor.accept('WITH', 'ROLLUP'),
    having: cursor.accept('HAVING') ? cursor.expression() : undefined,
    windows: cursor.accept('WINDOW') ? cursor.list(parseNamedWindow) : [],
  };
}

function parseNamedWindow(cursor: Cursor): Select['windows'][number] {
  const name = cursor.name();
  cursor.expect('AS');
  return { name, spec: parseWindowSpec(cursor) };
}

function parseSelectItem(cursor: Cursor): SelectItem {
  if (cursor.accept('*')) return { kind: 'star' };
  if (cursor.atName && cursor.peek().key === '.') {
    const isQualified = cursor.peek(3).key === '.' && cursor.peek(4).key === '*';
    if (isQualified || cursor.peek(2).key === '*') {
      const table = isQualified ? cursor.tableName() : { name: cursor.name() };
      cursor.expect('.', '*');
      return { kind: 'star', table };
    }
  }
  const { start } = cursor.token;
  const expression = cursor.expression();
  const text = cursor.textFrom(start);
  const hasAlias = cursor.accept('AS') || cursor.atName || cursor.token.kind === 'string';
  return { kind: 'expression', expression, text, alias: hasAlias ? cursor.nameOrString() : undefined };
}

function parseInto(cursor: Cursor): string[] {
  cursor.expect('INTO');
  const file = cursor.acceptAny('OUTFILE', 'DUMPFILE');
  if (file) throw notSupported(`SELECT ... INTO ${file}`);
  return cursor.list(() => cursor.userVariable());
}

function parseLock(cursor: Cursor): LockClause | undefined {
  if (cursor.accept('LOCK', 'IN', 'SHARE')) {
    cursor.expect('MODE');
    return { strength: 'share', of: [], wait: 'wait' };
  }
  if (!cursor.accept('FOR')) return undefined;
  const strength = cursor.expectAny('UPDATE', 'SHARE') === 'UPDATE' ? 'update' : 'share';
  const of = cursor.accept('OF') ? cursor.list(() => cursor.tableName()) : [];
  if (cursor.accept('NOWAIT')) return { strength, of, wait: 'nowait' };
  return { strength, of, wait: cursor.accept('SKIP', 'LOCKED') ? 'skip-locked' : 'wait' };
}
