/** The SHOW statements about databases, tables and views. */

import { toText } from '../../lib/codec/bytes.ts';
import { sameName } from '../../lib/schema/table-info.ts';
import { DEFAULT_COLLATION } from '../../lib/types/collation.ts';
import { notSupported } from '../../lib/types/sql-error.ts';
import { formatType } from '../../lib/types/type-definition.ts';
import { INFORMATION_SCHEMA } from '../accounts/privileges.ts';
import { noSuchTable, wrongObjectKind } from '../catalog/errors.ts';
import type { View } from '../catalog/schema.ts';
import { publicIndex, type Table } from '../catalog/table.ts';
import type { Relation } from '../catalog/virtual-table.ts';
import type { TableName } from '../parser/ast/query.ts';
import type { Show } from '../parser/ast/statement.ts';
import type { Execution } from '../session/execution.ts';
import { TABLE_STATUS, tableType } from './catalog-tables.ts';
import { regionsOf } from './cluster-tables.ts';
import { INDEX_PART } from './constraint-tables.ts';
import { formatCreateDatabase, formatCreateTable, formatCreateView } from './create-statements.ts';
import type { ColumnItem } from './descriptions.ts';
import {
  columnKey,
  columnPrivileges,
  columnsOf,
  defaultText,
  extraText,
  indexPartsOf,
  nextAutoIncrementOf,
  textCollationOf,
  visibleDatabases,
  visibleRelations,
} from './descriptions.ts';
import type { Listing } from './listing.ts';
import { always, listing, longText, text, titled, yesNo } from './listing.ts';
import type { Subjects } from './show.ts';
import { informationSchemaTable, isSystemTable, SYSTEM_TABLES } from './system-tables.ts';
import { rangesOf } from './table-ranges.ts';

function databaseOf(execution: Execution, { database }: Show): string {
  const written = execution.qualify({ database, name: '' }).database;
  if (sameName(written, INFORMATION_SCHEMA)) return INFORMATION_SCHEMA;
  execution.session.privileges.requireVisible(written);
  return execution.schema.database(written).name;
}

function relationsOf(execution: Execution, database: string): (Table | View)[] {
  return database === INFORMATION_SCHEMA ? [] : visibleRelations(execution, [execution.schema.database(database)]);
}

function relationOf(execution: Execution, { table }: Show): Relation {
  const name = execution.qualify(table as TableName);
  if (isSystemTable(name)) return execution.relation(name, undefined);
  const relation = execution.findRelation(name);
  if (!(relation?.kind === 'table' && relation.info.session))
    execution.session.privileges.requireVisible(name.database, name.name);
  if (!relation) throw noSuchTable(name.database, name.name);
  return relation;
}

function withPattern(title: string, { like }: Show): string {
  return like === undefined ? title : `${title} (${toText(like)})`;
}

function createView(execution: Execution, view: View): Listing {
  execution.session.privileges.require('SHOW VIEW', { database: view.database, table: view.name });
  return listing(() => [view], {
    View: text(({ name }) => name),
    'Create View': longText(formatCreateView),
    character_set_client: always('utf8mb4'),
    collation_connection: always(DEFAULT_COLLATION),
  });
}

export const OBJECT_SUBJECTS: Subjects = {
  databases: (_, show) => listing(visibleDatabases, { [withPattern('Database', show)]: text(({ name }) => name) }),
  tables(execution, show) {
    const database = databaseOf(execution, show);
    const system = [...SYSTEM_TABLES.keys()].sort().map((name) => informationSchemaTable(execution, name));
    return listing<Relation>(() => (database === INFORMATION_SCHEMA ? system : relationsOf(execution, database)), {
      [withPattern(`Tables_in_${database}`, show)]: text(({ name }) => name),
      ...(show.full && { Table_type: text(tableType) }),
    });
  },
  'table status'(execution, show) {
    const database = databaseOf(execution, show);
    return titled(
      listing(() => relationsOf(execution, database), { Name: text(({ name }) => name), ...TABLE_STATUS }),
      `Name Engine Version Row_format Rows Avg_row_length Data_length Max_data_length Index_length Data_free
       Auto_increment Create_time Update_time Check_time Collation Checksum Create_options Comment`,
    );
  },
  columns(execution, show) {
    const relation = relationOf(execution, show);
    return listing(() => columnsOf(execution, relation), {
      Field: text(({ column }) => column.name),
      Type: longText(({ column }) => formatType(column.type)),
      ...(show.full && { Collation: text<ColumnItem>(({ column }) => textCollationOf(column)?.name) }),
      Null: yesNo(({ column }) => column.nullable),
      Key: text(columnKey),
      Default: longText(({ column }) => defaultText(column, execution.context.timeZone)),
      Extra: text(({ column }) => extraText(column)),
      ...(show.full && {
        Privileges: text(columnPrivileges),
        Comment: text<ColumnItem>(({ column }) => column.comment ?? ''),
      }),
    });
  },
  index(execution, show) {
    const relation = relationOf(execution, show);
    const { INDEX_SCHEMA: _, ...columns } = INDEX_PART;
    return titled(
      listing(() => (relation.kind === 'table' ? indexPartsOf(relation) : []), columns),
      `Table Non_unique Key_name Seq_in_index Column_name Collation Cardinality Sub_part Packed Null Index_type Comment
       Index_comment Visible Expression`,
    );
  },
  'create database'(execution, show) {
    const name = databaseOf(execution, show);
    return listing(() => visibleDatabases(execution).filter((database) => database.name === name), {
      Database: always(name),
      'Create Database': longText(formatCreateDatabase),
    });
  },
  'create table'(execution, show) {
    const relation = relationOf(execution, show);
    if (relation.kind === 'view') return createView(execution, relation);
    if (relation.kind === 'virtual') throw notSupported('SHOW CREATE TABLE of a system table');
    const definition = async (): Promise<string[]> => [
      formatCreateTable(relation, execution.context.timeZone, await nextAutoIncrementOf(execution, relation)),
    ];
    return listing(definition, { Table: always(relation.name), 'Create Table': longText((sql) => sql) });
  },
  'create view'(execution, show) {
    const relation = relationOf(execution, show);
    if (relation.kind !== 'view') throw wrongObjectKind(`${relation.database}.${relation.name}`, 'VIEW');
    return createView(execution, relation);
  },
  ranges: (execution, show) => rangesOf(execution.table(show.table as TableName, 'SELECT')),
  regions(execution, show) {
    const table = execution.table(show.table as TableName, 'SELECT');
    return regionsOf(table, show.index === undefined ? undefined : publicIndex(table, show.index));
  },
};
