/** Users, roles, GRANT and REVOKE. */
import { notSupported } from '../../lib/types/sql-error.ts';
import type {
  AccountName,
  AccountOptions,
  AccountReference,
  AccountSpec,
  AccountStatement,
  PrivilegeLevel,
  PrivilegeSpec,
  RoleSelection,
} from './ast/account.ts';
import type { Cursor } from './cursor.ts';

export function parseAccountName(cursor: Cursor): AccountName {
  return { user: cursor.nameOrString(), host: cursor.token.kind === 'user-variable' ? cursor.userVariable() : '%' };
}

export function parseAccount(cursor: Cursor): AccountReference {
  if (!(cursor.accept('CURRENT_USER') || cursor.accept('USER', '(', ')'))) return parseAccountName(cursor);
  cursor.accept('(', ')');
  return 'current';
}

/** What follows CREATE USER, CREATE ROLE or ALTER USER. */
export function parseAccountSpecs(
  cursor: Cursor,
  kind: 'create-user' | 'create-role' | 'alter-user',
): AccountStatement {
  const lenient = kind === 'alter-user' ? cursor.accept('IF', 'EXISTS') : cursor.accept('IF', 'NOT', 'EXISTS');
  return { kind, lenient, specs: cursor.list(parseAccountSpec), options: parseAccountOptions(cursor) };
}

function parseAccountSpec(cursor: Cursor): AccountSpec {
  const account = parseAccount(cursor);
  if (!cursor.accept('IDENTIFIED')) return { account };
  const plugin = cursor.accept('WITH') ? cursor.optionName() : undefined;
  if (cursor.accept('AS') || cursor.accept('BY', 'PASSWORD')) {
    return { account, plugin, authenticationString: cursor.string() };
  }
  if (cursor.accept('BY')) return { account, plugin, password: cursor.string() };
  return plugin === undefined ? cursor.fail() : { account, plugin };
}

function parseAccountOptions(cursor: Cursor): AccountOptions {
  let options: AccountOptions = {};
  while (cursor.token.kind === 'word') {
    if (cursor.accept('REQUIRE', 'SSL')) options = { ...options, requireTls: true };
    else if (cursor.accept('REQUIRE', 'NONE')) options = { ...options, requireTls: false };
    else if (cursor.accept('ACCOUNT')) options = { ...options, locked: cursor.expectAny('LOCK', 'UNLOCK') === 'LOCK' };
    else if (!(cursor.accept('PASSWORD', 'EXPIRE', 'NEVER') || cursor.accept('PASSWORD', 'EXPIRE', 'DEFAULT'))) {
      throw notSupported(`the account option ${cursor.token.key} ${cursor.peek().key}`);
    }
  }
  return options;
}

export function parseGrantOrRevoke(cursor: Cursor): AccountStatement {
  const grants = cursor.expectAny('GRANT', 'REVOKE') === 'GRANT';
  const preposition = grants ? 'TO' : 'FROM';
  const parseGrantees = (): AccountReference[] => {
    cursor.expect(preposition);
    return cursor.list(parseAccount);
  };
  if (!(cursor.at('ALL') || comesBefore(cursor, 'ON', preposition))) {
    const roles = cursor.list(parseAccountName);
    const accounts = parseGrantees();
    if (cursor.at('WITH', 'ADMIN')) throw notSupported('WITH ADMIN OPTION');
    return { kind: grants ? 'grant-role' : 'revoke-role', roles, accounts };
  }
  const privileges = cursor.list(parsePrivilege);
  const level = grants || cursor.at('ON') ? parseLevel(cursor) : undefined;
  const accounts = parseGrantees();
  const grantOption = grants && cursor.accept('WITH', 'GRANT', 'OPTION');
  return { kind: grants ? 'grant' : 'revoke', privileges, level, accounts, grantOption };
}

function comesBefore(cursor: Cursor, wanted: string, other: string): boolean {
  for (let distance = 1; ; distance++) {
    const { key, kind } = cursor.peek(distance);
    if (key === wanted) return true;
    if (key === other || kind === 'end' || kind === 'invalid') return false;
  }
}

function parsePrivilege(cursor: Cursor): PrivilegeSpec {
  const words: string[] = [];
  while (cursor.token.kind === 'word' && !cursor.at('ON') && !cursor.at('FROM')) words.push(cursor.advance().key);
  if (words.length === 0) cursor.fail();
  const name = words.join(' ');
  return { name: name === 'ALL PRIVILEGES' ? 'ALL' : name, columns: cursor.at('(') ? cursor.nameList() : undefined };
}

function parseLevel(cursor: Cursor): PrivilegeLevel {
  cursor.expect('ON');
  if (cursor.at('FUNCTION') || cursor.at('PROCEDURE')) throw notSupported('stored routines');
  cursor.accept('TABLE');
  if (cursor.accept('*')) return cursor.accept('.', '*') ? { kind: 'global' } : { kind: 'database' };
  const first = cursor.name();
  if (!cursor.accept('.')) return { kind: 'table', table: first };
  if (cursor.accept('*')) return { kind: 'database', database: first };
  return { kind: 'table', database: first, table: cursor.anyName() };
}

/** What follows SET, when it is about an account. */
export function parseAccountSetting(cursor: Cursor): AccountStatement | undefined {
  if (cursor.accept('ROLE')) return { kind: 'set-role', roles: parseRoleSelection(cursor) };
  if (cursor.accept('DEFAULT', 'ROLE')) {
    const roles = parseRoleSelection(cursor);
    cursor.expect('TO');
    return { kind: 'set-default-role', roles, accounts: cursor.list(parseAccount) };
  }
  if (!cursor.accept('PASSWORD')) return undefined;
  const account = cursor.accept('FOR') ? parseAccount(cursor) : 'current';
  cursor.expect('=');
  return { kind: 'alter-user', lenient: false, specs: [{ account, password: cursor.string() }], options: {} };
}

function parseRoleSelection(cursor: Cursor): RoleSelection {
  if (cursor.at('ALL', 'EXCEPT')) throw notSupported('SET ROLE ALL EXCEPT');
  const keyword = cursor.acceptAny('NONE', 'ALL', 'DEFAULT');
  return keyword ? ({ NONE: 'none', ALL: 'all', DEFAULT: 'default' } as const)[keyword] : cursor.list(parseAccountName);
}
