/**
 * An ordered, durable map with column families: RocksDB in a real process, trees in memory in a simulated one.
 *
 * Reads and writes are synchronous, so whatever a server does between two awaits is atomic. A batch is visible at
 * once and durable after the next `sync`. A crash keeps a prefix of the batches, each of them whole; recovery
 * throughout the stores leans on that order.
 */
import type { Bytes, KeyRange } from '../codec/bytes.ts';

/** RocksDB's binding passes keys through a buffer of 4,096 bytes, which a cursor shares with its far bound. */
export const MAX_ENGINE_KEY_BYTES = 4000;

/** Puts a value, or deletes the key when there is none. Keys and values are never empty. */
export type Mutation = readonly [family: string, key: Bytes, value?: Bytes];

export interface EngineOptions {
  readonly families: readonly string[];
  readonly blockCacheBytes: number;
  readonly writeBufferBytes: number;
}

/** A sweep goes forward, over data that is not worth caching. */
export type CursorMode = 'forward' | 'reverse' | 'sweep';

export interface Engine {
  get(family: string, key: Bytes): Bytes | undefined;
  /** Sees the family as it is now, whatever is written later. The caller closes it. */
  cursor(family: string, range: KeyRange, mode?: CursorMode): Cursor;
  write(batch: readonly Mutation[]): void;
  /** Makes everything written before the call durable. */
  sync(): Promise<void>;
  statistics(family: string): FamilyStatistics;
  close(): Promise<void>;
}

export interface Cursor {
  /** Moves to the next pair, the first one on the first call. False when there is none. */
  next(): boolean;
  readonly key: Bytes;
  readonly value: Bytes;
  close(): void;
}

export interface FamilyStatistics {
  readonly fileBytes: number;
  readonly memoryBytes: number;
}

export function checkKey(key: Bytes): void {
  if (key.length > MAX_ENGINE_KEY_BYTES) {
    throw new RangeError(`a key of ${key.length} bytes exceeds the engine's limit of ${MAX_ENGINE_KEY_BYTES}`);
  }
}

export function* pairsOf(engine: Engine, family: string, range: KeyRange): Generator<[key: Bytes, value: Bytes]> {
  const cursor = engine.cursor(family, range);
  try {
    while (cursor.next()) yield [cursor.key, cursor.value];
  } finally {
    cursor.close();
  }
}
