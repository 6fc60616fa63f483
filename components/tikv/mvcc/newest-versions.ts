import type { Bytes } from '../../lib/codec/bytes.ts';
import { TIMESTAMP_BYTES, timestampOf } from '../../lib/codec/mvcc.ts';
import type { Timestamp } from '../../lib/protocol/timestamp.ts';

const ENTRY_OVERHEAD_BYTES = 250;

/** The top of a key's history, down to its newest put or delete. A timestamp is 0 where there is no such record. */
export class NewestVersion {
  /** Of a record of any type. */
  latestTs: Timestamp = 0n;
  /** Of a record other than a rollback. */
  commitTs: Timestamp = 0n;
  /** Of a put or a delete. */
  changedTs: Timestamp = 0n;
  /** That record, if it is a put. */
  current: Bytes | undefined;

  /** Records may come in any order. */
  add(recordTs: Timestamp, record: Bytes): void {
    const type = record[0];
    if (recordTs > this.latestTs) this.latestTs = recordTs;
    if (type !== 'R' && recordTs > this.commitTs) this.commitTs = recordTs;
    if ((type === 'P' || type === 'D') && recordTs >= this.changedTs) {
      this.changedTs = recordTs;
      this.current = type === 'P' ? record : undefined;
    }
  }
}

/**
 * The newest versions of the keys that have lately been read, which spares most reads and conflict checks a seek.
 * It keeps two generations, and drops the older when the younger is full, so a hit costs one lookup and no list.
 */
export class NewestVersions {
  readonly #generationBytes: number;
  #young = new Map<Bytes, NewestVersion>();
  #old = new Map<Bytes, NewestVersion>();
  #youngBytes = 0;

  constructor(capacityBytes: number) {
    this.#generationBytes = capacityBytes / 2;
  }

  /** By stored key. */
  get(stored: Bytes): NewestVersion | undefined {
    const young = this.#young.get(stored);
    if (young) return young;
    const old = this.#old.get(stored);
    if (old) this.remember(stored, old);
    return old;
  }

  remember(stored: Bytes, version: NewestVersion): void {
    this.#young.set(stored, version);
    this.#grow(ENTRY_OVERHEAD_BYTES + stored.length + (version.current?.length ?? 0));
  }

  /** Must hear of every change to the `write` family. */
  onWrite(versionKey: Bytes, record: Bytes | undefined): void {
    if (this.#young.size === 0 && this.#old.size === 0) return;
    const stored = versionKey.slice(0, -TIMESTAMP_BYTES);
    const known = this.#young.get(stored) ?? this.#old.get(stored);
    if (!known) return;
    const recordTs = timestampOf(versionKey);
    if (record !== undefined) {
      const bytesBefore = known.current?.length ?? 0;
      known.add(recordTs, record);
      this.#grow(Math.max((known.current?.length ?? 0) - bytesBefore, 0));
    } else if (recordTs >= known.changedTs) {
      this.#young.delete(stored);
      this.#old.delete(stored);
    }
  }

  #grow(bytes: number): void {
    this.#youngBytes += bytes;
    if (this.#youngBytes < this.#generationBytes) return;
    this.#old = this.#young;
    this.#young = new Map();
    this.#youngBytes = 0;
  }
}
