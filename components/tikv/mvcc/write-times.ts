import type { Bytes } from '../../lib/codec/bytes.ts';
import { physicalMsOf, TIMESTAMP_BYTES } from '../../lib/codec/mvcc.ts';
import { physicalMs, type Timestamp } from '../../lib/protocol/timestamp.ts';

const BUCKETS = 1 << 16;

/**
 * For each hash of a key, the time of the latest write record. It shows without a seek that a key has no record since
 * a transaction began, which is true of nearly every key. Keys that share a bucket only cost each other that seek.
 */
export class WriteTimes {
  readonly #latestMs = new Float64Array(BUCKETS);
  readonly #unseenUntilMs: number;

  /** The records that the engine held at the start all lie below `unseenUntil`, give or take its millisecond. */
  constructor(unseenUntil: Timestamp) {
    this.#unseenUntilMs = physicalMs(unseenUntil) + 1;
  }

  /** Must hear of every record that is put in the `write` family. */
  onWrite(versionKey: Bytes): void {
    const bucket = bucketOf(versionKey, versionKey.length - TIMESTAMP_BYTES);
    this.#latestMs[bucket] = Math.max(this.#latestMs[bucket], physicalMsOf(versionKey));
  }

  /** False is certain. */
  mayHaveRecordSince(stored: Bytes, sinceMs: number): boolean {
    return sinceMs <= this.#unseenUntilMs || sinceMs <= this.#latestMs[bucketOf(stored, stored.length)];
  }
}

function bucketOf(key: Bytes, length: number): number {
  let hash = 0;
  for (let at = 0; at < length; at++) hash = Math.imul(hash ^ key.charCodeAt(at), 0x0100_0193);
  return (hash ^ (hash >>> 16)) & (BUCKETS - 1);
}
