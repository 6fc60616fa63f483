import { defineError } from '../../lib/types/sql-error.ts';

export const noDatabaseSelected = defineError(1046, '3D000', () => 'No database selected');
export const unknownDatabase = defineError(1049, '42000', (name: string) => `Unknown database '${name}'`);
export const noSuchTable = defineError(
  1146,
  '42S02',
  (database: string, name: string) => `Table '${database}.${name}' doesn't exist`,
);
export const wrongObjectKind = defineError(
  1347,
  'HY000',
  (name: string, kind: 'BASE TABLE' | 'VIEW') => `'${name}' is not ${kind}`,
);
export const autoIncrementExhausted = defineError(
  1467,
  'HY000',
  () => 'Failed to read auto-increment value from storage engine',
);
export const schemaOutdated = defineError(
  8027,
  'HY000',
  () => 'Information schema is out of date: this server cannot renew its schema lease',
);
export const schemaChanged = defineError(
  8028,
  'HY000',
  (table: string) =>
    `Information schema is changed: the definition of '${table}' changed during the transaction. [try again later]`,
);
export const unknownPartition = defineError(
  1735,
  'HY000',
  (name: string, table: string) => `Unknown partition '${name}' in table '${table}'`,
);
export const partitionsOfPlainTable = defineError(1747, 'HY000', () => 'PARTITION () clause on non partitioned table');
export const noSuchIndex = defineError(
  1176,
  '42000',
  (name: string, table: string) => `Key '${name}' doesn't exist in table '${table}'`,
);
