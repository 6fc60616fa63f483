/** Every statement that the parser knows. */
import type { Bytes } from '../../../lib/codec/bytes.ts';
import type { AccountReference, AccountStatement } from './account.ts';
import type { DdlStatement } from './ddl.ts';
import type {
  ColumnName,
  Hint,
  Limit,
  Node,
  OrderItem,
  Query,
  TableExpression,
  TableName,
  VariableScope,
  WithClause,
} from './query.ts';

export interface Assignment {
  readonly column: ColumnName;
  readonly value: Node;
}

export interface Insert {
  readonly kind: 'insert';
  readonly table: TableName;
  readonly partitions?: readonly string[];
  readonly replace: boolean;
  readonly ignore: boolean;
  readonly columns?: readonly string[];
  readonly source: Query | { readonly kind: 'rows'; readonly rows: readonly (readonly Node[])[] };
  /** `VALUES ... AS alias (columns)`, for ON DUPLICATE KEY UPDATE. */
  readonly rowAlias?: { readonly name: string; readonly columns?: readonly string[] };
  readonly onDuplicate: readonly Assignment[];
}

/** The clauses by which UPDATE and DELETE choose their rows. */
export interface RowSelection {
  readonly with?: WithClause;
  readonly hints: readonly Hint[];
  readonly ignore: boolean;
  readonly from: TableExpression;
  readonly where?: Node;
  readonly orderBy: readonly OrderItem[];
  readonly limit?: Limit;
}

export interface Update extends RowSelection {
  readonly kind: 'update';
  readonly assignments: readonly Assignment[];
}

export interface Delete extends RowSelection {
  readonly kind: 'delete';
  /** Absent in the single-table form. */
  readonly targets?: readonly TableName[];
}

export interface LoadData {
  readonly kind: 'load-data';
  readonly local: boolean;
  readonly file: Bytes;
  readonly onDuplicate?: 'replace' | 'ignore';
  readonly table: TableName;
  readonly charset?: string;
  readonly format: {
    readonly fieldTerminator: Bytes;
    readonly enclosure: Bytes;
    readonly escape: Bytes;
    readonly linePrefix: Bytes;
    readonly lineTerminator: Bytes;
  };
  readonly ignoredLines: number;
  /** Columns and user variables. */
  readonly fields?: readonly Node[];
  readonly assignments: readonly Assignment[];
}

export type SetItem =
  | { readonly kind: 'user'; readonly name: string; readonly value: Node }
  /** The scope `next-transaction` is that of a plain SET TRANSACTION. */
  | {
      readonly kind: 'system';
      readonly name: string;
      readonly scope: VariableScope | 'next-transaction';
      readonly value: Node;
    }
  /** No `charset` means DEFAULT. */
  | { readonly kind: 'names' | 'charset'; readonly charset?: string; readonly collation?: string };

export interface Show {
  readonly kind: 'show';
  /** Lower case and canonical: `tables`, `columns`, `index`, `create table`, `table status`, `regions`. */
  readonly subject: string;
  readonly full?: boolean;
  readonly scope?: VariableScope;
  readonly database?: string;
  readonly table?: TableName;
  readonly index?: string;
  readonly account?: AccountReference;
  readonly like?: Bytes;
  readonly where?: Node;
  readonly limit?: Limit;
}

export type TransactionStatement =
  | {
      readonly kind: 'begin';
      readonly mode?: 'optimistic' | 'pessimistic';
      readonly readOnly?: boolean;
      /** WITH CONSISTENT SNAPSHOT. */
      readonly snapshotNow?: boolean;
      readonly asOf?: Node;
    }
  | { readonly kind: 'commit' | 'rollback'; readonly chain: boolean }
  | { readonly kind: 'savepoint' | 'rollback-to' | 'release-savepoint'; readonly name: string };

export type AdminStatement =
  | { readonly kind: 'admin-check'; readonly tables: readonly TableName[]; readonly index?: string }
  | { readonly kind: 'admin-show-ddl-jobs'; readonly count?: number; readonly where?: Node }
  | { readonly kind: 'admin-cancel-ddl-jobs'; readonly ids: readonly number[] }
  | {
      readonly kind: 'split-table';
      readonly table: TableName;
      readonly index?: string;
      readonly points:
        | { readonly kind: 'by'; readonly values: readonly (readonly Node[])[] }
        | {
            readonly kind: 'between';
            readonly low: readonly Node[];
            readonly high: readonly Node[];
            readonly regions: number;
          };
    };

export type Explainable = Query | Insert | Update | Delete;

export interface Explain {
  readonly kind: 'explain';
  readonly statement: Explainable;
  readonly analyze: boolean;
  readonly format?: string;
}

export type Statement =
  | Explainable
  | Explain
  | LoadData
  | DdlStatement
  | AccountStatement
  | TransactionStatement
  | AdminStatement
  | Show
  | { readonly kind: 'empty' }
  | { readonly kind: 'trace'; readonly statement: Explainable }
  | { readonly kind: 'set'; readonly items: readonly SetItem[] }
  | { readonly kind: 'use'; readonly database: string }
  | { readonly kind: 'do'; readonly expressions: readonly Node[] }
  | { readonly kind: 'analyze-table'; readonly tables: readonly TableName[] }
  | { readonly kind: 'kill'; readonly connectionId: Node; readonly queryOnly: boolean }
  | { readonly kind: 'prepare'; readonly name: string; readonly text: Node }
  | { readonly kind: 'execute'; readonly name: string; readonly using: readonly string[] }
  | { readonly kind: 'deallocate'; readonly name: string }
  | { readonly kind: 'lock-tables'; readonly locks: readonly { readonly table: TableName; readonly write: boolean }[] }
  | { readonly kind: 'unlock-tables' }
  /** `subject` is the rest of the statement, in upper case. */
  | { readonly kind: 'flush'; readonly subject: string };
