import type { SqlError } from '../../lib/types/sql-error.ts';
import type { CatalogEditor } from '../catalog/catalog-store.ts';
import { JOB_PROGRESS } from '../catalog/meta-keys.ts';
import type { JobInfo, JobPhase } from '../catalog/objects.ts';
import { tableExists } from './errors.ts';
import { recordJob } from './history.ts';
import { extras, isPublished, tableIn } from './job-phases.ts';
import { redirectChildren, touchParents } from './references.ts';
import { discardStorage } from './storage.ts';
import { moveTableLocks } from './tables.ts';

/** Moves a job to `phase`, or ends it when there is none. Tells whether the job goes on. */
export function advance(
  editor: CatalogEditor,
  job: JobInfo,
  phase: JobPhase | undefined,
  nowMs: number,
  rowCount = 0,
): boolean {
  const { before, after, error } = job;
  const previous = editor.schema.find('job', job.id)?.phase;
  if (!error && isPublished(phase) && (previous === undefined || !isPublished(previous))) publish(editor, job);
  if (phase === 'add-write-only') touchParents(editor, extras(after, before).foreignKeys);
  // Reorganizing changes nothing for writers, so their transactions are not disturbed again.
  if (phase !== 'reorganize') editor.put(tableIn(job, phase));
  if (phase) {
    editor.put({ ...job, phase });
    return true;
  }
  editor.remove(job.id);
  editor.transaction.delete(JOB_PROGRESS.key(job.id));
  if (error) discardStorage(editor, after, before);
  else discardStorage(editor, before, after);
  const database = editor.schema.databaseById(before.databaseId);
  const { id, type, createdMs } = job;
  recordJob(editor, {
    id,
    type,
    database: database.name,
    databaseId: database.id,
    table: before.name,
    tableId: before.id,
    rowCount,
    createdMs,
    endedMs: nowMs,
    error,
  });
  return false;
}

function publish(editor: CatalogEditor, { before, after }: JobInfo): void {
  const { schema } = editor;
  const holder = after.session
    ? undefined
    : schema.findRelation({ database: schema.databaseById(after.databaseId).name, name: after.name });
  if (holder && holder.id !== before.id) throw tableExists(after.name);
  redirectChildren(editor, before, after);
  if (before.id === after.id) return;
  touchParents(editor, extras(after, before).foreignKeys);
  editor.remove(before.id);
  moveTableLocks(editor, before.id, after.id);
}

/** Starts undoing a job. False when it is too late, or the job is gone. */
export function rollBack(editor: CatalogEditor, jobId: number, { code, message }: SqlError): boolean {
  const job = editor.schema.find('job', jobId);
  if (!job || job.error || isPublished(job.phase)) return false;
  return advance(editor, { ...job, error: { code, message } }, 'roll-back', 0);
}
