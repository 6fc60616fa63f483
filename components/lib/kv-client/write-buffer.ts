import type { Bytes, KeyRange } from '../codec/bytes.ts';
import { createOrderedMap, entriesIn } from '../codec/ordered-map.ts';
import { MAX_KEY_BYTES } from '../protocol/kv-service.ts';
import { KvError } from './errors.ts';
import type { PendingWrite, Savepoint } from './kv.ts';

export interface Limits {
  /** One key and its value. */
  readonly entryBytes: number;
  readonly transactionBytes: number;
}

export const DEFAULT_LIMITS: Limits = { entryBytes: 6 << 20, transactionBytes: 1 << 30 };

/** What each write costs in memory besides its bytes. It counts toward the transaction's limit. */
const OVERHEAD_BYTES = 200;

export interface BufferedWrite {
  /** Nothing for a delete. */
  readonly value: Bytes | undefined;
  /** The transaction relies on the key having had no value before it. */
  readonly mustBeAbsent: boolean;
}

export function checkKeyLength(key: Bytes): void {
  if (key.length <= MAX_KEY_BYTES) return;
  throw new KvError(
    { kind: 'key-too-large', limitBytes: MAX_KEY_BYTES },
    `a key of ${key.length} bytes exceeds the limit of ${MAX_KEY_BYTES}`,
  );
}

/** A transaction's writes in key order, with what it takes to undo them. */
export class WriteBuffer {
  readonly #limits: Limits;
  readonly #writes = createOrderedMap<BufferedWrite>();
  readonly #undoKeys: Bytes[] = [];
  readonly #undoWrites: (BufferedWrite | undefined)[] = [];
  #bytes = 0;

  constructor(limits: Limits) {
    this.#limits = limits;
  }

  get size(): number {
    return this.#writes.size;
  }

  get(key: Bytes): BufferedWrite | undefined {
    return this.#writes.get(key);
  }

  entries(): Iterable<[Bytes, BufferedWrite]> {
    return this.#writes.entries();
  }

  within(range: KeyRange): PendingWrite[] {
    return Array.from(entriesIn(this.#writes, range), ([key, { value }]) => [key, value]);
  }

  hasWithin(range: KeyRange): boolean {
    return this.#writes.size > 0 && !entriesIn(this.#writes, range).next().done;
  }

  set(key: Bytes, write: BufferedWrite): void {
    const { entryBytes, transactionBytes } = this.#limits;
    const bytes = sizeOf(key, write);
    checkKeyLength(key);
    if (write.value === '') throw new RangeError('a value cannot be empty');
    if (bytes - OVERHEAD_BYTES > entryBytes) {
      throw new KvError(
        { kind: 'entry-too-large', limitBytes: entryBytes },
        `an entry of ${bytes - OVERHEAD_BYTES} bytes exceeds the limit of ${entryBytes}`,
      );
    }
    const previous = this.#writes.get(key);
    if (this.#bytes + bytes - sizeOf(key, previous) > transactionBytes) {
      throw new KvError(
        { kind: 'transaction-too-large', limitBytes: transactionBytes },
        `the transaction exceeds the limit of ${transactionBytes} bytes`,
      );
    }
    this.#undoKeys.push(key);
    this.#undoWrites.push(previous);
    this.#replace(key, previous, write);
  }

  savepoint(): Savepoint {
    return this.#undoKeys.length;
  }

  rollbackTo(savepoint: Savepoint): void {
    while (this.#undoKeys.length > savepoint) {
      const key = this.#undoKeys.pop() as Bytes;
      this.#replace(key, this.#writes.get(key), this.#undoWrites.pop());
    }
  }

  #replace(key: Bytes, previous: BufferedWrite | undefined, write: BufferedWrite | undefined): void {
    this.#bytes += sizeOf(key, write) - sizeOf(key, previous);
    if (write) this.#writes.set(key, write);
    else this.#writes.delete(key);
  }
}

function sizeOf(key: Bytes, write: BufferedWrite | undefined): number {
  return write ? OVERHEAD_BYTES + key.length + (write.value?.length ?? 0) : 0;
}
