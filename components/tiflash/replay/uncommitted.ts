import type { Bytes, KeyRange } from '../../lib/codec/bytes.ts';
import { decodeLock, type Lock, storedKey, storedRange, userKeyOf } from '../../lib/codec/mvcc.ts';
import { createOrderedMap, entriesIn } from '../../lib/codec/ordered-map.ts';
import { type Engine, type Mutation, pairsOf } from '../../lib/engine/engine.ts';

export const UNCOMMITTED_FAMILIES = ['lock', 'default'] as const;
type Family = (typeof UNCOMMITTED_FAMILIES)[number];

/**
 * What transactions have prewritten and not yet committed: their locks, and their long values. Changes stay in memory
 * until a checkpoint, so a transaction that ends before one costs the disk nothing.
 */
export class Uncommitted {
  /** By user key; only those that may commit a change. */
  readonly locks = createOrderedMap<Lock>();
  readonly #engine: Engine;
  /** By stored key. `isStored` says that the engine may hold an earlier value. */
  readonly #changes: Record<Family, Map<Bytes, { value: Bytes | undefined; readonly isStored: boolean }>> = {
    lock: new Map(),
    default: new Map(),
  };
  #unsavedBytes = 0;

  constructor(engine: Engine) {
    this.#engine = engine;
    for (const [key, value] of pairsOf(engine, 'lock', { start: '', end: '' })) {
      this.locks.set(userKeyOf(key), decodeLock(value));
    }
  }

  get unsavedBytes(): number {
    return this.#unsavedBytes;
  }

  setLock(stored: Bytes, value: Bytes | undefined): void {
    const key = userKeyOf(stored);
    if (value?.[0] === 'P' || value?.[0] === 'D') {
      this.#change('lock', stored, value, !this.locks.set(key, decodeLock(value)));
    } else if (this.locks.delete(key)) {
      this.#change('lock', stored, undefined, true);
    }
  }

  setValue(stored: Bytes, value: Bytes | undefined): void {
    this.#change('default', stored, value, value === undefined);
  }

  takeValue(stored: Bytes): Bytes | undefined {
    const change = this.#changes.default.get(stored);
    const value = change ? change.value : this.#engine.get('default', stored);
    this.setValue(stored, undefined);
    return value;
  }

  deleteRange(range: KeyRange): void {
    const { start, end } = storedRange(range);
    for (const [key] of [...entriesIn(this.locks, range)]) this.setLock(storedKey(key), undefined);
    for (const [key] of pairsOf(this.#engine, 'default', { start, end })) this.setValue(key, undefined);
    for (const key of this.#changes.default.keys()) if (key >= start && key < end) this.setValue(key, undefined);
  }

  moveChangesTo(batch: Mutation[]): void {
    for (const family of UNCOMMITTED_FAMILIES) {
      for (const [key, { value }] of this.#changes[family]) batch.push([family, key, value]);
      this.#changes[family].clear();
    }
    this.#unsavedBytes = 0;
  }

  #change(family: Family, key: Bytes, value: Bytes | undefined, mayBeStored: boolean): void {
    const changes = this.#changes[family];
    const earlier = changes.get(key);
    const isStored = earlier?.isStored ?? mayBeStored;
    this.#unsavedBytes += (value?.length ?? 0) - (earlier?.value?.length ?? 0) + (earlier ? 0 : key.length);
    if (value === undefined && !isStored) changes.delete(key);
    else changes.set(key, { value, isStored });
  }
}
