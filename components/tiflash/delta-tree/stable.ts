/**
 * A segment's stable layer: row versions sorted by handle and version, cut into packs, one file for each column.
 * A pack of a column is one checksummed, compressed vector. All of a handle's versions lie in one pack.
 */
import { crc32 } from 'node:zlib';
import { LRUCache } from 'lru-cache';
import type { Bytes } from '../../lib/codec/bytes.ts';
import { CorruptDataError } from '../../lib/codec/primitives.ts';
import type { Folder } from '../../lib/host/host.ts';
import { constantVector, sizeOf, type Vector } from '../columns/vector.ts';
import { decodeVector } from '../columns/vector-codec.ts';
import { Block, missingCell } from './block.ts';
import { KEY_COLUMNS, type RowFormat } from './row-version.ts';

export const STABLE_FORMAT = 1;

/** Where a pack lies in a column's file, and the least and the greatest of its numbers. */
export type Extent = readonly [offset: number, length: number, checksum: number, min: number, max: number];

export interface Pack {
  readonly rows: number;
  readonly firstHandle: Bytes;
  readonly lastHandle: Bytes;
  readonly newestVersion: Bytes;
  /** Delete marks, and versions that a newer one has replaced. Without any, each row is a live one. */
  readonly obsoleteRows: number;
  /** In the order of the layer's columns. */
  readonly extents: readonly Extent[];
}

export interface StableRecord {
  readonly format: number;
  readonly columnIds: readonly number[];
  readonly packs: readonly Pack[];
  /** Of the vectors in memory. */
  readonly bytes: number;
}

export function fileName(stableId: number, columnId: number): string {
  return `${stableId}_${columnId}.col`;
}

/** Where cached vectors are kept, when that is not the ordinary heap. */
export interface VectorMemory {
  adopt(vector: Vector): Vector;
  /** This much has left the cache. */
  release(bytes: number): void;
}

/** The folder of stable files, and the vectors that have lately been read from it. */
export class StableFiles {
  readonly folder: Folder;
  readonly cache: LRUCache<string, Vector>;
  readonly #memory: VectorMemory | undefined;

  constructor(folder: Folder, cacheBytes: number, memory?: VectorMemory) {
    this.folder = folder;
    this.#memory = memory;
    this.cache = new LRUCache({
      maxSize: cacheBytes,
      sizeCalculation: (vector) => sizeOf(vector) + 1,
      dispose: (vector) => memory?.release(sizeOf(vector)),
    });
  }

  /** Returns the vector as it is cached. */
  keep(key: string, vector: Vector): Vector {
    if (sizeOf(vector) >= this.cache.maxSize) return vector;
    const kept = this.#memory?.adopt(vector) ?? vector;
    this.cache.set(key, kept);
    return kept;
  }
}

export class Stable {
  readonly id: number;
  readonly record: StableRecord;
  readonly packs: readonly Pack[];
  readonly rows: number;
  readonly #files: StableFiles;
  #readers = 0;
  #onUnused: (() => void) | undefined;

  constructor(id: number, record: StableRecord, files: StableFiles) {
    if (record.format > STABLE_FORMAT) {
      throw new Error(`a stable layer has format ${record.format}; this release reads up to ${STABLE_FORMAT}`);
    }
    this.id = id;
    this.record = record;
    this.packs = record.packs;
    this.rows = record.packs.reduce((sum, pack) => sum + pack.rows, 0);
    this.#files = files;
  }

  get fileBytes(): number {
    return this.packs.at(-1)?.extents.reduce((sum, [offset, length]) => sum + offset + length, 0) ?? 0;
  }

  /** Nothing for a column that was added after this layer was written. */
  extent(pack: number, columnId: number): Extent | undefined {
    return this.packs[pack].extents[this.record.columnIds.indexOf(columnId)];
  }

  /** At once if it is cached. Rejects with a `CorruptDataError` rather than give what was not written. */
  vector(pack: number, columnId: number, format?: RowFormat): Vector | Promise<Vector> {
    const key = this.#cacheKey(pack, columnId);
    return (
      this.#files.cache.get(key) ?? this.#load(pack, columnId, format).then((vector) => this.#files.keep(key, vector))
    );
  }

  vectors(pack: number, columnIds: readonly number[], format?: RowFormat): Vector[] | Promise<Vector[]> {
    const vectors = columnIds.map((id) => this.vector(pack, id, format));
    return vectors.every((vector): vector is Vector => !(vector instanceof Promise)) ? vectors : Promise.all(vectors);
  }

  /** A whole pack, for a rewrite: what it reads is about to be obsolete, so it is not cached. */
  async block(pack: number, format: RowFormat): Promise<Block> {
    const ids = [...KEY_COLUMNS, ...format.columns.keys()];
    const read = (id: number) => this.#files.cache.peek(this.#cacheKey(pack, id)) ?? this.#load(pack, id, format);
    const vectors = await Promise.all(ids.map(read));
    return new Block(this.packs[pack].rows, new Map(ids.map((id, position) => [id, vectors[position]])));
  }

  /** Keeps the files until the returned function is called. */
  retain(): () => void {
    this.#readers++;
    return () => {
      if (--this.#readers === 0) this.#onUnused?.();
    };
  }

  /** Deletes the files once no reader is left. */
  async discard(): Promise<void> {
    if (this.#readers > 0) {
      await new Promise<void>((resolve) => {
        this.#onUnused = resolve;
      });
    }
    for (const columnId of this.record.columnIds) {
      for (const pack of this.packs.keys()) this.#files.cache.delete(this.#cacheKey(pack, columnId));
      await this.#files.folder.remove(fileName(this.id, columnId));
    }
  }

  #cacheKey(pack: number, columnId: number): string {
    return `${this.id} ${columnId} ${pack}`;
  }

  async #load(pack: number, columnId: number, format: RowFormat | undefined): Promise<Vector> {
    const extent = this.extent(pack, columnId);
    if (!extent) return constantVector(format ? missingCell(columnId, format) : null, this.packs[pack].rows);
    const [offset, length, checksum] = extent;
    const name = fileName(this.id, columnId);
    const bytes = await this.#files.folder.read(name, offset, length);
    if (bytes.length !== length || crc32(bytes) !== checksum) {
      throw new CorruptDataError(`the column file ${name} is damaged in pack ${pack}`);
    }
    return decodeVector(bytes);
  }
}
