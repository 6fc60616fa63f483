/** CREATE, ALTER, DROP, RENAME and TRUNCATE. */
import { notSupported } from '../../lib/types/sql-error.ts';
import { parseAccount, parseAccountName, parseAccountSpecs } from './account.ts';
import { acceptOnlineOption, parseAlterTable } from './alter-table.ts';
import type { ColumnDefinition, Constraint, CreateTable, CreateView, DdlStatement } from './ast/ddl.ts';
import type { Statement } from './ast/statement.ts';
import type { Cursor } from './cursor.ts';
import { wordSet } from './keywords.ts';
import {
  acceptIndexType,
  atConstraint,
  parseColumnDefinition,
  parseConstraint,
  parseIndexBody,
  parseIndexRole,
} from './table-elements.ts';
import { parsePartitioning, parseTableOptions } from './table-options.ts';

const UNSUPPORTED_OBJECTS = wordSet(`
  PROCEDURE FUNCTION AGGREGATE TRIGGER EVENT SEQUENCE TABLESPACE SERVER LOGFILE RESOURCE PLACEMENT BINDING INSTANCE
`);
const INDEX_STARTS = wordSet('INDEX UNIQUE FULLTEXT SPATIAL');

export function parseCreate(cursor: Cursor): Statement {
  cursor.expect('CREATE');
  if (cursor.acceptAny('DATABASE', 'SCHEMA')) {
    const ifNotExists = cursor.accept('IF', 'NOT', 'EXISTS');
    return { kind: 'create-database', ifNotExists, name: cursor.name(), options: parseTableOptions(cursor) };
  }
  if (cursor.at('TABLE') || cursor.at('TEMPORARY')) return parseCreateTable(cursor);
  if (INDEX_STARTS.has(cursor.token.key)) return parseCreateIndex(cursor);
  if (cursor.accept('USER')) return parseAccountSpecs(cursor, 'create-user');
  if (cursor.accept('ROLE')) return parseAccountSpecs(cursor, 'create-role');
  return parseView(cursor, cursor.accept('OR', 'REPLACE'));
}

export function parseAlter(cursor: Cursor): Statement {
  cursor.expect('ALTER');
  if (cursor.accept('TABLE')) return parseAlterTable(cursor);
  if (cursor.accept('USER')) return parseAccountSpecs(cursor, 'alter-user');
  if (!cursor.acceptAny('DATABASE', 'SCHEMA')) return parseView(cursor, true);
  const name = cursor.atName && !cursor.at('CHARSET') ? cursor.name() : undefined;
  return { kind: 'alter-database', name, options: parseTableOptions(cursor) };
}

export function parseDrop(cursor: Cursor): Statement {
  cursor.expect('DROP');
  refuseUnsupportedObject(cursor);
  const temporary = cursor.accept('TEMPORARY');
  const object = cursor.expectAny('DATABASE', 'SCHEMA', 'TABLE', 'TABLES', 'VIEW', 'INDEX', 'USER', 'ROLE', 'PREPARE');
  const ifExists = cursor.accept('IF', 'EXISTS');
  switch (object) {
    case 'DATABASE':
    case 'SCHEMA':
      return { kind: 'drop-database', name: cursor.name(), ifExists };
    case 'USER':
    case 'ROLE':
      return { kind: 'drop-user', ifExists, accounts: cursor.list(parseAccount) };
    case 'PREPARE':
      return { kind: 'deallocate', name: cursor.name() };
    case 'INDEX': {
      const name = cursor.name();
      cursor.expect('ON');
      const table = cursor.tableName();
      while (acceptOnlineOption(cursor));
      return { kind: 'alter-table', table, changes: [{ kind: 'drop-index', name, ifExists }], privilege: 'INDEX' };
    }
    default: {
      const tables = cursor.list(() => cursor.tableName());
      cursor.acceptAny('RESTRICT', 'CASCADE');
      return { kind: object === 'VIEW' ? 'drop-view' : 'drop-table', tables, ifExists, temporary };
    }
  }
}

export function parseRename(cursor: Cursor): Statement {
  const pairs = <Name>(parseName: (cursor: Cursor) => Name): { from: Name; to: Name }[] =>
    cursor.list(() => {
      const from = parseName(cursor);
      cursor.expect('TO');
      return { from, to: parseName(cursor) };
    });
  cursor.expect('RENAME');
  if (cursor.accept('USER')) return { kind: 'rename-user', renames: pairs(parseAccountName) };
  cursor.expectAny('TABLE', 'TABLES');
  return { kind: 'rename-tables', renames: pairs(() => cursor.tableName()) };
}

export function parseTruncate(cursor: Cursor): DdlStatement {
  cursor.expect('TRUNCATE');
  cursor.accept('TABLE');
  return { kind: 'truncate-table', table: cursor.tableName() };
}

function refuseUnsupportedObject(cursor: Cursor): void {
  if (UNSUPPORTED_OBJECTS.has(cursor.token.key)) throw notSupported(cursor.token.key);
}

function parseCreateTable(cursor: Cursor): CreateTable {
  const temporary = cursor.accept('TEMPORARY');
  cursor.expect('TABLE');
  const ifNotExists = cursor.accept('IF', 'NOT', 'EXISTS');
  const columns: ColumnDefinition[] = [];
  const constraints: Constraint[] = [];
  const head = {
    kind: 'create-table',
    table: cursor.tableName(),
    temporary,
    ifNotExists,
    columns,
    constraints,
  } as const;
  if (cursor.accept('LIKE')) return { ...head, options: {}, like: cursor.tableName() };
  if (cursor.accept('(', 'LIKE')) {
    const like = cursor.tableName();
    cursor.expect(')');
    return { ...head, options: {}, like };
  }
  if (!cursor.at('(', 'SELECT') && cursor.accept('(')) {
    do {
      if (atConstraint(cursor)) constraints.push(parseConstraint(cursor).constraint);
      else columns.push(parseColumnDefinition(cursor));
    } while (cursor.accept(','));
    cursor.expect(')');
  }
  const options = parseTableOptions(cursor);
  const partitioning = parsePartitioning(cursor);
  const query = cursor.accept('AS') || cursor.atQuery || cursor.at('(') ? cursor.query() : undefined;
  return { ...head, options, partitioning, query };
}

function parseCreateIndex(cursor: Cursor): DdlStatement {
  const role = parseIndexRole(cursor);
  const ifNotExists = cursor.accept('IF', 'NOT', 'EXISTS');
  const name = cursor.name();
  acceptIndexType(cursor);
  cursor.expect('ON');
  const table = cursor.tableName();
  const constraint = parseIndexBody(cursor, role, name);
  while (acceptOnlineOption(cursor));
  return {
    kind: 'alter-table',
    table,
    changes: [{ kind: 'add-constraint', constraint, ifNotExists }],
    privilege: 'INDEX',
  };
}

function parseView(cursor: Cursor, orReplace: boolean): CreateView {
  if (cursor.accept('ALGORITHM', '=')) cursor.expectAny('UNDEFINED', 'MERGE', 'TEMPTABLE');
  const definer = cursor.accept('DEFINER', '=') ? parseAccount(cursor) : 'current';
  refuseUnsupportedObject(cursor);
  const invoker = cursor.accept('SQL', 'SECURITY') && cursor.expectAny('DEFINER', 'INVOKER') === 'INVOKER';
  cursor.expect('VIEW');
  const view = cursor.tableName();
  const columns = cursor.at('(') ? cursor.nameList() : undefined;
  cursor.expect('AS');
  const { start } = cursor.token;
  const query = cursor.query();
  if (cursor.at('WITH')) throw notSupported('WITH CHECK OPTION');
  return {
    kind: 'create-view',
    view,
    orReplace,
    columns,
    query,
    text: cursor.textFrom(start),
    definer: definer === 'current' ? undefined : definer,
    security: invoker ? 'invoker' : 'definer',
  };
}
