import type { Random } from '../../lib/host/host.ts';
import type { SqlError } from '../../lib/types/sql-error.ts';
import type { CatalogEditor } from '../catalog/catalog-store.ts';
import type { AccountInfo } from '../catalog/objects.ts';
import type { AccountName, AccountReference } from '../parser/ast/account.ts';
import { findAccountByName, type Privileges } from './privileges.ts';

/** What an account statement works with. */
export interface AccountEditor {
  readonly catalog: CatalogEditor;
  /** Of the session that runs the statement. */
  readonly privileges: Privileges;
  readonly database: string | undefined;
  readonly random: Random;
}

export function nameOf({ privileges }: AccountEditor, reference: AccountReference): AccountName {
  return reference === 'current' ? privileges.identity : reference;
}

export function findAccount(editor: AccountEditor, reference: AccountReference): AccountInfo | undefined {
  return findAccountByName(editor.catalog.schema, nameOf(editor, reference));
}

export function requireAccount(
  editor: AccountEditor,
  reference: AccountReference,
  missing: (name: AccountName) => SqlError,
): AccountInfo {
  const account = findAccount(editor, reference);
  if (!account) throw missing(nameOf(editor, reference));
  return account;
}
