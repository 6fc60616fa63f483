/** ORDER BY, LIMIT and window specifications. */
import type { FrameBound, Limit, Node, OrderItem, WindowFrame, WindowSpec } from './ast/query.ts';
import type { Cursor } from './cursor.ts';
import { INTERVAL_UNITS } from './keywords.ts';
import { literal } from './nodes.ts';

export function parseOrderBy(cursor: Cursor): OrderItem[] {
  if (!cursor.accept('ORDER', 'BY')) return [];
  return cursor.list(() => ({
    expression: cursor.expression(),
    descending: cursor.acceptAny('ASC', 'DESC') === 'DESC',
  }));
}

export function parseLimit(cursor: Cursor): Limit | undefined {
  if (!cursor.accept('LIMIT')) return undefined;
  const first = parseLimitValue(cursor);
  if (cursor.accept(',')) return { offset: first, count: parseLimitValue(cursor) };
  return { count: first, offset: cursor.accept('OFFSET') ? parseLimitValue(cursor) : undefined };
}

function parseLimitValue(cursor: Cursor): Node {
  if (cursor.at('?')) return cursor.parameter();
  return literal('integer', String(cursor.bigInteger()));
}

export function parseIntervalUnit(cursor: Cursor): string {
  const unit = cursor.token.key.replace(/^SQL_TSI_/, '');
  if (!INTERVAL_UNITS.has(unit)) cursor.fail();
  cursor.advance();
  return unit;
}

/** A window's name, or its specification in parentheses. */
export function parseWindowSpec(cursor: Cursor): WindowSpec {
  if (!cursor.accept('(')) return { base: cursor.name(), partitionBy: [], orderBy: [] };
  const spec = {
    base: cursor.atName ? cursor.name() : undefined,
    partitionBy: cursor.accept('PARTITION', 'BY') ? cursor.expressions() : [],
    orderBy: parseOrderBy(cursor),
    frame: parseFrame(cursor),
  };
  cursor.expect(')');
  return spec;
}

function parseFrame(cursor: Cursor): WindowFrame | undefined {
  const keyword = cursor.acceptAny('ROWS', 'RANGE');
  if (!keyword) return undefined;
  const unit = keyword === 'ROWS' ? 'rows' : 'range';
  if (!cursor.accept('BETWEEN')) return { unit, start: parseFrameBound(cursor), end: { kind: 'current-row' } };
  const start = parseFrameBound(cursor);
  cursor.expect('AND');
  return { unit, start, end: parseFrameBound(cursor) };
}

function parseFrameBound(cursor: Cursor): FrameBound {
  if (cursor.accept('CURRENT', 'ROW')) return { kind: 'current-row' };
  if (cursor.accept('UNBOUNDED', 'PRECEDING')) return { kind: 'unbounded-preceding' };
  if (cursor.accept('UNBOUNDED', 'FOLLOWING')) return { kind: 'unbounded-following' };
  const isInterval = cursor.accept('INTERVAL');
  const offset = cursor.expression();
  const intervalUnit = isInterval ? parseIntervalUnit(cursor) : undefined;
  const kind = cursor.expectAny('PRECEDING', 'FOLLOWING') === 'PRECEDING' ? 'preceding' : 'following';
  return { kind, offset, intervalUnit };
}
