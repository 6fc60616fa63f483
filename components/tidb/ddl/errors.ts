import { defineError } from '../../lib/types/sql-error.ts';

export const databaseExists = defineError(
  1007,
  'HY000',
  (name: string) => `Can't create database '${name}'; database exists`,
);
export const noDatabaseToDrop = defineError(
  1008,
  'HY000',
  (name: string) => `Can't drop database '${name}'; database doesn't exist`,
);
export const tableExists = defineError(1050, '42S01', (name: string) => `Table '${name}' already exists`);
export const identifierTooLong = defineError(1059, '42000', (name: string) => `Identifier name '${name}' is too long`);
export const duplicateIndexName = defineError(1061, '42000', (name: string) => `Duplicate key name '${name}'`);
export const invalidDefault = defineError(1067, '42000', (column: string) => `Invalid default value for '${column}'`);
export const multiplePrimaryKeys = defineError(1068, '42000', () => 'Multiple primary key defined');
export const tooManyIndexes = defineError(
  1069,
  '42000',
  (limit: number) => `Too many keys specified; max ${limit} keys allowed`,
);
export const tooManyIndexParts = defineError(
  1070,
  '42000',
  (limit: number) => `Too many key parts specified; max ${limit} parts allowed`,
);
export const indexTooLong = defineError(
  1071,
  '42000',
  (limit: number) => `Specified key was too long; max key length is ${limit} bytes`,
);
export const unknownIndexColumn = defineError(
  1072,
  '42000',
  (name: string) => `Key column '${name}' doesn't exist in table`,
);
export const wrongAutoIncrement = defineError(
  1075,
  '42000',
  () => 'Incorrect table definition; there can be only one auto column and it must be defined as a key',
);
export const wrongPrefix = defineError(
  1089,
  'HY000',
  () => "Incorrect prefix key; the used key part isn't a string, or the used length is longer than the key part",
);
export const dropsEveryColumn = defineError(
  1090,
  '42000',
  () => "You can't delete all columns with ALTER TABLE; use DROP TABLE instead",
);
export const nothingToDrop = defineError(
  1091,
  '42000',
  (name: string) => `Can't DROP '${name}'; check that column/key exists`,
);
export const wrongDatabaseName = defineError(1102, '42000', (name: string) => `Incorrect database name '${name}'`);
export const wrongTableName = defineError(1103, '42000', (name: string) => `Incorrect table name '${name}'`);
export const tableWithoutColumns = defineError(1113, '42000', () => 'A table must have at least 1 column');
export const tooManyColumns = defineError(1117, '42000', () => 'Too many columns');
export const invalidNull = defineError(1138, '22004', () => 'Invalid use of NULL value');
export const wrongColumnName = defineError(1166, '42000', (name: string) => `Incorrect column name '${name}'`);
export const blobInIndex = defineError(
  1170,
  '42000',
  (column: string) => `BLOB/TEXT column '${column}' used in key specification without a key length`,
);
export const nullablePrimaryKey = defineError(
  1171,
  '42000',
  () => 'All parts of a PRIMARY KEY must be NOT NULL; if you need NULL in a key, use UNIQUE instead',
);
export const foreignKeyNotAllowed = defineError(1215, 'HY000', () => 'Cannot add foreign key constraint');
export const referenceCountDiffers = defineError(
  1239,
  '42000',
  (name: string) => `Incorrect foreign key definition for '${name}': Key reference and table reference don't match`,
);
export const wrongIndexName = defineError(1280, '42000', (name: string) => `Incorrect index name '${name}'`);
export const unknownEngine = defineError(1286, '42000', (name: string) => `Unknown storage engine '${name}'`);
export const invalidOnUpdate = defineError(
  1294,
  'HY000',
  (column: string) => `Invalid ON UPDATE clause for '${column}' column`,
);
export const variableInView = defineError(1351, 'HY000', () => "View's SELECT contains a variable or parameter");
export const zeroPrefix = defineError(1391, 'HY000', (column: string) => `Key part '${column}' length cannot be 0`);
export const partitionValuesMissing = defineError(
  1479,
  'HY000',
  (method: string) => `Each partition of ${method} partitioning needs its own kind of VALUES, and no other`,
);
export const wrongPartitionFunction = defineError(1491, 'HY000', () => 'The PARTITION function returns the wrong type');
export const partitionsUndefined = defineError(
  1492,
  'HY000',
  (method: string) => `For ${method} partitions each partition must be defined`,
);
export const boundsNotIncreasing = defineError(
  1493,
  'HY000',
  () => 'VALUES LESS THAN value must be strictly increasing for each partition',
);
export const repeatedListValue = defineError(
  1495,
  'HY000',
  () => 'Multiple definition of same constant in list partitioning',
);
export const tooManyPartitions = defineError(1499, 'HY000', () => 'Too many partitions were defined');
export const keyLacksPartitionColumns = defineError(
  1503,
  'HY000',
  (key: string) => `A ${key} must include all columns in the table's partitioning function`,
);
export const tableNotPartitioned = defineError(
  1505,
  'HY000',
  () => 'Partition management on a not partitioned table is not possible',
);
export const partitionedForeignKey = defineError(
  1506,
  'HY000',
  () => 'Foreign keys are not yet supported in conjunction with partitioning',
);
export const dropsEveryPartition = defineError(
  1508,
  'HY000',
  () => 'Cannot remove all partitions, use DROP TABLE instead',
);
export const onlyRangeOrList = defineError(
  1512,
  'HY000',
  (action: string) => `${action} PARTITION can only be used on RANGE/LIST partitions`,
);
export const duplicatePartitionName = defineError(1517, 'HY000', (name: string) => `Duplicate partition name ${name}`);
export const indexNeededByForeignKey = defineError(
  1553,
  'HY000',
  (name: string) => `Cannot drop index '${name}': needed in a foreign key constraint`,
);
export const wrongPartitionValue = defineError(1654, 'HY000', () => 'Partition column values of incorrect type');
export const truncatesParent = defineError(
  1701,
  '42000',
  (constraint: string) => `Cannot truncate a table referenced in a foreign key constraint (${constraint})`,
);
export const parentLacksIndex = defineError(
  1822,
  'HY000',
  (name: string, table: string) =>
    `Failed to add the foreign key constraint. Missing index for constraint '${name}' in the referenced table '${table}'`,
);
export const unknownParent = defineError(
  1824,
  'HY000',
  (table: string) => `Failed to open the referenced table '${table}'`,
);
export const duplicateForeignKeyName = defineError(
  1826,
  'HY000',
  (name: string) => `Duplicate foreign key constraint name '${name}'`,
);
export const columnNeededByForeignKey = defineError(
  1828,
  'HY000',
  (column: string, name: string) => `Cannot drop column '${column}': needed in a foreign key constraint '${name}'`,
);
export const columnNeededByChild = defineError(
  1829,
  'HY000',
  (column: string, name: string, table: string) =>
    `Cannot drop column '${column}': needed in a foreign key constraint '${name}' of table '${table}'`,
);
export const setNullOnNotNull = defineError(
  1830,
  'HY000',
  (column: string, name: string) =>
    `Column '${column}' cannot be NOT NULL: needed in a foreign key constraint '${name}' SET NULL`,
);
export const cannotBeOnline = defineError(
  1846,
  '0A000',
  (option: string) =>
    `${option} is not supported. Reason: this change makes writers wait while the table is copied. Try LOCK=SHARED.`,
);
export const impureGeneratedColumn = defineError(
  3102,
  'HY000',
  (column: string) => `Expression of generated column '${column}' contains a disallowed function.`,
);
export const laterGeneratedColumn = defineError(
  3107,
  'HY000',
  () => 'Generated column can refer only to generated columns defined prior to it.',
);
export const columnHasDependents = defineError(
  3108,
  'HY000',
  (column: string) => `Column '${column}' has a generated column dependency.`,
);
export const generatedFromAutoIncrement = defineError(
  3109,
  'HY000',
  (column: string) => `Generated column '${column}' cannot refer to auto-increment column.`,
);
export const jsonInIndex = defineError(
  3152,
  '42000',
  (column: string) => `JSON column '${column}' supports indexing only via generated columns on a specified JSON path.`,
);
export const invisiblePrimaryKey = defineError(3522, 'HY000', () => 'A primary key index cannot be invisible');
export const dropsParent = defineError(
  3730,
  'HY000',
  (table: string, name: string, child: string) =>
    `Cannot drop table '${table}' referenced by a foreign key constraint '${name}' on table '${child}'.`,
);
export const unknownParentColumn = defineError(
  3734,
  'HY000',
  (column: string, name: string, table: string) =>
    `Failed to add the foreign key constraint. Missing column '${column}' for constraint '${name}' in the referenced table '${table}'`,
);
export const primaryKeyRequired = defineError(
  3750,
  'HY000',
  () =>
    "Unable to create or change a table without a primary key, when the system variable 'sql_require_primary_key' is set.",
);
export const expressionInPrimaryKey = defineError(3756, 'HY000', () => 'The primary key cannot be a functional index');
export const blobInExpressionIndex = defineError(
  3757,
  'HY000',
  () =>
    'Cannot create a functional index on an expression that returns a BLOB, TEXT or JSON. Please consider using CAST.',
);
export const impureIndexExpression = defineError(
  3758,
  'HY000',
  (name: string) => `Expression of functional index '${name}' contains a disallowed function.`,
);
export const incompatibleReference = defineError(
  3780,
  'HY000',
  (column: string, parent: string, name: string) =>
    `Referencing column '${column}' and referenced column '${parent}' in foreign key constraint '${name}' are incompatible.`,
);
export const impureCheck = defineError(
  3814,
  'HY000',
  (name: string) => `An expression of a check constraint '${name}' contains disallowed function.`,
);
export const unknownCheck = defineError(
  3821,
  'HY000',
  (name: string) => `Check constraint '${name}' is not found in the table.`,
);
export const duplicateCheckName = defineError(
  3822,
  'HY000',
  (name: string) => `Duplicate check constraint name '${name}'.`,
);
export const columnInExpressionIndex = defineError(
  3837,
  'HY000',
  (column: string) => `Column '${column}' has a functional index dependency and cannot be dropped or renamed.`,
);
export const columnInPartitioning = defineError(
  3855,
  'HY000',
  (column: string) => `Column '${column}' has a partitioning function dependency and cannot be dropped or renamed.`,
);
export const unknownConstraint = defineError(3940, 'HY000', (name: string) => `Constraint '${name}' does not exist.`);
export const columnInCheck = defineError(
  3959,
  'HY000',
  (name: string, column: string) =>
    `Check constraint '${name}' uses column '${column}', hence column cannot be dropped or renamed.`,
);
export const jobCancelled = defineError(8214, 'HY000', () => 'Cancelled DDL job');
export const invalidAutoRandom = defineError(8216, 'HY000', (cause: string) => `Invalid auto random: ${cause}`);
