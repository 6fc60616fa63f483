import type { Bytes, KeyRange } from '../../lib/codec/bytes.ts';
import { decodeLock, type Lock, storedKey, storedRange, userKeyOf } from '../../lib/codec/mvcc.ts';
import { createOrderedMap, entriesIn } from '../../lib/codec/ordered-map.ts';
import { type Engine, type Mutation, pairsOf } from '../../lib/engine/engine.ts';
import { UnsavedFamily } from '../../lib/raftstore/unsaved-family.ts';

export const UNCOMMITTED_FAMILIES = ['lock', 'default'] as const;

/**
 * What transactions have prewritten and not yet committed: their locks, and their long values. Changes stay in memory
 * until a checkpoint, so a transaction that ends before one costs the disk nothing.
 */
export class Uncommitted {
  /** By user key; only those that may commit a change. */
  readonly locks = createOrderedMap<Lock>();
  readonly #engine: Engine;
  readonly #unsavedLocks = new UnsavedFamily('lock');
  readonly #unsavedValues = new UnsavedFamily('default');

  constructor(engine: Engine) {
    this.#engine = engine;
    for (const [key, value] of pairsOf(engine, 'lock', { start: '', end: '' })) {
      this.locks.set(userKeyOf(key), decodeLock(value));
    }
  }

  get unsavedBytes(): number {
    return this.#unsavedLocks.bytes + this.#unsavedValues.bytes;
  }

  setLock(stored: Bytes, value: Bytes | undefined): void {
    const key = userKeyOf(stored);
    if (value?.[0] === 'P' || value?.[0] === 'D') {
      this.#unsavedLocks.set(stored, value, !this.locks.set(key, decodeLock(value)));
    } else if (this.locks.delete(key)) {
      this.#unsavedLocks.set(stored, undefined, true);
    }
  }

  setValue(stored: Bytes, value: Bytes | undefined): void {
    this.#unsavedValues.set(stored, value, value === undefined);
  }

  takeValue(stored: Bytes): Bytes | undefined {
    const change = this.#unsavedValues.get(stored);
    const value = change ? change.value : this.#engine.get('default', stored);
    this.setValue(stored, undefined);
    return value;
  }

  deleteRange(range: KeyRange): void {
    const { start, end } = storedRange(range);
    for (const [key] of [...entriesIn(this.locks, range)]) this.setLock(storedKey(key), undefined);
    for (const [key] of pairsOf(this.#engine, 'default', { start, end })) this.setValue(key, undefined);
    for (const key of this.#unsavedValues.keys()) if (key >= start && key < end) this.setValue(key, undefined);
  }

  moveChangesTo(batch: Mutation[]): void {
    this.#unsavedLocks.moveTo(batch);
    this.#unsavedValues.moveTo(batch);
  }
}
