/** Foreign keys and CHECK constraints. */

import type { ForeignKeyInfo, TableInfo } from '../../lib/schema/table-info.ts';
import { columnById, findByName, sameName, startsWithColumns } from '../../lib/schema/table-info.ts';
import type { FieldType } from '../../lib/types/field-type.ts';
import { isIntegerType, isStringType, sameType } from '../../lib/types/type-traits.ts';
import type { QualifiedName } from '../catalog/schema.ts';
import { qualify, type Schema } from '../catalog/schema.ts';
import type { CheckDefinition, Constraint, ForeignKeyDefinition } from '../parser/ast/ddl.ts';
import {
  duplicateCheckName,
  duplicateForeignKeyName,
  foreignKeyNotAllowed,
  impureCheck,
  incompatibleReference,
  parentLacksIndex,
  partitionedForeignKey,
  referenceCountDiffers,
  setNullOnNotNull,
  unknownParent,
  unknownParentColumn,
} from './errors.ts';
import { addIndex, keyColumn } from './indexes.ts';
import { numberedName } from './names.ts';
import type { TableDraft } from './table-draft.ts';
import { defineFormula } from './table-draft.ts';

/** Foreign keys come last, so that each finds any index that can serve it. */
export function addConstraints(draft: TableDraft, constraints: readonly Constraint[]): void {
  const isPrimary = (constraint: Constraint): boolean => constraint.kind === 'index' && constraint.role === 'primary';
  for (const constraint of constraints.toSorted((left, right) => Number(isPrimary(right)) - Number(isPrimary(left)))) {
    if (constraint.kind === 'index') addIndex(draft, constraint);
    if (constraint.kind === 'check') addCheck(draft, constraint);
  }
  for (const constraint of constraints) if (constraint.kind === 'foreign-key') addForeignKey(draft, constraint);
}

function addCheck(draft: TableDraft, definition: CheckDefinition): void {
  const { table } = draft;
  const name = definition.name ?? numberedName(`${table.name}_chk_`, table.checks);
  if (findByName(table.checks, name)) throw duplicateCheckName(name);
  const expression = defineFormula(draft, definition.expression, () => impureCheck(name));
  table.checks = [
    ...table.checks,
    { id: ++table.lastConstraintId, name, expression, enforced: definition.enforced, state: 'public' },
  ];
}

function addForeignKey(draft: TableDraft, definition: ForeignKeyDefinition): void {
  const { table, editor, execution } = draft;
  if (table.session) throw foreignKeyNotAllowed();
  const name = definition.name ?? numberedName(`${table.name}_ibfk_`, table.foreignKeys);
  const neighbours = editor.schema
    .all('table')
    .filter((other) => other.databaseId === table.databaseId && other.id !== table.id);
  if ([table, ...neighbours].some(({ foreignKeys }) => findByName(foreignKeys, name)))
    throw duplicateForeignKeyName(name);
  if (definition.columns.length !== definition.parentColumns.length) throw referenceCountDiffers(name);
  const columnIds = definition.columns.map((column) => keyColumn(draft, column).id);
  if (!table.indexes.some((index) => startsWithColumns(index, columnIds))) {
    const parts = definition.columns.map((column) => ({ kind: 'column' as const, name: column, descending: false }));
    addIndex(draft, { kind: 'index', role: 'plain', name: definition.name ?? definition.indexName, parts }, true);
  }
  const written = qualify(definition.parent, editor.schema.databaseById(table.databaseId).name);
  execution.require('REFERENCES', written);
  const parent = findParent(draft, written);
  if (!parent && execution.session.variables.isOn('foreign_key_checks')) throw unknownParent(written.name);
  const { onDelete, onUpdate } = definition;
  const columns = definition.parentColumns.map((column) => findByName(parent?.columns ?? [], column)?.name ?? column);
  const foreignKey: ForeignKeyInfo = {
    id: ++table.lastConstraintId,
    name,
    columnIds,
    parent: {
      database: editor.schema.findDatabase(written.database)?.name ?? written.database,
      table: parent?.name ?? written.name,
      columns,
    },
    onDelete,
    onUpdate,
    state: 'public',
  };
  table.foreignKeys = [...table.foreignKeys, foreignKey];
}

export function isNamed(schema: Schema, table: TableInfo, { database, name }: QualifiedName): boolean {
  return !table.session && sameName(table.name, name) && sameName(schema.databaseById(table.databaseId).name, database);
}

/** A table may be its own parent, in which case the draft counts. */
export function findParent({ table, editor }: TableDraft, name: QualifiedName): TableInfo | undefined {
  if (isNamed(editor.schema, table, name)) return table;
  const parent = editor.schema.findRelation(name);
  return parent?.kind === 'table' ? parent.info : undefined;
}

/** Throws unless `parent` can be referred to by this foreign key of `child`. */
export function checkReference(
  child: TableInfo,
  { name, columnIds, parent: reference, onDelete, onUpdate }: ForeignKeyInfo,
  parent: TableInfo,
): void {
  if (child.partitioning || parent.partitioning) throw partitionedForeignKey();
  const parentIds = reference.columns.map((parentName, at) => {
    const own = columnById(child, columnIds[at]);
    const referenced = findByName(parent.columns, parentName);
    if (!referenced) throw unknownParentColumn(parentName, name, parent.name);
    if (!areComparable(own.type, referenced.type)) throw incompatibleReference(own.name, referenced.name, name);
    if (!own.nullable && (onDelete === 'set null' || onUpdate === 'set null')) throw setNullOnNotNull(own.name, name);
    return referenced.id;
  });
  if (!parent.indexes.some((index) => index.state === 'public' && startsWithColumns(index, parentIds)))
    throw parentLacksIndex(name, parent.name);
}

/** Equal values of the two types must have equal keys. */
function areComparable(left: FieldType, right: FieldType): boolean {
  if (isStringType(left) && isStringType(right)) return left.collation === right.collation;
  if (isIntegerType(left) && isIntegerType(right)) return left.kind === right.kind && left.unsigned === right.unsigned;
  return left.kind === 'decimal' ? sameType(left, right) : left.kind === right.kind;
}
