/** INSERT, REPLACE, UPDATE, DELETE and LOAD DATA. */

import type { Bytes } from '../../lib/codec/bytes.ts';
import { notSupported } from '../../lib/types/sql-error.ts';
import type { Node, TableExpression, TableName, WithClause } from './ast/query.ts';
import type { Assignment, Delete, Insert, LoadData, RowSelection, Update } from './ast/statement.ts';
import type { Cursor } from './cursor.ts';
import { wrongUsage } from './errors.ts';
import { parseColumnName } from './function-call.ts';
import { parseLimit, parseOrderBy } from './ordering.ts';
import { parseHints } from './query.ts';
import { parsePartitionSelection, parseTableExpression } from './table-expression.ts';

export function parseInsert(cursor: Cursor): Insert {
  const replace = cursor.expectAny('INSERT', 'REPLACE') === 'REPLACE';
  cursor.acceptAny('LOW_PRIORITY', 'DELAYED', 'HIGH_PRIORITY');
  const ignore = !replace && cursor.accept('IGNORE');
  cursor.accept('INTO');
  const table = cursor.tableName();
  const partitions = parsePartitionSelection(cursor);
  const { columns, source } = parseInsertSource(cursor);
  const rowAlias = cursor.accept('AS')
    ? { name: cursor.name(), columns: cursor.at('(') ? cursor.nameList() : undefined }
    : undefined;
  const updates = !replace && cursor.accept('ON', 'DUPLICATE', 'KEY');
  if (updates) cursor.expect('UPDATE');
  const onDuplicate = updates ? cursor.list(parseAssignment) : [];
  return { kind: 'insert', table, partitions, replace, ignore, columns, source, rowAlias, onDuplicate };
}

function parseInsertSource(cursor: Cursor): Pick<Insert, 'columns' | 'source'> {
  if (cursor.accept('SET')) {
    const assignments = cursor.list(parseAssignment);
    const rows = [assignments.map((assignment) => assignment.value)];
    return { columns: assignments.map((assignment) => assignment.column.name), source: { kind: 'rows', rows } };
  }
  const hasColumns = cursor.at('(') && !['SELECT', 'WITH', '('].includes(cursor.peek().key);
  const columns =
    hasColumns && !cursor.accept('(', ')')
      ? cursor.parenthesized(() => cursor.list(() => parseColumnName(cursor).name))
      : undefined;
  if (!cursor.acceptAny('VALUES', 'VALUE')) return { columns, source: cursor.query() };
  return { columns, source: { kind: 'rows', rows: cursor.list(parseValueRow) } };
}

function parseValueRow(cursor: Cursor): Node[] {
  cursor.accept('ROW');
  return cursor.parenthesized(() => (cursor.at(')') ? [] : cursor.expressions()));
}

function parseAssignment(cursor: Cursor): Assignment {
  const column = parseColumnName(cursor);
  cursor.expectAny('=', ':=');
  return { column, value: cursor.expression() };
}

export function parseUpdate(cursor: Cursor, withClause?: WithClause): Update {
  cursor.expect('UPDATE');
  const hints = parseHints(cursor);
  cursor.accept('LOW_PRIORITY');
  const ignore = cursor.accept('IGNORE');
  const from = parseTableExpression(cursor);
  cursor.expect('SET');
  const assignments = cursor.list(parseAssignment);
  return { kind: 'update', with: withClause, hints, ignore, from, assignments, ...parseFilter(cursor, from, 'UPDATE') };
}

export function parseDelete(cursor: Cursor, withClause?: WithClause): Delete {
  cursor.expect('DELETE');
  const hints = parseHints(cursor);
  cursor.accept('LOW_PRIORITY');
  cursor.accept('QUICK');
  const ignore = cursor.accept('IGNORE');
  const startsWithFrom = cursor.accept('FROM');
  const targets = !startsWithFrom || hasTargetList(cursor) ? cursor.list(parseDeleteTarget) : undefined;
  if (targets) cursor.expect(startsWithFrom ? 'USING' : 'FROM');
  const from = parseTableExpression(cursor);
  if (!targets && from.kind !== 'table') cursor.fail();
  return { kind: 'delete', with: withClause, hints, ignore, targets, from, ...parseFilter(cursor, from, 'DELETE') };
}

/** Tells `DELETE FROM a, b USING ...` from `DELETE FROM a WHERE ...`. */
function hasTargetList(cursor: Cursor): boolean {
  let distance = 1;
  while (cursor.peek(distance).key === '.') distance += 2;
  return [',', 'USING'].includes(cursor.peek(distance).key);
}

function parseDeleteTarget(cursor: Cursor): TableName {
  const isBare = cursor.peek().key === '.' && cursor.peek(2).key === '*';
  const table = isBare ? { name: cursor.name() } : cursor.tableName();
  cursor.accept('.', '*');
  return table;
}

function parseFilter(
  cursor: Cursor,
  from: TableExpression,
  verb: string,
): Pick<RowSelection, 'where' | 'orderBy' | 'limit'> {
  const where = cursor.accept('WHERE') ? cursor.expression() : undefined;
  const orderBy = parseOrderBy(cursor);
  const limit = parseLimit(cursor);
  if (limit?.offset) cursor.fail();
  if (from.kind === 'join' && (limit || orderBy.length > 0)) {
    throw wrongUsage(verb, orderBy.length > 0 ? 'ORDER BY' : 'LIMIT');
  }
  return { where, orderBy, limit };
}

export function parseLoadData(cursor: Cursor): LoadData {
  cursor.expect('LOAD');
  if (cursor.at('XML') || cursor.at('INDEX')) throw notSupported(`LOAD ${cursor.token.key}`);
  cursor.expect('DATA');
  cursor.acceptAny('LOW_PRIORITY', 'CONCURRENT');
  const local = cursor.accept('LOCAL');
  cursor.expect('INFILE');
  const file = cursor.string();
  const duplicates = cursor.acceptAny('REPLACE', 'IGNORE');
  cursor.expect('INTO', 'TABLE');
  return {
    kind: 'load-data',
    local,
    file,
    onDuplicate: duplicates && (duplicates === 'REPLACE' ? 'replace' : 'ignore'),
    table: cursor.tableName(),
    charset: cursor.acceptCharsetKeyword() ? cursor.optionName() : undefined,
    format: parseFileFormat(cursor),
    ignoredLines: parseIgnoredLines(cursor),
    fields:
      cursor.at('(') && !cursor.accept('(', ')') ? cursor.parenthesized(() => cursor.list(parseField)) : undefined,
    assignments: cursor.accept('SET') ? cursor.list(parseAssignment) : [],
  };
}

function parseFileFormat(cursor: Cursor): LoadData['format'] {
  const section = (present: boolean, ...keywords: string[]): Map<string, Bytes> => {
    const options = new Map<string, Bytes>();
    while (present) {
      cursor.accept('OPTIONALLY');
      const keyword = cursor.acceptAny(...keywords);
      if (!keyword) break;
      cursor.expect('BY');
      options.set(keyword, cursor.string());
    }
    return options;
  };
  const fields = section(cursor.acceptAny('FIELDS', 'COLUMNS') !== undefined, 'TERMINATED', 'ENCLOSED', 'ESCAPED');
  const lines = section(cursor.accept('LINES'), 'STARTING', 'TERMINATED');
  return {
    fieldTerminator: fields.get('TERMINATED') ?? '\t',
    enclosure: fields.get('ENCLOSED') ?? '',
    escape: fields.get('ESCAPED') ?? '\\',
    linePrefix: lines.get('STARTING') ?? '',
    lineTerminator: lines.get('TERMINATED') ?? '\n',
  };
}

function parseIgnoredLines(cursor: Cursor): number {
  if (!cursor.accept('IGNORE')) return 0;
  const count = cursor.integer();
  cursor.expectAny('LINES', 'ROWS');
  return count;
}

function parseField(cursor: Cursor): Node {
  if (cursor.token.kind === 'user-variable') return { kind: 'user-variable', name: cursor.userVariable() };
  return parseColumnName(cursor);
}
