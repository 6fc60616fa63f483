/**
 * Runs a statement that locks or writes, so that all of it takes effect or none.
 *
 * In a pessimistic transaction the statement reads at a fresh timestamp and locks what it read. If a row changed in
 * between, the statement is undone and run again; it keeps its locks, so it cannot lose the same row twice.
 *
 * A statement that is a transaction of its own first tries without locks, which saves their round trips, and on any
 * conflict runs again with them. That is the only transaction that is ever replayed: its client has seen nothing yet.
 */

import { isKvFailure, KvError } from '../../lib/kv-client/errors.ts';
import { SqlError } from '../../lib/types/sql-error.ts';
import { schemaChanged } from '../catalog/errors.ts';
import type { StatementPlan } from '../planner/plan-statement.ts';
import type { Execution } from '../session/execution.ts';
import type { Session } from '../session/session.ts';
import { WriteAccess } from './data-access.ts';
import { readOnlyTransaction } from './errors.ts';
import { awaitRerun, freshTimestamp, Rerun } from './rerun.ts';
import type { SqlTransaction } from './sql-transaction.ts';
import { isLockedByOthers, requireAccess } from './table-access.ts';

export interface Work<Planned extends StatementPlan, Outcome> {
  /** Called for each attempt, under the schema of that moment. */
  plan(): Planned;
  run(plan: Planned, access: WriteAccess): Promise<Outcome>;
  /** Skip the attempt without locks. */
  readonly locksFirst?: boolean;
}

const MAX_REPLAYS = 64;
const SCHEMA_CHANGED = schemaChanged('').code;

export async function runAtomically<Planned extends StatementPlan, Outcome>(
  execution: Execution,
  work: Work<Planned, Outcome>,
): Promise<Outcome> {
  const { transactions, userVariables } = execution.session;
  if (transactions.isReadOnly) throw readOnlyTransaction();
  userVariables.checkpoint();
  const open = transactions.join(execution);
  if (!open) return runAlone(execution, work);
  try {
    return await runStatement(execution, work, open);
  } catch (error) {
    if (isKvFailure(error, 'deadlock') || isKvFailure(error, 'aborted')) await transactions.rollback();
    throw error;
  }
}

async function runAlone<Planned extends StatementPlan, Outcome>(
  execution: Execution,
  work: Work<Planned, Outcome>,
): Promise<Outcome> {
  const { session } = execution;
  for (let replays = 0; ; replays++) {
    const transaction = session.transactions.forOneStatement(
      work.locksFirst || replays > 0 ? 'pessimistic' : 'optimistic',
    );
    session.transactions.alone = transaction;
    try {
      const outcome = await runStatement(execution, work, transaction);
      session.signal.throwIfAborted();
      execution.schema = execution.instance.catalog.current;
      if (isLockedByOthers(execution, transaction.written)) throw schemaChanged([...transaction.written][0].name);
      await transaction.commit();
      return outcome;
    } catch (error) {
      await transaction.rollback();
      if (!isConflict(error) || execution.isIrreversible || replays === MAX_REPLAYS) throw error;
      forgetAttempt(session);
    } finally {
      session.transactions.alone = undefined;
    }
  }
}

async function runStatement<Planned extends StatementPlan, Outcome>(
  execution: Execution,
  work: Work<Planned, Outcome>,
  transaction: SqlTransaction,
): Promise<Outcome> {
  const { catalog } = execution.instance;
  for (let attempts = 1; ; attempts++) {
    const isFirst = !transaction.isStarted;
    if (isFirst) await transaction.start();
    const { store } = transaction;
    const savepoint = store.savepoint();
    try {
      execution.schema = catalog.current;
      const plan = work.plan();
      for (const table of plan.tables) requireAccess(execution, table, 'read');
      const scans = plan.reads === 'snapshot' || plan.reads === 'one-key';
      const readTs =
        scans && !isFirst && store.mode === 'pessimistic' ? await freshTimestamp(execution) : store.startTs;
      if (readTs === store.startTs && (scans || store.mode === 'optimistic'))
        transaction.requireDefinedAtStart(plan.tables);
      return await work.run(plan, new WriteAccess(execution, transaction, readTs));
    } catch (error) {
      store.rollbackTo(savepoint);
      if (!(error instanceof Rerun)) throw error;
      await awaitRerun(execution, error, attempts);
      forgetAttempt(execution.session);
    }
  }
}

function forgetAttempt(session: Session): void {
  session.diagnostics.clear();
  session.userVariables.revert();
}

/** Whether the transaction wrote nothing, and may succeed if it is run again. */
function isConflict(error: unknown): boolean {
  if (error instanceof SqlError) return error.code === SCHEMA_CHANGED;
  return (
    error instanceof KvError && ['write-conflict', 'key-exists', 'aborted', 'deadlock'].includes(error.failure.kind)
  );
}
