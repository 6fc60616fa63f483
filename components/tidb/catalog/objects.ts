/** What the catalog holds. Each object is one JSON value in TiKV, and every change to one is a new schema version. */
import type { Bytes } from '../../lib/codec/bytes.ts';
import type { SessionId, TableInfo } from '../../lib/schema/table-info.ts';
import type { CollationName } from '../../lib/types/field-type.ts';
import type { Account } from '../mysql/backend.ts';
import type { Dialect } from '../parser/lexer.ts';
import type { Grant } from './grant.ts';

export interface DatabaseInfo {
  readonly kind: 'database';
  readonly id: number;
  readonly name: string;
  readonly collation: CollationName;
}

export interface ViewInfo {
  readonly kind: 'view';
  readonly id: number;
  readonly databaseId: number;
  readonly name: string;
  readonly columns: readonly string[];
  /** The names that the query itself gave those columns. */
  readonly sourceColumns: readonly string[];
  /** The query as it was written, with the settings that it was written under. */
  readonly text: Bytes;
  readonly dialect: Dialect;
  readonly defaultDatabase?: string;
  readonly definer: { readonly user: string; readonly host: string };
  readonly security: 'definer' | 'invoker';
}

export interface AccountInfo extends Account {
  readonly kind: 'account';
  readonly id: number;
  readonly grants: readonly Grant[];
  /** The IDs of the roles that it has been granted, and of those that are active when it logs in. */
  readonly roles: readonly number[];
  readonly defaultRoles: readonly number[];
  readonly locked?: boolean;
  readonly requireTls?: boolean;
}

/** A system variable that SET GLOBAL has changed. */
export interface SettingInfo {
  readonly kind: 'setting';
  readonly id: number;
  readonly name: string;
  readonly value: string | number | null;
}

/** What one session holds through LOCK TABLES. */
export interface TableLocksInfo {
  readonly kind: 'table-locks';
  readonly id: number;
  readonly session: SessionId;
  readonly locks: readonly { readonly tableId: number; readonly write: boolean }[];
}

export type JobPhase =
  | 'add-delete-only'
  | 'add-write-only'
  | 'reorganize'
  | 'drop-write-only'
  | 'drop-delete-only'
  | 'freeze'
  | 'thaw'
  | 'roll-back';

/** An ALTER TABLE under way. See `ddl/job-phases.ts`. */
export interface JobInfo {
  readonly kind: 'job';
  readonly id: number;
  /** For people: `add index`. */
  readonly type: string;
  readonly before: TableInfo;
  /** It has another ID when the rows are to be copied. */
  readonly after: TableInfo;
  readonly phase: JobPhase;
  /** Whether existing rows must satisfy new foreign keys. */
  readonly checksForeignKeys: boolean;
  /** The session's settings, under which existing values are converted. */
  readonly sqlMode: string;
  readonly timeZone: string;
  /** From AUTO_INCREMENT = n, in decimal. */
  readonly nextAutoIncrement?: string;
  readonly createdMs: number;
  /** Why it is rolling back. */
  readonly error?: { readonly code: number; readonly message: string };
}

export type CatalogObject = DatabaseInfo | TableInfo | ViewInfo | AccountInfo | SettingInfo | TableLocksInfo | JobInfo;
