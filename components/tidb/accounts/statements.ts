import type { Result } from '../mysql/backend.ts';
import type { AccountStatement } from '../parser/ast/account.ts';
import type { Statement } from '../parser/ast/statement.ts';
import type { Execution } from '../session/execution.ts';
import { OK } from '../session/results.ts';
import type { AccountEditor } from './account-editor.ts';
import { unknownAccount } from './errors.ts';
import { changePrivileges, changeRoles, selectRoles, setDefaultRoles } from './grants.ts';
import { Privileges } from './privileges.ts';
import { alterAccounts, createAccounts, dropAccounts, renameAccounts } from './users.ts';

const KINDS: ReadonlySet<Statement['kind']> = new Set<AccountStatement['kind']>([
  'create-user',
  'create-role',
  'alter-user',
  'drop-user',
  'rename-user',
  'grant',
  'revoke',
  'grant-role',
  'revoke-role',
  'set-role',
  'set-default-role',
]);

/** Its text may hold a password, and must not be shown. */
export function isAccountStatement(statement: Statement): statement is AccountStatement {
  return KINDS.has(statement.kind);
}

export async function runAccountStatement(
  { session, instance, database }: Execution,
  statement: AccountStatement,
): Promise<Result> {
  const { catalog, host } = instance;
  if (statement.kind === 'set-role') {
    const account = catalog.current.find('account', session.identity.id);
    if (!account) throw unknownAccount(session.identity);
    session.identity = { ...session.identity, activeRoles: selectRoles(catalog.current, account, statement.roles) };
    return OK;
  }
  await session.transactions.commit();
  await catalog.editEverywhere((editor) => {
    const privileges = new Privileges(editor.base, session.identity);
    edit({ catalog: editor, privileges, database, random: host.random }, statement);
  });
  return OK;
}

function edit(editor: AccountEditor, statement: Exclude<AccountStatement, { kind: 'set-role' }>): void {
  switch (statement.kind) {
    case 'create-user':
    case 'create-role':
      createAccounts(editor, statement);
      break;
    case 'alter-user':
      alterAccounts(editor, statement);
      break;
    case 'drop-user':
      dropAccounts(editor, statement);
      break;
    case 'rename-user':
      renameAccounts(editor, statement);
      break;
    case 'grant':
    case 'revoke':
      changePrivileges(editor, statement);
      break;
    case 'grant-role':
    case 'revoke-role':
      changeRoles(editor, statement);
      break;
    case 'set-default-role':
      setDefaultRoles(editor, statement);
  }
}
