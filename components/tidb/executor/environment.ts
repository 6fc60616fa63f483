/** All that a running statement may use of its session. */
import type { Bytes } from '../../lib/codec/bytes.ts';
import type { EvalContext } from '../../lib/expression/context.ts';
import type { Clock, ScratchFile } from '../../lib/host/host.ts';
import type { Reader, Snapshot, Transaction } from '../../lib/kv-client/kv.ts';
import type { Datum, TypedDatum } from '../../lib/types/datum.ts';
import type { Table } from '../catalog/table.ts';
import type { ColumnReplicas } from '../flash/column-replicas.ts';
import type { LockClause } from '../parser/ast/query.ts';
import type { Profile } from './profile.ts';

/** A table's pairs, as one statement sees them. */
export interface TableView {
  /** Shows the transaction's own writes. */
  readonly reader: Reader;
  /** What is committed beneath `reader`. Without it, as for a temporary table, nothing is sent to the stores. */
  readonly snapshot?: Snapshot;
  /** What `reader` lays over `snapshot`. */
  readonly writes?: Pick<Transaction, 'pendingWrites' | 'hasPendingWrites'>;
}

export interface ExecutionEnvironment {
  /** Its first slots hold the parameters. The executor uses the slots after those. */
  readonly context: EvalContext;
  readonly clock: Clock;
  /** Aborting it ends the statement by throwing its reason. */
  readonly signal: AbortSignal;
  /** `tidb_mem_quota_query`. */
  readonly memoryQuotaBytes: number;
  /** `cte_max_recursion_depth`. */
  readonly maxRecursionDepth: number;
  readonly columnReplicas: ColumnReplicas;
  /** Set under EXPLAIN ANALYZE. */
  readonly profile?: Profile;
  view(table: Table): TableView;
  /**
   * Locks record keys that were read through `view`, and returns those that SKIP LOCKED left out. When one has changed
   * since, it throws whatever makes the session run the statement again.
   */
  lockRows(table: Table, keys: readonly Bytes[], wait: LockClause['wait']): Promise<ReadonlySet<Bytes> | undefined>;
  /** Locks record or unique index keys, present or not, and returns the newest value of those that have one. */
  lockAndGet(table: Table, keys: readonly Bytes[]): Promise<ReadonlyMap<Bytes, Bytes>>;
  createScratchFile(): Promise<ScratchFile>;
  /** A function for which `PlanEnvironment.waitingFunctionType` gave a type. */
  callWaiting(name: string, args: readonly TypedDatum[]): Promise<Datum>;
  /** SQL_CALC_FOUND_ROWS: how many rows there were before LIMIT. Called before the result ends. */
  reportFoundRows(count: number): void;
}
