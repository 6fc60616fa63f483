import { notSupported } from '../../lib/types/sql-error.ts';
import type { ColumnPosition, DdlStatement, TableChange, TableOptions } from './ast/ddl.ts';
import type { Cursor } from './cursor.ts';
import { wordSet } from './keywords.ts';
import { atConstraint, parseColumnDefault, parseColumnDefinition, parseConstraint } from './table-elements.ts';
import { parsePartitionDefinitions, parsePartitioning, parseTableOption } from './table-options.ts';

const UNSUPPORTED_CHANGES = wordSet(`
  ORDER DISCARD IMPORT COALESCE REORGANIZE EXCHANGE ANALYZE CHECK OPTIMIZE REBUILD REPAIR
`);

/** What follows ALTER TABLE. */
export function parseAlterTable(cursor: Cursor): DdlStatement {
  const table = cursor.tableName();
  const atPartitioning = (): boolean => cursor.at('PARTITION', 'BY') || cursor.at('REMOVE', 'PARTITIONING');
  const changes = cursor.atStatementEnd || atPartitioning() ? [] : cursor.list(parseChange).flat();
  if (atPartitioning()) {
    changes.push({
      kind: 'set-partitioning',
      partitioning: cursor.accept('REMOVE', 'PARTITIONING') ? undefined : parsePartitioning(cursor),
    });
  }
  return { kind: 'alter-table', table, changes, privilege: 'ALTER' };
}

/** ALGORITHM and LOCK ask MySQL for an online change. Here a change is always as online as it can be. */
export function acceptOnlineOption(cursor: Cursor): string | undefined {
  const keyword = cursor.acceptAny('ALGORITHM', 'LOCK');
  if (!keyword) return undefined;
  cursor.accept('=');
  return `${keyword}=${cursor.anyName().toUpperCase()}`;
}

function parseChange(cursor: Cursor): TableChange | TableChange[] {
  if (cursor.accept('ADD')) return parseAdd(cursor);
  if (cursor.accept('DROP')) return parseDrop(cursor);
  if (cursor.accept('RENAME')) return parseRename(cursor);
  if (cursor.accept('ALTER')) return parseAlter(cursor);
  if (cursor.at('MODIFY') || cursor.at('CHANGE')) return parseModify(cursor);
  if (cursor.accept('CONVERT', 'TO')) return { kind: 'convert-charset', options: parseOptions(cursor) };
  if (cursor.accept('SET', 'TIFLASH', 'REPLICA')) return { kind: 'set-tiflash-replica', count: cursor.integer() };
  if (cursor.accept('TRUNCATE', 'PARTITION')) {
    return { kind: 'truncate-partitions', names: cursor.list(() => cursor.name()) };
  }
  // DISABLE KEYS, ENABLE KEYS and FORCE leave an InnoDB table as it is, too.
  const changesNothing = cursor.accept('DISABLE', 'KEYS') || cursor.accept('ENABLE', 'KEYS') || cursor.accept('FORCE');
  if (changesNothing) return [];
  const option = acceptOnlineOption(cursor);
  if (option) return option === 'LOCK=NONE' || option === 'ALGORITHM=INSTANT' ? { kind: 'require-online', option } : [];
  if (UNSUPPORTED_CHANGES.has(cursor.token.key)) {
    throw notSupported(`ALTER TABLE ... ${cursor.token.key} ${cursor.peek().key}`);
  }
  return { kind: 'set-options', options: parseOptions(cursor) };
}

function parseOptions(cursor: Cursor): TableOptions {
  let options = parseTableOption(cursor) ?? cursor.fail();
  for (let next = parseTableOption(cursor); next; next = parseTableOption(cursor)) options = { ...options, ...next };
  return options;
}

function parseAdd(cursor: Cursor): TableChange | TableChange[] {
  if (cursor.accept('PARTITION')) return { kind: 'add-partitions', partitions: parsePartitionDefinitions(cursor) };
  if (atConstraint(cursor)) return { kind: 'add-constraint', ...parseConstraint(cursor) };
  cursor.accept('COLUMN');
  const ifNotExists = cursor.accept('IF', 'NOT', 'EXISTS');
  const parseElement = (): TableChange =>
    atConstraint(cursor)
      ? { kind: 'add-constraint', ...parseConstraint(cursor) }
      : { kind: 'add-column', column: parseColumnDefinition(cursor), position: parsePosition(cursor), ifNotExists };
  return cursor.at('(') ? cursor.parenthesized(() => cursor.list(parseElement)) : parseElement();
}

function parsePosition(cursor: Cursor): ColumnPosition | undefined {
  if (cursor.accept('FIRST')) return 'first';
  return cursor.accept('AFTER') ? { after: cursor.name() } : undefined;
}

function parseDrop(cursor: Cursor): TableChange {
  if (cursor.accept('PRIMARY', 'KEY')) return { kind: 'drop-index', name: 'PRIMARY', ifExists: false };
  if (cursor.accept('PARTITION')) return { kind: 'drop-partitions', names: cursor.list(() => cursor.name()) };
  const kinds = {
    INDEX: 'drop-index',
    KEY: 'drop-index',
    FOREIGN: 'drop-foreign-key',
    CHECK: 'drop-check',
    CONSTRAINT: 'drop-constraint',
    COLUMN: 'drop-column',
  } as const;
  const keyword = cursor.acceptAny('INDEX', 'KEY', 'FOREIGN', 'CHECK', 'CONSTRAINT', 'COLUMN') ?? 'COLUMN';
  if (keyword === 'FOREIGN') cursor.expect('KEY');
  const change = { kind: kinds[keyword], ifExists: cursor.accept('IF', 'EXISTS'), name: cursor.name() };
  cursor.acceptAny('RESTRICT', 'CASCADE');
  return change;
}

function parseRename(cursor: Cursor): TableChange {
  const keyword = cursor.acceptAny('COLUMN', 'INDEX', 'KEY');
  if (!keyword) {
    cursor.acceptAny('TO', 'AS');
    return { kind: 'rename-table', to: cursor.tableName() };
  }
  const from = cursor.name();
  cursor.expect('TO');
  return { kind: keyword === 'COLUMN' ? 'rename-column' : 'rename-index', from, to: cursor.name() };
}

function parseAlter(cursor: Cursor): TableChange {
  const keyword = cursor.acceptAny('INDEX', 'CHECK', 'CONSTRAINT', 'COLUMN') ?? 'COLUMN';
  const name = cursor.name();
  if (keyword === 'INDEX') {
    return { kind: 'set-index-visibility', name, invisible: cursor.expectAny('VISIBLE', 'INVISIBLE') === 'INVISIBLE' };
  }
  if (keyword !== 'COLUMN') {
    const enforced = !cursor.accept('NOT');
    cursor.expect('ENFORCED');
    return { kind: 'set-check-enforcement', name, enforced };
  }
  const sets = cursor.expectAny('SET', 'DROP') === 'SET';
  cursor.expect('DEFAULT');
  return { kind: 'set-default', name, default: sets ? parseColumnDefault(cursor) : undefined };
}

function parseModify(cursor: Cursor): TableChange {
  const renames = cursor.expectAny('MODIFY', 'CHANGE') === 'CHANGE';
  cursor.accept('COLUMN');
  const oldName = renames ? cursor.name() : undefined;
  const column = parseColumnDefinition(cursor);
  return { kind: 'modify-column', name: oldName ?? column.name, column, position: parsePosition(cursor) };
}
