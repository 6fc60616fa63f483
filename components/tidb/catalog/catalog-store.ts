/** Reading the catalog from TiKV, and writing a new version of it. */
import type { KeyRange } from '../../lib/codec/bytes.ts';
import type { Reader, Transaction } from '../../lib/kv-client/kv.ts';
import { recordDroppedRange } from './dropped-ranges.ts';
import { CHANGES, decodeJson, encodeJson, HEADER_KEY, OBJECTS, readAllJson, readJson } from './meta-keys.ts';
import type { CatalogObject } from './objects.ts';
import { Schema } from './schema.ts';

const CATALOG_FORMAT = 1;
/** A server that is further behind than this loads the whole catalog. */
const CHANGES_KEPT = 128;

interface CatalogHeader {
  readonly format: number;
  readonly version: number;
  readonly lastId: number;
}

async function readHeader(reader: Reader): Promise<CatalogHeader> {
  const header = await readJson<CatalogHeader>(reader, HEADER_KEY);
  if (header && header.format > CATALOG_FORMAT) {
    throw new Error(`the cluster's catalog has format ${header.format}, and this release reads only ${CATALOG_FORMAT}`);
  }
  return header ?? { format: CATALOG_FORMAT, version: 0, lastId: 0 };
}

/** The schema that `reader` sees. Only what differs from `known` is read. */
export async function loadSchema(reader: Reader, known: Schema): Promise<Schema> {
  return loadVersion(reader, (await readHeader(reader)).version, known);
}

async function loadVersion(reader: Reader, version: number, known: Schema): Promise<Schema> {
  if (version === known.version) return known;
  if (version < known.version || version - known.version > CHANGES_KEPT) {
    const objects = await readAllJson<CatalogObject>(reader, OBJECTS.range);
    return new Schema(version, new Map(objects.map((object) => [object.id, object])));
  }
  const range = { start: CHANGES.key(known.version + 1), end: CHANGES.key(version + 1) };
  const ids = [...new Set((await readAllJson<number[]>(reader, range)).flat())];
  const values = await reader.batchGet(ids.map(OBJECTS.key));
  const changes = ids.map((id) => {
    const value = values.get(OBJECTS.key(id));
    return [id, value === undefined ? undefined : decodeJson<CatalogObject>(value)] as const;
  });
  return known.withChanges(version, changes);
}

/** Collects the changes that make up one schema version, inside one transaction. */
export class CatalogEditor {
  readonly transaction: Transaction;
  /** The schema before these changes. */
  readonly base: Schema;
  readonly #changes = new Map<number, CatalogObject | undefined>();
  #edited: Schema | undefined;
  #lastId: number;

  static async open(transaction: Transaction, known: Schema): Promise<CatalogEditor> {
    const header = await readHeader(transaction);
    return new CatalogEditor(transaction, await loadVersion(transaction, header.version, known), header.lastId);
  }

  private constructor(transaction: Transaction, base: Schema, lastId: number) {
    this.transaction = transaction;
    this.base = base;
    this.#lastId = lastId;
  }

  /** The schema with the changes so far. */
  get schema(): Schema {
    if (this.#changes.size === 0) return this.base;
    this.#edited ??= this.base.withChanges(this.base.version + 1, this.#changes);
    return this.#edited;
  }

  newId(): number {
    return ++this.#lastId;
  }

  /** The first of `count` consecutive IDs, which stay taken even if no object gets them in this version. */
  reserveIds(count: number): number {
    const first = this.#lastId + 1;
    this.#lastId += count;
    this.#writeHeader(this.base.version);
    return first;
  }

  /** Putting a table, even unchanged, overtakes the open transactions that write to it: see `writers.ts`. */
  put(object: CatalogObject): void {
    this.#change(object.id, object.kind === 'table' ? { ...object, revision: this.base.version + 1 } : object);
  }

  remove(id: number): void {
    this.#change(id, undefined);
  }

  /** Hands keys that nothing refers to any more to garbage collection. */
  dropRange(range: KeyRange): void {
    recordDroppedRange(this.transaction, { id: this.newId(), range, droppedAt: this.transaction.startTs });
  }

  /** Writes the changes into the transaction, and returns the schema that its commit makes current. */
  finish(): Schema {
    const { transaction, schema } = this;
    if (schema === this.base) return schema;
    for (const [id, object] of this.#changes) {
      if (object) transaction.put(OBJECTS.key(id), encodeJson(object));
      else transaction.delete(OBJECTS.key(id));
    }
    const { version } = schema;
    transaction.put(CHANGES.key(version), encodeJson([...this.#changes.keys()]));
    if (version > CHANGES_KEPT) transaction.delete(CHANGES.key(version - CHANGES_KEPT));
    this.#writeHeader(version);
    return schema;
  }

  #writeHeader(version: number): void {
    this.transaction.put(HEADER_KEY, encodeJson({ format: CATALOG_FORMAT, version, lastId: this.#lastId }));
  }

  #change(id: number, object: CatalogObject | undefined): void {
    this.#changes.set(id, object);
    this.#edited = undefined;
  }
}
