/** The tables of `information_schema` that describe indexes and constraints. */

import { toText } from '../../lib/codec/bytes.ts';
import type { CheckInfo, ForeignKeyInfo } from '../../lib/schema/table-info.ts';
import { columnById, findByName, startsWithColumns } from '../../lib/schema/table-info.ts';
import { parentName } from '../catalog/schema.ts';
import type { Table } from '../catalog/table.ts';
import type { Execution } from '../session/execution.ts';
import { CATALOG } from './catalog-tables.ts';
import type { IndexPartItem } from './descriptions.ts';
import { estimatedRows, indexPartsOf, visibleTables } from './descriptions.ts';
import type { ListedColumn, Listing } from './listing.ts';
import { always, integer, listing, longText, text, yesNo } from './listing.ts';

interface ConstraintItem {
  readonly table: Table;
  readonly name: string;
  readonly type: 'PRIMARY KEY' | 'UNIQUE' | 'FOREIGN KEY' | 'CHECK';
  readonly columnIds: readonly number[];
  readonly foreignKey?: ForeignKeyInfo;
  readonly check?: CheckInfo;
}

function constraintsOf(table: Table): ConstraintItem[] {
  const { foreignKeys, checks } = table.info;
  const keys = table.publicIndexes.filter(({ unique }) => unique);
  return [
    ...keys.map(
      ({ name, primary, parts }): ConstraintItem => ({
        table,
        name,
        type: primary ? 'PRIMARY KEY' : 'UNIQUE',
        columnIds: parts.map((part) => part.columnId),
      }),
    ),
    ...foreignKeys.map(
      (foreignKey): ConstraintItem => ({
        table,
        name: foreignKey.name,
        type: 'FOREIGN KEY',
        columnIds: foreignKey.columnIds,
        foreignKey,
      }),
    ),
    ...checks.map((check): ConstraintItem => ({ table, name: check.name, type: 'CHECK', columnIds: [], check })),
  ].filter(({ foreignKey, check }) => ((foreignKey ?? check)?.state ?? 'public') === 'public');
}

function allConstraints(execution: Execution): ConstraintItem[] {
  return visibleTables(execution).flatMap(constraintsOf);
}

function referencedIndex({ foreignKey }: ConstraintItem, { schema }: Execution): string | undefined {
  const parent = foreignKey && schema.findRelation(parentName(foreignKey));
  if (!foreignKey || parent?.kind !== 'table') return undefined;
  const columnIds = foreignKey.parent.columns.map((name) => findByName(parent.columns, name)?.id ?? 0);
  return parent.publicIndexes.find((index) => startsWithColumns(index, columnIds))?.name;
}

const CONSTRAINT: Readonly<Record<string, ListedColumn<ConstraintItem>>> = {
  CONSTRAINT_CATALOG: CATALOG,
  CONSTRAINT_SCHEMA: text(({ table }) => table.database),
  CONSTRAINT_NAME: text(({ name }) => name),
};

/** Under the names of `information_schema.STATISTICS`. */
export const INDEX_PART: Readonly<Record<string, ListedColumn<IndexPartItem>>> = {
  TABLE_NAME: text(({ table }) => table.name),
  NON_UNIQUE: integer(({ index }) => !index.unique),
  INDEX_SCHEMA: text(({ table }) => table.database),
  INDEX_NAME: text(({ index }) => index.name),
  SEQ_IN_INDEX: integer(({ ordinal }) => ordinal),
  COLUMN_NAME: text(({ column }) => (column.hidden ? null : column.name)),
  COLLATION: text(({ part }) => (part.descending ? 'D' : 'A')),
  CARDINALITY: integer(({ table, index, ordinal }, execution) =>
    index.unique && ordinal === index.parts.length ? estimatedRows(execution, table) : null,
  ),
  SUB_PART: integer(({ part }) => part.prefixLength),
  PACKED: always(null),
  NULLABLE: text(({ column }) => (column.nullable ? 'YES' : '')),
  INDEX_TYPE: always('BTREE'),
  COMMENT: always(''),
  INDEX_COMMENT: text(({ index }) => index.comment ?? ''),
  IS_VISIBLE: yesNo(({ index }) => !index.invisible),
  EXPRESSION: longText(({ column: { hidden, generated } }) =>
    hidden && generated ? toText(generated.expression.text) : null,
  ),
};

export const CONSTRAINT_TABLES: Readonly<Record<string, Listing>> = {
  STATISTICS: listing((execution: Execution) => visibleTables(execution).flatMap(indexPartsOf), {
    TABLE_CATALOG: CATALOG,
    TABLE_SCHEMA: text(({ table }) => table.database),
    ...INDEX_PART,
  }),
  TABLE_CONSTRAINTS: listing(allConstraints, {
    ...CONSTRAINT,
    TABLE_SCHEMA: text(({ table }) => table.database),
    TABLE_NAME: text(({ table }) => table.name),
    CONSTRAINT_TYPE: text(({ type }) => type),
    ENFORCED: yesNo(({ check }) => check?.enforced ?? true),
  }),
  KEY_COLUMN_USAGE: listing(
    (execution: Execution) =>
      allConstraints(execution)
        .flatMap((constraint) =>
          constraint.columnIds.map((id, at) => ({ ...constraint, column: columnById(constraint.table.info, id), at })),
        )
        .filter(({ column }) => !column.hidden),
    {
      ...CONSTRAINT,
      TABLE_CATALOG: CATALOG,
      TABLE_SCHEMA: text(({ table }) => table.database),
      TABLE_NAME: text(({ table }) => table.name),
      COLUMN_NAME: text(({ column }) => column.name),
      ORDINAL_POSITION: integer(({ at }) => at + 1),
      POSITION_IN_UNIQUE_CONSTRAINT: integer(({ foreignKey, at }) => foreignKey && at + 1),
      REFERENCED_TABLE_SCHEMA: text(({ foreignKey }) => foreignKey?.parent.database),
      REFERENCED_TABLE_NAME: text(({ foreignKey }) => foreignKey?.parent.table),
      REFERENCED_COLUMN_NAME: text(({ foreignKey, at }) => foreignKey?.parent.columns[at]),
    },
  ),
  REFERENTIAL_CONSTRAINTS: listing(
    (execution: Execution) => allConstraints(execution).filter(({ foreignKey }) => foreignKey),
    {
      ...CONSTRAINT,
      UNIQUE_CONSTRAINT_CATALOG: CATALOG,
      UNIQUE_CONSTRAINT_SCHEMA: text(({ foreignKey }) => foreignKey?.parent.database),
      UNIQUE_CONSTRAINT_NAME: text(referencedIndex),
      MATCH_OPTION: always('NONE'),
      UPDATE_RULE: text(({ foreignKey }) => (foreignKey?.onUpdate ?? 'no action').toUpperCase()),
      DELETE_RULE: text(({ foreignKey }) => (foreignKey?.onDelete ?? 'no action').toUpperCase()),
      TABLE_NAME: text(({ table }) => table.name),
      REFERENCED_TABLE_NAME: text(({ foreignKey }) => foreignKey?.parent.table),
    },
  ),
  CHECK_CONSTRAINTS: listing((execution: Execution) => allConstraints(execution).filter(({ check }) => check), {
    ...CONSTRAINT,
    CHECK_CLAUSE: longText(({ check }) => check && `(${toText(check.expression.text)})`),
  }),
};
