import type { Timestamp } from '../../lib/protocol/timestamp.ts';
import type { Execution } from '../session/execution.ts';
import type { Instance } from '../session/instance.ts';
import type { SessionVariables } from '../session/variables.ts';
import { transactionInProgress } from './errors.ts';
import type { Past } from './past.ts';
import { openPast } from './past.ts';
import type { Characteristics } from './sql-transaction.ts';
import { SqlTransaction } from './sql-transaction.ts';

/** Which transaction a session is in, and what the next one will be like. */
export class TransactionControl {
  /** From BEGIN, or from the first statement while `autocommit` is off. */
  open: SqlTransaction | undefined;
  /** The transaction of a statement in autocommit, while that locks or writes. */
  alone: SqlTransaction | undefined;
  /** From `tidb_snapshot`. */
  snapshot: Past | undefined;
  readonly #instance: Instance;
  readonly #variables: SessionVariables;
  /** From SET TRANSACTION. */
  #next: Partial<Characteristics> | undefined;

  constructor(instance: Instance, variables: SessionVariables) {
    this.#instance = instance;
    this.#variables = variables;
  }

  /** The time that reads are to see instead of the present. */
  get past(): Past | undefined {
    return this.open?.characteristics.past ?? this.#next?.past ?? this.snapshot;
  }

  /** Whether the next statement may not write. */
  get isReadOnly(): boolean {
    const readOnly = this.open?.characteristics.readOnly ?? this.#next?.readOnly;
    return this.past !== undefined || (readOnly ?? this.#variables.isOn('transaction_read_only'));
  }

  setNext(characteristics: Partial<Characteristics>): void {
    if (characteristics.past) this.#next?.past?.release();
    this.#next = { ...this.#next, ...characteristics };
  }

  async setSnapshot(timestamp: Timestamp | undefined): Promise<void> {
    if (timestamp !== undefined && this.open) throw transactionInProgress();
    const snapshot = timestamp === undefined ? undefined : await openPast(this.#instance, timestamp);
    this.snapshot?.release();
    this.snapshot = snapshot;
  }

  begin(chosen: Partial<Characteristics> = {}): SqlTransaction {
    const variables = this.#variables;
    const next = this.#next;
    this.#next = undefined;
    if (chosen.past) next?.past?.release();
    const characteristics = {
      mode: chosen.mode ?? (variables.text('tidb_txn_mode') as Characteristics['mode']),
      isolation: chosen.isolation ?? next?.isolation ?? variables.text('transaction_isolation'),
      readOnly: chosen.readOnly ?? next?.readOnly ?? variables.isOn('transaction_read_only'),
      past: chosen.past ?? next?.past,
    };
    this.open = new SqlTransaction(this.#instance, variables, characteristics, false);
    return this.open;
  }

  /** The transaction that a statement on tables belongs to. Nothing when the statement is one of its own. */
  join(execution: Execution): SqlTransaction | undefined {
    if (this.open) return this.open;
    if (!execution.settings.autocommit) return this.begin();
    if (this.#next?.past) execution.atEnd(this.#next.past.release);
    this.#next = undefined;
    return undefined;
  }

  forOneStatement(mode: Characteristics['mode']): SqlTransaction {
    return new SqlTransaction(
      this.#instance,
      this.#variables,
      { mode, isolation: 'READ-COMMITTED', readOnly: false },
      true,
    );
  }

  /** The transaction is over whether or not this succeeds. */
  async commit(): Promise<void> {
    await this.#takeOpen()?.commit();
  }

  async rollback(): Promise<void> {
    await this.#takeOpen()?.rollback();
  }

  close(): Promise<void> {
    this.snapshot?.release();
    this.#next?.past?.release();
    return this.rollback();
  }

  #takeOpen(): SqlTransaction | undefined {
    const { open } = this;
    this.open = undefined;
    return open;
  }
}
