/** BEGIN, COMMIT, ROLLBACK and savepoints. */

import type { Result } from '../mysql/backend.ts';
import type { TransactionStatement } from '../parser/ast/statement.ts';
import { evaluateAll } from '../session/evaluate.ts';
import type { Execution } from '../session/execution.ts';
import { OK } from '../session/results.ts';
import { unknownSavepoint } from './errors.ts';
import { unlockTables } from './lock-tables.ts';
import { openPast, timestampOf } from './past.ts';
import { awaitRerun, Rerun } from './rerun.ts';
import { isLockedByOthers } from './table-access.ts';

export async function runTransactionStatement(execution: Execution, statement: TransactionStatement): Promise<Result> {
  const { transactions } = execution.session;
  switch (statement.kind) {
    case 'begin':
      await begin(execution, statement);
      break;
    case 'commit':
    case 'rollback': {
      const ended = transactions.open?.characteristics;
      await (statement.kind === 'commit' ? commit(execution) : transactions.rollback());
      if (statement.chain) transactions.begin({ ...ended, past: undefined });
      break;
    }
    case 'savepoint':
      transactions.join(execution)?.setSavepoint(statement.name);
      break;
    default:
      if (!transactions.open) throw unknownSavepoint(statement.name);
      if (statement.kind === 'rollback-to') transactions.open.rollbackToSavepoint(statement.name);
      else transactions.open.releaseSavepoint(statement.name);
  }
  return OK;
}

async function begin(
  execution: Execution,
  { mode, readOnly, asOf, snapshotNow }: TransactionStatement & { kind: 'begin' },
): Promise<void> {
  const { session, instance, context } = execution;
  await commit(execution);
  await unlockTables(session);
  const past = asOf && (await openPast(instance, timestampOf((await evaluateAll(execution, [asOf]))[0], context)));
  const transaction = session.transactions.begin({ mode, readOnly, past });
  if ((snapshotNow || mode) && !past) await transaction.start();
}

/** Writes that were made before another session locked their table wait here for it to be unlocked. */
async function commit(execution: Execution): Promise<void> {
  const { transactions } = execution.session;
  while (transactions.open && isLockedByOthers(execution, transactions.open.written)) {
    await awaitRerun(execution, new Rerun('blocked'), 0);
    execution.schema = execution.instance.catalog.current;
  }
  await transactions.commit();
}
