/** Dropping, emptying and renaming tables and views. */

import type { TableInfo } from '../../lib/schema/table-info.ts';
import type { SqlError } from '../../lib/types/sql-error.ts';
import type { CatalogEditor } from '../catalog/catalog-store.ts';
import { noSuchTable, wrongObjectKind } from '../catalog/errors.ts';
import type { DatabaseInfo, ViewInfo } from '../catalog/objects.ts';
import { formatForeignKey } from '../catalog/quoting.ts';
import type { QualifiedName, Reference, View } from '../catalog/schema.ts';
import type { Table } from '../catalog/table.ts';
import type { DdlStatement } from '../parser/ast/ddl.ts';
import type { TableName } from '../parser/ast/query.ts';
import { unknownTable } from '../planner/errors.ts';
import { dropsParent, tableExists, truncatesParent, wrongTableName } from './errors.ts';
import { recordChange } from './history.ts';
import { checkName } from './names.ts';
import { childrenOf, following, redirectChildren } from './references.ts';
import { discardTable, requireIdle, withNewStorage } from './storage.ts';
import type { DdlContext } from './table-draft.ts';

type Of<Kind> = DdlStatement & { readonly kind: Kind };

/** IF EXISTS and IF NOT EXISTS make a note of what would be an error. */
export function tolerate({ execution }: DdlContext, isTolerated: boolean, error: SqlError): void {
  if (!isTolerated) throw error;
  execution.session.warn(error, 'Note');
}

/** The database for a new table or view, once the name is known to be fit for one. */
export function databaseFor({ editor }: DdlContext, name: QualifiedName): DatabaseInfo {
  checkName(name.name, wrongTableName);
  return editor.schema.database(name.database);
}

function enforcedChildren({ execution, editor }: DdlContext, table: Table): Reference[] {
  return execution.session.variables.isOn('foreign_key_checks') ? childrenOf(editor.schema, table.info) : [];
}

export function discardTables(context: DdlContext, tables: readonly Table[]): void {
  for (const table of tables) {
    requireIdle(context, table);
    const reference = enforcedChildren(context, table).find(({ child }) => !tables.some(({ id }) => id === child.id));
    if (reference) throw dropsParent(table.name, reference.foreignKey.name, reference.child.name);
  }
  for (const { info } of tables) discardTable(context.editor, info);
}

export function dropRelations(
  context: DdlContext,
  { kind, tables: names, ifExists, temporary }: Of<'drop-table' | 'drop-view'>,
): void {
  const { execution, editor } = context;
  const relations = new Set<Table | View>();
  const missing: string[] = [];
  for (const name of names.map((written) => execution.qualify(written))) {
    const relation = kind === 'drop-view' ? editor.schema.findRelation(name) : execution.findRelation(name);
    if (!temporary) execution.require('DROP', relation ?? name);
    if (kind === 'drop-view' && relation?.kind === 'table' && !ifExists)
      throw wrongObjectKind(`${name.database}.${name.name}`, 'VIEW');
    const isWanted =
      relation?.kind === 'table'
        ? kind === 'drop-table' && (!temporary || relation.info.session)
        : kind === 'drop-view';
    if (relation && isWanted) relations.add(relation);
    else missing.push(`${name.database}.${name.name}`);
  }
  for (const name of ifExists ? missing : missing.slice(0, 1).map(() => missing.join()))
    tolerate(context, ifExists, unknownTable(name));
  discardTables(
    context,
    [...relations].filter((relation) => relation.kind === 'table'),
  );
  for (const relation of relations) {
    if (relation.kind === 'view') editor.remove(relation.id);
    recordChange(context, `drop ${relation.kind}`, relation.kind === 'table' ? relation.info : relation);
  }
}

export function truncateTable(context: DdlContext, name: TableName): void {
  const { execution, editor } = context;
  const table = execution.table(name, 'DROP');
  requireIdle(context, table);
  const [reference] = enforcedChildren(context, table);
  if (reference) throw truncatesParent(formatForeignKey(reference.child, reference.foreignKey));
  const empty = withNewStorage(editor, table.info);
  discardTable(editor, table.info);
  editor.put(empty);
  moveTableLocks(editor, table.id, empty.id);
  recordChange(context, 'truncate table', empty);
}

export function moveTableLocks(editor: CatalogEditor, fromId: number, toId: number): void {
  for (const held of editor.schema.all('table-locks')) {
    if (!held.locks.some(({ tableId }) => tableId === fromId)) continue;
    editor.put({
      ...held,
      locks: held.locks.map((lock) => (lock.tableId === fromId ? { ...lock, tableId: toId } : lock)),
    });
  }
}

/** The renames take effect together, so two tables can swap names. */
export function renameRelations(context: DdlContext, { renames }: Of<'rename-tables'>): void {
  const { execution, editor } = context;
  for (const { from, to } of renames) {
    execution.schema = editor.schema;
    const name = execution.qualify(from);
    const relation = execution.findRelation(name);
    for (const privilege of ['ALTER', 'DROP'] as const) execution.require(privilege, relation ?? name);
    if (!relation) throw noSuchTable(name.database, name.name);
    if (relation.kind === 'view') {
      const view = editor.schema.find('view', relation.id) as ViewInfo;
      editor.put({ ...view, ...newName(context, view, to) });
    } else {
      requireIdle(context, relation);
      const before = relation.info;
      const after = renamed(context, before, to);
      redirectChildren(editor, before, after);
      editor.put({
        ...after,
        foreignKeys: after.foreignKeys.map((key) => following(editor.schema, key, before, after)),
      });
    }
    recordChange(context, 'rename table', relation.kind === 'table' ? relation.info : relation);
  }
}

function newName(
  context: DdlContext,
  subject: TableInfo | ViewInfo,
  written: TableName,
): { databaseId: number; name: string } {
  const { execution, editor } = context;
  const name = execution.qualify(written);
  const isTemporary = subject.kind === 'table' && subject.session !== undefined;
  if (!isTemporary) for (const privilege of ['CREATE', 'INSERT'] as const) execution.require(privilege, name);
  const holder = isTemporary
    ? editor.schema.findTemporaryTable(execution.session.id.connectionId, name)
    : editor.schema.findRelation(name);
  if (holder && holder.id !== subject.id) throw tableExists(name.name);
  return { databaseId: databaseFor(context, name).id, name: name.name };
}

/** Constraints that were named after the table follow its name. */
export function renamed(context: DdlContext, table: TableInfo, to: TableName): TableInfo {
  const { databaseId, name } = newName(context, table, to);
  const follow = <Named extends { name: string }>(constraint: Named, infix: string): Named =>
    constraint.name.startsWith(table.name + infix)
      ? { ...constraint, name: name + constraint.name.slice(table.name.length) }
      : constraint;
  const foreignKeys = table.foreignKeys.map((key) => follow(key, '_ibfk_'));
  return { ...table, databaseId, name, foreignKeys, checks: table.checks.map((check) => follow(check, '_chk_')) };
}
