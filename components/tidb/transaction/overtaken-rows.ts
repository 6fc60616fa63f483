import type { Bytes, KeyRange } from '../../lib/codec/bytes.ts';
import { compareBytes, nextKey } from '../../lib/codec/bytes.ts';
import type { PendingWrite, Snapshot, Transaction } from '../../lib/kv-client/kv.ts';
import { OverlayReader } from '../../lib/kv-client/overlay-reader.ts';
import { DEFAULT_LIMITS, WriteBuffer } from '../../lib/kv-client/write-buffer.ts';
import type { IndexEntry, Table } from '../catalog/table.ts';
import type { TableView } from '../executor/environment.ts';

export function viewOver(store: Transaction, snapshot: Snapshot): TableView {
  return { reader: store.over(snapshot), snapshot, writes: store };
}

/**
 * Keeps a transaction's indexes in step with its rows.
 *
 * A pessimistic write starts from the newest version of a row, while plain reads see the snapshot. If another
 * transaction changed the row in between, the snapshot holds index entries for values that the row no longer has, and
 * lacks those for the values that it has now. The corrections lie between the snapshot and the transaction's writes.
 * They are never committed: the newest version of the index is already right.
 */
export class OvertakenRows {
  readonly #tables = new Map<Bytes, Table>();
  /** What the snapshot holds for those rows. */
  readonly #originals = new Map<Bytes, Bytes | undefined>();

  /** `table` is a physical table. Keys that are not its rows are ignored. */
  add(table: Table, keys: readonly Bytes[]): void {
    for (const key of keys) if (key.startsWith(table.recordPrefix)) this.#tables.set(key, table);
  }

  async view(store: Transaction, snapshot: Snapshot): Promise<TableView> {
    const unread = [...this.#tables.keys()].filter((key) => !this.#originals.has(key));
    const found = await snapshot.batchGet(unread);
    for (const key of unread) this.#originals.set(key, found.get(key));
    const corrections = this.#corrections(store);
    const pendingWrites = (range: KeyRange): PendingWrite[] => {
      const merged = new Map([...corrections.within(range), ...store.pendingWrites(range)]);
      return [...merged].sort(([left], [right]) => compareBytes(left, right));
    };
    const hasPendingWrites = (range: KeyRange): boolean =>
      store.hasPendingWrites(range) || corrections.hasWithin(range);
    return {
      reader: store.over(new OverlayReader(corrections, snapshot)),
      snapshot,
      writes: { pendingWrites, hasPendingWrites },
    };
  }

  #corrections(store: Transaction): WriteBuffer {
    const corrections = new WriteBuffer(DEFAULT_LIMITS);
    const added: IndexEntry[] = [];
    for (const [key, table] of this.#tables) {
      const [own] = store.pendingWrites({ start: key, end: nextKey(key) });
      if (!own) continue;
      for (const entry of entriesOf(table, key, this.#originals.get(key))) {
        corrections.set(entry.key, { value: undefined, mustBeAbsent: false });
      }
      added.push(...entriesOf(table, key, own[1]));
    }
    for (const { key, value } of added) corrections.set(key, { value, mustBeAbsent: false });
    return corrections;
  }
}

function entriesOf(table: Table, key: Bytes, value: Bytes | undefined): IndexEntry[] {
  if (value === undefined) return [];
  const row = table.decodeRow(key, value);
  return table.secondaryIndexes.map((index) => index.entryOf(row, key));
}
