/** SET, and the statements that start and end transactions. */
import { toText } from '../../lib/codec/bytes.ts';
import { notSupported } from '../../lib/types/sql-error.ts';
import { parseAccountSetting } from './account.ts';
import type { Node, VariableScope } from './ast/query.ts';
import type { SetItem, Statement, TransactionStatement } from './ast/statement.ts';
import type { Cursor } from './cursor.ts';
import { literal } from './nodes.ts';
import { parseScope, parseSystemVariable } from './operand.ts';

export function parseSet(cursor: Cursor): Statement {
  cursor.expect('SET');
  const accountSetting = parseAccountSetting(cursor);
  if (accountSetting) return accountSetting;
  let scope = parseScope(cursor);
  if (cursor.accept('TRANSACTION')) {
    return { kind: 'set', items: cursor.list(() => parseCharacteristic(cursor, scope ?? 'next-transaction')) };
  }
  const items = cursor.list(() => {
    // A scope keyword holds for the assignments that follow it.
    scope = parseScope(cursor) ?? scope;
    return parseSetItem(cursor, scope ?? 'session');
  });
  return { kind: 'set', items };
}

function parseSetItem(cursor: Cursor, scope: VariableScope): SetItem {
  if (cursor.accept('NAMES')) {
    const charset = cursor.accept('DEFAULT') ? undefined : cursor.optionName();
    return { kind: 'names', charset, collation: cursor.accept('COLLATE') ? cursor.optionName() : undefined };
  }
  if (cursor.acceptCharsetKeyword()) {
    return { kind: 'charset', charset: cursor.accept('DEFAULT') ? undefined : cursor.optionName() };
  }
  if (cursor.token.kind === 'user-variable') {
    const name = cursor.userVariable();
    cursor.expectAny('=', ':=');
    return { kind: 'user', name, value: cursor.expression() };
  }
  const variable = cursor.accept('@@') ? parseSystemVariable(cursor) : { name: cursor.name().toLowerCase(), scope };
  cursor.expectAny('=', ':=');
  return { kind: 'system', name: variable.name, scope: variable.scope ?? 'session', value: parseSetting(cursor) };
}

/** A bare word stands for itself: `SET autocommit = ON`. */
function parseSetting(cursor: Cursor): Node {
  if (['ON', 'ALL', 'BINARY', 'ROW'].includes(cursor.token.key)) return literal('string', cursor.advance().value);
  const value = cursor.expression();
  return value.kind === 'column' && value.table === undefined ? literal('string', value.name) : value;
}

function parseCharacteristic(cursor: Cursor, scope: VariableScope | 'next-transaction'): SetItem {
  const item = (name: string, value: Node): SetItem => ({ kind: 'system', name, scope, value });
  if (cursor.accept('READ')) {
    const readOnly = cursor.expectAny('ONLY', 'WRITE') === 'ONLY';
    if (readOnly && cursor.accept('AS', 'OF', 'TIMESTAMP')) return item('tx_read_ts', cursor.expression());
    return item('transaction_read_only', literal('integer', readOnly ? '1' : '0'));
  }
  cursor.expect('ISOLATION', 'LEVEL');
  const words: string[] = [cursor.expectAny('SERIALIZABLE', 'REPEATABLE', 'READ')];
  if (words[0] === 'REPEATABLE') words.push(cursor.expectAny('READ'));
  else if (words[0] === 'READ') words.push(cursor.expectAny('COMMITTED', 'UNCOMMITTED'));
  return item('transaction_isolation', literal('string', words.join('-')));
}

export function parseBegin(cursor: Cursor): TransactionStatement {
  if (cursor.accept('BEGIN')) {
    const mode = cursor.acceptAny('OPTIMISTIC', 'PESSIMISTIC', 'WORK');
    return {
      kind: 'begin',
      mode: mode === 'OPTIMISTIC' ? 'optimistic' : mode === 'PESSIMISTIC' ? 'pessimistic' : undefined,
    };
  }
  cursor.expect('START');
  if (cursor.at('SLAVE') || cursor.at('REPLICA')) throw notSupported('binary log replication');
  cursor.expect('TRANSACTION');
  let readOnly: boolean | undefined;
  let snapshotNow = false;
  do {
    if (cursor.accept('READ')) readOnly = cursor.expectAny('ONLY', 'WRITE') === 'ONLY';
    else snapshotNow ||= cursor.accept('WITH', 'CONSISTENT', 'SNAPSHOT');
  } while (cursor.accept(','));
  const asOf = readOnly && cursor.accept('AS', 'OF', 'TIMESTAMP') ? cursor.expression() : undefined;
  return { kind: 'begin', readOnly, snapshotNow, asOf };
}

export function parseTransactionEnd(cursor: Cursor): TransactionStatement {
  const kind = cursor.expectAny('COMMIT', 'ROLLBACK') === 'COMMIT' ? 'commit' : 'rollback';
  cursor.accept('WORK');
  if (kind === 'rollback' && cursor.accept('TO')) {
    cursor.accept('SAVEPOINT');
    return { kind: 'rollback-to', name: cursor.name() };
  }
  const chain = !cursor.accept('AND', 'NO', 'CHAIN') && cursor.accept('AND', 'CHAIN');
  if (cursor.at('RELEASE')) throw notSupported(`${kind.toUpperCase()} RELEASE`);
  cursor.accept('NO', 'RELEASE');
  return { kind, chain };
}

export function parseLockTables(cursor: Cursor): Statement {
  cursor.expect('LOCK');
  cursor.expectAny('TABLE', 'TABLES');
  const locks = cursor.list(() => {
    const table = cursor.tableName();
    if (cursor.accept('AS') || cursor.atName) cursor.name();
    cursor.accept('LOW_PRIORITY');
    const write = cursor.expectAny('READ', 'WRITE') === 'WRITE';
    cursor.accept('LOCAL');
    return { table, write };
  });
  return { kind: 'lock-tables', locks };
}

export function parseFlush(cursor: Cursor): Statement {
  cursor.expect('FLUSH');
  cursor.acceptAny('LOCAL', 'NO_WRITE_TO_BINLOG');
  const words: string[] = [];
  do {
    if (cursor.atStatementEnd || cursor.token.kind === 'invalid') cursor.fail();
    words.push(toText(cursor.advance().value).toUpperCase());
  } while (!cursor.atStatementEnd);
  return { kind: 'flush', subject: words.join(' ') };
}
