/** The statements that manage users, roles and privileges. */
import type { Bytes } from '../../../lib/codec/bytes.ts';

export interface AccountName {
  readonly user: string;
  readonly host: string;
}

export type AccountReference = AccountName | 'current';

export interface AccountSpec {
  readonly account: AccountReference;
  readonly plugin?: string;
  readonly password?: Bytes;
  readonly authenticationString?: Bytes;
}

export interface AccountOptions {
  readonly locked?: boolean;
  readonly requireTls?: boolean;
}

export interface PrivilegeSpec {
  /** Upper case, with single spaces: `CREATE VIEW`. ALL PRIVILEGES is `ALL`. */
  readonly name: string;
  readonly columns?: readonly string[];
}

export type PrivilegeLevel =
  | { readonly kind: 'global' }
  | { readonly kind: 'database'; readonly database?: string }
  | { readonly kind: 'table'; readonly database?: string; readonly table: string };

export type RoleSelection = 'none' | 'all' | 'default' | readonly AccountName[];

export type AccountStatement =
  | {
      readonly kind: 'create-user' | 'create-role' | 'alter-user';
      /** IF NOT EXISTS, or IF EXISTS. */
      readonly lenient: boolean;
      readonly specs: readonly AccountSpec[];
      readonly options: AccountOptions;
    }
  | { readonly kind: 'drop-user'; readonly ifExists: boolean; readonly accounts: readonly AccountReference[] }
  | { readonly kind: 'rename-user'; readonly renames: readonly { from: AccountName; to: AccountName }[] }
  | {
      readonly kind: 'grant' | 'revoke';
      readonly privileges: readonly PrivilegeSpec[];
      /** Absent in REVOKE ALL, GRANT OPTION, which covers every level. */
      readonly level?: PrivilegeLevel;
      readonly accounts: readonly AccountReference[];
      readonly grantOption: boolean;
    }
  | {
      readonly kind: 'grant-role' | 'revoke-role';
      readonly roles: readonly AccountName[];
      readonly accounts: readonly AccountReference[];
    }
  | { readonly kind: 'set-role'; readonly roles: RoleSelection }
  | {
      readonly kind: 'set-default-role';
      readonly roles: RoleSelection;
      readonly accounts: readonly AccountReference[];
    };
