/**
 * What a table is, as plain data: the catalog stores it as JSON, and every server reads the same thing.
 *
 * Columns and indexes are known by IDs that are never reused within a table, so renaming one touches no row.
 */
import type { Bytes } from '../codec/bytes.ts';
import type { CollationName, FieldType } from '../types/field-type.ts';

/**
 * How far a column, an index or a constraint has come on its way in or out. Servers may be one state apart.
 * `delete-only`: writers remove entries but add none. `write-only`: writers maintain it, readers ignore it.
 */
export type SchemaState = 'delete-only' | 'write-only' | 'public';

export type ColumnDefault =
  /** `packed` is from `packDatum`. */
  | { readonly kind: 'value'; readonly packed: Bytes }
  | { readonly kind: 'current-timestamp' }
  | { readonly kind: 'expression'; readonly text: Bytes };

export interface ColumnInfo {
  readonly id: number;
  readonly name: string;
  readonly type: FieldType;
  readonly nullable: boolean;
  readonly state: SchemaState;
  /** Without one, a nullable column defaults to NULL and any other has no default. */
  readonly default?: ColumnDefault;
  /** The packed value of this column in rows that were written before it existed. */
  readonly missing?: Bytes;
  readonly autoIncrement?: boolean;
  readonly onUpdateNow?: boolean;
  readonly comment?: string;
}

export interface IndexPart {
  readonly columnId: number;
  readonly prefixLength?: number;
  readonly descending?: boolean;
}

export interface IndexInfo {
  readonly id: number;
  readonly name: string;
  readonly parts: readonly IndexPart[];
  readonly unique: boolean;
  readonly primary: boolean;
  /** The rows themselves are stored under this key, so the index has no entries of its own. */
  readonly clustered: boolean;
  readonly state: SchemaState;
  readonly invisible?: boolean;
  /** Made for a foreign key, and dropped once another index can serve it. */
  readonly implicit?: boolean;
  readonly comment?: string;
}

export type ReferenceAction = 'restrict' | 'no action' | 'cascade' | 'set null';

export interface ForeignKeyInfo {
  readonly name: string;
  readonly columnIds: readonly number[];
  /** By name, because the parent may not exist while `foreign_key_checks` is off. */
  readonly parent: { readonly database: string; readonly table: string; readonly columns: readonly string[] };
  readonly onDelete?: ReferenceAction;
  readonly onUpdate?: ReferenceAction;
  readonly state: SchemaState;
}

export interface TableInfo {
  readonly kind: 'table';
  readonly id: number;
  readonly databaseId: number;
  readonly name: string;
  /** The schema version that last changed how this table must be written. */
  readonly revision: number;
  readonly columns: readonly ColumnInfo[];
  readonly indexes: readonly IndexInfo[];
  readonly foreignKeys: readonly ForeignKeyInfo[];
  readonly lastColumnId: number;
  readonly lastIndexId: number;
  readonly collation: CollationName;
  readonly comment?: string;
  /** How many auto-increment values a server takes at a time. */
  readonly autoIdCache?: number;
  /** Changing it makes every server give up the batch that it holds. */
  readonly autoIdEpoch?: number;
  readonly createdMs: number;
}

/** Names of databases, tables, columns and indexes keep their case and compare without it. */
export function sameName(left: string, right: string): boolean {
  return left === right || left.toLowerCase() === right.toLowerCase();
}

export function findByName<Named extends { readonly name: string }>(
  items: readonly Named[],
  name: string,
): Named | undefined {
  return items.find((item) => sameName(item.name, name));
}

export function columnById(table: TableInfo, id: number): ColumnInfo {
  const column = table.columns.find((candidate) => candidate.id === id);
  if (!column) throw new Error(`table ${table.id} has no column ${id}`);
  return column;
}

/** An index whose leading parts are exactly these whole columns, in this order. */
export function startsWithColumns(index: IndexInfo, columnIds: readonly number[]): boolean {
  return columnIds.every((id, at) => index.parts[at]?.columnId === id && index.parts[at].prefixLength === undefined);
}
