import { type Bytes, containsKey, containsRange, type KeyRange } from '../lib/codec/bytes.ts';
import type { Host } from '../lib/host/host.ts';
import { MAX_KEY_BYTES } from '../lib/protocol/kv-service.ts';
import type { Region } from '../lib/protocol/region.ts';
import type { Timestamp } from '../lib/protocol/timestamp.ts';
import type { Raftstore } from '../lib/raftstore/raftstore.ts';
import type { RowStore } from './mvcc/row-store.ts';
import type { DeferredCommits } from './txn/deferred-commits.ts';
import { keyRefusal } from './txn/draft.ts';
import type { LeaderLocks } from './txn/leader-locks.ts';
import type { LockQueues } from './txn/lock-queues.ts';
import type { ReadHorizon } from './txn/read-horizon.ts';

/** What a store's reads and writes share. */
export interface Storage {
  readonly host: Host;
  readonly raftstore: Raftstore;
  readonly rows: RowStore;
  readonly leaderLocks: LeaderLocks;
  readonly queues: LockQueues;
  readonly horizon: ReadHorizon;
  readonly deferredCommits: DeferredCommits;
}

export function checkSafePoint({ rows }: Storage, ts: Timestamp): void {
  const safePoint = rows.safePoint.value;
  if (ts < safePoint) throw keyRefusal({ kind: 'below-safe-point', safePoint });
}

/** The Region's version matched the request's, so a key outside it is the client's mistake. */
export function checkKeys(region: Region, keys: readonly Bytes[]): void {
  for (const key of keys) {
    if (key.length > MAX_KEY_BYTES) throw new RangeError(`a key of ${key.length} bytes is too long`);
    if (!containsKey(region, key)) throw new RangeError(`a key lies outside Region ${region.id}`);
  }
}

export function checkRanges(region: Region, ranges: readonly KeyRange[]): void {
  if (!ranges.every((range) => containsRange(region, range)))
    throw new RangeError(`a range lies outside Region ${region.id}`);
}
