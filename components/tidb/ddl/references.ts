/** Foreign keys name their parent, so they must follow it when it or its columns are renamed. */

import type { ColumnInfo, ForeignKeyInfo, TableInfo } from '../../lib/schema/table-info.ts';
import { findByName } from '../../lib/schema/table-info.ts';
import type { CatalogEditor } from '../catalog/catalog-store.ts';
import type { Reference } from '../catalog/schema.ts';
import { parentName, type Schema } from '../catalog/schema.ts';
import { isNamed } from './constraints.ts';

/** The foreign keys of other tables that refer to this one. */
export function childrenOf(schema: Schema, table: TableInfo): Reference[] {
  if (table.session) return [];
  const references = schema.referencesTo({ database: schema.databaseById(table.databaseId).name, name: table.name });
  return references.filter(({ child }) => child.id !== table.id);
}

/** What a column has become in a later definition of its table. */
export function successorOf(table: TableInfo, column: ColumnInfo | undefined): ColumnInfo | undefined {
  return column && table.columns.find(({ id, copyOf }) => id === column.id || copyOf?.columnId === column.id);
}

/** The foreign key once `before` has become `after`. */
export function following(
  schema: Schema,
  foreignKey: ForeignKeyInfo,
  before: TableInfo,
  after: TableInfo,
): ForeignKeyInfo {
  if (!isNamed(schema, before, parentName(foreignKey))) return foreignKey;
  const columns = foreignKey.parent.columns.map(
    (name) => successorOf(after, findByName(before.columns, name))?.name ?? name,
  );
  const parent = { database: schema.databaseById(after.databaseId).name, table: after.name, columns };
  return JSON.stringify(parent) === JSON.stringify(foreignKey.parent) ? foreignKey : { ...foreignKey, parent };
}

export function redirectChildren(editor: CatalogEditor, before: TableInfo, after: TableInfo): void {
  const { schema } = editor;
  const redirect = (child: TableInfo): TableInfo => {
    const foreignKeys = child.foreignKeys.map((key) => following(schema, key, before, after));
    return foreignKeys.every((key, at) => key === child.foreignKeys[at]) ? child : { ...child, foreignKeys };
  };
  for (const child of schema.all('table')) {
    const redirected = child.id === before.id ? child : redirect(child);
    if (redirected !== child) editor.put(redirected);
  }
  for (const job of schema.all('job')) {
    const sides = { before: redirect(job.before), after: redirect(job.after) };
    if (job.before.id !== before.id && (sides.before !== job.before || sides.after !== job.after))
      editor.put({ ...job, ...sides });
  }
}

/** Makes the change wait for open transactions that write to the parents, since those did not look for children. */
export function touchParents(editor: CatalogEditor, foreignKeys: readonly ForeignKeyInfo[]): void {
  for (const foreignKey of foreignKeys) {
    const parent = editor.schema.findRelation(parentName(foreignKey));
    if (parent?.kind === 'table') editor.put(parent.info);
  }
}
