/** Chooses the snapshot, and the schema, that a statement without locks reads. */

import type { ReadOptions, Snapshot } from '../../lib/kv-client/kv.ts';
import type { Timestamp } from '../../lib/protocol/timestamp.ts';
import { MAX_TIMESTAMP } from '../../lib/protocol/timestamp.ts';
import type { TableView } from '../executor/environment.ts';
import type { StatementPlan } from '../planner/plan-statement.ts';
import type { Execution } from '../session/execution.ts';
import { ReadAccess } from './data-access.ts';
import { readOnlyTransaction } from './errors.ts';
import { viewOver } from './overtaken-rows.ts';
import type { Past } from './past.ts';
import { awaitRerun, freshTimestamp, Rerun } from './rerun.ts';
import type { SqlTransaction } from './sql-transaction.ts';
import { requireAccess } from './table-access.ts';

export interface OpenRead<Planned> {
  readonly plan: Planned;
  readonly access: ReadAccess;
}

/** Nothing when the plan turns out to lock rows, which is for `runAtomically`. */
export async function openRead<Planned extends StatementPlan>(
  execution: Execution,
  plan: () => Planned,
  asOf?: Past,
): Promise<OpenRead<Planned> | undefined> {
  const { session, instance } = execution;
  const past = asOf ?? session.transactions.past;
  for (let attempts = 1; ; attempts++) {
    const { open } = session.transactions;
    execution.schema = past?.schema ?? instance.catalog.current;
    execution.snapshotOf = !past && open?.repeatsReads ? open : undefined;
    try {
      const planned = plan();
      if (planned.locksRows && past) throw readOnlyTransaction();
      if (planned.locksRows) return undefined;
      if (planned.reads === 'nothing') return { plan: planned, access: new ReadAccess(execution, undefined) };
      const transaction = asOf ? undefined : session.transactions.join(execution);
      if (!past) for (const table of planned.tables) requireAccess(execution, table, 'read');
      const view = past ? viewAt(execution, past.timestamp) : presentView(execution, planned, transaction);
      return { plan: planned, access: new ReadAccess(execution, view instanceof Promise ? await view : view) };
    } catch (error) {
      if (!(error instanceof Rerun)) throw error;
      await awaitRerun(execution, error, attempts);
    } finally {
      execution.snapshotOf = undefined;
    }
  }
}

function snapshotAt({ instance, session }: Execution, timestamp: Timestamp): Snapshot {
  const replicaRead = session.variables.text('tidb_replica_read') as ReadOptions['replicaRead'];
  return instance.kv.snapshot(timestamp, { replicaRead, signal: session.signal });
}

function viewAt(execution: Execution, timestamp: Timestamp): TableView {
  const snapshot = snapshotAt(execution, timestamp);
  return { reader: snapshot, snapshot };
}

function presentView(
  execution: Execution,
  plan: StatementPlan,
  transaction: SqlTransaction | undefined,
): TableView | Promise<TableView> {
  if (transaction) return transactionView(execution, transaction);
  // One key is consistent with itself, so its newest version can be read without asking PD for the time.
  if (plan.reads === 'one-key' && execution.instance.catalog.hasLease) return viewAt(execution, MAX_TIMESTAMP);
  return freshTimestamp(execution).then((timestamp) => {
    execution.atEnd(execution.instance.kv.pin(timestamp));
    return viewAt(execution, timestamp);
  });
}

async function transactionView(execution: Execution, transaction: SqlTransaction): Promise<TableView> {
  if (!transaction.isStarted) {
    await transaction.start();
    if (execution.schema !== execution.instance.catalog.current) throw new Rerun('schema-changed');
  } else if (!transaction.repeatsReads) {
    return viewOver(transaction.store, snapshotAt(execution, await freshTimestamp(execution)));
  }
  return transaction.snapshotView(snapshotAt(execution, transaction.store.startTs));
}
