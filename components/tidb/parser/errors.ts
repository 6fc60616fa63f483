import { defineError } from '../../lib/types/sql-error.ts';

export const syntaxError = defineError(
  1064,
  '42000',
  (near: string, line: number) => `You have an error in your SQL syntax near '${near}' at line ${line}`,
);
export const wrongUsage = defineError(
  1221,
  'HY000',
  (first: string, second: string) => `Incorrect usage of ${first} and ${second}`,
);
export const derivedTableWithoutAlias = defineError(1248, '42000', () => 'Every derived table must have its own alias');
export const unknownStoredFunction = defineError(1305, '42000', (name: string) => `FUNCTION ${name} does not exist`);
export const nestedTooDeeply = defineError(
  1436,
  'HY000',
  (limit: number) => `The statement is nested too deeply: the limit is ${limit} levels`,
);
