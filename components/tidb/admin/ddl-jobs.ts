/** ADMIN SHOW DDL JOBS and ADMIN CANCEL DDL JOBS. */

import type { JobPhase } from '../catalog/objects.ts';
import { rollBack } from '../ddl/advance.ts';
import { readProgress } from '../ddl/backfill.ts';
import { jobCancelled } from '../ddl/errors.ts';
import type { JobRecord } from '../ddl/history.ts';
import { recentJobs } from '../ddl/history.ts';
import type { Result } from '../mysql/backend.ts';
import type { AdminStatement } from '../parser/ast/statement.ts';
import type { Execution } from '../session/execution.ts';
import { runSelect } from '../session/select.ts';
import { integer, listing, text, time } from '../show/listing.ts';
import { selectFrom } from '../show/show.ts';

const DEFAULT_HISTORY = 10;

const SCHEMA_STATES: Readonly<Record<JobPhase, string>> = {
  'add-delete-only': 'delete only',
  'add-write-only': 'write only',
  reorganize: 'write reorganization',
  freeze: 'write reorganization',
  thaw: 'public',
  'drop-write-only': 'write only',
  'drop-delete-only': 'delete only',
  'roll-back': 'delete only',
};

type JobItem = Omit<JobRecord, 'endedMs'> & { readonly endedMs?: number; readonly phase?: JobPhase };

async function jobsOf({ instance: { kv, catalog } }: Execution, historyCount: number): Promise<JobItem[]> {
  const timestamp = await kv.timestamp();
  const snapshot = kv.snapshot(timestamp);
  const schema = await catalog.schemaAt(timestamp);
  const running = schema.all('job').map(async (job): Promise<JobItem> => {
    const { id: databaseId, name: database } = schema.databaseById(job.before.databaseId);
    const { rowCount } = await readProgress(snapshot, job.id);
    return { ...job, database, databaseId, table: job.before.name, tableId: job.before.id, rowCount };
  });
  return [...(await Promise.all(running)), ...(await recentJobs(snapshot, historyCount))];
}

function schemaState({ phase, error, type }: JobItem): string {
  if (phase) return SCHEMA_STATES[phase];
  return error || type.startsWith('drop') ? 'none' : 'public';
}

function state({ phase, error }: JobItem): string {
  if (phase) return error ? 'rollingback' : 'running';
  return error ? 'rollback done' : 'synced';
}

export function showJobs(
  execution: Execution,
  { count = DEFAULT_HISTORY, where }: AdminStatement & { kind: 'admin-show-ddl-jobs' },
): Promise<Result> {
  execution.session.privileges.require('SUPER');
  const jobs = listing(() => jobsOf(execution, count), {
    JOB_ID: integer(({ id }) => id),
    DB_NAME: text(({ database }) => database),
    TABLE_NAME: text(({ table }) => table ?? ''),
    JOB_TYPE: text(({ type }) => type),
    SCHEMA_STATE: text(schemaState),
    SCHEMA_ID: integer(({ databaseId }) => databaseId),
    TABLE_ID: integer(({ tableId }) => tableId ?? 0),
    ROW_COUNT: integer(({ rowCount }) => rowCount),
    CREATE_TIME: time(({ createdMs }) => createdMs),
    START_TIME: time(({ createdMs }) => createdMs),
    END_TIME: time(({ endedMs }) => endedMs),
    STATE: text(state),
  });
  return runSelect(execution, selectFrom(execution, jobs, { where }));
}

export async function cancelJobs(execution: Execution, ids: readonly number[]): Promise<Result> {
  execution.session.privileges.require('SUPER');
  const outcomes = await execution.instance.catalog.edit((editor) =>
    ids.map((id) => {
      if (!editor.schema.find('job', id)) return { id, result: `error: DDL job ${id} is not running` };
      return {
        id,
        result: rollBack(editor, id, jobCancelled()) ? 'successful' : `error: DDL job ${id} is almost finished`,
      };
    }),
  );
  const shown = listing(() => outcomes, { JOB_ID: integer(({ id }) => id), RESULT: text(({ result }) => result) });
  return runSelect(execution, selectFrom(execution, shown, {}));
}
