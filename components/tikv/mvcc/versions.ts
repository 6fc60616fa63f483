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
import type { Engine } from '../../lib/engine/engine.ts';
import { invariant } from '../../lib/host/failure.ts';
import type { Timestamp } from '../../lib/protocol/timestamp.ts';

/** Above every timestamp suffix. */
export const PAST_VERSIONS = '\xff'.repeat(TIMESTAMP_BYTES + 1);

/** The value that a put record stands for. `stored` is its key without the timestamp. */
export function valueOfPut(engine: Engine, stored: Bytes, record: Bytes): Bytes {
  const value = shortValueOf(record) ?? engine.get('default', stored + timestampSuffix(decodeWrite(record).startTs));
  invariant(value !== undefined, 'a committed value is missing from the default family');
  return value;
}

/** What a snapshot at `ts` sees, locks aside. */
export function valueAt(engine: Engine, key: Bytes, ts: Timestamp): Bytes | undefined {
  const stored = storedKey(key);
  const cursor = engine.cursor('write', { start: stored + timestampSuffix(ts), end: stored + PAST_VERSIONS });
  try {
    while (cursor.next()) {
      if (cursor.value[0] === 'P') return valueOfPut(engine, stored, cursor.value);
      if (cursor.value[0] === 'D') break;
    }
    return undefined;
  } finally {
    cursor.close();
  }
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

export function historyOf(engine: Engine, stored: Bytes, startTs: Timestamp): History {
  let own: History['own'];
  let commitTs = 0n;
  let changedTs = 0n;
  let current: Bytes | undefined;
  const cursor = engine.cursor('write', { start: stored, end: stored + PAST_VERSIONS });
  while (cursor.next()) {
    const recordTs = timestampOf(cursor.key);
    const type = cursor.value[0];
    if (recordTs >= startTs) own ??= outcomeIn(decodeWrite(cursor.value), recordTs, startTs);
    if (type !== 'R' && commitTs === 0n) commitTs = recordTs;
    if ((type === 'P' || type === 'D') && changedTs === 0n) {
      changedTs = recordTs;
      current = type === 'P' ? cursor.value : undefined;
    }
    if (recordTs <= startTs && changedTs !== 0n) break;
  }
  cursor.close();
  return { own, commitTs, changedTs, current };
}

function outcomeIn(write: Write, recordTs: Timestamp, startTs: Timestamp): History['own'] {
  if (write.startTs === startTs)
    return write.type === 'R' ? { kind: 'rolled-back' } : { kind: 'committed', commitTs: recordTs };
  return recordTs === startTs && write.overlappedRollback ? { kind: 'rolled-back' } : undefined;
}
