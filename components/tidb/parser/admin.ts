/** ADMIN, SPLIT, ANALYZE and KILL. */
import { notSupported } from '../../lib/types/sql-error.ts';
import type { Node } from './ast/query.ts';
import type { AdminStatement, Statement } from './ast/statement.ts';
import type { Cursor } from './cursor.ts';

export function parseAdmin(cursor: Cursor): AdminStatement {
  cursor.expect('ADMIN');
  if (cursor.accept('CHECK', 'TABLE')) return { kind: 'admin-check', tables: cursor.list(() => cursor.tableName()) };
  if (cursor.accept('CHECK', 'INDEX'))
    return { kind: 'admin-check', tables: [cursor.tableName()], index: cursor.anyName() };
  if (cursor.accept('CANCEL', 'DDL', 'JOBS')) {
    return { kind: 'admin-cancel-ddl-jobs', ids: cursor.list(() => cursor.integer()) };
  }
  if (!cursor.accept('SHOW', 'DDL', 'JOBS')) throw notSupported(`ADMIN ${cursor.anyName().toUpperCase()}`);
  const count = cursor.token.kind === 'integer' ? cursor.integer() : undefined;
  return { kind: 'admin-show-ddl-jobs', count, where: cursor.accept('WHERE') ? cursor.expression() : undefined };
}

export function parseSplit(cursor: Cursor): AdminStatement {
  const parsePoint = (): Node[] => cursor.parenthesized(() => cursor.expressions());
  cursor.expect('SPLIT', 'TABLE');
  const table = cursor.tableName();
  const index = cursor.accept('INDEX') ? cursor.anyName() : undefined;
  if (cursor.accept('BY'))
    return { kind: 'split-table', table, index, points: { kind: 'by', values: cursor.list(parsePoint) } };
  cursor.expect('BETWEEN');
  const low = parsePoint();
  cursor.expect('AND');
  const high = parsePoint();
  cursor.expect('REGIONS');
  return { kind: 'split-table', table, index, points: { kind: 'between', low, high, regions: cursor.integer() } };
}

export function parseAnalyze(cursor: Cursor): Statement {
  cursor.expect('ANALYZE');
  cursor.acceptAny('LOCAL', 'NO_WRITE_TO_BINLOG');
  cursor.expectAny('TABLE', 'TABLES');
  const tables = cursor.list(() => cursor.tableName());
  cursor.accept('ALL', 'COLUMNS');
  return { kind: 'analyze-table', tables };
}

export function parseKill(cursor: Cursor): Statement {
  cursor.expect('KILL');
  cursor.accept('TIDB');
  const queryOnly = cursor.acceptAny('CONNECTION', 'QUERY') === 'QUERY';
  return { kind: 'kill', queryOnly, connectionId: cursor.expression() };
}
