import type { Bytes } from '../../lib/codec/bytes.ts';
import type { EvalContext } from '../../lib/expression/context.ts';
import { invariant } from '../../lib/host/failure.ts';
import type { Clock, ScratchFile } from '../../lib/host/host.ts';
import type { Reader, Transaction } from '../../lib/kv-client/kv.ts';
import type { Timestamp } from '../../lib/protocol/timestamp.ts';
import type { Datum, TypedDatum } from '../../lib/types/datum.ts';
import type { Schema } from '../catalog/schema.ts';
import type { Table } from '../catalog/table.ts';
import type { ExecutionEnvironment, TableView } from '../executor/environment.ts';
import type { Profile } from '../executor/profile.ts';
import type { ColumnReplicas } from '../flash/column-replicas.ts';
import type { LockClause } from '../parser/ast/query.ts';
import type { Execution } from '../session/execution.ts';
import { callWaitingFunction } from '../session/waiting-functions.ts';
import type { WriteTarget } from '../write/write-scope.ts';
import { readOnlyTransaction } from './errors.ts';
import { viewOver } from './overtaken-rows.ts';
import { Rerun } from './rerun.ts';
import type { SqlTransaction } from './sql-transaction.ts';
import { requireAccess } from './table-access.ts';

const NO_ROWS: ReadonlySet<Bytes> = new Set();

/** One attempt at a statement that only reads. */
export class ReadAccess implements ExecutionEnvironment {
  readonly execution: Execution;
  readonly context: EvalContext;
  readonly #view: TableView | undefined;

  /** There is no view when the plan scans nothing. */
  constructor(execution: Execution, view: TableView | undefined) {
    this.execution = execution;
    this.context = execution.context;
    this.#view = view;
  }

  get clock(): Clock {
    return this.execution.instance.host.clock;
  }

  get signal(): AbortSignal {
    return this.execution.session.signal;
  }

  get columnReplicas(): ColumnReplicas {
    return this.execution.instance.columnReplicas;
  }

  get profile(): Profile | undefined {
    return this.execution.profile;
  }

  get memoryQuotaBytes(): number {
    return this.execution.session.variables.number('tidb_mem_quota_query');
  }

  get maxRecursionDepth(): number {
    return this.execution.session.variables.number('cte_max_recursion_depth');
  }

  view(): TableView {
    invariant(this.#view, 'a plan that scans says so');
    return this.#view;
  }

  lockRows(_table: Table, _keys: readonly Bytes[], _wait: LockClause['wait']): Promise<ReadonlySet<Bytes> | undefined> {
    throw readOnlyTransaction();
  }

  lockAndGet(_table: Table, _keys: readonly Bytes[]): Promise<ReadonlyMap<Bytes, Bytes>> {
    throw readOnlyTransaction();
  }

  createScratchFile(): Promise<ScratchFile> {
    const { host, config } = this.execution.instance;
    return host.disk.createScratchFile(config.tempDir);
  }

  callWaiting(name: string, args: readonly TypedDatum[]): Promise<Datum> {
    return callWaitingFunction(this.execution, name, args);
  }

  reportFoundRows(count: number): void {
    this.execution.foundRows = count;
  }
}

/** One attempt at a statement that locks or writes. An optimistic transaction checks its "locks" when it commits. */
export class WriteAccess extends ReadAccess implements WriteTarget {
  readonly store: Transaction;
  readonly #transaction: SqlTransaction;
  readonly #readTs: Timestamp;

  constructor(execution: Execution, transaction: SqlTransaction, readTs: Timestamp) {
    const { store } = transaction;
    super(execution, viewOver(store, execution.instance.kv.snapshot(readTs, { signal: execution.session.signal })));
    this.store = store;
    this.#transaction = transaction;
    this.#readTs = readTs;
  }

  get schema(): Schema {
    return this.execution.schema;
  }

  get checksForeignKeys(): boolean {
    return this.execution.session.variables.isOn('foreign_key_checks');
  }

  /** A duplicate that the commit finds makes the statement run again under locks, which then names it. */
  get mayDeferUniqueness(): boolean {
    return this.#transaction.isAutocommit && this.store.mode === 'optimistic' && !this.execution.isIrreversible;
  }

  override async lockRows(
    table: Table,
    keys: readonly Bytes[],
    wait: LockClause['wait'],
  ): Promise<ReadonlySet<Bytes> | undefined> {
    const { store, signal } = this;
    if (store.mode === 'optimistic') {
      store.guard(keys);
      return NO_ROWS;
    }
    const waitMs = wait === 'wait' ? this.#lockWaitMs : 0;
    const { stale, skipped } = await store.lock(keys, {
      readTs: this.#readTs,
      waitMs,
      skipLocked: wait === 'skip-locked',
      mayBeLost: this.#locksOnlyToWrite,
      signal,
    });
    if (stale) throw new Rerun('stale');
    if (this.#tracksOvertaken(table) && this.#readTs !== store.startTs) {
      // These locks are held, so this asks no store.
      const held = keys.filter((key) => !skipped.has(key));
      if ((await store.lock(held, { waitMs, signal })).stale) this.#noteOvertaken(table, held);
    }
    return skipped;
  }

  override async lockAndGet(table: Table, keys: readonly Bytes[]): Promise<ReadonlyMap<Bytes, Bytes>> {
    const { store, signal } = this;
    if (store.mode === 'optimistic') {
      const values = await this.view().reader.batchGet(keys);
      store.guard(this.#transaction.isAutocommit ? [...values.keys()] : keys);
      return values;
    }
    const { stale, values } = await store.lock(keys, {
      waitMs: this.#lockWaitMs,
      returnValues: true,
      mayBeLost: this.#locksOnlyToWrite,
      signal,
    });
    if (stale && this.#tracksOvertaken(table)) this.#noteOvertaken(table, keys);
    return values;
  }

  async latest(): Promise<Reader> {
    if (this.store.mode === 'optimistic') return this.view().reader;
    const { kv } = this.execution.instance;
    return this.store.over(kv.snapshot(await kv.timestamp(), { signal: this.signal }));
  }

  willWrite(table: Table): void {
    requireAccess(this.execution, table, 'write');
    this.#transaction.noteWrite(table);
  }

  countRow({ id }: Table, added: number): void {
    const { changes } = this.#transaction;
    const counts = changes.get(id) ?? { added: 0, modified: 0 };
    counts.added += added;
    counts.modified++;
    changes.set(id, counts);
  }

  /** The client of a locking read may act on its rows at once, so those locks must outlast a crash. */
  get #locksOnlyToWrite(): boolean {
    return ['insert', 'update', 'delete'].includes(this.execution.parsed.statement.kind);
  }

  get #lockWaitMs(): number {
    return this.execution.session.variables.number('innodb_lock_wait_timeout') * 1000;
  }

  #tracksOvertaken(table: Table): boolean {
    return this.#transaction.repeatsReads && table.secondaryIndexes.length > 0;
  }

  #noteOvertaken(table: Table, keys: readonly Bytes[]): void {
    for (const physical of table.physicalTables) this.#transaction.overtaken.add(physical, keys);
  }
}
