/** What operators apply to: literals, names, variables, CASE, and everything in parentheses. */

import { notSupported } from '../../lib/types/sql-error.ts';
import type { CaseBranch, Literal, Node, VariableScope } from './ast/query.ts';
import type { Cursor } from './cursor.ts';
import { unknownStoredFunction } from './errors.ts';
import { isSpecialFunction, parseColumnName, parseFunctionCall, parseInterval } from './function-call.ts';
import { BARE_FUNCTIONS, INTRODUCERS, RESERVED_FUNCTIONS, wordSet } from './keywords.ts';
import { callNode, literal } from './nodes.ts';
import { parseIntervalUnit } from './ordering.ts';
import { Precedence } from './precedence.ts';

const QUERY_CONTINUATIONS = wordSet('UNION INTERSECT EXCEPT ORDER LIMIT');
const TYPED_LITERALS = { DATE: 'date', TIME: 'time', TIMESTAMP: 'timestamp' } as const;

export function parseOperand(cursor: Cursor): Node {
  const { kind } = cursor.token;
  switch (kind) {
    case 'integer':
    case 'decimal':
    case 'float':
    case 'binary':
      return literal(kind, cursor.advance().value);
    case 'string':
      return parseString(cursor);
    case 'user-variable': {
      const name = cursor.userVariable();
      return cursor.accept(':=')
        ? { kind: 'assign', name, value: cursor.expression() }
        : { kind: 'user-variable', name };
    }
    case 'symbol':
      return parseSymbolOperand(cursor);
    default:
      return parseKeywordOperand(cursor) ?? parseNamedOperand(cursor);
  }
}

/** Whether a parenthesized query that has just been read is only the start of a longer one. */
export function continuesQuery(cursor: Cursor): boolean {
  return QUERY_CONTINUATIONS.has(cursor.token.key);
}

/** `(expression, ...)`. A query directly inside is the only item. */
export function parseParenthesizedItems(cursor: Cursor): Node[] {
  return cursor.parenthesized(() => {
    if (cursor.atQuery) return [{ kind: 'subquery', query: cursor.query() }];
    const items = cursor.expressions();
    const [first] = items;
    const isLongerQuery = items.length === 1 && first.kind === 'subquery' && continuesQuery(cursor);
    return isLongerQuery ? [{ kind: 'subquery', query: cursor.query(first.query) }] : items;
  });
}

/** What follows `@@`. */
export function parseSystemVariable(cursor: Cursor): { name: string; scope?: VariableScope } {
  const isScoped = cursor.peek().key === '.';
  const scope = isScoped ? parseScope(cursor) : undefined;
  if (isScoped) cursor.expect('.');
  return { name: cursor.anyName().toLowerCase(), scope };
}

export function parseScope(cursor: Cursor): VariableScope | undefined {
  if (cursor.acceptAny('GLOBAL', 'PERSIST')) return 'global';
  return cursor.acceptAny('SESSION', 'LOCAL') ? 'session' : undefined;
}

function parseString(cursor: Cursor): Literal {
  let value = cursor.string();
  while (cursor.token.kind === 'string') value += cursor.advance().value;
  return literal('string', value);
}

function parseSymbolOperand(cursor: Cursor): Node {
  if (cursor.at('?')) return cursor.parameter();
  if (cursor.accept('@@')) return { kind: 'system-variable', ...parseSystemVariable(cursor) };
  const items = parseParenthesizedItems(cursor);
  return items.length === 1 ? items[0] : { kind: 'row', items };
}

function parseKeywordOperand(cursor: Cursor): Node | undefined {
  const { key } = cursor.token;
  switch (key) {
    case 'NULL':
      cursor.advance();
      return literal('null', '');
    case 'TRUE':
    case 'FALSE':
      cursor.advance();
      return literal('boolean', key === 'TRUE' ? '1' : '0');
    case 'DATE':
    case 'TIME':
    case 'TIMESTAMP':
      if (cursor.peek().kind !== 'string') return undefined;
      cursor.advance();
      return literal(TYPED_LITERALS[key], cursor.string());
    case 'N':
      if (cursor.peek().kind !== 'string' || cursor.peek().start !== cursor.token.end) return undefined;
      cursor.advance();
      return { ...parseString(cursor), charset: 'utf8mb3' };
    case 'DEFAULT':
      if (cursor.peek().key === '(') return undefined;
      cursor.advance();
      return { kind: 'default' };
    case 'EXISTS':
      cursor.advance();
      return { kind: 'exists', query: cursor.parenthesized(() => cursor.query()) };
    case 'CASE':
      return parseCase(cursor);
    case 'INTERVAL':
      return parseLeadingInterval(cursor);
    case 'MATCH':
      throw notSupported('full-text search (MATCH ... AGAINST)');
    default:
      return undefined;
  }
}

function parseNamedOperand(cursor: Cursor): Node {
  const { key } = cursor.token;
  const next = cursor.peek();
  if (INTRODUCERS.has(key) && (next.kind === 'string' || next.kind === 'binary')) {
    cursor.advance();
    const written = parseString(cursor);
    const value =
      next.kind === 'string' && cursor.charset?.name === 'latin1'
        ? cursor.charset.encode(written.value)
        : written.value;
    return { ...written, value, charset: key.slice(1).toLowerCase() };
  }
  if (next.key === '(') {
    const isFunction =
      cursor.atName || RESERVED_FUNCTIONS.has(key) || BARE_FUNCTIONS.has(key) || isSpecialFunction(key);
    if (isFunction) return parseFunctionCall(cursor);
  }
  if (BARE_FUNCTIONS.has(key)) return callNode(cursor.anyName().toLowerCase());
  const column = parseColumnName(cursor);
  if (column.table !== undefined && cursor.at('(')) {
    throw unknownStoredFunction(`${column.table}.${column.name}`);
  }
  const arrow = cursor.acceptAny('->', '->>');
  if (!arrow) return column;
  const extracted = callNode('json_extract', column, literal('string', cursor.string()));
  return arrow === '->' ? extracted : callNode('json_unquote', extracted);
}

function parseCase(cursor: Cursor): Node {
  cursor.expect('CASE');
  const operand = cursor.at('WHEN') ? undefined : cursor.expression();
  const branches: CaseBranch[] = [];
  do {
    cursor.expect('WHEN');
    const condition = cursor.expression();
    cursor.expect('THEN');
    branches.push({ condition, result: cursor.expression() });
  } while (cursor.at('WHEN'));
  const otherwise = cursor.accept('ELSE') ? cursor.expression() : undefined;
  cursor.expect('END');
  return { kind: 'case', operand, branches, otherwise };
}

/** `INTERVAL 1 DAY + date`, or the function INTERVAL(n, n1, ...). */
function parseLeadingInterval(cursor: Cursor): Node {
  cursor.expect('INTERVAL');
  let interval: Node[];
  if (cursor.at('(')) {
    const items = parseParenthesizedItems(cursor);
    if (items.length > 1) return callNode('interval', ...items);
    interval = [items[0], literal('string', parseIntervalUnit(cursor))];
  } else {
    interval = parseInterval(cursor);
  }
  cursor.expect('+');
  return callNode('date_add', cursor.expression(Precedence.product), ...interval);
}
