import type { Bytes } from '../../lib/codec/bytes.ts';
import { describeKey } from '../../lib/codec/table-key.ts';
import { KvError } from '../../lib/kv-client/errors.ts';
import { defineError, errorFromCode, SqlError } from '../../lib/types/sql-error.ts';
import type { Schema } from '../catalog/schema.ts';

export const tableLockedForRead = defineError(
  1099,
  'HY000',
  (name: string) => `Table '${name}' was locked with a READ lock and can't be updated`,
);
export const lockWaitTimeout = defineError(
  1205,
  'HY000',
  () => 'Lock wait timeout exceeded; try restarting transaction',
);
export const unknownSavepoint = defineError(1305, '42000', (name: string) => `SAVEPOINT ${name} does not exist`);
export const definitionChanged = defineError(
  1412,
  'HY000',
  () => 'Table definition has changed, please retry transaction',
);
export const transactionInProgress = defineError(
  1568,
  '25001',
  () => "Transaction characteristics can't be changed while a transaction is in progress",
);
export const readOnlyTransaction = defineError(
  1792,
  '25006',
  () => 'Cannot execute statement in a READ ONLY transaction.',
);
export const invalidAsOf = defineError(8135, 'HY000', (cause: string) => `Invalid time to read at: ${cause}`);
export const writeConflict = defineError(
  9007,
  'HY000',
  (cause: string) => `Write conflict: ${cause} [try again later]`,
);
export const belowSafePoint = defineError(
  9006,
  'HY000',
  () => 'GC life time is shorter than transaction duration: the versions of that time may have been collected',
);

export const beforeCreation = defineError(9006, 'HY000', () => 'The cluster did not exist yet at that time');

const deadlock = defineError(1213, '40001', () => 'Deadlock found when trying to get lock; try restarting transaction');
const lockNoWait = defineError(
  3572,
  'HY000',
  () => 'Statement aborted because lock(s) could not be acquired immediately and NOWAIT is set.',
);

function ownerOf(key: Bytes, schema: Schema): string {
  const table = schema.tableOfKey(key);
  return table ? `'${table.database}.${table.name}'` : describeKey(key);
}

/** What a client is told of a failure. Nothing when it is a fault of the server's own. */
export function asSqlError(error: unknown, schema: Schema): SqlError | undefined {
  if (error instanceof SqlError) return error;
  if (!(error instanceof KvError)) return undefined;
  const { failure, message } = error;
  switch (failure.kind) {
    case 'write-conflict':
    case 'key-exists':
      return writeConflict(`another transaction wrote the same row of ${ownerOf(failure.key, schema)} first`);
    case 'deadlock':
      return deadlock();
    case 'lock-wait-timeout':
      return lockWaitTimeout();
    case 'lock-nowait':
      return lockNoWait();
    case 'below-safe-point':
      return belowSafePoint();
    case 'aborted':
      return errorFromCode(8022, `The transaction was rolled back: ${message} [try again later]`);
    case 'key-too-large':
      return new SqlError(1071, '42000', `Key too long: ${message}`);
    case 'entry-too-large':
      return errorFromCode(8025, `Entry too large: ${message}`);
    case 'transaction-too-large':
      return errorFromCode(8004, `Transaction is too large: ${message}`);
    case 'disk-full':
      return errorFromCode(1021, `Disk full: ${message}`);
    case 'pd-unavailable':
      return errorFromCode(9001, `PD server timeout: ${message}`);
    case 'resolve-lock-timeout':
      return errorFromCode(9004, `Resolve lock timeout: ${message}`);
    case 'region-unavailable':
      return errorFromCode(9005, `Region is unavailable: ${message}`);
    case 'undetermined':
      return errorFromCode(1105, message);
    case 'coprocessor':
      return errorFromCode(failure.code ?? 1105, message);
  }
}
