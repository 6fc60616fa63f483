/** GRANT and REVOKE, of privileges and of roles. */
import { sameName } from '../../lib/schema/table-info.ts';
import { notSupported } from '../../lib/types/sql-error.ts';
import { noDatabaseSelected } from '../catalog/errors.ts';
import { type GrantTarget, PRIVILEGES, type Privilege, privilegesAt } from '../catalog/grant.ts';
import type { AccountInfo } from '../catalog/objects.ts';
import type { Schema } from '../catalog/schema.ts';
import type { AccountStatement, PrivilegeLevel, PrivilegeSpec, RoleSelection } from '../parser/ast/account.ts';
import { type AccountEditor, findAccount, requireAccount } from './account-editor.ts';
import * as errors from './errors.ts';
import { expandRoles, findAccountByName, type Privileges } from './privileges.ts';
import { withoutRoles } from './users.ts';

type Of<Kind> = AccountStatement & { readonly kind: Kind };

function targetOf(level: PrivilegeLevel, currentDatabase: string | undefined): GrantTarget {
  if (level.kind === 'global') return {};
  const database = level.database ?? currentDatabase;
  if (database === undefined) throw noDatabaseSelected();
  return level.kind === 'table' ? { database, table: level.table } : { database };
}

function sameTarget(left: GrantTarget, right: GrantTarget): boolean {
  return sameName(left.database ?? '', right.database ?? '') && sameName(left.table ?? '', right.table ?? '');
}

function resolvePrivileges(specs: readonly PrivilegeSpec[], target: GrantTarget): Privilege[] {
  const possible = privilegesAt(target);
  return specs.flatMap(({ name, columns }) => {
    if (columns) throw notSupported('privileges on columns');
    if (name === 'USAGE') return [];
    if (name === 'ALL') return possible;
    const privilege = PRIVILEGES.find((known) => known === name);
    if (!privilege) throw notSupported(`the ${name} privilege`);
    if (privilege === 'GRANT OPTION' || possible.includes(privilege)) return [privilege];
    throw target.table ? errors.illegalTableGrant() : errors.illegalDatabaseGrant();
  });
}

/** A pattern is covered only by the same pattern or by a global grant: `a_c` matches the text `a%c`, but is narrower. */
function requireGrantable(grantor: Privileges, privilege: Privilege, target: GrantTarget): void {
  grantor.require(privilege, target);
  if (target.table !== undefined || !/(?<!\\)[%_]/.test(target.database ?? '')) return;
  const isHeld = grantor.grants.some((grant) => sameTarget(grant, target) && grant.privileges.includes(privilege));
  if (!isHeld) grantor.require(privilege);
}

export function changePrivileges(editor: AccountEditor, statement: Of<'grant' | 'revoke'>): void {
  const isGrant = statement.kind === 'grant';
  if (!statement.level) {
    editor.privileges.require('CREATE USER');
    for (const reference of statement.accounts) {
      editor.catalog.put({ ...requireAccount(editor, reference, errors.noSuchGrant), grants: [] });
    }
    return;
  }
  const target = targetOf(statement.level, editor.database);
  const named = resolvePrivileges(statement.privileges, target);
  if (statement.grantOption) named.push('GRANT OPTION');
  for (const privilege of ['GRANT OPTION' as const, ...named]) requireGrantable(editor.privileges, privilege, target);
  if (isGrant && target.database && target.table && !named.includes('CREATE')) {
    editor.catalog.schema.relation({ database: target.database, name: target.table });
  }
  for (const reference of statement.accounts) {
    const account = requireAccount(editor, reference, isGrant ? errors.grantToUnknownAccount : errors.noSuchGrant);
    const held = account.grants.find((grant) => sameTarget(grant, target));
    if (!isGrant && !held && target.database !== undefined) throw errors.noSuchGrant(account);
    const privileges = PRIVILEGES.filter((privilege) =>
      named.includes(privilege) ? isGrant : held?.privileges.includes(privilege),
    );
    const others = account.grants.filter((grant) => grant !== held);
    editor.catalog.put({ ...account, grants: privileges.length > 0 ? [...others, { ...target, privileges }] : others });
  }
}

export function changeRoles(editor: AccountEditor, statement: Of<'grant-role' | 'revoke-role'>): void {
  editor.privileges.require('SUPER');
  for (const reference of statement.accounts) {
    const account = requireAccount(editor, reference, errors.unknownAccount);
    const roles = statement.roles.map((name) => requireAccount(editor, name, errors.unknownAccount));
    const ids = roles.map(({ id }) => id);
    if (statement.kind === 'revoke-role') {
      editor.catalog.put(withoutRoles(account, ids));
      continue;
    }
    const looping = roles.find((role) =>
      expandRoles(editor.catalog.schema, [role.id]).some(({ id }) => id === account.id),
    );
    if (looping) throw errors.roleCycle(account, looping);
    editor.catalog.put({ ...account, roles: [...new Set([...account.roles, ...ids])] });
  }
}

/** The IDs of the selected roles, all of which `account` must hold. */
export function selectRoles(schema: Schema, account: AccountInfo, selection: RoleSelection): readonly number[] {
  if (typeof selection === 'string') return { none: [], all: account.roles, default: account.defaultRoles }[selection];
  return selection.map((name) => {
    const role = findAccountByName(schema, name);
    if (!role || !account.roles.includes(role.id)) throw errors.roleNotGranted(name, account);
    return role.id;
  });
}

export function setDefaultRoles(editor: AccountEditor, { roles, accounts }: Of<'set-default-role'>): void {
  for (const reference of accounts) {
    if (findAccount(editor, reference)?.id !== editor.privileges.identity.id) editor.privileges.require('CREATE USER');
    const account = requireAccount(editor, reference, errors.unknownAccount);
    editor.catalog.put({ ...account, defaultRoles: selectRoles(editor.catalog.schema, account, roles) });
  }
}
