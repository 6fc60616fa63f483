import { invariant } from '../../lib/host/failure.ts';
import type { Savepoint, Snapshot, Transaction, TransactionOptions } from '../../lib/kv-client/kv.ts';
import type { Timestamp } from '../../lib/protocol/timestamp.ts';
import type { ColumnInfo, IndexInfo, TableInfo } from '../../lib/schema/table-info.ts';
import { sameName } from '../../lib/schema/table-info.ts';
import { schemaChanged } from '../catalog/errors.ts';
import type { QualifiedName, Schema, View } from '../catalog/schema.ts';
import type { Table } from '../catalog/table.ts';
import type { Writer } from '../catalog/writers.ts';
import { physicalIds } from '../ddl/storage.ts';
import type { TableView } from '../executor/environment.ts';
import { interrupted } from '../session/errors.ts';
import type { Instance } from '../session/instance.ts';
import type { SessionVariables } from '../session/variables.ts';
import { definitionChanged, unknownSavepoint } from './errors.ts';
import { OvertakenRows, viewOver } from './overtaken-rows.ts';
import type { Past } from './past.ts';
import { Rerun } from './rerun.ts';

export interface Characteristics {
  readonly mode: 'optimistic' | 'pessimistic';
  /** A value of `transaction_isolation`. */
  readonly isolation: string;
  readonly readOnly: boolean;
  /** The transaction reads that time, and writes nothing. */
  readonly past?: Past;
}

/** For statistics. */
export interface RowChanges {
  added: number;
  modified: number;
}

/** A transaction as SQL sees it. As in MySQL, it takes its snapshot at the first statement that needs one. */
export class SqlTransaction implements Writer {
  readonly characteristics: Characteristics;
  /** It consists of one statement, of which the client sees nothing until it has committed. */
  readonly isAutocommit: boolean;
  readonly written = new Set<Table>();
  /** By the ID of the physical table. */
  readonly changes = new Map<number, RowChanges>();
  readonly #instance: Instance;
  readonly #options: TransactionOptions;
  #started: { readonly store: Transaction; readonly schema: Schema; readonly atMs: number } | undefined;
  #overtaken: OvertakenRows | undefined;
  #savepoints: { readonly name: string; readonly position: Savepoint }[] = [];
  #hasEnded = false;

  constructor(
    instance: Instance,
    variables: SessionVariables,
    characteristics: Characteristics,
    isAutocommit: boolean,
  ) {
    this.characteristics = characteristics;
    this.isAutocommit = isAutocommit;
    this.#instance = instance;
    this.#options = {
      mode: characteristics.mode,
      asyncCommit: variables.isOn('tidb_enable_async_commit'),
      onePhaseCommit: variables.isOn('tidb_enable_1pc'),
      isOneStatement: isAutocommit,
    };
  }

  get isStarted(): boolean {
    return this.#started !== undefined;
  }

  get startTs(): Timestamp | undefined {
    return this.characteristics.past?.timestamp ?? this.#started?.store.startTs;
  }

  get store(): Transaction {
    invariant(this.#started, 'a transaction is started before it is used');
    return this.#started.store;
  }

  /** Whether plain reads see the snapshot at `startTs`. Optimistic transactions know no other level. */
  get repeatsReads(): boolean {
    const { isolation, mode } = this.characteristics;
    return isolation === 'REPEATABLE-READ' || mode === 'optimistic';
  }

  /** Takes the snapshot, together with a schema that holds for it. */
  async start(): Promise<void> {
    const { kv, catalog, host } = this.#instance;
    while (!this.#started) {
      const schema = catalog.current;
      const store = await kv.begin(this.#options);
      if (!this.#hasEnded && catalog.isValidAt(schema, store.startTs)) {
        this.#started = { store, schema, atMs: host.clock.monotonicMs() };
        return;
      }
      await store.rollback();
      if (this.#hasEnded) throw interrupted();
      await catalog.catchUp(store.startTs);
    }
  }

  /** The table as it was when the snapshot was taken, if that differs. An index added since has no entries there. */
  definitionAtStart(name: QualifiedName, current: Table | View | undefined): Table | undefined {
    const schema = this.#started?.schema;
    if (!schema || schema === this.#instance.catalog.current || (current?.kind === 'table' && current.info.session))
      return undefined;
    const old = schema.findRelation(name);
    if (old?.kind !== 'table') {
      if (current?.kind === 'table' && schema.tableById(current.id)) throw definitionChanged();
      return undefined;
    }
    if (current?.kind !== 'table') return old;
    if (current.id === old.id && current.info.revision === old.info.revision) return current;
    if (this.written.has(current) && !keepsUp(current.info, old.info)) throw definitionChanged();
    return old;
  }

  /** For a statement that reads the snapshot, but must write by the current definitions. */
  requireDefinedAtStart(tables: ReadonlySet<Table>): void {
    for (const table of tables) {
      const old = this.#started?.schema.tableById(table.id);
      if (old && old.info.revision !== table.info.revision) throw schemaChanged(table.name);
    }
  }

  noteWrite(table: Table): void {
    const { catalog } = this.#instance;
    if (this.written.has(table)) return;
    if (this.#hasEnded) throw interrupted();
    if (!catalog.current.stillDefines(table)) throw new Rerun('schema-changed');
    this.written.add(table);
    catalog.writers.enlist(this);
  }

  /** Rows that were locked after others had changed them since the snapshot. */
  get overtaken(): OvertakenRows {
    this.#overtaken ??= new OvertakenRows();
    return this.#overtaken;
  }

  /** The snapshot at `startTs` under this transaction's writes. */
  snapshotView(snapshot: Snapshot): TableView | Promise<TableView> {
    return this.#overtaken ? this.#overtaken.view(this.store, snapshot) : viewOver(this.store, snapshot);
  }

  setSavepoint(name: string): void {
    this.#savepoints = this.#savepoints.filter((savepoint) => !sameName(savepoint.name, name));
    this.#savepoints.push({ name, position: this.#started?.store.savepoint() ?? 0 });
  }

  rollbackToSavepoint(name: string): void {
    const index = this.#indexOfSavepoint(name);
    this.#started?.store.rollbackTo(this.#savepoints[index].position);
    this.#savepoints.length = index + 1;
  }

  releaseSavepoint(name: string): void {
    this.#savepoints.length = this.#indexOfSavepoint(name);
  }

  async commit(): Promise<void> {
    const { catalog, statistics } = this.#instance;
    if (!this.#started || this.written.size === 0) {
      // Locks that guard no write have done their work, but an optimistic FOR UPDATE is checked only now.
      if (this.characteristics.mode === 'optimistic') await this.#commitGuards();
      return this.#release('commit');
    }
    try {
      await catalog.commit(this.store, this);
    } catch (error) {
      await this.rollback();
      throw error;
    }
    for (const [tableId, { added, modified }] of this.changes) statistics.noteChanges(tableId, added, modified);
    this.#end('commit');
  }

  rollback(): Promise<void> {
    return this.#release('abort');
  }

  async #commitGuards(): Promise<void> {
    try {
      await this.#started?.store.commit();
    } catch (error) {
      await this.rollback();
      throw error;
    }
  }

  async #release(outcome: 'commit' | 'abort'): Promise<void> {
    this.#end(outcome);
    await this.#started?.store.rollback();
  }

  #end(outcome: 'commit' | 'abort'): void {
    if (this.#hasEnded) return;
    this.#hasEnded = true;
    this.characteristics.past?.release();
    const { metrics, host, catalog } = this.#instance;
    catalog.writers.dismiss(this);
    if (this.#started)
      metrics.noteTransaction(this.#options.mode, outcome, host.clock.monotonicMs() - this.#started.atMs);
  }

  #indexOfSavepoint(name: string): number {
    const index = this.#savepoints.findIndex((savepoint) => sameName(savepoint.name, name));
    if (index < 0) throw unknownSavepoint(name);
    return index;
  }
}

/** Whether writing by `current` also writes all that a reader of `old` looks at. */
function keepsUp(current: TableInfo, old: TableInfo): boolean {
  const isWritten = (id: number, items: readonly (ColumnInfo | IndexInfo)[]): boolean =>
    items.some((item) => item.id === id && item.state !== 'delete-only');
  return (
    physicalIds(current).join() === physicalIds(old).join() &&
    old.columns.every(({ id, state }) => state !== 'public' || isWritten(id, current.columns)) &&
    old.indexes.every(({ id, state }) => state !== 'public' || isWritten(id, current.indexes))
  );
}
