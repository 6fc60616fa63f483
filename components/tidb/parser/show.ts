import { notSupported } from '../../lib/types/sql-error.ts';
import { parseAccount } from './account.ts';
import type { Show } from './ast/statement.ts';
import type { Cursor } from './cursor.ts';
import { parseScope } from './operand.ts';
import { parseLimit } from './ordering.ts';

type Subject = Omit<Show, 'kind'>;

export function parseShow(cursor: Cursor): Show {
  cursor.expect('SHOW');
  cursor.accept('EXTENDED');
  return {
    kind: 'show',
    full: cursor.accept('FULL'),
    scope: parseScope(cursor),
    ...parseSubject(cursor),
    like: cursor.accept('LIKE') ? cursor.string() : undefined,
    where: cursor.accept('WHERE') ? cursor.expression() : undefined,
    limit: parseLimit(cursor),
  };
}

function parseSubject(cursor: Cursor): Subject {
  if (cursor.acceptAny('DATABASES', 'SCHEMAS')) return { subject: 'databases' };
  if (cursor.acceptAny('COLUMNS', 'FIELDS')) return parseTableSubject(cursor, 'columns');
  if (cursor.acceptAny('INDEX', 'INDEXES', 'KEYS')) return parseTableSubject(cursor, 'index');
  if (cursor.acceptCharsetKeyword()) return { subject: 'character set' };
  if (cursor.accept('STORAGE', 'ENGINES')) return { subject: 'engines' };
  if (cursor.accept('CREATE')) return parseCreateSubject(cursor);
  if (cursor.accept('GRANTS'))
    return { subject: 'grants', account: cursor.accept('FOR') ? parseAccount(cursor) : 'current' };
  if (!cursor.at('TABLE', 'STATUS') && cursor.accept('TABLE')) {
    const table = cursor.tableName();
    if (cursor.accept('RANGES')) return { subject: 'ranges', table };
    const index = cursor.accept('INDEX') ? cursor.anyName() : undefined;
    cursor.expect('REGIONS');
    return { subject: 'regions', table, index };
  }
  if (cursor.accept('COUNT', '(', '*')) {
    cursor.expect(')');
    return { subject: `count ${cursor.expectAny('WARNINGS', 'ERRORS').toLowerCase()}` };
  }
  const words: string[] = [];
  while (cursor.token.kind === 'word' && !['FROM', 'IN', 'LIKE', 'WHERE', 'LIMIT'].includes(cursor.token.key)) {
    words.push(cursor.advance().key.toLowerCase());
  }
  return words.length > 0 ? { subject: words.join(' '), database: parseDatabase(cursor) } : cursor.fail();
}

function parseDatabase(cursor: Cursor): string | undefined {
  return cursor.acceptAny('FROM', 'IN') ? cursor.name() : undefined;
}

function parseTableSubject(cursor: Cursor, subject: string): Subject {
  cursor.expectAny('FROM', 'IN');
  const { database, name } = cursor.tableName();
  return { subject, table: { database: parseDatabase(cursor) ?? database, name } };
}

function parseCreateSubject(cursor: Cursor): Subject {
  if (cursor.acceptAny('DATABASE', 'SCHEMA')) {
    cursor.accept('IF', 'NOT', 'EXISTS');
    return { subject: 'create database', database: cursor.name() };
  }
  if (cursor.accept('USER')) return { subject: 'create user', account: parseAccount(cursor) };
  const object = cursor.acceptAny('TABLE', 'VIEW');
  if (!object) throw notSupported(`SHOW CREATE ${cursor.anyName().toUpperCase()}`);
  return { subject: `create ${object.toLowerCase()}`, table: cursor.tableName() };
}
