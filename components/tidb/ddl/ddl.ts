/**
 * The statements that change the schema.
 *
 * Each is checked and applied in one catalog edit. An ALTER TABLE that concerns stored data leaves a job instead, which
 * the owner takes through the states of `job-phases.ts` while the statement waits. Either way the statement returns
 * only when every server has the result.
 */

import { sameName } from '../../lib/schema/table-info.ts';
import { errorFromCode } from '../../lib/types/sql-error.ts';
import { JOB_HISTORY, readJson } from '../catalog/meta-keys.ts';
import type { Result } from '../mysql/backend.ts';
import type { DdlStatement } from '../parser/ast/ddl.ts';
import { interrupted } from '../session/errors.ts';
import type { Execution } from '../session/execution.ts';
import { OK } from '../session/results.ts';
import { readOnlyTransaction } from '../transaction/errors.ts';
import { awaitRerun, Rerun } from '../transaction/rerun.ts';
import { rollBack } from './advance.ts';
import { alterTable } from './alter-table.ts';
import { createTable, fillTable } from './create-table.ts';
import { alterDatabase, createDatabase, dropDatabase } from './databases.ts';
import { jobCancelled } from './errors.ts';
import type { JobRecord } from './history.ts';
import type { DdlContext } from './table-draft.ts';
import { dropRelations, renameRelations, truncateTable } from './tables.ts';
import { createView } from './views.ts';

const JOB_POLL_MS = 500;

export async function runDdl(execution: Execution, statement: DdlStatement): Promise<Result> {
  const { session } = execution;
  if (!('temporary' in statement && statement.temporary)) await session.transactions.commit();
  if (session.transactions.isReadOnly) throw readOnlyTransaction();
  switch (statement.kind) {
    case 'create-database':
      return { ...OK, affectedRows: await edit(execution, (context) => createDatabase(context, statement)) };
    case 'alter-database':
      return { ...OK, affectedRows: await edit(execution, (context) => alterDatabase(context, statement)) };
    case 'drop-database': {
      const affectedRows = await edit(execution, (context) => dropDatabase(context, statement));
      if (sameName(session.database ?? '', statement.name)) session.database = undefined;
      return { ...OK, affectedRows };
    }
    case 'create-table': {
      const table = await edit(execution, (context) => createTable(context, statement));
      return table && statement.query ? fillTable(execution, table, statement.table, statement.query) : OK;
    }
    case 'alter-table': {
      for (const change of statement.changes) {
        if (change.kind === 'set-tiflash-replica') await execution.instance.columnReplicas.requireStores(change.count);
      }
      const jobId = await edit(execution, (context) => alterTable(context, statement));
      if (jobId !== undefined) await awaitJob(execution, jobId);
      return { ...OK, info: `Records: 0  Duplicates: 0  Warnings: ${session.diagnostics.count}` };
    }
    case 'create-view':
      await edit(execution, (context) => createView(context, statement));
      return OK;
    case 'drop-table':
    case 'drop-view':
      await edit(execution, (context) => dropRelations(context, statement));
      return OK;
    case 'truncate-table':
      await edit(execution, (context) => truncateTable(context, statement.table));
      return OK;
    case 'rename-tables':
      await edit(execution, (context) => renameRelations(context, statement));
      return OK;
  }
}

async function edit<Outcome>(execution: Execution, change: (context: DdlContext) => Outcome): Promise<Outcome> {
  const { catalog } = execution.instance;
  for (;;) {
    const seen = catalog.current;
    try {
      return await catalog.editEverywhere((editor) => {
        execution.session.diagnostics.clear();
        execution.schema = editor.base;
        return change({ execution, editor });
      });
    } catch (error) {
      if (!(error instanceof Rerun)) throw error;
      execution.schema = seen;
      await awaitRerun(execution, error, 0);
    }
  }
}

/** KILL cancels the job. If only the connection is lost, the job goes on. */
async function awaitJob({ instance, session }: Execution, id: number): Promise<void> {
  const { catalog, kv } = instance;
  const { signal } = session;
  while (catalog.current.find('job', id)) {
    if (signal.aborted && signal.reason.code === interrupted().code)
      await catalog.edit((editor) => rollBack(editor, id, jobCancelled()));
    signal.throwIfAborted();
    await catalog.changed.next(JOB_POLL_MS);
  }
  await catalog.waitForServers(catalog.current.version);
  const record = await readJson<JobRecord>(kv.snapshot(await kv.timestamp()), JOB_HISTORY.key(id));
  if (record?.error) throw errorFromCode(record.error.code, record.error.message);
}
