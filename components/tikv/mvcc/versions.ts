/** Reading one key's history. */
import type { Bytes } from '../../lib/codec/bytes.ts';
import {
  decodeWrite,
  shortValueOf,
  storedKey,
  TIMESTAMP_BYTES,
  timestampOf,
  timestampSuffix,
  type Write,
} from '../../lib/codec/mvcc.ts';
import { type Cursor, type Engine, pairsOf } from '../../lib/engine/engine.ts';
import { invariant } from '../../lib/host/failure.ts';
import type { Timestamp } from '../../lib/protocol/timestamp.ts';
import { NewestVersion, type NewestVersions } from './newest-versions.ts';

/** Above every timestamp suffix. */
export const PAST_VERSIONS = '\xff'.repeat(TIMESTAMP_BYTES + 1);
/** A seek costs about as much as this many steps. */
export const STEPS_BEFORE_SEEK = 12;
/** Fewer keys each get a cursor that ends with the key, since a wider one may have to skip much that was deleted. */
const MIN_KEYS_TO_SHARE = 16;

/** The value that a put record of `key` stands for. */
export function valueOfPut(engine: Engine, key: Bytes, record: Bytes): Bytes {
  const value =
    shortValueOf(record) ?? engine.get('default', storedKey(key) + timestampSuffix(decodeWrite(record).startTs));
  invariant(value !== undefined, 'a committed value is missing from the default family');
  return value;
}

/** What a snapshot at `ts` sees, however many versions lie above it. */
export function valueBySeek(engine: Engine, key: Bytes, ts: Timestamp): Bytes | undefined {
  const stored = storedKey(key);
  for (const [, record] of pairsOf(engine, 'write', {
    start: stored + timestampSuffix(ts),
    end: stored + PAST_VERSIONS,
  })) {
    if (record[0] === 'P') return valueOfPut(engine, key, record);
    if (record[0] === 'D') break;
  }
  return undefined;
}

/** A key's history as it matters to the transaction that started at some timestamp. */
export interface History {
  /** What became of that transaction on this key, if anything has. */
  readonly own:
    | { readonly kind: 'committed'; readonly commitTs: Timestamp }
    | { readonly kind: 'rolled-back' }
    | undefined;
  /** The last commit, or 0. */
  readonly commitTs: Timestamp;
  /** The last commit that changed the value, or 0. */
  readonly changedTs: Timestamp;
  /** The put record of the current value. */
  readonly current: Bytes | undefined;
}

export interface VersionCaches {
  readonly newest: NewestVersions;
  /** The record that a snapshot sees, if a scan has left it in memory. */
  scanned(key: Bytes, ts: Timestamp): { readonly put: Bytes | undefined } | undefined;
}

/**
 * Looks up keys within one synchronous stretch of work; the caller closes it. Keys that come in ascending order and
 * lie close, or where nothing is stored, share one seek.
 */
export class VersionReader {
  readonly #engine: Engine;
  readonly #caches: VersionCaches;
  readonly #sharedEnd: Bytes | undefined;
  #cursor: Cursor | undefined;
  #hasRecord = false;
  /** The cursor has passed no record from here on. */
  #reached: Bytes = '';
  /** Stepping is tried less and less often while it keeps falling short. */
  #shortfalls = 0;

  /** `keys` are those that will be looked up. */
  constructor(engine: Engine, keys: readonly Bytes[], caches: VersionCaches) {
    const last = keys.length < MIN_KEYS_TO_SHARE ? undefined : keys.reduce((high, key) => (key > high ? key : high));
    this.#sharedEnd = last === undefined ? undefined : storedKey(last) + PAST_VERSIONS;
    this.#engine = engine;
    this.#caches = caches;
  }

  /** What a snapshot at `ts` sees, locks aside. */
  valueAt(key: Bytes, ts: Timestamp): Bytes | undefined {
    const change = this.#changeAt(key, ts);
    if (!change) return valueBySeek(this.#engine, key, ts);
    return change.put && valueOfPut(this.#engine, key, change.put);
  }

  history(stored: Bytes, startTs: Timestamp): History {
    const { latestTs, commitTs, changedTs, current } = this.#caches.newest.get(stored) ?? this.#readNewest(stored);
    return { own: latestTs < startTs ? undefined : this.#outcomeOf(stored, startTs), commitTs, changedTs, current };
  }

  /** Leaves out rollbacks and backdated values, whose records both lie at their own start timestamps. */
  hasCommitAfter(stored: Bytes, ts: Timestamp): boolean {
    for (let cursor = this.#seek(stored, stored); isAt(cursor, stored); cursor = this.#step()) {
      const recordTs = timestampOf(cursor.key);
      if (recordTs <= ts) break;
      if (decodeWrite(cursor.value).startTs !== recordTs) return true;
    }
    return false;
  }

  close(): void {
    this.#cursor?.close();
    this.#cursor = undefined;
  }

  /** Nothing if the snapshot sees an older version than any that is at hand. */
  #changeAt(key: Bytes, ts: Timestamp): { readonly put: Bytes | undefined } | undefined {
    const stored = storedKey(key);
    const cached = this.#caches.newest.get(stored);
    if (cached && cached.changedTs <= ts) return { put: cached.current };
    const scanned = this.#caches.scanned(key, ts);
    if (scanned) return scanned;
    const newest = cached ?? this.#readNewest(stored);
    return newest.changedTs <= ts ? { put: newest.current } : undefined;
  }

  #readNewest(stored: Bytes): NewestVersion {
    const newest = new NewestVersion();
    for (let cursor = this.#seek(stored, stored); isAt(cursor, stored); cursor = this.#step()) {
      newest.add(timestampOf(cursor.key), cursor.value);
      if (newest.changedTs !== 0n) break;
    }
    // A bulk read would only push out what is worth keeping.
    if (!this.#sharedEnd) this.#caches.newest.remember(stored, newest);
    return newest;
  }

  #outcomeOf(stored: Bytes, startTs: Timestamp): History['own'] {
    for (let cursor = this.#seek(stored, stored); isAt(cursor, stored); cursor = this.#step()) {
      const recordTs = timestampOf(cursor.key);
      if (recordTs < startTs) break;
      const outcome = outcomeIn(decodeWrite(cursor.value), recordTs, startTs);
      if (outcome) return outcome;
    }
    return undefined;
  }

  /** The cursor at the first record from `start` on, if there is one. */
  #seek(stored: Bytes, start: Bytes): Cursor | undefined {
    let cursor = this.#hasRecord ? this.#cursor : undefined;
    if (this.#sharedEnd && this.#cursor && start >= this.#reached) {
      const budget = (this.#shortfalls & (this.#shortfalls - 1)) === 0 ? STEPS_BEFORE_SEEK : 0;
      for (let steps = 0; cursor && cursor.key < start && steps < budget; steps++) cursor = this.#step();
      const hasArrived = !cursor || cursor.key >= start;
      this.#shortfalls = hasArrived ? 0 : this.#shortfalls + 1;
      this.#reached = start;
      if (hasArrived) return cursor;
    }
    this.close();
    this.#cursor = this.#engine.cursor('write', { start, end: this.#sharedEnd ?? stored + PAST_VERSIONS });
    this.#hasRecord = this.#cursor.next();
    this.#reached = start;
    return this.#hasRecord ? this.#cursor : undefined;
  }

  #step(): Cursor | undefined {
    const cursor = this.#cursor as Cursor;
    this.#reached = `${cursor.key}\x00`;
    this.#hasRecord = cursor.next();
    return this.#hasRecord ? cursor : undefined;
  }
}

function isAt(cursor: Cursor | undefined, stored: Bytes): cursor is Cursor {
  return cursor !== undefined && cursor.key.slice(0, -TIMESTAMP_BYTES) === stored;
}

function outcomeIn(write: Write, recordTs: Timestamp, startTs: Timestamp): History['own'] {
  if (write.startTs === startTs) {
    return write.type === 'R' ? { kind: 'rolled-back' } : { kind: 'committed', commitTs: recordTs };
  }
  return recordTs === startTs && write.overlappedRollback ? { kind: 'rolled-back' } : undefined;
}
