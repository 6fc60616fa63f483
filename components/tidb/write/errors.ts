import { defineError, SqlError } from '../../lib/types/sql-error.ts';

export const nullInColumn = defineError(1048, '23000', (column: string) => `Column '${column}' cannot be null`);
export const duplicateEntry = defineError(
  1062,
  '23000',
  (value: string, key: string) => `Duplicate entry '${value}' for key '${key}'`,
);
export const columnSpecifiedTwice = defineError(
  1110,
  '42000',
  (column: string) => `Column '${column}' specified twice`,
);
export const valueCountDiffers = defineError(
  1136,
  '21S01',
  (row: number) => `Column count doesn't match value count at row ${row}`,
);
export const unsafeUpdate = defineError(
  1175,
  'HY000',
  () => 'You are using safe update mode and you tried to update a table without a WHERE or a LIMIT',
);
export const rowIsReferenced = defineError(
  1451,
  '23000',
  (constraint: string) => `Cannot delete or update a parent row: a foreign key constraint fails (${constraint})`,
);
export const noReferencedRow = defineError(
  1452,
  '23000',
  (constraint: string) => `Cannot add or update a child row: a foreign key constraint fails (${constraint})`,
);
export const noPartitionForValue = defineError(
  1526,
  'HY000',
  (value: string) => `Table has no partition for value ${value}`,
);
export const outsideNamedPartitions = defineError(
  1748,
  'HY000',
  () => 'Found a row not matching the given partition set',
);
export const cascadeTooDeep = defineError(
  3008,
  'HY000',
  (limit: number) => `Foreign key cascade delete/update exceeds max depth of ${limit}.`,
);
export const valueForGeneratedColumn = defineError(
  3105,
  'HY000',
  (column: string, table: string) =>
    `The value specified for generated column '${column}' in table '${table}' is not allowed.`,
);
export const checkViolated = defineError(3819, 'HY000', (name: string) => `Check constraint '${name}' is violated.`);
export const explicitAutoRandom = defineError(
  8216,
  'HY000',
  () => 'Invalid auto random: set allow_auto_random_explicit_insert to give an AUTO_RANDOM column a value',
);

const IGNORABLE_CODES = new Set([1062, 1451, 1452, 1526, 1748, 3819]);

/** Whether IGNORE turns the error into a warning and goes on to the next row. */
export function isIgnorable(error: unknown): error is SqlError {
  return error instanceof SqlError && IGNORABLE_CODES.has(error.code);
}
