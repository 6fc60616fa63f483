/** Function calls, with the many that have a syntax of their own. Those become plain calls here. */
import { notSupported } from '../../lib/types/sql-error.ts';
import type { ColumnName, Node } from './ast/query.ts';
import type { Cursor } from './cursor.ts';
import { AGGREGATE_FUNCTIONS } from './keywords.ts';
import { callNode, literal } from './nodes.ts';
import { parseIntervalUnit, parseOrderBy, parseWindowSpec } from './ordering.ts';
import { Precedence } from './precedence.ts';
import { parseCastTarget } from './type-name.ts';

/** Each reads what stands between the parentheses. */
const SPECIAL_FORMS: ReadonlyMap<string, (cursor: Cursor) => Node> = new Map([
  ['CAST', parseCast],
  ['CONVERT', parseConvert],
  ['CHAR', parseChar],
  ['EXTRACT', parseExtract],
  ['POSITION', parsePosition],
  ['TRIM', parseTrim],
  ['SUBSTRING', parseSubstring],
  ['SUBSTR', parseSubstring],
  ['MID', parseSubstring],
  ['DATE_ADD', (cursor) => parseDateShift(cursor, 'date_add')],
  ['ADDDATE', (cursor) => parseDateShift(cursor, 'date_add')],
  ['DATE_SUB', (cursor) => parseDateShift(cursor, 'date_sub')],
  ['SUBDATE', (cursor) => parseDateShift(cursor, 'date_sub')],
  ['TIMESTAMPADD', parseTimestampAdd],
  ['TIMESTAMPDIFF', (cursor) => callNode('timestampdiff', ...parseUnitAndArguments(cursor))],
  ['GET_FORMAT', parseGetFormat],
  ['JSON_VALUE', parseJsonValue],
  ['VALUES', (cursor) => ({ kind: 'inserted-value', column: parseColumnName(cursor) })],
  ['DEFAULT', (cursor) => ({ kind: 'default', column: parseColumnName(cursor) })],
  ['ROW', (cursor) => ({ kind: 'row', items: cursor.expressions() })],
]);

export function isSpecialFunction(key: string): boolean {
  return SPECIAL_FORMS.has(key);
}

/** The cursor is at the function's name, and a parenthesis follows. */
export function parseFunctionCall(cursor: Cursor): Node {
  const { key } = cursor.token;
  const name = cursor.anyName().toLowerCase();
  const special = SPECIAL_FORMS.get(key);
  if (special) return cursor.parenthesized(special);
  if (AGGREGATE_FUNCTIONS.has(key)) return parseAggregate(cursor, name);
  const args = cursor.parenthesized(() => (cursor.at(')') ? [] : cursor.expressions()));
  if (cursor.at('IGNORE', 'NULLS')) throw notSupported('IGNORE NULLS');
  if (cursor.at('FROM', 'LAST', 'OVER')) throw notSupported('FROM LAST');
  if (cursor.at('FROM', 'FIRST', 'OVER')) cursor.expect('FROM', 'FIRST');
  cursor.accept('RESPECT', 'NULLS');
  return cursor.accept('OVER')
    ? { kind: 'window', name, args, over: parseWindowSpec(cursor) }
    : { kind: 'call', name, args };
}

export function parseColumnName(cursor: Cursor): ColumnName {
  const first = cursor.name();
  if (!cursor.accept('.')) return { kind: 'column', name: first };
  const second = cursor.anyName();
  if (!cursor.accept('.')) return { kind: 'column', table: first, name: second };
  return { kind: 'column', database: first, table: second, name: cursor.anyName() };
}

/** What follows INTERVAL: the amount, and the unit as a string. */
export function parseInterval(cursor: Cursor): [amount: Node, unit: Node] {
  return [cursor.expression(), literal('string', parseIntervalUnit(cursor))];
}

function parseAggregate(cursor: Cursor, name: string): Node {
  cursor.expect('(');
  const distinct = cursor.acceptAny('DISTINCT', 'ALL') === 'DISTINCT';
  const args =
    name === 'count' && !distinct && cursor.accept('*') ? [] : parseAggregateArguments(cursor, name, distinct);
  const orderBy = name === 'group_concat' ? parseOrderBy(cursor) : [];
  const separator = name === 'group_concat' && cursor.accept('SEPARATOR') ? cursor.string() : undefined;
  cursor.expect(')');
  if (!cursor.accept('OVER')) return { kind: 'aggregate', name, args, distinct, orderBy, separator };
  if (distinct) throw notSupported('<window function>(DISTINCT ..)');
  if (name === 'group_concat') throw notSupported('group_concat as window function');
  return { kind: 'window', name, args, over: parseWindowSpec(cursor) };
}

function parseAggregateArguments(cursor: Cursor, name: string, distinct: boolean): Node[] {
  const takesSeveral = name === 'group_concat' || name === 'json_objectagg' || (name === 'count' && distinct);
  return takesSeveral ? cursor.expressions() : [cursor.expression()];
}

function parseCast(cursor: Cursor): Node {
  const operand = cursor.expression();
  cursor.expect('AS');
  return { kind: 'cast', operand, type: parseCastTarget(cursor) };
}

function parseConvert(cursor: Cursor): Node {
  const operand = cursor.expression();
  if (cursor.accept('USING')) return { kind: 'convert', operand, charset: cursor.optionName() };
  cursor.expect(',');
  return { kind: 'cast', operand, type: parseCastTarget(cursor) };
}

function parseChar(cursor: Cursor): Node {
  const operand = callNode('char', ...cursor.expressions());
  return cursor.accept('USING') ? { kind: 'convert', operand, charset: cursor.optionName() } : operand;
}

function parseExtract(cursor: Cursor): Node {
  const unit = literal('string', parseIntervalUnit(cursor));
  cursor.expect('FROM');
  return callNode('extract', unit, cursor.expression());
}

function parsePosition(cursor: Cursor): Node {
  const needle = cursor.expression(Precedence.bitOr);
  cursor.expect('IN');
  return callNode('locate', needle, cursor.expression());
}

function parseTrim(cursor: Cursor): Node {
  const side = cursor.acceptAny('LEADING', 'TRAILING', 'BOTH');
  const name = { LEADING: 'trim_leading', TRAILING: 'trim_trailing', BOTH: 'trim' }[side ?? 'BOTH'];
  if (side && cursor.accept('FROM')) return callNode(name, cursor.expression());
  const first = cursor.expression();
  if (cursor.accept('FROM')) return callNode(name, cursor.expression(), first);
  return side ? cursor.fail() : callNode(name, first);
}

function parseSubstring(cursor: Cursor): Node {
  const args = [cursor.expression()];
  const lengthKeyword = cursor.expectAny(',', 'FROM') === ',' ? ',' : 'FOR';
  args.push(cursor.expression());
  if (cursor.accept(lengthKeyword)) args.push(cursor.expression());
  return callNode('substring', ...args);
}

function parseDateShift(cursor: Cursor, name: string): Node {
  const date = cursor.expression();
  cursor.expect(',');
  if (cursor.accept('INTERVAL')) return callNode(name, date, ...parseInterval(cursor));
  return callNode(name, date, cursor.expression(), literal('string', 'DAY'));
}

function parseUnitAndArguments(cursor: Cursor): [unit: Node, first: Node, second: Node] {
  const unit = literal('string', parseIntervalUnit(cursor));
  cursor.expect(',');
  const first = cursor.expression();
  cursor.expect(',');
  return [unit, first, cursor.expression()];
}

function parseTimestampAdd(cursor: Cursor): Node {
  const [unit, amount, date] = parseUnitAndArguments(cursor);
  return callNode('date_add', date, amount, unit);
}

function parseGetFormat(cursor: Cursor): Node {
  const type = literal('string', cursor.expectAny('DATE', 'TIME', 'DATETIME', 'TIMESTAMP'));
  cursor.expect(',');
  return callNode('get_format', type, cursor.expression());
}

function parseJsonValue(cursor: Cursor): Node {
  const operand = callNode('json_value', ...cursor.expressions());
  const value: Node = cursor.accept('RETURNING') ? { kind: 'cast', operand, type: parseCastTarget(cursor) } : operand;
  if (!cursor.at(')')) throw notSupported('JSON_VALUE with ON EMPTY or ON ERROR');
  return value;
}
