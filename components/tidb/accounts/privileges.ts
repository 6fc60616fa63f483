/**
 * Accounts and what they may do.
 *
 * Accounts are catalog objects, so a GRANT or a REVOKE is a new schema version: it reaches every server as a schema
 * change does, and it invalidates cached plans, whose checks are made while they are built. A role is an account that
 * cannot log in.
 */
import { fromText } from '../../lib/codec/bytes.ts';
import { likeMatcher } from '../../lib/expression/like-pattern.ts';
import { sameName } from '../../lib/schema/table-info.ts';
import { getCollation } from '../../lib/types/collation.ts';
import { type Grant, type GrantTarget, PRIVILEGE_LEVELS, type Privilege } from '../catalog/grant.ts';
import type { AccountInfo } from '../catalog/objects.ts';
import type { Schema } from '../catalog/schema.ts';
import type { AccountName } from '../parser/ast/account.ts';
import { databaseAccessDenied, privilegeNeeded, tableAccessDenied } from './errors.ts';

export const INFORMATION_SCHEMA = 'information_schema';
export const MYSQL_SCHEMA = 'mysql';

/** The account that a session runs as. */
export interface Identity extends AccountName {
  readonly id: number;
  readonly activeRoles: readonly number[];
}

export function matchesPattern(pattern: string, name: string): boolean {
  if (!/[%_\\]/.test(pattern)) return sameName(pattern, name);
  return likeMatcher(fromText(pattern.toLowerCase()), getCollation('utf8mb4_bin'))(fromText(name.toLowerCase()));
}

export function findAccountByName(schema: Schema, { user, host }: AccountName): AccountInfo | undefined {
  return schema.all('account').find((account) => account.user === user && sameName(account.host, host));
}

/** The given roles, and all that are granted to those. */
export function expandRoles(schema: Schema, roleIds: readonly number[]): AccountInfo[] {
  const ids = new Set(roleIds);
  for (const id of ids) for (const inherited of schema.find('account', id)?.roles ?? []) ids.add(inherited);
  return [...ids].flatMap((id) => schema.find('account', id) ?? []);
}

function covers(grant: Grant, { database, table }: GrantTarget): boolean {
  if (grant.database === undefined) return true;
  if (database === undefined) return false;
  if (grant.table === undefined) return grant.database === database || matchesPattern(grant.database, database);
  return table !== undefined && sameName(grant.table, table) && sameName(grant.database, database);
}

export class Privileges {
  readonly identity: Identity;
  readonly grants: readonly Grant[];

  /** An account that has been dropped, and a role that has been revoked, give nothing. */
  constructor(schema: Schema, identity: Identity) {
    const account = schema.find('account', identity.id);
    const roles = expandRoles(
      schema,
      identity.activeRoles.filter((id) => account?.roles.includes(id)),
    );
    this.identity = identity;
    this.grants = [account, ...roles].flatMap((holder) => holder?.grants ?? []);
  }

  has(privilege: Privilege, target: GrantTarget = {}): boolean {
    return this.grants.some((grant) => grant.privileges.includes(privilege) && covers(grant, target));
  }

  require(privilege: Privilege, target: GrantTarget = {}): void {
    if (this.has(privilege, target)) return;
    if (target.table !== undefined)
      throw tableAccessDenied(privilege.replace(' OPTION', ''), this.identity, target.table);
    throw target.database === undefined
      ? privilegeNeeded(privilege)
      : databaseAccessDenied(this.identity, target.database);
  }

  requireOneOf(...privileges: Privilege[]): void {
    if (!privileges.some((privilege) => this.has(privilege))) throw privilegeNeeded(privileges.join(', '));
  }

  /** Whether the account holds any privilege on the table or, without one, on anything in the database. */
  canSee(database: string, table?: string): boolean {
    if (sameName(database, INFORMATION_SCHEMA)) return true;
    const isAboutData = (privilege: Privilege) =>
      privilege !== 'GRANT OPTION' && PRIVILEGE_LEVELS[privilege] !== 'global';
    return this.grants.some(
      (grant) => grant.privileges.some(isAboutData) && covers(grant, { database, table: table ?? grant.table }),
    );
  }

  requireVisible(database: string, table?: string): void {
    if (!this.canSee(database, table)) this.require('SELECT', { database, table });
  }
}
