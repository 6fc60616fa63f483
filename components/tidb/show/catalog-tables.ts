/** The tables of `information_schema` that describe databases, tables, views and columns. */

import { toText } from '../../lib/codec/bytes.ts';
import type { PartitionInfo } from '../../lib/schema/table-info.ts';
import { DEFAULT_COLLATION, getCollation } from '../../lib/types/collation.ts';
import type { FieldType } from '../../lib/types/field-type.ts';
import { SqlError } from '../../lib/types/sql-error.ts';
import { dataTypeName, formatType } from '../../lib/types/type-definition.ts';
import {
  displayLength,
  isClockType,
  isIntegerType,
  isNumericType,
  isRealType,
  maxByteLength,
} from '../../lib/types/type-traits.ts';
import type { View } from '../catalog/schema.ts';
import type { Table } from '../catalog/table.ts';
import type { Relation } from '../catalog/virtual-table.ts';
import type { Execution } from '../session/execution.ts';
import { partitionExpression, partitionMethod, partitionValues } from './create-statements.ts';
import type { ColumnItem } from './descriptions.ts';
import {
  columnKey,
  columnPrivileges,
  columnsOf,
  defaultText,
  estimatedRows,
  extraText,
  nextAutoIncrementOf,
  textCollationOf,
  visibleDatabases,
  visibleRelations,
  visibleTables,
} from './descriptions.ts';
import type { ListedColumn, Listing } from './listing.ts';
import { always, integer, listing, longText, text, time, yesNo } from './listing.ts';

export const CATALOG = always('def');

type RelationItem = Table | View;

function ofTable<Cell>(
  read: (table: Table, execution: Execution) => Cell,
): (relation: RelationItem, execution: Execution) => Cell | undefined {
  return (relation, execution) => (relation.kind === 'table' ? read(relation, execution) : undefined);
}

/** In the order of SHOW TABLE STATUS. Sizes in bytes are not tracked for a table. */
export const TABLE_STATUS: Readonly<Record<string, ListedColumn<RelationItem>>> = {
  ENGINE: text(ofTable(() => 'InnoDB')),
  VERSION: integer(ofTable(() => 10)),
  ROW_FORMAT: text(ofTable(() => 'Dynamic')),
  TABLE_ROWS: integer(ofTable((table, execution) => estimatedRows(execution, table))),
  AVG_ROW_LENGTH: integer(() => null),
  DATA_LENGTH: integer(() => null),
  MAX_DATA_LENGTH: integer(() => null),
  INDEX_LENGTH: integer(() => null),
  DATA_FREE: integer(() => null),
  AUTO_INCREMENT: integer(ofTable((table, execution) => nextAutoIncrementOf(execution, table))),
  CREATE_TIME: time(ofTable(({ info }) => info.createdMs)),
  UPDATE_TIME: time(() => null),
  CHECK_TIME: time(() => null),
  TABLE_COLLATION: text(ofTable(({ info }) => info.collation)),
  CHECKSUM: integer(() => null),
  CREATE_OPTIONS: text(ofTable(({ info }) => (info.partitioning ? 'partitioned' : ''))),
  TABLE_COMMENT: text((relation) => (relation.kind === 'table' ? (relation.info.comment ?? '') : 'VIEW')),
};

export function tableType({ kind }: Relation): string {
  return { table: 'BASE TABLE', view: 'VIEW', virtual: 'SYSTEM VIEW' }[kind];
}

/** A view that no longer fits its tables is left out with a warning, as in MySQL. */
function allColumns(execution: Execution): ColumnItem[] {
  return visibleRelations(execution).flatMap((relation) => {
    try {
      return columnsOf(execution, relation);
    } catch (error) {
      if (!(error instanceof SqlError)) throw error;
      execution.session.warn(error);
      return [];
    }
  });
}

const INTEGER_DIGITS = { tinyint: 3, smallint: 5, mediumint: 7, int: 10, bigint: 19 };

function numericPrecision(type: FieldType): number | undefined {
  if (isIntegerType(type)) return INTEGER_DIGITS[type.kind] + Number(type.kind === 'bigint' && type.unsigned);
  if (isRealType(type) || type.kind === 'bit') return displayLength(type);
  return type.kind === 'decimal' ? type.precision : undefined;
}

function partitions(execution: Execution): { table: Table; partition?: PartitionInfo; at: number }[] {
  return visibleTables(execution).flatMap((table) =>
    table.physicalTables.map((_, at) => ({ table, partition: table.info.partitioning?.partitions[at], at })),
  );
}

export const CATALOG_TABLES: Readonly<Record<string, Listing>> = {
  SCHEMATA: listing(visibleDatabases, {
    CATALOG_NAME: CATALOG,
    SCHEMA_NAME: text(({ name }) => name),
    DEFAULT_CHARACTER_SET_NAME: text(({ collation }) => getCollation(collation).charset.name),
    DEFAULT_COLLATION_NAME: text(({ collation }) => collation),
    SQL_PATH: always(null),
    DEFAULT_ENCRYPTION: always('NO'),
  }),
  TABLES: listing((execution: Execution) => visibleRelations(execution), {
    TABLE_CATALOG: CATALOG,
    TABLE_SCHEMA: text(({ database }) => database),
    TABLE_NAME: text(({ name }) => name),
    TABLE_TYPE: text(tableType),
    ...TABLE_STATUS,
    TIDB_TABLE_ID: integer(({ id }) => id),
    TIDB_PK_TYPE: text(ofTable(({ hasRowId }) => (hasRowId ? 'NONCLUSTERED' : 'CLUSTERED'))),
  }),
  COLUMNS: listing(allColumns, {
    TABLE_CATALOG: CATALOG,
    TABLE_SCHEMA: text(({ relation }) => relation.database),
    TABLE_NAME: text(({ relation }) => relation.name),
    COLUMN_NAME: text(({ column }) => column.name),
    ORDINAL_POSITION: integer(({ ordinal }) => ordinal),
    COLUMN_DEFAULT: longText(({ column }, { context }) => defaultText(column, context.timeZone)),
    IS_NULLABLE: yesNo(({ column }) => column.nullable),
    DATA_TYPE: text(({ column }) => dataTypeName(column.type)),
    CHARACTER_MAXIMUM_LENGTH: integer(({ column: { type } }) => ('collation' in type ? displayLength(type) : null)),
    CHARACTER_OCTET_LENGTH: integer(({ column: { type } }) => ('collation' in type ? maxByteLength(type) : null)),
    NUMERIC_PRECISION: integer(({ column }) => numericPrecision(column.type)),
    NUMERIC_SCALE: integer(({ column: { type } }) =>
      isIntegerType(type) ? 0 : isNumericType(type) ? type.scale : null,
    ),
    DATETIME_PRECISION: integer(({ column: { type } }) =>
      isClockType(type) && type.kind !== 'date' ? type.scale : null,
    ),
    CHARACTER_SET_NAME: text(({ column }) => textCollationOf(column)?.charset.name),
    COLLATION_NAME: text(({ column }) => textCollationOf(column)?.name),
    COLUMN_TYPE: longText(({ column }) => formatType(column.type)),
    COLUMN_KEY: text(columnKey),
    EXTRA: text(({ column }) => extraText(column)),
    PRIVILEGES: text(columnPrivileges),
    COLUMN_COMMENT: text(({ column }) => column.comment ?? ''),
    GENERATION_EXPRESSION: longText(({ column }) => toText(column.generated?.expression.text ?? '')),
    SRS_ID: integer(() => null),
  }),
  VIEWS: listing((execution: Execution) => visibleRelations(execution).filter((relation) => relation.kind === 'view'), {
    TABLE_CATALOG: CATALOG,
    TABLE_SCHEMA: text(({ database }) => database),
    TABLE_NAME: text(({ name }) => name),
    VIEW_DEFINITION: longText((view, { session }) =>
      session.privileges.has('SHOW VIEW', { database: view.database, table: view.name }) ? toText(view.text) : '',
    ),
    CHECK_OPTION: always('NONE'),
    IS_UPDATABLE: always('NO'),
    DEFINER: text(({ definer }) => `${definer.user}@${definer.host}`),
    SECURITY_TYPE: text(({ security }) => security.toUpperCase()),
    CHARACTER_SET_CLIENT: always('utf8mb4'),
    COLLATION_CONNECTION: always(DEFAULT_COLLATION),
  }),
  PARTITIONS: listing(partitions, {
    TABLE_CATALOG: CATALOG,
    TABLE_SCHEMA: text(({ table }) => table.database),
    TABLE_NAME: text(({ table }) => table.name),
    PARTITION_NAME: text(({ partition }) => partition?.name),
    SUBPARTITION_NAME: always(null),
    PARTITION_ORDINAL_POSITION: integer(({ partition, at }) => partition && at + 1),
    SUBPARTITION_ORDINAL_POSITION: integer(() => null),
    PARTITION_METHOD: text(({ table: { info } }) => info.partitioning && partitionMethod(info.partitioning)),
    SUBPARTITION_METHOD: always(null),
    PARTITION_EXPRESSION: text(
      ({ table: { info } }) => info.partitioning && partitionExpression(info, info.partitioning),
    ),
    SUBPARTITION_EXPRESSION: always(null),
    PARTITION_DESCRIPTION: longText(
      ({ table: { info }, partition }) =>
        info.partitioning && partition && partitionValues(info, info.partitioning, partition),
    ),
    TABLE_ROWS: integer(({ table, at }, execution) => estimatedRows(execution, table.physicalTables[at])),
    PARTITION_COMMENT: always(''),
    TABLESPACE_NAME: always(null),
    TIDB_PARTITION_ID: integer(({ partition }) => partition?.id),
  }),
};
