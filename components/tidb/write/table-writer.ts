/**
 * Inserts, updates and deletes rows, and keeps their indexes and foreign keys right.
 *
 * Every index is maintained as its state in an online schema change demands: a `delete-only` one loses entries but
 * gains none, and a `write-only` one is treated as public.
 */
import type { Bytes } from '../../lib/codec/bytes.ts';
import type { Handle } from '../../lib/codec/table-key.ts';
import { KvError } from '../../lib/kv-client/errors.ts';
import type { IndexInfo } from '../../lib/schema/table-info.ts';
import type { Datum, Row } from '../../lib/types/datum.ts';
import type { Table } from '../catalog/table.ts';
import type { RowActions, RowChange } from './foreign-keys.ts';
import { ForeignKeyEnforcer } from './foreign-keys.ts';
import type { RowImage } from './row-image.ts';
import { duplicateOf, imageOf, sameEntry } from './row-image.ts';
import { rulesOf, type TableRules } from './table-rules.ts';
import type { WriteScope } from './write-scope.ts';

/** An existing row that has a unique value of a new one. */
export interface Conflict {
  readonly index: IndexInfo;
  readonly recordKey: Bytes;
}

export class TableWriter implements RowActions {
  readonly table: Table;
  readonly rules: TableRules;
  readonly scope: WriteScope;
  readonly #foreignKeys: ForeignKeyEnforcer | undefined;

  constructor(scope: WriteScope, table: Table) {
    scope.target.willWrite(table);
    this.table = table;
    this.rules = rulesOf(table);
    this.scope = scope;
    this.#foreignKeys = ForeignKeyEnforcer.of(scope, table, (child) => new TableWriter(scope, child));
  }

  /** A row as it was read. */
  stored(key: Bytes, row: Row): RowImage {
    return imageOf(this.table.holderOf(key), key, row);
  }

  /** Completes a row and finds its keys. `handle` is used only by a table without a clustered key. */
  draft(row: Datum[], rowNumber: number, handle: Handle): RowImage {
    const { context } = this.scope.target;
    this.rules.complete(row, context, rowNumber);
    const table = this.rules.locate(row, context);
    return imageOf(table, table.hasRowId ? table.recordPrefix + handle : table.recordKeyOf(row), row);
  }

  /** Claims at once what writing these rows will need. */
  async prepare(changes: readonly RowChange[]): Promise<void> {
    await this.scope.claimForWrite(this.table, changes.flatMap(uniqueKeysOf));
    await this.#foreignKeys?.prepare(changes);
  }

  claim(change: RowChange): Promise<void> | undefined {
    return this.scope.claimForWrite(this.table, uniqueKeysOf(change));
  }

  /** The row's keys must have been claimed. */
  findConflict(after: RowImage, before?: RowImage): Conflict | undefined {
    const { table, key, entries } = after;
    if (key !== before?.key && this.scope.valueOf(key) !== undefined) {
      return { index: table.info.indexes.find((index) => index.clustered) as IndexInfo, recordKey: key };
    }
    for (let at = 0; at < entries.length; at++) {
      const entry = entries[at];
      const index = table.secondaryIndexes[at];
      if (!entry.distinct || index.info.state === 'delete-only' || sameEntry(entry, before?.entries[at])) continue;
      const value = this.scope.valueOf(entry.key);
      const recordKey = value === undefined ? undefined : index.recordKeyOf(entry.key, value);
      if (recordKey !== undefined && recordKey !== before?.key) return { index: index.info, recordKey };
    }
    return undefined;
  }

  /** Locks a row and reads its newest version. */
  async load(key: Bytes): Promise<RowImage> {
    await this.scope.claim(this.table, [key]);
    const value = this.scope.valueOf(key);
    if (value === undefined) throw new KvError({ kind: 'write-conflict', key }, 'the row has been deleted');
    return this.stored(key, this.table.holderOf(key).decodeRow(key, value));
  }

  /** `before` must be locked already. */
  async write(change: RowChange): Promise<void> {
    const { before, after } = change;
    const { scope } = this;
    const claiming = this.claim(change);
    if (claiming) await claiming;
    const conflict = after && this.findConflict(after, before);
    if (conflict) throw duplicateOf(after, conflict.index, scope.target.context.timeZone);
    if (before) {
      const doubtful = scope.claim(this.table, doubtfulKeysOf(before));
      if (doubtful) await doubtful;
      this.#remove(before, after);
    }
    if (after) this.#add(after, before);
    if (this.#foreignKeys) await this.#foreignKeys.enforce(change);
  }

  #remove(before: RowImage, after: RowImage | undefined): void {
    const { scope } = this;
    for (let at = 0; at < before.entries.length; at++) {
      const entry = before.entries[at];
      const index = before.table.secondaryIndexes[at];
      if (sameEntry(entry, after?.entries[at])) continue;
      if (entry.distinct && index.info.state !== 'public') {
        const value = scope.valueOf(entry.key);
        if (value === undefined || index.recordKeyOf(entry.key, value) !== before.key) continue;
      }
      scope.delete(entry.key);
    }
    if (before.key === after?.key) return;
    scope.delete(before.key);
    scope.target.countRow(before.table, -1);
  }

  #add(after: RowImage, before: RowImage | undefined): void {
    const { scope } = this;
    const { table, key, row, entries } = after;
    const isNew = key !== before?.key;
    if (isNew && !table.hasRowId) scope.insert(key, table.encodeRow(row));
    else scope.put(key, table.encodeRow(row));
    for (let at = 0; at < entries.length; at++) {
      const entry = entries[at];
      if (table.secondaryIndexes[at].info.state === 'delete-only' || sameEntry(entry, before?.entries[at])) continue;
      if (entry.distinct) scope.insert(entry.key, entry.value);
      else scope.put(entry.key, entry.value);
    }
    scope.target.countRow(table, isNew ? 1 : 0);
  }
}

/** The keys that no two rows may share, of those that the change adds or removes. */
function uniqueKeysOf({ before, after }: RowChange): Bytes[] {
  const keys: Bytes[] = [];
  if (after && after.key !== before?.key && !after.table.hasRowId) keys.push(after.key);
  const count = (after ?? before)?.entries.length ?? 0;
  for (let at = 0; at < count; at++) {
    const [removed, added] = [before?.entries[at], after?.entries[at]];
    if (removed && sameEntry(removed, added)) continue;
    if (removed?.distinct) keys.push(removed.key);
    if (added?.distinct) keys.push(added.key);
  }
  return keys;
}

/** While a unique index is being built, rows may still share a value, so an entry may belong to another row. */
function doubtfulKeysOf({ table, entries }: RowImage): Bytes[] {
  return entries
    .filter((entry, at) => entry.distinct && table.secondaryIndexes[at].info.state !== 'public')
    .map(({ key }) => key);
}
