/** Adding, changing and dropping columns. */

import { packDatum, unpackDatum } from '../../lib/codec/packed-rows.ts';
import { compileAssignment } from '../../lib/expression/compile.ts';
import { isDeterministic, isImmutable } from '../../lib/expression/traits.ts';
import type { ColumnDefault, ColumnInfo, Formula } from '../../lib/schema/table-info.ts';
import { findByName, sameName } from '../../lib/schema/table-info.ts';
import { BINARY_COLLATION } from '../../lib/types/collation.ts';
import type { Datum } from '../../lib/types/datum.ts';
import { wrongColumnSpecifier } from '../../lib/types/errors.ts';
import type { CollationName, FieldType } from '../../lib/types/field-type.ts';
import { notSupported, SqlError } from '../../lib/types/sql-error.ts';
import { checkColumnType, zeroValue } from '../../lib/types/type-definition.ts';
import { isBlobType, isIntegerType, isRealType } from '../../lib/types/type-traits.ts';
import type { ColumnDefinition, ColumnPosition } from '../parser/ast/ddl.ts';
import type { Node } from '../parser/ast/query.ts';
import { wrongUsage } from '../parser/errors.ts';
import { someNode } from '../parser/nodes.ts';
import { defaultOf } from '../planner/binder/column-default.ts';
import { duplicateColumn } from '../planner/errors.ts';
import { bindClosed } from '../write/formula.ts';
import { columnTypeOf, isWidening } from './column-type.ts';
import {
  columnHasDependents,
  columnInCheck,
  columnInExpressionIndex,
  columnInPartitioning,
  columnNeededByForeignKey,
  impureGeneratedColumn,
  invalidAutoRandom,
  invalidDefault,
  invalidOnUpdate,
  nullablePrimaryKey,
  wrongColumnName,
} from './errors.ts';
import { checkName } from './names.ts';
import type { TableDraft } from './table-draft.ts';
import { columnNamed, defineFormula, namesColumn, replaced, visibleColumns } from './table-draft.ts';

const MAX_SHARD_BITS = 15;
const NOW_FUNCTIONS = ['now', 'current_timestamp', 'localtime', 'localtimestamp'];

/** Leaves a generated column's expression to `defineGenerated`, since it may name columns that come later. */
function defineColumn(draft: TableDraft, definition: ColumnDefinition, id: number): ColumnInfo {
  const { name, autoRandomBits, comment, onUpdate } = definition;
  checkName(name, wrongColumnName);
  if (sameName(name, '_tidb_rowid')) throw wrongColumnName(name);
  const type = columnTypeOf(definition.type, name, draft.table.collation);
  const autoIncrement = definition.autoIncrement || autoRandomBits !== undefined || undefined;
  if (autoIncrement && !isIntegerType(type) && !isRealType(type)) throw wrongColumnSpecifier(name);
  if (
    autoRandomBits !== undefined &&
    (type.kind !== 'bigint' || autoRandomBits < 1 || autoRandomBits > MAX_SHARD_BITS)
  ) {
    throw invalidAutoRandom(`it needs a BIGINT column and 1 to ${MAX_SHARD_BITS} shard bits`);
  }
  if (onUpdate && !isNowFor(type, onUpdate)) throw invalidOnUpdate(name);
  if (definition.generated && (definition.default || autoIncrement || onUpdate))
    throw wrongUsage('DEFAULT', 'generated column');
  const nullable = (definition.nullable ?? true) && !autoIncrement;
  const column: ColumnInfo = {
    id,
    name,
    type,
    nullable,
    state: 'public',
    autoIncrement,
    shardBits: autoRandomBits,
    onUpdateNow: onUpdate && true,
    comment,
  };
  return { ...column, default: defineDefault(draft, column, definition.default) };
}

export function defineGenerated(draft: TableDraft, { name, generated }: ColumnDefinition): void {
  if (!generated) return;
  const column = columnNamed(draft, name);
  const expression = defineFormula(draft, generated, () => impureGeneratedColumn(name));
  draft.table.columns = replaced(draft.table.columns, column, {
    ...column,
    generated: { expression, stored: generated.stored },
  });
}

function isNowFor(type: FieldType, node: Node): boolean {
  if (node.kind !== 'call' || !NOW_FUNCTIONS.includes(node.name)) return false;
  const scale = node.args[0]?.kind === 'literal' ? Number(node.args[0].value) : 0;
  return (type.kind === 'datetime' || type.kind === 'timestamp') && type.scale === scale;
}

export function defineDefault(
  { execution }: TableDraft,
  column: ColumnInfo,
  written: ColumnDefinition['default'],
): ColumnDefault | undefined {
  if (!written) return undefined;
  const { name, type } = column;
  const { node, text, parenthesized } = written;
  if (node.kind === 'literal' && node.form === 'null') {
    if (!column.nullable && !column.autoIncrement) throw invalidDefault(name);
    return undefined;
  }
  if (column.autoIncrement) throw invalidDefault(name);
  if (isNowFor(type, node)) return { kind: 'current-timestamp' };
  if (someNode(node, (inner) => inner.kind === 'column')) throw notSupported('a default that reads another column');
  const expression = bindClosed(node, execution.settings.sqlMode);
  // MariaDB's dumps write the default of a TEXT column without parentheses.
  if (parenthesized || isBlobType(type) || type.kind === 'json') return { kind: 'expression', text };
  if (!isImmutable(expression)) throw invalidDefault(name);
  try {
    const context = { ...execution.context, strict: true, warn() {} };
    return { kind: 'value', packed: packDatum(compileAssignment(expression, type, name)([], context, 1)) };
  } catch (error) {
    throw error instanceof SqlError ? invalidDefault(name) : error;
  }
}

function place(draft: TableDraft, column: ColumnInfo, position: ColumnPosition | undefined): void {
  const { table } = draft;
  if (findByName(table.columns, column.name)) throw duplicateColumn(column.name);
  const after =
    typeof position === 'object'
      ? table.columns.indexOf(columnNamed(draft, position.after))
      : visibleColumns(draft).length - 1;
  table.columns = table.columns.toSpliced(position === 'first' ? 0 : after + 1, 0, column);
}

export function addColumn(draft: TableDraft, definition: ColumnDefinition, position?: ColumnPosition): void {
  const column = defineColumn(draft, definition, ++draft.table.lastColumnId);
  const missing = draft.original && !definition.generated ? valueInExistingRows(draft, column) : null;
  place(draft, missing === null ? column : { ...column, missing: packDatum(missing) }, position);
}

/** Rows that exist are not rewritten for a new column, unless each needs a value of its own. */
function valueInExistingRows(draft: TableDraft, column: ColumnInfo): Datum {
  const expression = defaultOf(column, bindClosed);
  if (!expression) return zeroValue(column.type);
  if (column.autoIncrement || !isDeterministic(expression)) {
    draft.mustCopy = true;
    return null;
  }
  if (column.default?.kind === 'value') return unpackDatum(column.default.packed);
  return compileAssignment(expression, column.type, column.name)([], draft.execution.context, 1);
}

export function modifyColumn(
  draft: TableDraft,
  name: string,
  definition: ColumnDefinition,
  position?: ColumnPosition,
): void {
  const { table } = draft;
  const old = columnNamed(draft, name);
  const isInPrimaryKey = table.indexes.some(
    (index) => index.primary && index.parts.some((part) => part.columnId === old.id),
  );
  if (isInPrimaryKey && definition.nullable) throw nullablePrimaryKey();
  const column = defineColumn(draft, isInPrimaryKey ? { ...definition, nullable: false } : definition, old.id);
  renameColumn(draft, name, column.name);
  const keepsFormula = old.generated?.expression.text === definition.generated?.text;
  const changed = changeColumn(draft, columnNamed(draft, column.name), column, keepsFormula);
  if (changed.autoIncrement && !old.autoIncrement) draft.nextAutoIncrement ??= 1n;
  if (!position) return;
  table.columns = table.columns.filter((other) => other !== changed);
  place(draft, changed, position);
}

/** Where stored values must change, the column gets a new ID, and so do its indexes. */
export function changeColumn(draft: TableDraft, old: ColumnInfo, wanted: ColumnInfo, keepsFormula = true): ColumnInfo {
  const { table, original } = draft;
  const isStored = original?.columns.some(({ id }) => id === old.id);
  const keepsValues = keepsFormula && isWidening(old.type, wanted.type) && (wanted.nullable || !old.nullable);
  const column: ColumnInfo =
    keepsValues || !isStored
      ? { ...wanted, missing: old.missing, copyOf: old.copyOf }
      : { ...wanted, id: ++table.lastColumnId, missing: undefined, copyOf: { columnId: old.id, exact: true } };
  const needsValue = original && !isStored && !column.copyOf && !column.generated;
  const missing = needsValue ? valueInExistingRows(draft, column) : null;
  const placed = missing === null ? column : { ...column, missing: packDatum(missing) };
  table.columns = replaced(table.columns, old, placed);
  if (column.id !== old.id) renumber(draft, old, column.id);
  return placed;
}

function renumber(draft: TableDraft, old: ColumnInfo, id: number): void {
  const { table } = draft;
  const map = (columnId: number): number => (columnId === old.id ? id : columnId);
  const mapFormula = (formula: Formula): Formula => {
    // A formula could not be kept up for both versions of the column at once.
    if (namesColumn(formula, old)) draft.mustCopy = true;
    return { ...formula, columns: formula.columns.map((named) => ({ ...named, id: map(named.id) })) };
  };
  if (table.partitioning?.columnIds.includes(old.id)) throw notSupported('changing the type of a partitioning column');
  table.indexes = table.indexes.map((index) => {
    if (!index.parts.some((part) => part.columnId === old.id)) return index;
    return {
      ...index,
      id: ++table.lastIndexId,
      parts: index.parts.map((part) => ({ ...part, columnId: map(part.columnId) })),
    };
  });
  table.foreignKeys = table.foreignKeys.map((key) => ({ ...key, columnIds: key.columnIds.map(map) }));
  table.checks = table.checks.map((check) => ({ ...check, expression: mapFormula(check.expression) }));
  table.columns = table.columns.map((column) => {
    const { generated } = column;
    if (!generated || !namesColumn(generated.expression, old)) return column;
    return { ...column, generated: { ...generated, expression: mapFormula(generated.expression) } };
  });
}

export function renameColumn(draft: TableDraft, from: string, to: string): void {
  const { table } = draft;
  const column = columnNamed(draft, from);
  checkName(to, wrongColumnName);
  if (!sameName(from, to)) {
    if (findByName(table.columns, to)) throw duplicateColumn(to);
    requireNoDependents(draft, column);
  }
  table.columns = replaced(table.columns, column, { ...column, name: to });
}

export function dropColumn(draft: TableDraft, column: ColumnInfo): void {
  const { table } = draft;
  table.checks = table.checks.filter(
    ({ expression }) => !(namesColumn(expression, column) && expression.columns.length === 1),
  );
  requireNoDependents(draft, column);
  const foreignKey = table.foreignKeys.find(({ columnIds }) => columnIds.includes(column.id));
  if (foreignKey) throw columnNeededByForeignKey(column.name, foreignKey.name);
  table.columns = table.columns.filter((other) => other !== column);
  table.indexes = table.indexes.flatMap((index) => {
    const parts = index.parts.filter((part) => part.columnId !== column.id);
    if (parts.length === index.parts.length) return [index];
    return parts.length === 0 ? [] : [{ ...index, id: ++table.lastIndexId, parts }];
  });
}

function requireNoDependents({ table }: TableDraft, column: ColumnInfo): void {
  const dependent = table.columns.find(({ generated }) => namesColumn(generated?.expression, column));
  if (dependent) throw (dependent.hidden ? columnInExpressionIndex : columnHasDependents)(column.name);
  const check = table.checks.find(({ expression }) => namesColumn(expression, column));
  if (check) throw columnInCheck(check.name, column.name);
  if (table.partitioning?.columnIds.includes(column.id)) throw columnInPartitioning(column.name);
}

/** CONVERT TO CHARACTER SET. */
export function convertColumns(draft: TableDraft, collation: CollationName): void {
  draft.table.collation = collation;
  for (const { name, type } of visibleColumns(draft)) {
    if (!('collation' in type) || type.collation === BINARY_COLLATION) continue;
    const column = columnNamed(draft, name);
    checkColumnType({ ...type, collation }, name);
    changeColumn(draft, column, { ...column, type: { ...type, collation } });
  }
}
