/** What the MySQL protocol needs from the SQL layer. Failures are thrown as `SqlError`. */
import type { Bytes } from '../../lib/codec/bytes.ts';
import type { Datum, Row } from '../../lib/types/datum.ts';
import type { FieldType } from '../../lib/types/field-type.ts';
import type { TimeZone } from '../../lib/types/time-zone.ts';

export interface Backend {
  readonly serverVersion: string;
  /** Throws when the server takes no more connections. */
  nextConnectionId(): number;
  /** The account that this user logs in to from this address, if there is one. */
  findAccount(user: string, remoteHost: string): Promise<Account | undefined>;
  /** Called once the client has proved that it knows the account's password. */
  openSession(login: Login): Promise<SqlSession>;
}

export interface Account {
  readonly user: string;
  readonly host: string;
  readonly plugin: 'mysql_native_password' | 'caching_sha2_password';
  /** As in `mysql.user`; empty for no password. */
  readonly authenticationString: Bytes;
}

export interface Login {
  readonly connectionId: number;
  readonly account: Account;
  readonly remoteAddress: string;
  readonly database: string | undefined;
  readonly collationId: number;
  readonly secure: boolean;
  /** UPDATE reports rows matched rather than rows changed. */
  readonly foundRows: boolean;
  readonly client: ClientChannel;
}

export interface ClientChannel {
  /** Asks the client for a file, for LOAD DATA LOCAL. */
  readLocalFile(name: Bytes): AsyncIterable<Buffer>;
  /** Closes the connection without an answer. */
  disconnect(): void;
}

export interface SessionStatus {
  readonly inTransaction: boolean;
  readonly autocommit: boolean;
  readonly noBackslashEscapes: boolean;
  readonly warningCount: number;
  /** `character_set_results`; nothing when it is NULL. The protocol converts text to it. */
  readonly resultsCharset: string | undefined;
  readonly maxAllowedPacketBytes: number;
  /** The protocol shows TIMESTAMP values in it. */
  readonly timeZone: TimeZone;
}

export interface SqlSession {
  status(): SessionStatus;
  /** Runs the first statement of `sql`, which is in the client's character set. */
  query(sql: Bytes, options: { readonly multiStatements: boolean }): Promise<QueryStep>;
  prepare(sql: Bytes): Promise<PreparedStatement>;
  useDatabase(name: string): Promise<void>;
  /** COM_RESET_CONNECTION. */
  reset(): Promise<void>;
  /** Stops what is running and rolls back. */
  close(): Promise<void>;
}

export interface QueryStep {
  readonly result: Result;
  /** Runs the following statement, if there is one. Call it only after `result` has been read to its end. */
  readonly next?: () => Promise<QueryStep>;
}

export interface PreparedStatement {
  readonly parameterCount: number;
  readonly columns: readonly ResultColumn[];
  execute(parameters: readonly Parameter[]): Promise<Result>;
  close(): void;
}

export interface Parameter {
  readonly type: FieldType;
  readonly value: Datum;
}

export type Result =
  | {
      readonly kind: 'ok';
      readonly affectedRows: number;
      readonly lastInsertId: number | bigint;
      readonly info?: string;
    }
  /** `batches` is always either read to its end or returned early, so that the statement can finish. */
  | {
      readonly kind: 'rows';
      readonly columns: readonly ResultColumn[];
      readonly batches: AsyncIterable<readonly Row[]> | readonly (readonly Row[])[];
    };

export interface ResultColumn {
  readonly name: string;
  readonly type: FieldType;
  readonly nullable: boolean;
  /** Set when the column comes straight from a table. */
  readonly origin?: ColumnOrigin;
}

export interface ColumnOrigin {
  readonly database: string;
  readonly table: string;
  readonly tableAlias: string;
  readonly column: string;
  readonly key?: 'primary' | 'unique' | 'multiple';
  readonly autoIncrement?: boolean;
}
