/** The catalog as one session may see it, in the terms that SHOW and `information_schema` share. */

import { toHex, toText } from '../../lib/codec/bytes.ts';
import { unpackDatum } from '../../lib/codec/packed-rows.ts';
import type { ColumnInfo, IndexInfo, IndexPart } from '../../lib/schema/table-info.ts';
import { columnById } from '../../lib/schema/table-info.ts';
import type { Collation } from '../../lib/types/collation.ts';
import { BINARY_COLLATION, DEFAULT_COLLATION, getCollation } from '../../lib/types/collation.ts';
import type { CollationName, FieldType } from '../../lib/types/field-type.ts';
import { formatDatum } from '../../lib/types/format.ts';
import type { Integer } from '../../lib/types/integer.ts';
import { toInteger } from '../../lib/types/integer.ts';
import type { TimeZone } from '../../lib/types/time-zone.ts';
import { collationOfType, isBinaryString, scaleOf } from '../../lib/types/type-traits.ts';
import { INFORMATION_SCHEMA } from '../accounts/privileges.ts';
import type { View } from '../catalog/schema.ts';
import type { Table } from '../catalog/table.ts';
import type { Relation } from '../catalog/virtual-table.ts';
import { storableType } from '../ddl/column-type.ts';
import { keyRole } from '../planner/binder/relations.ts';
import { planView } from '../planner/plan-statement.ts';
import type { Execution } from '../session/execution.ts';
import { byName } from './listing.ts';

export interface DatabaseItem {
  readonly name: string;
  readonly collation: CollationName;
}

export interface ColumnItem {
  readonly relation: Relation;
  readonly column: ColumnInfo;
  /** From 1. */
  readonly ordinal: number;
}

export interface IndexPartItem {
  readonly table: Table;
  readonly index: IndexInfo;
  readonly part: IndexPart;
  readonly column: ColumnInfo;
  readonly ordinal: number;
}

export function visibleDatabases({ schema, session: { privileges } }: Execution): DatabaseItem[] {
  const stored = schema
    .all('database')
    .filter(({ name }) => privileges.has('SHOW DATABASES') || privileges.canSee(name));
  return [{ name: INFORMATION_SCHEMA, collation: DEFAULT_COLLATION }, ...stored.toSorted(byName)];
}

export function visibleRelations(
  { schema, session }: Execution,
  databases = schema.all('database').toSorted(byName),
): (Table | View)[] {
  return databases
    .flatMap((database) => schema.relationsIn(database).sort(byName))
    .filter(({ database, name }) => session.privileges.canSee(database, name));
}

export function visibleTables(execution: Execution): Table[] {
  return visibleRelations(execution).filter((relation) => relation.kind === 'table');
}

export function columnsOf(execution: Execution, relation: Relation): ColumnItem[] {
  const columns =
    relation.kind === 'table'
      ? relation.columns
      : (relation.kind === 'view' ? planView(relation, execution) : relation).columns.map(madeUpColumn);
  return columns.map((column, at) => ({ relation, column, ordinal: at + 1 }));
}

function madeUpColumn({
  name,
  type,
  nullable = true,
}: {
  name: string;
  type: FieldType;
  nullable?: boolean;
}): ColumnInfo {
  return { id: 0, name, type: storableType(type), nullable, state: 'public' };
}

export function indexPartsOf(table: Table): IndexPartItem[] {
  return table.publicIndexes.flatMap((index) =>
    index.parts.map((part, at) => ({
      table,
      index,
      part,
      column: columnById(table.info, part.columnId),
      ordinal: at + 1,
    })),
  );
}

export function columnKey({ relation, column }: ColumnItem): string {
  const role = relation.kind === 'table' ? keyRole(relation, column) : undefined;
  return role ? { primary: 'PRI', unique: 'UNI', multiple: 'MUL' }[role] : '';
}

export function currentTimestampText({ type }: ColumnInfo): string {
  return scaleOf(type) > 0 ? `CURRENT_TIMESTAMP(${scaleOf(type)})` : 'CURRENT_TIMESTAMP';
}

export function defaultText(column: ColumnInfo, zone: TimeZone): string | undefined {
  const written = column.default;
  if (written?.kind !== 'value')
    return written && (written.kind === 'expression' ? toText(written.text) : currentTimestampText(column));
  const value = unpackDatum(written.packed);
  if (value === null) return undefined;
  if (column.type.kind === 'bit') return `b'${value.toString(2)}'`;
  const bytes = formatDatum(value, column.type, zone);
  return isBinaryString(column.type) && /[^ -~]/.test(bytes) ? `0x${toHex(bytes).toUpperCase()}` : toText(bytes);
}

export function extraText(column: ColumnInfo): string {
  const { generated, shardBits } = column;
  const notes = [
    column.autoIncrement && (shardBits ? `auto_random(${shardBits})` : 'auto_increment'),
    column.default && column.default.kind !== 'value' && 'DEFAULT_GENERATED',
    column.onUpdateNow && `on update ${currentTimestampText(column)}`,
    generated && `${generated.stored ? 'STORED' : 'VIRTUAL'} GENERATED`,
  ];
  return notes.filter(Boolean).join(' ');
}

/** Nothing for what is not text. */
export function textCollationOf({ type }: ColumnInfo): Collation | undefined {
  const name = collationOfType(type);
  return name === undefined || name === BINARY_COLLATION ? undefined : getCollation(name);
}

export function columnPrivileges({ relation: { database, name: table } }: ColumnItem, { session }: Execution): string {
  const held = (['SELECT', 'INSERT', 'UPDATE', 'REFERENCES'] as const).filter((privilege) =>
    session.privileges.has(privilege, { database, table }),
  );
  return held.join().toLowerCase();
}

export function estimatedRows({ instance }: Execution, table: Table): number {
  return Math.round(table.physicalTables.reduce((rows, physical) => rows + instance.statistics.of(physical).rows, 0));
}

export async function nextAutoIncrementOf({ instance }: Execution, table: Table): Promise<Integer | undefined> {
  const column = table.columns.find(({ autoIncrement }) => autoIncrement);
  return column && toInteger(await instance.autoIds.autoIncrement(table, column).peek());
}
