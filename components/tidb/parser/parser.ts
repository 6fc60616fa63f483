/**
 * SQL text to syntax trees, by recursive descent.
 *
 * The lexer reads UTF-8 bytes on demand and the grammar never backtracks, so time is linear in the text. Each file
 * holds one part of the grammar as functions over a `Cursor`, and `ast/` holds the trees, which are plain tagged
 * unions. Wrong syntax is error 1064, a MySQL feature that Tideline lacks is 1235 with its name, and a tree deeper
 * than `MAX_NESTING` is 1436.
 */
import type { Bytes } from '../../lib/codec/bytes.ts';
import type { Charset } from '../../lib/types/charset.ts';
import { notSupported } from '../../lib/types/sql-error.ts';
import { parseGrantOrRevoke } from './account.ts';
import { parseAdmin, parseAnalyze, parseKill, parseSplit } from './admin.ts';
import type { Node, Query } from './ast/query.ts';
import type { Explainable, Statement } from './ast/statement.ts';
import { Cursor, type RecursiveRules } from './cursor.ts';
import { parseAlter, parseCreate, parseDrop, parseRename, parseTruncate } from './ddl.ts';
import { parseDelete, parseInsert, parseLoadData, parseUpdate } from './dml.ts';
import { parseExpression } from './expression.ts';
import { wordSet } from './keywords.ts';
import { DEFAULT_DIALECT, type Dialect } from './lexer.ts';
import { parseQuery, parseWith } from './query.ts';
import { parseBegin, parseFlush, parseLockTables, parseSet, parseTransactionEnd } from './session-control.ts';
import { parseShow } from './show.ts';

export interface ParsedStatement {
  readonly statement: Statement;
  readonly text: Bytes;
  readonly parameterCount: number;
  /** The times that its tables are read at, from AS OF TIMESTAMP. */
  readonly asOf: readonly Node[];
  /** Where the following statement starts, if there is one. */
  readonly nextOffset: number | undefined;
}

type StatementRule = (cursor: Cursor) => Statement;

const RULES: RecursiveRules = { expression: parseExpression, query: parseQuery };

const UNSUPPORTED_STATEMENTS = wordSet(`
  CALL HANDLER XA CHANGE PURGE RESET STOP INSTALL UNINSTALL BINLOG CHECK CHECKSUM OPTIMIZE REPAIR CACHE CLONE IMPORT
  RESTART SHUTDOWN SIGNAL RESIGNAL GET HELP BACKUP RESTORE FLASHBACK RECOVER
`);

const STATEMENTS: ReadonlyMap<string, StatementRule> = new Map<string, StatementRule>([
  ['BEGIN', parseBegin],
  ['START', parseBegin],
  ['COMMIT', parseTransactionEnd],
  ['ROLLBACK', parseTransactionEnd],
  ['SAVEPOINT', after(['SAVEPOINT'], (cursor) => ({ kind: 'savepoint', name: cursor.name() }))],
  ['RELEASE', after(['RELEASE', 'SAVEPOINT'], (cursor) => ({ kind: 'release-savepoint', name: cursor.name() }))],
  ['SET', parseSet],
  ['USE', after(['USE'], (cursor) => ({ kind: 'use', database: cursor.name() }))],
  ['DO', after(['DO'], (cursor) => ({ kind: 'do', expressions: cursor.expressions() }))],
  ['LOAD', parseLoadData],
  ['CREATE', parseCreate],
  ['ALTER', parseAlter],
  ['DROP', parseDrop],
  ['RENAME', parseRename],
  ['TRUNCATE', parseTruncate],
  ['GRANT', parseGrantOrRevoke],
  ['REVOKE', parseGrantOrRevoke],
  ['SHOW', parseShow],
  ['EXPLAIN', parseExplain],
  ['DESCRIBE', parseExplain],
  ['DESC', parseExplain],
  ['TRACE', after(['TRACE'], parseTrace)],
  ['ANALYZE', parseAnalyze],
  ['ADMIN', parseAdmin],
  ['SPLIT', parseSplit],
  ['KILL', parseKill],
  ['PREPARE', after(['PREPARE'], parsePrepare)],
  ['EXECUTE', after(['EXECUTE'], parseExecute)],
  ['DEALLOCATE', after(['DEALLOCATE', 'PREPARE'], (cursor) => ({ kind: 'deallocate', name: cursor.name() }))],
  ['LOCK', parseLockTables],
  ['UNLOCK', after(['UNLOCK'], parseUnlock)],
  ['FLUSH', parseFlush],
]);

export interface ParseOptions {
  readonly offset?: number;
  readonly dialect?: Dialect;
  /** What the text has been decoded from. */
  readonly charset?: Charset;
  /** Other statements may follow. */
  readonly multiStatements?: boolean;
  /** `?` may stand for a value. */
  readonly parameters?: boolean;
}

/** Reads one statement. */
export function parseStatement(sql: Bytes, options: ParseOptions = {}): ParsedStatement {
  const cursor = new Cursor(sql, options.offset ?? 0, options.dialect ?? DEFAULT_DIALECT, RULES);
  cursor.charset = options.charset;
  cursor.allowsParameters = options.parameters ?? false;
  const { start, key } = cursor.token;
  if (UNSUPPORTED_STATEMENTS.has(key)) throw notSupported(`the ${key} statement`);
  const statement: Statement = cursor.atStatementEnd
    ? { kind: 'empty' }
    : (STATEMENTS.get(key) ?? parseExplainable)(cursor);
  const text = cursor.textFrom(start);
  if (!cursor.atStatementEnd) cursor.fail();
  let end = cursor.token.end;
  while (cursor.at(';')) end = cursor.advance().end;
  const isLast = cursor.token.kind === 'end';
  if (!(isLast || options.multiStatements)) cursor.fail();
  const { parameterCount, asOf } = cursor;
  return { statement, text, parameterCount, asOf, nextOffset: isLast ? undefined : end };
}

/** Reads an expression that the catalog keeps as text. */
export function parseStoredExpression(text: Bytes, dialect = DEFAULT_DIALECT): Node {
  return new Cursor(text, 0, dialect, RULES).expression();
}

/** Reads a view's definition. */
export function parseStoredQuery(text: Bytes, dialect = DEFAULT_DIALECT): Query {
  return new Cursor(text, 0, dialect, RULES).query();
}

function after(keywords: string[], rule: StatementRule): StatementRule {
  return (cursor) => {
    cursor.expect(...keywords);
    return rule(cursor);
  };
}

function parseExplainable(cursor: Cursor): Explainable {
  if (cursor.at('INSERT') || cursor.at('REPLACE')) return parseInsert(cursor);
  const withClause = parseWith(cursor);
  if (cursor.at('UPDATE')) return parseUpdate(cursor, withClause);
  if (cursor.at('DELETE')) return parseDelete(cursor, withClause);
  const query = cursor.query();
  if (!withClause) return query;
  return query.with ? { kind: 'query', with: withClause, body: query, orderBy: [] } : { ...query, with: withClause };
}

function parseExplain(cursor: Cursor): Statement {
  cursor.advance();
  const analyze = cursor.accept('ANALYZE');
  const format = cursor.accept('FORMAT', '=') ? cursor.optionName() : undefined;
  if (!cursor.atName) return { kind: 'explain', analyze, format, statement: parseExplainable(cursor) };
  const table = cursor.tableName();
  return { kind: 'show', subject: 'columns', table, like: cursor.atStatementEnd ? undefined : cursor.advance().value };
}

function parseTrace(cursor: Cursor): Statement {
  const format = cursor.accept('FORMAT', '=') ? cursor.optionName() : 'row';
  if (format !== 'row') throw notSupported(`TRACE FORMAT=${format}`);
  return { kind: 'trace', statement: parseExplainable(cursor) };
}

function parsePrepare(cursor: Cursor): Statement {
  const name = cursor.name();
  cursor.expect('FROM');
  return { kind: 'prepare', name, text: cursor.expression() };
}

function parseExecute(cursor: Cursor): Statement {
  const name = cursor.name();
  return { kind: 'execute', name, using: cursor.accept('USING') ? cursor.list(() => cursor.userVariable()) : [] };
}

function parseUnlock(cursor: Cursor): Statement {
  cursor.expectAny('TABLE', 'TABLES');
  return { kind: 'unlock-tables' };
}
