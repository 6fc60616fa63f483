/** The statements that define databases, tables, indexes and views. */
import type { Bytes } from '../../../lib/codec/bytes.ts';
import type { Node, Query, TableName, TypeName } from './query.ts';

/** An expression that the catalog keeps, as its source. */
export interface StoredExpression {
  readonly node: Node;
  readonly text: Bytes;
}

export interface ColumnDefinition {
  readonly name: string;
  readonly type: TypeName;
  /** Absent when neither NULL nor NOT NULL was written. */
  readonly nullable?: boolean;
  readonly default?: StoredExpression & { readonly parenthesized: boolean };
  readonly onUpdate?: Node;
  readonly autoIncrement?: boolean;
  readonly autoRandomBits?: number;
  readonly generated?: StoredExpression & { readonly stored: boolean };
  readonly comment?: string;
  /** PRIMARY KEY, UNIQUE and CHECK written on the column. */
  readonly constraints: readonly Constraint[];
}

export type WrittenKeyPart =
  | { readonly kind: 'column'; readonly name: string; readonly prefixLength?: number; readonly descending: boolean }
  | { readonly kind: 'expression'; readonly expression: StoredExpression; readonly descending: boolean };

export interface IndexDefinition {
  readonly kind: 'index';
  readonly role: 'primary' | 'unique' | 'plain';
  readonly name?: string;
  readonly parts: readonly WrittenKeyPart[];
  readonly clustered?: boolean;
  readonly invisible?: boolean;
  readonly comment?: string;
}

export type ReferenceAction = 'restrict' | 'no action' | 'cascade' | 'set null';

export interface ForeignKeyDefinition {
  readonly kind: 'foreign-key';
  readonly name?: string;
  readonly indexName?: string;
  readonly columns: readonly string[];
  readonly parent: TableName;
  readonly parentColumns: readonly string[];
  readonly onDelete?: ReferenceAction;
  readonly onUpdate?: ReferenceAction;
}

export interface CheckDefinition {
  readonly kind: 'check';
  readonly name?: string;
  readonly expression: StoredExpression;
  readonly enforced: boolean;
}

export type Constraint = IndexDefinition | ForeignKeyDefinition | CheckDefinition;

export interface CharsetOptions {
  readonly charset?: string;
  readonly collation?: string;
}

export interface TableOptions extends CharsetOptions {
  readonly engine?: string;
  readonly comment?: string;
  readonly autoIncrement?: bigint;
  readonly autoIdCache?: bigint;
  readonly autoRandomBase?: bigint;
}

export interface PartitionDefinition {
  readonly name: string;
  /** MAXVALUE is `undefined`. */
  readonly lessThan?: readonly (Node | undefined)[];
  readonly in?: readonly Node[];
}

export interface Partitioning {
  readonly method: 'range' | 'list' | 'hash' | 'key';
  readonly expression?: StoredExpression;
  readonly columns?: readonly string[];
  readonly count?: number;
  readonly partitions: readonly PartitionDefinition[];
}

export interface CreateTable {
  readonly kind: 'create-table';
  readonly table: TableName;
  readonly temporary: boolean;
  readonly ifNotExists: boolean;
  readonly columns: readonly ColumnDefinition[];
  readonly constraints: readonly Constraint[];
  readonly options: TableOptions;
  readonly partitioning?: Partitioning;
  readonly like?: TableName;
  readonly query?: Query;
}

export type ColumnPosition = 'first' | { readonly after: string };

export type TableChange =
  | {
      readonly kind: 'add-column';
      readonly column: ColumnDefinition;
      readonly position?: ColumnPosition;
      readonly ifNotExists: boolean;
    }
  | {
      readonly kind: 'modify-column';
      readonly name: string;
      readonly column: ColumnDefinition;
      readonly position?: ColumnPosition;
    }
  | { readonly kind: 'set-default'; readonly name: string; readonly default: ColumnDefinition['default'] }
  | { readonly kind: 'add-constraint'; readonly constraint: Constraint; readonly ifNotExists: boolean }
  | {
      readonly kind: 'drop-column' | 'drop-index' | 'drop-foreign-key' | 'drop-check' | 'drop-constraint';
      readonly name: string;
      readonly ifExists: boolean;
    }
  | { readonly kind: 'rename-column' | 'rename-index'; readonly from: string; readonly to: string }
  | { readonly kind: 'rename-table'; readonly to: TableName }
  | { readonly kind: 'set-index-visibility'; readonly name: string; readonly invisible: boolean }
  | { readonly kind: 'set-check-enforcement'; readonly name: string; readonly enforced: boolean }
  | { readonly kind: 'set-options'; readonly options: TableOptions }
  | { readonly kind: 'convert-charset'; readonly options: CharsetOptions }
  /** Without `partitioning`, REMOVE PARTITIONING. */
  | { readonly kind: 'set-partitioning'; readonly partitioning?: Partitioning }
  /** LOCK=NONE or ALGORITHM=INSTANT. */
  | { readonly kind: 'require-online'; readonly option: string }
  | { readonly kind: 'add-partitions'; readonly partitions: readonly PartitionDefinition[] }
  | { readonly kind: 'drop-partitions' | 'truncate-partitions'; readonly names: readonly string[] }
  | { readonly kind: 'set-tiflash-replica'; readonly count: number };

export interface CreateView {
  readonly kind: 'create-view';
  readonly view: TableName;
  readonly orReplace: boolean;
  readonly columns?: readonly string[];
  readonly query: Query;
  readonly text: Bytes;
  readonly definer?: { readonly user: string; readonly host: string };
  readonly security: 'definer' | 'invoker';
}

export type DdlStatement =
  | CreateTable
  | CreateView
  | {
      readonly kind: 'create-database';
      readonly name: string;
      readonly ifNotExists: boolean;
      readonly options: CharsetOptions;
    }
  | { readonly kind: 'alter-database'; readonly name?: string; readonly options: CharsetOptions }
  | { readonly kind: 'drop-database'; readonly name: string; readonly ifExists: boolean }
  /** Also CREATE INDEX and DROP INDEX. */
  | {
      readonly kind: 'alter-table';
      readonly table: TableName;
      readonly changes: readonly TableChange[];
      readonly privilege: 'ALTER' | 'INDEX';
    }
  | {
      readonly kind: 'drop-table' | 'drop-view';
      readonly tables: readonly TableName[];
      readonly ifExists: boolean;
      readonly temporary: boolean;
    }
  | { readonly kind: 'truncate-table'; readonly table: TableName }
  | {
      readonly kind: 'rename-tables';
      readonly renames: readonly { readonly from: TableName; readonly to: TableName }[];
    };
