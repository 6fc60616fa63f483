/** The key ranges of dropped tables and indexes. They stay readable in the past until garbage collection passes them. */
import type { KeyRange } from '../../lib/codec/bytes.ts';
import type { KvStore, Transaction } from '../../lib/kv-client/kv.ts';
import type { Timestamp } from '../../lib/protocol/timestamp.ts';
import { DROPPED_RANGES, encodeJson, readAllJson, transact } from './meta-keys.ts';

export interface DroppedRange {
  readonly id: number;
  readonly range: KeyRange;
  /** When the transaction that dropped it began. */
  readonly droppedAt: Timestamp;
}

type StoredRange = Omit<DroppedRange, 'droppedAt'> & { readonly droppedAt: string };

export function recordDroppedRange(transaction: Transaction, dropped: DroppedRange): void {
  const stored: StoredRange = { ...dropped, droppedAt: String(dropped.droppedAt) };
  transaction.put(DROPPED_RANGES.key(dropped.id), encodeJson(stored));
}

/** The ranges whose drop had committed by `timestamp`, so that no snapshot from then on can reach them. */
export async function droppedRanges(kv: KvStore, timestamp: Timestamp): Promise<DroppedRange[]> {
  const stored = await readAllJson<StoredRange>(kv.snapshot(timestamp), DROPPED_RANGES.range);
  return stored.map((dropped) => ({ ...dropped, droppedAt: BigInt(dropped.droppedAt) }));
}

export function forgetDroppedRange(kv: KvStore, dropped: DroppedRange): Promise<void> {
  return transact(kv, async (transaction) => transaction.delete(DROPPED_RANGES.key(dropped.id)));
}
