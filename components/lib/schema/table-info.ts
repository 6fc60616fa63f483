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

/** An expression over a row, as it was written. */
export interface Formula {
  readonly text: Bytes;
  /** The `sql_mode` that it was written under. */
  readonly sqlMode: string;
  /** The columns that it names. */
  readonly columns: readonly { readonly name: string; readonly id: number }[];
}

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
  /** AUTO_RANDOM: how many high bits of a generated value are random. It comes with `autoIncrement`. */
  readonly shardBits?: number;
  readonly onUpdateNow?: boolean;
  /** The value is kept in the row whether or not the column was declared STORED. */
  readonly generated?: { readonly expression: Formula; readonly stored: boolean };
  /** A generated column that exists only to be indexed. */
  readonly hidden?: boolean;
  /**
   * While a column changes type, two columns hold it, and writers derive the one that is not public from the other.
   * Unless the copy is `exact`, a value that does not fit is cut rather than refused.
   */
  readonly copyOf?: { readonly columnId: number; readonly exact: boolean };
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
  readonly id: number;
  readonly name: string;
  readonly columnIds: readonly number[];
  /** By name, because the parent may not exist while `foreign_key_checks` is off. */
  readonly parent: { readonly database: string; readonly table: string; readonly columns: readonly string[] };
  readonly onDelete?: ReferenceAction;
  readonly onUpdate?: ReferenceAction;
  readonly state: SchemaState;
}

export interface CheckInfo {
  readonly id: number;
  readonly name: string;
  readonly expression: Formula;
  readonly enforced: boolean;
  readonly state: SchemaState;
}

/** Values are packed by `packDatum`. */
export interface PartitionInfo {
  /** Its keys are under this ID rather than the table's. */
  readonly id: number;
  readonly name: string;
  /** `null` is MAXVALUE. */
  readonly lessThan?: readonly (Bytes | null)[];
  readonly in?: readonly (readonly Bytes[])[];
}

export interface PartitioningInfo {
  readonly method: 'range' | 'list' | 'hash' | 'key';
  /** Without one, the columns' own values decide. */
  readonly expression?: Formula;
  readonly columnIds: readonly number[];
  readonly partitions: readonly PartitionInfo[];
}

/** A client connection, anywhere in the cluster. */
export interface SessionId {
  readonly serverId: number;
  readonly connectionId: number;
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
  readonly checks: readonly CheckInfo[];
  readonly partitioning?: PartitioningInfo;
  /** A temporary table: only this session sees it, and it ends with the session. */
  readonly session?: SessionId;
  /** A schema change is copying the table, and writers wait. */
  readonly frozen?: boolean;
  readonly lastConstraintId: number;
  readonly lastColumnId: number;
  readonly lastIndexId: number;
  readonly collation: CollationName;
  readonly comment?: string;
  /** How many TiFlash stores keep its rows as columns. Never zero. */
  readonly tiflashReplicas?: number;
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
