import { defineError } from '../../lib/types/sql-error.ts';

export const tooManyConnections = defineError(1040, '08004', () => 'Too many connections');
export const shuttingDown = defineError(1053, '08S01', () => 'Server shutdown in progress');
export const emptyQuery = defineError(1065, '42000', () => 'Query was empty');
export const unknownConnection = defineError(1094, 'HY000', (id: number) => `Unknown thread id: ${id}`);
export const notOwnConnection = defineError(1095, 'HY000', (id: number) => `You are not owner of thread ${id}`);
export const tooManyRows = defineError(1172, '42000', () => 'Result consisted of more than one row');
export const unknownVariable = defineError(1193, 'HY000', (name: string) => `Unknown system variable '${name}'`);
export const incorrectArguments = defineError(1210, 'HY000', (name: string) => `Incorrect arguments to ${name}`);
export const intoCountDiffers = defineError(
  1222,
  '21000',
  () => 'The used SELECT statements have a different number of columns',
);
export const sessionOnlyVariable = defineError(
  1228,
  'HY000',
  (name: string) => `Variable '${name}' is a SESSION variable and can't be used with SET GLOBAL`,
);
export const globalOnlyVariable = defineError(
  1229,
  'HY000',
  (name: string) => `Variable '${name}' is a GLOBAL variable and should be set with SET GLOBAL`,
);
export const wrongVariableValue = defineError(
  1231,
  '42000',
  (name: string, value: unknown) => `Variable '${name}' can't be set to the value of '${value ?? 'NULL'}'`,
);
export const wrongVariableType = defineError(
  1232,
  '42000',
  (name: string) => `Incorrect argument type to variable '${name}'`,
);
export const wrongVariableKind = defineError(
  1238,
  'HY000',
  (name: string, kind: string) => `Variable '${name}' is a ${kind} variable`,
);
export const unknownPreparedStatement = defineError(
  1243,
  'HY000',
  (name: string, action: string) => `Unknown prepared statement handler (${name}) given to ${action}`,
);
export const collationOfAnotherCharset = defineError(
  1253,
  '42000',
  (collation: string, charset: string) => `COLLATION '${collation}' is not valid for CHARACTER SET '${charset}'`,
);
export const notPreparable = defineError(
  1295,
  'HY000',
  () => 'This command is not supported in the prepared statement protocol yet',
);
export const interrupted = defineError(1317, '70100', () => 'Query execution was interrupted');
export const noData = defineError(1329, '02000', () => 'No data - zero rows fetched, selected, or processed');
export const executionTimeExceeded = defineError(
  3024,
  'HY000',
  () => 'Query execution was interrupted, maximum statement execution time exceeded',
);
export const wrongLockName = defineError(3057, '42000', (name: string) => `Incorrect user-level lock name '${name}'.`);
