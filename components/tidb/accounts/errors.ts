import { defineError } from '../../lib/types/sql-error.ts';
import type { AccountName } from '../parser/ast/account.ts';

const quoted = ({ user, host }: AccountName): string => `'${user}'@'${host}'`;

export const databaseAccessDenied = defineError(
  1044,
  '42000',
  (account: AccountName, database: string) => `Access denied for user ${quoted(account)} to database '${database}'`,
);
export const loginDenied = defineError(
  1045,
  '28000',
  (account: AccountName, reason: string) => `Access denied for user ${quoted(account)}: ${reason}`,
);
export const noSuchGrant = defineError(
  1141,
  '42000',
  ({ user, host }: AccountName) => `There is no such grant defined for user '${user}' on host '${host}'`,
);
export const tableAccessDenied = defineError(
  1142,
  '42000',
  (privilege: string, account: AccountName, table: string) =>
    `${privilege} command denied to user ${quoted(account)} for table '${table}'`,
);
export const illegalTableGrant = defineError(
  1144,
  '42000',
  () => 'Illegal GRANT/REVOKE command; please consult the manual to see which privileges can be used',
);
export const illegalDatabaseGrant = defineError(
  1221,
  'HY000',
  () => 'Incorrect usage of DB GRANT and GLOBAL PRIVILEGES',
);
export const privilegeNeeded = defineError(
  1227,
  '42000',
  (privileges: string) => `Access denied; you need (at least one of) the ${privileges} privilege(s) for this operation`,
);
export const viewAccessDenied = defineError(
  1356,
  'HY000',
  (view: string) =>
    `View '${view}' references invalid table(s) or column(s) or function(s) or definer/invoker of view lack rights to use them`,
);
export const accountOperationFailed = defineError(
  1396,
  'HY000',
  (operation: string, account: AccountName) => `Operation ${operation} failed for ${quoted(account)}`,
);
export const grantToUnknownAccount = defineError(
  1410,
  '42000',
  () => 'You are not allowed to create a user with GRANT',
);
export const missingDefiner = defineError(
  1449,
  'HY000',
  (account: AccountName) => `The user specified as a definer (${quoted(account)}) does not exist`,
);
export const nameTooLong = defineError(
  1470,
  'HY000',
  (name: string, kind: string, limit: number) =>
    `String '${name}' is too long for ${kind} (should be no longer than ${limit})`,
);
export const unknownPlugin = defineError(1524, 'HY000', (name: string) => `Plugin '${name}' is not loaded`);
export const passwordTooLong = defineError(
  1819,
  'HY000',
  (limit: number) => `A password may have at most ${limit} bytes`,
);
export const malformedPasswordHash = defineError(
  1827,
  'HY000',
  () => "The password hash doesn't have the expected format.",
);
export const accountLocked = defineError(
  3118,
  'HY000',
  (account: AccountName) => `Access denied for user ${quoted(account)}. Account is locked.`,
);
export const unknownAccount = defineError(
  3523,
  'HY000',
  ({ user, host }: AccountName) => `Unknown authorization ID \`${user}\`@\`${host}\``,
);
export const roleNotGranted = defineError(
  3530,
  'HY000',
  (role: AccountName, account: AccountName) =>
    `\`${role.user}\`@\`${role.host}\` is not granted to \`${account.user}\`@\`${account.host}\``,
);
export const roleCycle = defineError(
  4027,
  'HY000',
  (account: AccountName, role: AccountName) =>
    `User account ${quoted(account)} is directly or indirectly granted to the role ${quoted(role)}. The GRANT would create a loop`,
);
