/** How versions and locks are stored: upstream's keys and records in the `lock`, `write` and `default` families. */
import { LOGICAL_BITS, MAX_TIMESTAMP, type Timestamp } from '../protocol/timestamp.ts';
import type { Bytes, KeyRange } from './bytes.ts';
import {
  ByteReader,
  CorruptDataError,
  encodeGroups,
  encodeUint64,
  encodeUvarint,
  encodeVarint,
  uint32At,
  uint64At,
} from './primitives.ts';

export const DATA_FAMILIES = ['lock', 'write', 'default'] as const;
export const TIMESTAMP_BYTES = 8;
const LOGICAL_SHIFT = Number(LOGICAL_BITS);
/** Longer values live in the `default` family, under the transaction's start timestamp. */
export const MAX_SHORT_VALUE_BYTES = 255;

/** Put, delete, lock without a change, or a pessimistic lock that is yet to be prewritten. */
export type LockType = 'P' | 'D' | 'L' | 'S';
/** Put, delete, lock without a change, or rollback. */
export type WriteType = 'P' | 'D' | 'L' | 'R';

export interface Lock {
  readonly type: LockType;
  readonly primary: Bytes;
  readonly startTs: Timestamp;
  /** Counted from the physical part of `startTs`. */
  readonly ttlMs: number;
  readonly shortValue?: Bytes;
  /** The transaction commits at this timestamp or later. */
  readonly minCommitTs?: Timestamp;
  /** Present on every async-commit lock; only the primary's lists the other keys. */
  readonly secondaries?: readonly Bytes[];
}

export interface Write {
  readonly type: WriteType;
  readonly startTs: Timestamp;
  readonly shortValue?: Bytes;
  /** The transaction that started at this record's commit timestamp was rolled back; the two would share a key. */
  readonly overlappedRollback?: boolean;
}

/** A lock is in a reader's way only if it may commit a change at or below the reader's timestamp. */
export function blocksRead(lock: Lock, ts: Timestamp, bypass: readonly Timestamp[] | undefined): boolean {
  if (lock.type === 'L' || lock.type === 'S') return false;
  return lock.startTs <= ts && (lock.minCommitTs ?? 0n) <= ts && !bypass?.includes(lock.startTs);
}

export function storedKey(key: Bytes): Bytes {
  return `z${encodeGroups(key)}`;
}

/** Inverted, so that a key's newest version comes first. */
export function timestampSuffix(timestamp: Timestamp): Bytes {
  return encodeUint64(MAX_TIMESTAMP - timestamp);
}

export function userKeyOf(stored: Bytes): Bytes {
  return new ByteReader(stored, 1).groups();
}

export function timestampOf(versionedKey: Bytes): Timestamp {
  return MAX_TIMESTAMP - uint64At(versionedKey, versionedKey.length - TIMESTAMP_BYTES);
}

/** The physical part of `timestampOf`, without its BigInt. */
export function physicalMsOf(versionedKey: Bytes): number {
  const high = ~uint32At(versionedKey, versionedKey.length - TIMESTAMP_BYTES) >>> 0;
  const low = ~uint32At(versionedKey, versionedKey.length - TIMESTAMP_BYTES / 2) >>> LOGICAL_SHIFT;
  return high * 2 ** (32 - LOGICAL_SHIFT) + low;
}

/** This and `isNewerThan` run for every row of a scan, where comparing slices would leave compiled code. */
export function areVersionsOfOneKey(left: Bytes, right: Bytes): boolean {
  if (left.length !== right.length) return false;
  // Neighbouring keys differ near their ends.
  let at = left.length - TIMESTAMP_BYTES - 1;
  while (at >= 0 && left.charCodeAt(at) === right.charCodeAt(at)) at--;
  return at < 0;
}

/** `suffix` is from `timestampSuffix`. */
export function isNewerThan(versionedKey: Bytes, suffix: Bytes): boolean {
  const start = versionedKey.length - TIMESTAMP_BYTES;
  for (let at = 0; at < TIMESTAMP_BYTES; at++) {
    const difference = versionedKey.charCodeAt(start + at) - suffix.charCodeAt(at);
    if (difference !== 0) return difference < 0;
  }
  return false;
}

/** Every version of every key in `range`. */
export function storedRange({ start, end }: KeyRange): KeyRange {
  return { start: storedKey(start), end: end === '' ? '{' : storedKey(end) };
}

export function encodeLock(lock: Lock): Bytes {
  let bytes = lock.type + sized(lock.primary) + encodeUvarint(lock.startTs) + encodeUvarint(lock.ttlMs);
  bytes += shortValueField(lock.shortValue);
  if (lock.minCommitTs !== undefined) bytes += `c${encodeUint64(lock.minCommitTs)}`;
  if (lock.secondaries) bytes += `a${encodeUvarint(lock.secondaries.length)}${lock.secondaries.map(sized).join('')}`;
  return bytes;
}

export function decodeLock(bytes: Bytes): Lock {
  const reader = new ByteReader(bytes);
  const readSized = (): Bytes => reader.take(Number(reader.varint()));
  const type = reader.take(1) as LockType;
  const primary = readSized();
  const startTs = reader.uvarint();
  const ttlMs = Number(reader.uvarint());
  let shortValue: Bytes | undefined;
  let minCommitTs: Timestamp | undefined;
  let secondaries: Bytes[] | undefined;
  while (!reader.done) {
    const field = reader.take(1);
    if (field === 'v') shortValue = reader.take(reader.byte());
    else if (field === 'c') minCommitTs = reader.uint64();
    else if (field === 'a') secondaries = Array.from({ length: Number(reader.uvarint()) }, readSized);
    else throw new CorruptDataError(`a lock has the unknown field "${field}"`);
  }
  return { type, primary, startTs, ttlMs, shortValue, minCommitTs, secondaries };
}

export function encodeWrite(write: Write): Bytes {
  return (
    write.type +
    encodeUvarint(write.startTs) +
    shortValueField(write.shortValue) +
    (write.overlappedRollback ? 'R' : '')
  );
}

export function decodeWrite(bytes: Bytes): Write {
  const reader = new ByteReader(bytes);
  const type = reader.take(1) as WriteType;
  const startTs = reader.uvarint();
  let shortValue: Bytes | undefined;
  let overlappedRollback = false;
  while (!reader.done) {
    const field = reader.take(1);
    if (field === 'v') shortValue = reader.take(reader.byte());
    else if (field === 'R') overlappedRollback = true;
    else throw new CorruptDataError(`a write record has the unknown field "${field}"`);
  }
  return { type, startTs, shortValue, overlappedRollback };
}

/** What `decodeWrite` would give as `shortValue`, without decoding the rest: this runs for every row of a scan. */
export function shortValueOf(write: Bytes): Bytes | undefined {
  let offset = 1;
  while (write.charCodeAt(offset) >= 0x80) offset++;
  if (write[offset + 1] !== 'v') return undefined;
  return write.slice(offset + 3, offset + 3 + write.charCodeAt(offset + 2));
}

/** Where the `default` family holds the value of a put record that has no short one. */
export function longValueKey(versionedKey: Bytes, write: Bytes): Bytes {
  return versionedKey.slice(0, -TIMESTAMP_BYTES) + timestampSuffix(decodeWrite(write).startTs);
}

function sized(bytes: Bytes): Bytes {
  return encodeVarint(bytes.length) + bytes;
}

function shortValueField(value: Bytes | undefined): Bytes {
  return value === undefined ? '' : `v${String.fromCharCode(value.length)}${value}`;
}
