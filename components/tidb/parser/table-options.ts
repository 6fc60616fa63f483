/** What follows a table's columns: its options and its partitioning. */
import { toText } from '../../lib/codec/bytes.ts';
import { notSupported } from '../../lib/types/sql-error.ts';
import type { PartitionDefinition, Partitioning, TableOptions } from './ast/ddl.ts';
import type { Cursor } from './cursor.ts';
import { wordSet } from './keywords.ts';
import { parseStoredExpression } from './table-elements.ts';

/** These tune InnoDB's files and never change a result, so dumps that carry them load. */
const STORAGE_HINTS = wordSet(`
  AVG_ROW_LENGTH CHECKSUM COMPRESSION DELAY_KEY_WRITE KEY_BLOCK_SIZE MAX_ROWS MIN_ROWS PACK_KEYS ROW_FORMAT
  STATS_AUTO_RECALC STATS_PERSISTENT STATS_SAMPLE_PAGES
`);
const UNSUPPORTED_OPTIONS = wordSet('CONNECTION DATA TABLESPACE SHARD_ROW_ID_BITS PRE_SPLIT_REGIONS PLACEMENT TTL');

export function parseTableOptions(cursor: Cursor): TableOptions {
  let options: TableOptions = {};
  for (let option = parseTableOption(cursor); option; option = parseTableOption(cursor)) {
    options = { ...options, ...option };
    cursor.accept(',');
  }
  return options;
}

export function parseTableOption(cursor: Cursor): TableOptions | undefined {
  const isDefault = cursor.accept('DEFAULT');
  const value = (): Cursor => {
    cursor.accept('=');
    return cursor;
  };
  if (cursor.acceptCharsetKeyword()) return { charset: value().optionName() };
  if (cursor.accept('COLLATE')) return { collation: value().optionName() };
  if (cursor.accept('ENCRYPTION')) {
    if (value().optionName() !== 'n') throw notSupported('ENCRYPTION');
    return {};
  }
  if (isDefault) cursor.fail();
  if (cursor.accept('ENGINE')) return { engine: value().optionName() };
  if (cursor.accept('COMMENT')) return { comment: toText(value().string()) };
  if (cursor.accept('AUTO_INCREMENT')) return { autoIncrement: value().bigInteger() };
  if (cursor.accept('AUTO_ID_CACHE')) return { autoIdCache: value().bigInteger() };
  if (cursor.accept('AUTO_RANDOM_BASE')) return { autoRandomBase: value().bigInteger() };
  if (UNSUPPORTED_OPTIONS.has(cursor.token.key)) throw notSupported(`the table option ${cursor.token.key}`);
  if (!STORAGE_HINTS.has(cursor.token.key)) return undefined;
  cursor.advance();
  value().advance();
  return {};
}

export function parsePartitioning(cursor: Cursor): Partitioning | undefined {
  if (!cursor.accept('PARTITION', 'BY')) return undefined;
  if (cursor.at('LINEAR')) throw notSupported('LINEAR partitioning');
  const methods = { RANGE: 'range', LIST: 'list', HASH: 'hash', KEY: 'key' } as const;
  const method = methods[cursor.expectAny('RANGE', 'LIST', 'HASH', 'KEY')];
  const byColumns = method === 'key' || cursor.accept('COLUMNS');
  const columns = byColumns ? (cursor.accept('(', ')') ? [] : cursor.nameList()) : undefined;
  const expression = byColumns ? undefined : cursor.parenthesized(parseStoredExpression);
  const count = cursor.accept('PARTITIONS') ? cursor.integer() : undefined;
  if (cursor.at('SUBPARTITION')) throw notSupported('subpartitions');
  return { method, columns, expression, count, partitions: cursor.at('(') ? parsePartitionDefinitions(cursor) : [] };
}

export function parsePartitionDefinitions(cursor: Cursor): PartitionDefinition[] {
  return cursor.parenthesized(() => cursor.list(parsePartitionDefinition));
}

function parsePartitionDefinition(cursor: Cursor): PartitionDefinition {
  cursor.expect('PARTITION');
  const definition = { name: cursor.name(), ...parsePartitionValues(cursor) };
  cursor.accept('STORAGE');
  while (parseTableOption(cursor));
  return definition;
}

function parsePartitionValues(cursor: Cursor): Omit<PartitionDefinition, 'name'> {
  if (cursor.accept('VALUES', 'IN')) return { in: cursor.parenthesized(() => cursor.expressions()) };
  if (!cursor.accept('VALUES', 'LESS', 'THAN')) return {};
  if (cursor.accept('MAXVALUE')) return { lessThan: [undefined] };
  const parseBound = () => (cursor.accept('MAXVALUE') ? undefined : cursor.expression());
  return { lessThan: cursor.parenthesized(() => cursor.list(parseBound)) };
}
