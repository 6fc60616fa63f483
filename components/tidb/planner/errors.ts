import { defineError } from '../../lib/types/sql-error.ts';

export const unknownTable = defineError(1051, '42S02', (name: string) => `Unknown table '${name}'`);
export const ambiguousColumn = defineError(
  1052,
  '23000',
  (name: string, clause: string) => `Column '${name}' in ${clause} is ambiguous`,
);
export const unknownColumn = defineError(
  1054,
  '42S22',
  (name: string, clause: string) => `Unknown column '${name}' in '${clause}'`,
);
export const notInGroupBy = defineError(
  1055,
  '42000',
  (place: string, column: string) =>
    `${place} is not in GROUP BY clause and contains nonaggregated column '${column}' which is not functionally ` +
    'dependent on columns in GROUP BY clause; this is incompatible with sql_mode=only_full_group_by',
);
export const cannotGroupOn = defineError(1056, '42000', (name: string) => `Can't group on '${name}'`);
export const duplicateColumn = defineError(1060, '42S21', (name: string) => `Duplicate column name '${name}'`);
export const misplacedDefault = defineError(
  1064,
  '42000',
  () => 'You have an error in your SQL syntax: DEFAULT can only be the whole value of a column',
);
export const duplicateAlias = defineError(1066, '42000', (name: string) => `Not unique table/alias: '${name}'`);
export const noTablesUsed = defineError(1096, 'HY000', () => 'No tables used');
export const unknownDeleteTarget = defineError(
  1109,
  '42S02',
  (name: string) => `Unknown table '${name}' in MULTI DELETE`,
);
export const misplacedAggregate = defineError(1111, 'HY000', () => 'Invalid use of group function');
export const aggregateWithoutGroupBy = defineError(
  1140,
  '42000',
  (place: string, column: string) =>
    `In aggregated query without GROUP BY, ${place} contains nonaggregated column '${column}'; this is ` +
    'incompatible with sql_mode=only_full_group_by',
);
export const unknownIndex = defineError(
  1176,
  '42000',
  (index: string, table: string) => `Key '${index}' doesn't exist in table '${table}'`,
);
export const wrongArguments = defineError(1210, 'HY000', (name: string) => `Incorrect arguments to ${name}`);
export const columnCountsDiffer = defineError(
  1222,
  '21000',
  () => 'The used SELECT statements have a different number of columns',
);
export const operandColumns = defineError(
  1241,
  '21000',
  (count: number) => `Operand should contain ${count} column(s)`,
);
export const notUpdatable = defineError(
  1288,
  'HY000',
  (name: string, verb: string) => `The target table ${name} of the ${verb} is not updatable`,
);
export const columnListMismatch = defineError(
  1353,
  'HY000',
  () =>
    'In definition of view, derived table or common table expression, SELECT list and column names list have ' +
    'different column counts',
);
export const invalidView = defineError(
  1356,
  'HY000',
  (name: string) => `View '${name}' references invalid table(s) or column(s) or function(s)`,
);
export const noDefault = defineError(1364, 'HY000', (name: string) => `Field '${name}' doesn't have a default value`);
export const recursiveView = defineError(1462, 'HY000', (name: string) => `'${name}' contains view recursion`);
export const wrongArgumentCount = defineError(
  1582,
  '42000',
  (name: string) => `Incorrect parameter count in the call to native function '${name}'`,
);
export const notPartitioned = defineError(1747, 'HY000', () => 'PARTITION () clause on non partitioned table');
export const inapplicableHint = defineError(
  1815,
  'HY000',
  (hint: string, why: string) => `Optimizer hint ${hint} ${why}`,
);
export const noAccessPath = defineError(
  1815,
  'HY000',
  (table: string, engines: string) =>
    `No access path for table '${table}' is found with 'tidb_isolation_read_engines' = '${engines}': it has no available TiFlash replica`,
);
export const orderNotInDistinct = defineError(
  3065,
  'HY000',
  (position: number, column: string) =>
    `Expression #${position} of ORDER BY clause is not in SELECT list, references column '${column}' which is not ` +
    'in SELECT list; this is incompatible with DISTINCT',
);
export const unresolvedLockTable = defineError(
  3568,
  'HY000',
  (name: string) => `Unresolved table name '${name}' in locking clause.`,
);
export const recursionWithoutUnion = defineError(
  3573,
  'HY000',
  (name: string) => `Recursive Common Table Expression '${name}' should contain a UNION`,
);
export const recursionWithoutSeed = defineError(
  3574,
  'HY000',
  (name: string) =>
    `Recursive Common Table Expression '${name}' should have one or more non-recursive query blocks followed by ` +
    'one or more recursive ones',
);
export const recursionWithAggregate = defineError(
  3575,
  'HY000',
  (name: string) =>
    `Recursive Common Table Expression '${name}' can contain neither aggregation nor window functions in ` +
    'recursive query block',
);
export const recursionReferencedBadly = defineError(
  3577,
  'HY000',
  (name: string) =>
    `In recursive query block of Recursive Common Table Expression '${name}', the recursive table must be ` +
    'referenced only once, and not in any subquery',
);
export const unknownWindow = defineError(3579, 'HY000', (name: string) => `Window name '${name}' is not defined.`);
export const circularWindow = defineError(
  3580,
  'HY000',
  () => 'There is a circularity in the window dependency graph.',
);
export const badWindowInheritance = defineError(
  3581,
  'HY000',
  (name: string) => `A window which depends on '${name}' cannot define partitioning, or replace its ordering or frame.`,
);
export const badFrame = defineError(
  3586,
  'HY000',
  () => 'Window frame start or end is misplaced, negative, NULL or of non-integral type',
);
export const badRangeFrame = defineError(
  3587,
  'HY000',
  () => 'A RANGE N PRECEDING/FOLLOWING frame requires exactly one ORDER BY expression, of numeric or temporal type',
);
export const misplacedWindow = defineError(
  3593,
  'HY000',
  (name: string) => `You cannot use the window function '${name}' in this context.`,
);
export const groupingArgument = defineError(
  3602,
  'HY000',
  (position: number) => `Argument #${position} of GROUPING function is not in GROUP BY`,
);
