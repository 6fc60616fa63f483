/** Accounts and their privileges, as tables and as statements. */

import { noSuchGrant } from '../accounts/errors.ts';
import { findAccountByName, MYSQL_SCHEMA } from '../accounts/privileges.ts';
import type { Grant, Privilege } from '../catalog/grant.ts';
import { privilegesAt } from '../catalog/grant.ts';
import type { AccountInfo } from '../catalog/objects.ts';
import { quoteName, quoteString } from '../catalog/quoting.ts';
import type { Schema } from '../catalog/schema.ts';
import type { AccountReference } from '../parser/ast/account.ts';
import type { Execution } from '../session/execution.ts';
import { CATALOG } from './catalog-tables.ts';
import { quoteAccount } from './create-statements.ts';
import type { ListedColumn, Listing } from './listing.ts';
import { listing, text, yesNo } from './listing.ts';

interface PrivilegeItem {
  readonly account: AccountInfo;
  readonly grant: Grant;
  readonly privilege: Privilege;
}

function seesAllAccounts({ session }: Execution): boolean {
  return session.privileges.has('SELECT', { database: MYSQL_SCHEMA });
}

function privilegesWhere(test: (grant: Grant) => boolean): (execution: Execution) => PrivilegeItem[] {
  return (execution) =>
    execution.schema
      .all('account')
      .filter(({ id }) => id === execution.session.identity.id || seesAllAccounts(execution))
      .flatMap((account) =>
        account.grants
          .filter(test)
          .flatMap((grant) => grant.privileges.map((privilege) => ({ account, grant, privilege }))),
      )
      .filter(({ privilege }) => privilege !== 'GRANT OPTION');
}

type Columns = Readonly<Record<string, ListedColumn<PrivilegeItem>>>;

const GRANTEE: Columns = {
  GRANTEE: text(({ account }) => `'${account.user}'@'${account.host}'`),
  TABLE_CATALOG: CATALOG,
};
const DATABASE: Columns = { TABLE_SCHEMA: text(({ grant }) => grant.database) };
const PRIVILEGE: Columns = {
  PRIVILEGE_TYPE: text(({ privilege }) => privilege),
  IS_GRANTABLE: yesNo(({ grant }) => grant.privileges.includes('GRANT OPTION')),
};

export const ACCOUNT_TABLES: Readonly<Record<string, Listing>> = {
  USER_PRIVILEGES: listing(
    privilegesWhere(({ database }) => database === undefined),
    { ...GRANTEE, ...PRIVILEGE },
  ),
  SCHEMA_PRIVILEGES: listing(
    privilegesWhere(({ database, table }) => database !== undefined && table === undefined),
    { ...GRANTEE, ...DATABASE, ...PRIVILEGE },
  ),
  TABLE_PRIVILEGES: listing(
    privilegesWhere(({ table }) => table !== undefined),
    { ...GRANTEE, ...DATABASE, TABLE_NAME: text(({ grant }) => grant.table), ...PRIVILEGE },
  ),
};

/** `mysql.user`. */
export const USER_TABLE = listing(({ schema }: Execution) => schema.all('account'), {
  Host: text(({ host }) => host),
  User: text(({ user }) => user),
  plugin: text(({ plugin }) => plugin),
  authentication_string: text(({ authenticationString }) => authenticationString),
  ssl_type: text(({ requireTls }) => (requireTls ? 'ANY' : '')),
  account_locked: text(({ locked }) => (locked ? 'Y' : 'N')),
});

/** Anyone may look at their own account. */
export function accountToShow(execution: Execution, reference: AccountReference = 'current'): AccountInfo {
  const { identity, privileges } = execution.session;
  const name = reference === 'current' ? identity : reference;
  const account = findAccountByName(execution.schema, name);
  if (account?.id !== identity.id) privileges.require('SELECT', { database: MYSQL_SCHEMA });
  if (!account) throw noSuchGrant(name);
  return account;
}

export function formatGrants(schema: Schema, account: AccountInfo): string[] {
  const grantee = quoteAccount(account);
  const global = account.grants.find(({ database }) => database === undefined) ?? { privileges: [] };
  const lines = [global, ...account.grants.filter((grant) => grant !== global)].map((grant: Grant) => {
    const named = grant.privileges.filter((privilege) => privilege !== 'GRANT OPTION');
    const list = named.length === privilegesAt(grant).length ? 'ALL PRIVILEGES' : named.join(', ') || 'USAGE';
    const target = [grant.database, grant.table].map((name) => (name === undefined ? '*' : quoteName(name))).join('.');
    return `GRANT ${list} ON ${target} TO ${grantee}${named.length < grant.privileges.length ? ' WITH GRANT OPTION' : ''}`;
  });
  const roles = account.roles.flatMap((id) => schema.find('account', id) ?? []);
  return roles.length === 0 ? lines : [...lines, `GRANT ${roles.map(quoteAccount).join(',')} TO ${grantee}`];
}

export function formatCreateUser(account: AccountInfo): string {
  const { plugin, authenticationString, requireTls, locked } = account;
  const hash = authenticationString === '' ? '' : ` AS ${quoteString(authenticationString)}`;
  return `CREATE USER ${quoteAccount(account)} IDENTIFIED WITH '${plugin}'${hash} REQUIRE ${requireTls ? 'SSL' : 'NONE'} ACCOUNT ${locked ? 'LOCK' : 'UNLOCK'}`;
}
