/**
 * DeltaTree: TiFlash's storage.
 *
 * A table is a row of segments by handle range, which split and merge with no regard to Regions. Writes go to a
 * segment's delta, in memory, and a checkpoint puts them in the page store as small files; until then the Raft log is
 * their only copy. In the background a delta is merged into the segment's stable layer of sorted column files.
 *
 * A scan sees exactly the writes that were made before it was opened, and nothing of a damaged file.
 */
import { type Bytes, intersect, type KeyRange, overlaps } from '../../lib/codec/bytes.ts';
import { createOrderedMap, entriesIn, type OrderedMap } from '../../lib/codec/ordered-map.ts';
import type { Folder } from '../../lib/host/host.ts';
import type { PageStore } from './page-store.ts';
import type { RowFormat, RowVersion } from './row-version.ts';
import { type ColumnBatch, type ScanSpec, scanSegment } from './scan.ts';
import { Segment, type SegmentRecord } from './segment.ts';
import { fileName, StableFiles, type VectorMemory } from './stable.ts';

const EVERYTHING: KeyRange = { start: '', end: '' };

export interface TreeOptions {
  readonly pages: PageStore;
  readonly folder: Folder;
  readonly cacheBytes: number;
  readonly memory?: VectorMemory;
  /** Only asked of tables that have been written to. */
  formatOf(tableId: number): RowFormat;
  nowMs(): number;
}

export interface TableScan {
  /** An upper bound. */
  readonly rows: number;
  /** May be called more than once, and gives the same rows each time, in no particular order. */
  batches(): AsyncGenerator<ColumnBatch>;
  close(): void;
}

export class DeltaTree {
  readonly options: TreeOptions;
  readonly files: StableFiles;
  /** By table, then by the start of their ranges, which together cover every handle. */
  readonly #tables = new Map<number, OrderedMap<Segment>>();
  readonly #unsaved = new Set<Segment>();
  #unsavedBytes = 0;

  constructor(options: TreeOptions) {
    this.options = options;
    this.files = new StableFiles(options.folder, options.cacheBytes, options.memory);
    for (const [id, record] of options.pages.list<SegmentRecord>('segment')) {
      this.#insert(Segment.load(id, record, options.pages, this.files));
    }
  }

  /** What has been written since the last `save`. */
  get unsavedBytes(): number {
    return this.#unsavedBytes;
  }

  get tableIds(): number[] {
    return [...this.#tables.keys()];
  }

  /** In order. */
  segments(tableId: number, range = EVERYTHING): Segment[] {
    const segments = this.#tables.get(tableId);
    if (!segments) return [];
    const start: Bytes = segments.getPairOrNextLower(range.start)?.[0] ?? '';
    return Array.from(entriesIn(segments, { start, end: range.end }), ([, segment]) => segment);
  }

  allSegments(): Segment[] {
    return this.tableIds.flatMap((tableId) => this.segments(tableId));
  }

  write(tableId: number, row: RowVersion): void {
    const segment = this.#tables.get(tableId)?.getPairOrNextLower(row.handle)?.[1] ?? this.#createTable(tableId);
    this.#unsavedBytes += segment.delta.append(row);
    this.#touch(segment);
  }

  deleteRange(tableId: number, range: KeyRange): void {
    for (const segment of this.segments(tableId, range).filter(({ rows }) => rows > 0)) {
      segment.delta.deleteRange(intersect(range, segment.range));
      this.#touch(segment);
    }
  }

  scan(tableId: number, spec: ScanSpec): TableScan {
    const span = { start: spec.ranges[0]?.start ?? '', end: spec.ranges.at(-1)?.end ?? '' };
    const segments = this.segments(tableId, span).filter(({ range }) =>
      spec.ranges.some((wanted) => overlaps(wanted, range)),
    );
    const views = segments.map((segment) => segment.view(this.options.formatOf(tableId)));
    return {
      rows: segments.reduce((sum, { rows }) => sum + rows, 0),
      async *batches() {
        for (const view of views) yield* scanSegment(view, spec);
      },
      close() {
        for (const view of views.splice(0)) view.release();
      },
    };
  }

  /** Puts segments in the place of others that cover the same handles, or removes a table's last segment. */
  replace(old: readonly Segment[], fresh: readonly Segment[]): void {
    const { pages } = this.options;
    const stables = (segments: readonly Segment[]) => new Set(segments.flatMap(({ stable }) => stable ?? []));
    for (const stable of stables(old).difference(stables(fresh))) pages.write('stable', stable.id);
    for (const stable of stables(fresh).difference(stables(old))) pages.write('stable', stable.id, stable.record);
    for (const segment of old) {
      segment.erase(pages);
      this.#unsaved.delete(segment);
      this.#tables.get(segment.tableId)?.delete(segment.range.start);
    }
    if (fresh.length === 0) this.#tables.delete(old[0].tableId);
    for (const segment of fresh) this.#touch(this.#insert(segment));
  }

  /** Hands every change to the page store. */
  save(): void {
    const { pages, formatOf } = this.options;
    for (const segment of this.#unsaved) segment.save(pages, formatOf(segment.tableId));
    this.#unsaved.clear();
    this.#unsavedBytes = 0;
  }

  /** For start-up: a crash leaves the files of a merge that had not been saved, or of a layer that it replaced. */
  async removeStrayFiles(): Promise<void> {
    const stables = this.allSegments().flatMap(({ stable }) => stable ?? []);
    const used = new Set(
      stables.flatMap(({ id, record }) => record.columnIds.map((columnId) => fileName(id, columnId))),
    );
    for (const name of await this.files.folder.list()) if (!used.has(name)) await this.files.folder.remove(name);
  }

  #createTable(tableId: number): Segment {
    return this.#insert(new Segment(this.options.pages.newId(), tableId, EVERYTHING, undefined));
  }

  #insert(segment: Segment): Segment {
    const segments = this.#tables.get(segment.tableId) ?? createOrderedMap<Segment>();
    this.#tables.set(segment.tableId, segments);
    segments.set(segment.range.start, segment);
    return segment;
  }

  #touch(segment: Segment): void {
    segment.writtenAtMs = this.options.nowMs();
    this.#unsaved.add(segment);
  }
}
