import { mkdirSync } from 'node:fs';
import { RocksDatabase, type RocksDatabaseOptions } from '@harperfast/rocksdb-js';
import { type Bytes, containsKey, type KeyRange, type Latin1Buffer, prefixEnd } from '../codec/bytes.ts';
import {
  type Cursor,
  type CursorMode,
  checkKey,
  type Engine,
  type EngineOptions,
  type FamilyStatistics,
  type Mutation,
} from './engine.ts';

/** What is left of the binding's key buffer beside the longest key. */
const FAR_BOUND_BYTES = 90;

type SharedBuffer = Latin1Buffer & { readonly end?: number };

/** The binding copies a value before it returns, and takes only the part from `start` to `end`. */
const valueBuffer = Object.assign(Buffer.allocUnsafeSlow(64 << 10) as Latin1Buffer, { start: 0, end: 0 });

/** Reading the binding's shared buffers straight into strings is ten times cheaper than a Buffer for each row. */
const byteStringCodecs = {
  keyEncoder: {
    writeKey(key: Bytes, target: SharedBuffer, start: number): number {
      checkKey(key);
      return start + target.latin1Write(key, start);
    },
    readKey: (source: SharedBuffer, start: number, end: number): Bytes => source.latin1Slice(start, end),
  },
  encoder: {
    encode: (value: Bytes): Buffer => {
      if (value.length > valueBuffer.length) return Buffer.from(value, 'latin1');
      valueBuffer.end = valueBuffer.latin1Write(value, 0);
      return valueBuffer;
    },
    decode: (source: SharedBuffer): Bytes => source.latin1Slice(0, source.end ?? source.length),
  },
};

/**
 * One thread writes, so transactions are only batches: pessimistic ones skip the search for conflicts, and need no
 * flushed memory tables kept for it, of which the binding would keep sixteen for each family.
 */
const TUNING = { pessimistic: true, maxWriteBufferSizeToMaintain: 1, maxWriteBufferNumber: 4 };

export class RocksEngine implements Engine {
  readonly #families = new Map<string, RocksDatabase>();
  readonly #root: RocksDatabase;
  #runningSync: Promise<void> | undefined;
  #queuedSync: Promise<void> | undefined;

  constructor(directory: string, options: EngineOptions) {
    mkdirSync(directory, { recursive: true });
    RocksDatabase.config({ blockCacheSize: options.blockCacheBytes });
    const open = (name: string): RocksDatabase => {
      const settings = { ...byteStringCodecs, ...TUNING, name, writeBufferSize: options.writeBufferBytes };
      return RocksDatabase.open(directory, settings as unknown as RocksDatabaseOptions);
    };
    this.#root = open('default');
    this.#families.set('default', this.#root);
    for (const name of options.families) if (name !== 'default') this.#families.set(name, open(name));
  }

  get(family: string, key: Bytes): Bytes | undefined {
    return this.#family(family).getSync(key) as Bytes | undefined;
  }

  cursor(family: string, range: KeyRange, mode: CursorMode = 'forward'): Cursor {
    // The bound that the cursor moves toward is widened to fit the buffer; RocksCursor enforces the exact one.
    const shortEnd = range.end.length > FAR_BOUND_BYTES ? prefixEnd(range.end.slice(0, FAR_BOUND_BYTES)) : range.end;
    const bounds =
      mode !== 'reverse'
        ? { start: range.start || undefined, end: shortEnd || undefined, fillCache: mode === 'forward' }
        : {
            reverse: true,
            fillCache: true,
            start: range.end || undefined,
            end: range.start.slice(0, FAR_BOUND_BYTES) || undefined,
            exclusiveStart: false,
            inclusiveEnd: false,
          };
    const pairs = this.#family(family).getRange(bounds) as Iterable<{ key: Bytes; value: Bytes }>;
    const isExact = mode !== 'reverse' && shortEnd === range.end;
    return new RocksCursor(pairs[Symbol.iterator](), isExact ? undefined : range);
  }

  write(batch: readonly Mutation[]): void {
    this.#root.transactionSync(
      (transaction) => {
        const options = { transaction };
        for (const [family, key, value] of batch) {
          if (value === undefined) this.#family(family).removeSync(key, options);
          else this.#family(family).putSync(key, value, options);
        }
      },
      { disableSnapshot: true },
    );
  }

  /** One sync runs at a time, and all who ask meanwhile share the next. */
  sync(): Promise<void> {
    if (this.#queuedSync) return this.#queuedSync;
    if (!this.#runningSync) return this.#startSync();
    this.#queuedSync = this.#runningSync.then(() => {
      this.#queuedSync = undefined;
      return this.#startSync();
    });
    return this.#queuedSync;
  }

  statistics(family: string): FamilyStatistics {
    const database = this.#family(family);
    return {
      fileBytes: database.getDBIntProperty('rocksdb.total-sst-files-size') ?? 0,
      memoryBytes: database.getDBIntProperty('rocksdb.cur-size-all-mem-tables') ?? 0,
    };
  }

  async close(): Promise<void> {
    await this.sync();
    for (const database of this.#families.values()) database.close();
  }

  #startSync(): Promise<void> {
    // A failure stays in #runningSync for good: what a failed sync left on the disk is unknown.
    this.#runningSync = this.#root.syncWal().then(() => {
      this.#runningSync = undefined;
    });
    return this.#runningSync;
  }

  #family(name: string): RocksDatabase {
    const database = this.#families.get(name);
    if (!database) throw new Error(`the column family "${name}" is not open`);
    return database;
  }
}

class RocksCursor implements Cursor {
  key: Bytes = '';
  value: Bytes = '';
  #pairs: Iterator<{ key: Bytes; value: Bytes }> | undefined;
  /** Set if RocksDB was given wider bounds. */
  readonly #range: KeyRange | undefined;

  constructor(pairs: Iterator<{ key: Bytes; value: Bytes }>, range: KeyRange | undefined) {
    this.#pairs = pairs;
    this.#range = range;
  }

  next(): boolean {
    const step = this.#pairs?.next();
    if (!step || step.done || (this.#range && !containsKey(this.#range, step.value.key))) {
      this.close();
      return false;
    }
    this.key = step.value.key;
    this.value = step.value.value;
    return true;
  }

  close(): void {
    this.#pairs?.return?.();
    this.#pairs = undefined;
  }
}
