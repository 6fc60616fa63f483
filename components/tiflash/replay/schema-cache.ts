import { packToBytes } from '../../lib/codec/packed-data.ts';
import type { KvStore } from '../../lib/kv-client/kv.ts';
import type { Timestamp } from '../../lib/protocol/timestamp.ts';
import { HEADER_KEY, OBJECTS, readAllJson } from '../../lib/schema/catalog-keys.ts';
import type { TableInfo } from '../../lib/schema/table-info.ts';
import type { PageStore } from '../delta-tree/page-store.ts';
import { type LayoutRecord, TableLayout } from './table-layout.ts';

/** The layouts of the tables that TiFlash holds, by physical ID. They are read from the catalog, and stored. */
export class SchemaCache {
  readonly #kv: KvStore;
  readonly #pages: PageStore;
  readonly #safePoint: () => Timestamp;
  readonly #layouts = new Map<number, TableLayout>();
  /** Tables that were dropped before any of their rows was decoded. IDs are never used again. */
  readonly #gone = new Set<number>();
  #catalog:
    | { readonly header: string | undefined; readonly timestamp: Timestamp; readonly tables: Map<number, TableInfo> }
    | undefined;
  #running: Promise<void> = Promise.resolve();

  constructor(kv: KvStore, pages: PageStore, safePoint: () => Timestamp) {
    this.#kv = kv;
    this.#pages = pages;
    this.#safePoint = safePoint;
    for (const [id, record] of pages.list<LayoutRecord>('table')) this.#layouts.set(id, new TableLayout(record));
  }

  layout(tableId: number): TableLayout | undefined {
    return this.#layouts.get(tableId);
  }

  isGone(tableId: number): boolean {
    return this.#gone.has(tableId);
  }

  /** Reads the catalog as it is after this call. Each of `wanted` then has a layout, or is gone. */
  refresh(wanted: Iterable<number> = []): Promise<void> {
    const done = this.#running.then(() => this.#refresh(wanted));
    this.#running = done.catch(() => {});
    return done;
  }

  /** Forgets the tables that have left the catalog, once nothing is left of them here. */
  forgetDropped(isHeld: (tableId: number) => boolean): void {
    for (const tableId of this.#layouts.keys()) {
      if (!this.#catalog || this.#catalog.tables.has(tableId) || isHeld(tableId)) continue;
      this.#layouts.delete(tableId);
      this.#pages.write('table', tableId);
    }
  }

  async #refresh(wanted: Iterable<number>): Promise<void> {
    const timestamp = await this.#kv.timestamp();
    const snapshot = this.#kv.snapshot(timestamp);
    const header = await snapshot.get(HEADER_KEY);
    const hasChanged = !this.#catalog || header !== this.#catalog.header;
    if (!this.#catalog || hasChanged) {
      const objects = await readAllJson<TableInfo | { kind: 'other' }>(snapshot, OBJECTS.range);
      const tables = objects.filter((object) => object.kind === 'table');
      const physical = tables.flatMap((table) =>
        (table.partitioning?.partitions ?? [table]).map(({ id }) => [id, table] as const),
      );
      this.#catalog = { header, timestamp, tables: new Map(physical) };
    }
    const unknown = [...wanted].filter((tableId) => !this.#layouts.has(tableId));
    for (const tableId of hasChanged ? [...this.#layouts.keys(), ...unknown] : unknown) {
      const table = this.#catalog.tables.get(tableId);
      if (table) this.#update(tableId, table, this.#catalog.timestamp);
      else if (!this.#layouts.has(tableId)) this.#gone.add(tableId);
    }
  }

  #update(tableId: number, table: TableInfo, timestamp: Timestamp): void {
    const previous = this.#layouts.get(tableId);
    const layout = TableLayout.of(table, timestamp, previous, this.#safePoint());
    if (previous && packToBytes(previous.record) === packToBytes(layout.record)) return;
    this.#layouts.set(tableId, layout);
    this.#pages.write('table', tableId, layout.record);
  }
}
