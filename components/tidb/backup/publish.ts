/** Puts a backup's definitions into the catalog. Databases, accounts and settings that exist are kept as they are. */

import type { TableInfo } from '../../lib/schema/table-info.ts';
import { findByName } from '../../lib/schema/table-info.ts';
import { findAccountByName } from '../accounts/privileges.ts';
import type { CatalogEditor } from '../catalog/catalog-store.ts';
import { AUTO_INCREMENTS, encodeJson, ROW_COUNTS, ROW_IDS } from '../catalog/meta-keys.ts';
import type { Schema } from '../catalog/schema.ts';
import { physicalIds } from '../ddl/storage.ts';
import { addChanges, newTally } from '../statistics/tally.ts';
import type { Manifest } from './manifest.ts';
import { BackupError } from './storage.ts';

export function requireFreeNames(schema: Schema, { databases, tables, views }: Manifest): void {
  const taken = [...tables.map(({ info }) => info), ...views]
    .map(({ databaseId, name }) => ({ database: databases.find(({ id }) => id === databaseId)?.name ?? '', name }))
    .filter((name) => schema.findRelation(name));
  if (taken.length === 0) return;
  const others = taken.length > 1 ? `, and so do ${taken.length - 1} more` : '';
  throw new BackupError(`the table ${taken[0].database}.${taken[0].name} already exists${others}`);
}

/** `renumbered` are the manifest's tables under the IDs that their keys now have. */
export function publishBackup(
  editor: CatalogEditor,
  manifest: Manifest,
  renumbered: readonly TableInfo[],
  nowMs: number,
): void {
  const { base, transaction } = editor;
  requireFreeNames(base, manifest);
  const ids = new Map<number, number>();
  const idOf = (old: number): number => ids.get(old) as number;
  for (const database of manifest.databases) {
    const existing = base.findDatabase(database.name);
    ids.set(database.id, existing?.id ?? editor.newId());
    if (!existing) editor.put({ ...database, id: idOf(database.id) });
  }
  for (const view of manifest.views) editor.put({ ...view, id: editor.newId(), databaseId: idOf(view.databaseId) });
  for (const [at, { autoIncrement, rowId, parts }] of manifest.tables.entries()) {
    const table = renumbered[at];
    editor.put({ ...table, databaseId: idOf(table.databaseId) });
    if (autoIncrement) transaction.put(AUTO_INCREMENTS.key(table.id), autoIncrement);
    if (rowId) transaction.put(ROW_IDS.key(table.id), rowId);
    // To the optimizer the rows are newly inserted, so it knows their number and analyzes them.
    for (const [part, id] of physicalIds(table).entries()) {
      const { rows } = parts[part];
      transaction.put(
        ROW_COUNTS.key(id),
        encodeJson(addChanges(newTally(id, nowMs), { addedRows: rows, modifiedRows: rows, atMs: nowMs })),
      );
    }
  }
  for (const account of manifest.accounts) ids.set(account.id, findAccountByName(base, account)?.id ?? editor.newId());
  for (const account of manifest.accounts.filter((candidate) => !findAccountByName(base, candidate))) {
    editor.put({
      ...account,
      id: idOf(account.id),
      roles: account.roles.map(idOf),
      defaultRoles: account.defaultRoles.map(idOf),
    });
  }
  for (const setting of manifest.settings) {
    if (!findByName(base.all('setting'), setting.name)) editor.put({ ...setting, id: editor.newId() });
  }
}
