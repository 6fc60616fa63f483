import type { Bytes, KeyRange } from '../../lib/codec/bytes.ts';
import { decodeLock, type Lock, storedRange, TIMESTAMP_BYTES, userKeyOf } from '../../lib/codec/mvcc.ts';
import { createOrderedMap } from '../../lib/codec/ordered-map.ts';
import { type Engine, type Mutation, pairsOf } from '../../lib/engine/engine.ts';
import type { Timestamp } from '../../lib/protocol/timestamp.ts';
import { exportFamilies } from '../../lib/raftstore/engine-source.ts';
import { RAFT_FAMILY } from '../../lib/raftstore/local-storage.ts';
import { StoreSafePoint, safePointMutation } from '../../lib/raftstore/safe-point.ts';
import type { Growth, MutationSource, StateMachine, WriteBack } from '../../lib/raftstore/state-machine.ts';
import { UnsavedFamily } from '../../lib/raftstore/unsaved-family.ts';
import { NewestVersions } from './newest-versions.ts';
import { RecentRanges } from './recent-ranges.ts';
import { type VersionCaches, VersionReader } from './versions.ts';
import { WriteTimes } from './write-times.ts';

/** A key's long values go before its write records, so that a column store can pair them as they come. */
const EXPORT_ORDER = ['lock', 'default', 'write'];
/** Bounds how long a checkpoint holds the event loop. */
const MAX_UNSAVED_LOCKS = 16_384;

/**
 * TiKV's state machine. Versions go straight to the engine. Locks live in memory, and reach the engine only at a
 * checkpoint, which most of them do not last until; applying the log again from there is harmless to the versions.
 */
export class RowStore implements StateMachine, WriteBack {
  readonly writeBack: WriteBack = this;
  readonly engine: Engine;
  /** By user key. */
  readonly locks = createOrderedMap<Lock>();
  readonly safePoint: StoreSafePoint;
  readonly writeTimes: WriteTimes;
  readonly recentRanges: RecentRanges;
  /** Hears of each lock that is removed. */
  onUnlock: (key: Bytes) => void = () => {};
  readonly #caches: VersionCaches;
  readonly #unsavedLocks = new UnsavedFamily('lock');

  /** `now` is a timestamp from after the engine was last written. */
  constructor(engine: Engine, cacheBytes: number, now: Timestamp) {
    this.engine = engine;
    this.writeTimes = new WriteTimes(now);
    this.recentRanges = new RecentRanges(cacheBytes / 2);
    this.#caches = {
      newest: new NewestVersions(cacheBytes / 2),
      scanned: (key, ts) => this.recentRanges.changeAt(key, ts),
    };
    this.safePoint = new StoreSafePoint(engine);
    for (const [key, value] of pairsOf(engine, 'lock', { start: '', end: '' })) {
      this.locks.set(userKeyOf(key), decodeLock(value));
    }
  }

  get isCheckpointDue(): boolean {
    return this.#unsavedLocks.count > MAX_UNSAVED_LOCKS;
  }

  /** Runs `work`, which must not wait, with a reader for `keys`. */
  read<Result>(keys: readonly Bytes[], work: (versions: VersionReader) => Result): Result {
    const versions = new VersionReader(this.engine, keys, this.#caches);
    try {
      return work(versions);
    } finally {
      versions.close();
    }
  }

  save(batch: Mutation[]): void {
    this.#unsavedLocks.moveTo(batch);
  }

  apply(mutations: readonly Mutation[], batch: Mutation[]): Growth {
    const growth = { bytes: 0, keys: 0, deletedKeys: 0 };
    for (const mutation of mutations) {
      const [family, key, value] = mutation;
      if (family === 'lock') {
        this.#setLock(key, value);
      } else if (family === RAFT_FAMILY) {
        this.safePoint.raise(value);
        this.safePoint.moveChangeTo(batch);
      } else {
        if (value !== undefined) growth.bytes += key.length + value.length;
        if (family === 'write') this.#noteRecord(key, value, growth);
        batch.push(mutation);
      }
    }
    return growth;
  }

  export(range: KeyRange): MutationSource {
    const rank = (family: string, key: Bytes): Bytes => (family === 'lock' ? key : key.slice(0, -TIMESTAMP_BYTES));
    const data = exportFamilies(this.engine, EXPORT_ORDER, storedRange(range), rank);
    const preamble = [safePointMutation(this.safePoint.value)];
    return { next: (limitBytes) => preamble.splice(0).concat(data.next(limitBytes)), close: () => data.close() };
  }

  #noteRecord(versionKey: Bytes, record: Bytes | undefined, growth: { keys: number; deletedKeys: number }): void {
    this.#caches.newest.onWrite(versionKey, record);
    this.recentRanges.onWrite(versionKey, record);
    if (record === undefined) {
      growth.deletedKeys++;
    } else {
      growth.keys++;
      this.writeTimes.onWrite(versionKey);
    }
  }

  #setLock(stored: Bytes, value: Bytes | undefined): void {
    const key = userKeyOf(stored);
    if (value !== undefined) {
      this.#unsavedLocks.set(stored, value, !this.locks.set(key, decodeLock(value)));
    } else if (this.locks.delete(key)) {
      this.#unsavedLocks.set(stored, undefined, true);
      this.onUnlock(key);
    }
  }
}
