/** The record of finished schema changes, for ADMIN SHOW DDL JOBS and for the sessions that wait for them. */

import type { KvStore, Reader } from '../../lib/kv-client/kv.ts';
import type { TableInfo } from '../../lib/schema/table-info.ts';
import type { CatalogEditor } from '../catalog/catalog-store.ts';
import { decodeJson, encodeJson, JOB_HISTORY, transact } from '../catalog/meta-keys.ts';
import type { DatabaseInfo, JobInfo, ViewInfo } from '../catalog/objects.ts';
import type { DdlContext } from './table-draft.ts';

const RECORDS_KEPT = 1000;

export interface JobRecord {
  readonly id: number;
  readonly type: string;
  readonly database: string;
  readonly databaseId: number;
  readonly table?: string;
  readonly tableId?: number;
  readonly rowCount: number;
  readonly createdMs: number;
  readonly endedMs: number;
  readonly error?: JobInfo['error'];
}

export function recordJob({ transaction }: CatalogEditor, record: JobRecord): void {
  transaction.put(JOB_HISTORY.key(record.id), encodeJson(record));
}

/** For a change that takes one step. */
export function recordChange(
  { editor, execution }: DdlContext,
  type: string,
  subject: DatabaseInfo | TableInfo | ViewInfo,
): void {
  const nowMs = execution.instance.host.clock.nowMs();
  const database = subject.kind === 'database' ? subject : editor.schema.databaseById(subject.databaseId);
  const table = subject.kind === 'database' ? undefined : subject;
  recordJob(editor, {
    id: editor.newId(),
    type,
    database: database.name,
    databaseId: database.id,
    table: table?.name,
    tableId: table?.id,
    rowCount: 0,
    createdMs: nowMs,
    endedMs: nowMs,
  });
}

/** Newest first. */
export async function recentJobs(reader: Reader, limit: number): Promise<JobRecord[]> {
  const records: JobRecord[] = [];
  for await (const page of reader.scan(JOB_HISTORY.range, { reverse: true, limit })) {
    for (const [, value] of page) records.push(decodeJson(value));
  }
  return records;
}

export function trimHistory(kv: KvStore): Promise<void> {
  return transact(kv, async (transaction) => {
    const records = await recentJobs(transaction, 4 * RECORDS_KEPT);
    for (const { id } of records.slice(RECORDS_KEPT)) transaction.delete(JOB_HISTORY.key(id));
  });
}
