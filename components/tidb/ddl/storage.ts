/** The keys that definitions own. */

import { prefixRange } from '../../lib/codec/bytes.ts';
import { indexPrefix, tablePrefix } from '../../lib/codec/table-key.ts';
import type { TableInfo } from '../../lib/schema/table-info.ts';
import type { CatalogEditor } from '../catalog/catalog-store.ts';
import { AUTO_INCREMENTS, ROW_IDS } from '../catalog/meta-keys.ts';
import type { JobInfo } from '../catalog/objects.ts';
import type { Schema } from '../catalog/schema.ts';
import type { Table } from '../catalog/table.ts';
import { Rerun } from '../transaction/rerun.ts';
import { requireAccess } from '../transaction/table-access.ts';
import type { DdlContext } from './table-draft.ts';

export function physicalIds({ id, partitioning }: TableInfo): number[] {
  return partitioning?.partitions.map((partition) => partition.id) ?? [id];
}

/** The same definition without any rows. */
export function withNewStorage(editor: Pick<CatalogEditor, 'newId'>, table: TableInfo): TableInfo {
  const partitioning = table.partitioning && {
    ...table.partitioning,
    partitions: table.partitioning.partitions.map((partition) => ({ ...partition, id: editor.newId() })),
  };
  return { ...table, id: editor.newId(), partitioning };
}

/** Hands to garbage collection whatever `old` stores and `kept` does not. */
export function discardStorage(editor: CatalogEditor, old: TableInfo, kept?: TableInfo): void {
  const keptIds = kept ? physicalIds(kept) : [];
  const droppedIndexes = old.indexes.filter(({ id }) => !kept?.indexes.some((index) => index.id === id));
  for (const id of physicalIds(old)) {
    if (!keptIds.includes(id)) editor.dropRange(prefixRange(tablePrefix(id)));
    else for (const index of droppedIndexes) editor.dropRange(prefixRange(indexPrefix(id, index.id)));
  }
  if (old.id === kept?.id) return;
  editor.transaction.delete(AUTO_INCREMENTS.key(old.id));
  editor.transaction.delete(ROW_IDS.key(old.id));
}

export function discardTable(editor: CatalogEditor, table: TableInfo): void {
  const job = jobOn(editor.schema, table.id);
  if (job) {
    editor.remove(job.id);
    discardStorage(editor, job.after.id === table.id ? job.before : job.after, table);
  }
  editor.remove(table.id);
  discardStorage(editor, table);
}

function jobOn(schema: Schema, tableId: number): JobInfo | undefined {
  return schema.all('job').find(({ before, after }) => before.id === tableId || after.id === tableId);
}

/** A table takes one change at a time, and none while another session has it locked. The statement waits its turn. */
export function requireIdle({ execution, editor }: DdlContext, table: Table): void {
  if (jobOn(editor.schema, table.id)) throw new Rerun('blocked');
  requireAccess(execution, table, 'write');
}
