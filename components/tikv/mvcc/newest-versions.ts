import type { Bytes } from '../../lib/codec/bytes.ts';
import { TIMESTAMP_BYTES, timestampOf } from '../../lib/codec/mvcc.ts';
import type { Timestamp } from '../../lib/protocol/timestamp.ts';

const ENTRY_OVERHEAD_BYTES = 200;

/** A key's newest write record, which is a put or a delete. */
export interface NewestVersion {
  readonly commitTs: Timestamp;
  readonly record: Bytes;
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
    if (old) this.#keep(stored, old);
    return old;
  }

  /** `versionKey` must be the first of its key in the `write` family. */
  remember(stored: Bytes, versionKey: Bytes, record: Bytes): void {
    if (record[0] === 'P' || record[0] === 'D') this.#keep(stored, { commitTs: timestampOf(versionKey), record });
  }

  /** Must hear of every change to the `write` family. */
  onWrite(versionKey: Bytes, record: Bytes | undefined): void {
    if (this.#young.size === 0 && this.#old.size === 0) return;
    const stored = versionKey.slice(0, -TIMESTAMP_BYTES);
    const known = this.#young.get(stored) ?? this.#old.get(stored);
    if (!known || timestampOf(versionKey) < known.commitTs) return;
    this.#young.delete(stored);
    this.#old.delete(stored);
    if (record !== undefined) this.remember(stored, versionKey, record);
  }

  #keep(stored: Bytes, version: NewestVersion): void {
    if (this.#youngBytes >= this.#generationBytes) {
      this.#old = this.#young;
      this.#young = new Map();
      this.#youngBytes = 0;
    }
    this.#young.set(stored, version);
    this.#youngBytes += ENTRY_OVERHEAD_BYTES + stored.length + version.record.length;
  }
}
