import type { Bytes } from '../../lib/codec/bytes.ts';
import type { EvalContext } from '../../lib/expression/context.ts';
import type { Reader, Transaction } from '../../lib/kv-client/kv.ts';
import type { Schema } from '../catalog/schema.ts';
import type { Table } from '../catalog/table.ts';
import { isIgnorable } from './errors.ts';
import type { RowImage } from './row-image.ts';

/** What writing rows needs of its transaction. A statement provides it, and so does a schema change's backfill. */
export interface WriteTarget {
  readonly store: Transaction;
  readonly schema: Schema;
  readonly context: EvalContext;
  readonly checksForeignKeys: boolean;
  /** A key may be inserted unchecked, since a duplicate that only the commit finds is handled. */
  readonly mayDeferUniqueness: boolean;
  /** The newest values of the keys, which no other transaction can then change before this one ends. */
  lockAndGet(table: Table, keys: readonly Bytes[]): Promise<ReadonlyMap<Bytes, Bytes>>;
  /** Sees everything that was committed before the locks held so far were taken. */
  latest(): Promise<Reader>;
  willWrite(table: Table): void;
  countRow(physical: Table, added: -1 | 0 | 1): void;
}

/**
 * The keys that one statement has claimed, with their values as its own writes leave them. Claiming the keys of many
 * rows at once takes one round trip, after which each row is checked and written without any.
 */
export class WriteScope {
  readonly target: WriteTarget;
  /** Rows that changed after the statement read them, by their key at that time. Nothing for a deleted row. */
  readonly rewritten = new Map<Bytes, RowImage | undefined>();
  /** How many foreign-key actions are under way, one within another. */
  cascadeDepth = 0;
  readonly #defersUniqueness: boolean;
  readonly #values = new Map<Bytes, Bytes | undefined>();

  /** A statement that `handlesDuplicates` must know of each at once. */
  constructor(target: WriteTarget, handlesDuplicates: boolean) {
    this.target = target;
    this.#defersUniqueness = target.mayDeferUniqueness && !handlesDuplicates;
  }

  /** Makes `valueOf` answer for these keys. */
  claim(table: Table, keys: readonly Bytes[]): Promise<void> | undefined {
    const unknown = keys.filter((key) => !this.#values.has(key));
    if (unknown.length === 0) return undefined;
    return this.target.lockAndGet(table, unknown).then((values) => {
      for (const key of unknown) this.#values.set(key, values.get(key));
    });
  }

  /** Claims keys that are about to be written. Where uniqueness is deferred they are taken to be absent instead. */
  claimForWrite(table: Table, keys: readonly Bytes[]): Promise<void> | undefined {
    return this.#defersUniqueness ? undefined : this.claim(table, keys);
  }

  valueOf(key: Bytes): Bytes | undefined {
    return this.#values.get(key);
  }

  /** For a key that no other row may have. */
  insert(key: Bytes, value: Bytes): void {
    if (this.#values.has(key)) this.put(key, value);
    else this.target.store.insert(key, value);
  }

  put(key: Bytes, value: Bytes): void {
    this.target.store.put(key, value);
    if (this.#values.has(key)) this.#values.set(key, value);
  }

  delete(key: Bytes): void {
    this.target.store.delete(key);
    if (this.#values.has(key)) this.#values.set(key, undefined);
  }

  /** Frees the memory of a batch. The locks stay. */
  forgetClaims(): void {
    if (this.#values.size > 0) this.#values.clear();
  }

  /** IGNORE: undoes the row and warns if writing it breaks a constraint. Tells whether it was written. */
  async attempt(write: () => Promise<void> | void): Promise<boolean> {
    const { store, context } = this.target;
    const savepoint = store.savepoint();
    const rewrittenBefore = this.rewritten.size;
    try {
      await write();
      return true;
    } catch (error) {
      if (!isIgnorable(error)) throw error;
      if (store.savepoint() !== savepoint) {
        store.rollbackTo(savepoint);
        this.forgetClaims();
        for (const key of [...this.rewritten.keys()].slice(rewrittenBefore)) this.rewritten.delete(key);
      }
      context.warn(error);
      return false;
    }
  }
}
