import type { ColumnInfo, TableInfo } from '../../lib/schema/table-info.ts';
import { findByName, startsWithColumns } from '../../lib/schema/table-info.ts';
import type { Reference } from '../catalog/schema.ts';
import { parentName } from '../catalog/schema.ts';
import { Table } from '../catalog/table.ts';
import { rulesOf } from '../write/table-rules.ts';
import { checkReference, findParent } from './constraints.ts';
import {
  columnNeededByChild,
  dropsEveryColumn,
  generatedFromAutoIncrement,
  indexNeededByForeignKey,
  invalidAutoRandom,
  keyLacksPartitionColumns,
  laterGeneratedColumn,
  partitionedForeignKey,
  primaryKeyRequired,
  tableWithoutColumns,
  tooManyColumns,
  tooManyIndexes,
  wrongAutoIncrement,
} from './errors.ts';
import { finishIndex } from './indexes.ts';
import { withoutCopies } from './job-phases.ts';
import { childrenOf, following, successorOf } from './references.ts';
import type { TableDraft } from './table-draft.ts';
import { namesColumn, visibleColumns } from './table-draft.ts';

const MAX_COLUMNS = 1017;
const MAX_INDEXES = 64;

/** Checks what only the whole definition can show, and returns it. */
export function finishTable(draft: TableDraft): TableInfo {
  const { table, original, execution } = draft;
  if (visibleColumns(draft).length === 0) throw original ? dropsEveryColumn() : tableWithoutColumns();
  if (table.columns.length > MAX_COLUMNS) throw tooManyColumns();
  if (table.indexes.length > MAX_INDEXES) throw tooManyIndexes(MAX_INDEXES);
  if (execution.session.variables.isOn('sql_require_primary_key') && !table.indexes.some((index) => index.primary))
    throw primaryKeyRequired();
  table.indexes = table.indexes.map((index) => finishIndex(table, index));
  checkAutoIncrement(table);
  checkGeneratedColumns(table);
  checkPartitioning(table);
  checkForeignKeys(draft);
  // Compiling the rules finds a formula that no longer fits its columns.
  rulesOf(new Table(withoutCopies(table), ''));
  return { ...table };
}

function checkAutoIncrement({ columns, indexes }: TableInfo): void {
  const [column, another] = columns.filter(({ autoIncrement }) => autoIncrement);
  if (!column) return;
  const keys = indexes.filter((index) => index.parts[0].columnId === column.id);
  if (another || keys.length === 0) throw wrongAutoIncrement();
  if (column.shardBits && !keys.some((index) => index.clustered))
    throw invalidAutoRandom('the column must lead a clustered primary key');
}

function checkGeneratedColumns({ columns }: TableInfo): void {
  for (const [position, { name, generated }] of columns.entries()) {
    for (const [at, source] of columns.entries()) {
      if (!namesColumn(generated?.expression, source)) continue;
      if (source.generated && at >= position) throw laterGeneratedColumn();
      if (source.autoIncrement) throw generatedFromAutoIncrement(name);
    }
  }
}

/** Each partition has indexes of its own, so a unique one must settle the partition. */
function checkPartitioning({ partitioning, indexes }: TableInfo): void {
  for (const { unique, primary, parts } of indexes) {
    const isWhole = (id: number): boolean =>
      parts.some((part) => part.columnId === id && part.prefixLength === undefined);
    if (unique && partitioning && !partitioning.columnIds.every(isWhole))
      throw keyLacksPartitionColumns(primary ? 'PRIMARY KEY' : 'UNIQUE INDEX');
  }
}

function checkForeignKeys(draft: TableDraft): void {
  const { table, original, editor } = draft;
  const requireIndex = (columnIds: readonly number[]): void => {
    if (table.indexes.some((index) => startsWithColumns(index, columnIds))) return;
    throw indexNeededByForeignKey(original?.indexes.find((index) => startsWithColumns(index, columnIds))?.name ?? '');
  };
  if (original) table.foreignKeys = table.foreignKeys.map((key) => following(editor.schema, key, original, table));
  for (const foreignKey of table.foreignKeys) {
    requireIndex(foreignKey.columnIds);
    if (table.partitioning) throw partitionedForeignKey();
    const parent = findParent(draft, parentName(foreignKey));
    if (parent) checkReference(table, foreignKey, parent);
  }
  for (const { child, foreignKey } of childrenOf(editor.schema, original ?? table)) {
    if (original)
      requireIndex(
        foreignKey.parent.columns.map((name) => keptColumn(draft, original, name, { child, foreignKey }).id),
      );
    checkReference(child.info, original ? following(editor.schema, foreignKey, original, table) : foreignKey, table);
  }
}

function keptColumn(
  { table }: TableDraft,
  original: TableInfo,
  name: string,
  { child, foreignKey }: Reference,
): ColumnInfo {
  const column = successorOf(table, findByName(original.columns, name));
  if (!column) throw columnNeededByChild(name, foreignKey.name, child.name);
  return column;
}
