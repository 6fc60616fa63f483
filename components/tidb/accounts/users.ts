/** CREATE, ALTER, RENAME and DROP of users and roles. */
import { notSupported } from '../../lib/types/sql-error.ts';
import type { AccountInfo } from '../catalog/objects.ts';
import { DEFAULT_PLUGIN } from '../mysql/handshake.ts';
import { hashPassword, isPasswordHash, MAX_PASSWORD_BYTES, type Plugin } from '../mysql/password.ts';
import type { AccountName, AccountSpec, AccountStatement } from '../parser/ast/account.ts';
import { type AccountEditor, findAccount, nameOf, requireAccount } from './account-editor.ts';
import {
  accountOperationFailed,
  malformedPasswordHash,
  nameTooLong,
  passwordTooLong,
  unknownPlugin,
} from './errors.ts';

type Of<Kind> = AccountStatement & { readonly kind: Kind };
type Credentials = Pick<AccountInfo, 'plugin' | 'authenticationString'>;

const MAX_USER_LENGTH = 32;
const MAX_HOST_LENGTH = 255;
const PLUGINS: readonly Plugin[] = ['mysql_native_password', 'caching_sha2_password'];

function checkedName({ user, host }: AccountName): AccountName {
  if (user === '') throw notSupported('anonymous accounts');
  if (user.length > MAX_USER_LENGTH) throw nameTooLong(user, 'user name', MAX_USER_LENGTH);
  if (host.length > MAX_HOST_LENGTH) throw nameTooLong(host, 'host name', MAX_HOST_LENGTH);
  return { user, host: host.toLowerCase() || '%' };
}

function credentialsOf({ random }: AccountEditor, spec: AccountSpec, current: Credentials): Credentials {
  if (spec.plugin === undefined && spec.password === undefined && spec.authenticationString === undefined)
    return current;
  const plugin = PLUGINS.find((name) => name === (spec.plugin?.toLowerCase() ?? current.plugin));
  if (!plugin) throw unknownPlugin(spec.plugin ?? '');
  const { password = '' } = spec;
  if (password.length > MAX_PASSWORD_BYTES) throw passwordTooLong(MAX_PASSWORD_BYTES);
  const authenticationString = spec.authenticationString ?? hashPassword(plugin, password, random);
  if (!isPasswordHash(plugin, authenticationString)) throw malformedPasswordHash();
  return { plugin, authenticationString };
}

export function createAccounts(
  editor: AccountEditor,
  statement: Of<'create-user' | 'create-role' | 'alter-user'>,
): void {
  const isRole = statement.kind === 'create-role';
  if (isRole) editor.privileges.requireOneOf('CREATE USER', 'CREATE ROLE');
  else editor.privileges.require('CREATE USER');
  for (const spec of statement.specs) {
    const name = checkedName(nameOf(editor, spec.account));
    if (findAccount(editor, name)) {
      if (statement.lenient) continue;
      throw accountOperationFailed(isRole ? 'CREATE ROLE' : 'CREATE USER', name);
    }
    editor.catalog.put({
      kind: 'account',
      id: editor.catalog.newId(),
      ...name,
      ...credentialsOf(editor, spec, { plugin: DEFAULT_PLUGIN, authenticationString: '' }),
      grants: [],
      roles: [],
      defaultRoles: [],
      locked: isRole,
      ...statement.options,
    });
  }
}

/** Anyone may change their own password. */
export function alterAccounts(
  editor: AccountEditor,
  statement: Of<'create-user' | 'create-role' | 'alter-user'>,
): void {
  for (const spec of statement.specs) {
    const account = findAccount(editor, spec.account);
    const isOwnPassword = account?.id === editor.privileges.identity.id && Object.keys(statement.options).length === 0;
    if (!isOwnPassword) editor.privileges.require('CREATE USER');
    if (account) {
      const { plugin, authenticationString } = credentialsOf(editor, spec, account);
      editor.catalog.put({ ...account, plugin, authenticationString, ...statement.options });
    } else if (!statement.lenient) {
      throw accountOperationFailed('ALTER USER', nameOf(editor, spec.account));
    }
  }
}

export function renameAccounts(editor: AccountEditor, { renames }: Of<'rename-user'>): void {
  editor.privileges.require('CREATE USER');
  for (const { from, to } of renames) {
    const account = requireAccount(editor, from, (name) => accountOperationFailed('RENAME USER', name));
    if (findAccount(editor, checkedName(to))) throw accountOperationFailed('RENAME USER', from);
    editor.catalog.put({ ...account, ...checkedName(to) });
  }
}

export function withoutRoles(account: AccountInfo, roleIds: readonly number[]): AccountInfo {
  const isKept = (id: number) => !roleIds.includes(id);
  return { ...account, roles: account.roles.filter(isKept), defaultRoles: account.defaultRoles.filter(isKept) };
}

export function dropAccounts(editor: AccountEditor, { accounts, ifExists }: Of<'drop-user'>): void {
  for (const reference of accounts) {
    const account = findAccount(editor, reference);
    if (account?.locked) editor.privileges.requireOneOf('CREATE USER', 'DROP ROLE');
    else editor.privileges.require('CREATE USER');
    if (!account) {
      if (ifExists) continue;
      throw accountOperationFailed('DROP USER', nameOf(editor, reference));
    }
    editor.catalog.remove(account.id);
    for (const holder of editor.catalog.schema.all('account')) {
      if (holder.roles.includes(account.id)) editor.catalog.put(withoutRoles(holder, [account.id]));
    }
  }
}
