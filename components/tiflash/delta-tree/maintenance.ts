import type { Bytes } from '../../lib/codec/bytes.ts';
import { Delta } from './delta.ts';
import { rewrite } from './rewrite.ts';
import { Segment } from './segment.ts';
import { StableWriter } from './stable-writer.ts';
import type { DeltaTree } from './tree.ts';

/** A delta that has had no write for this long is merged even if it is not full. */
const QUIET_MS = 3000;
const MAX_SEGMENT_BYTES = 256 << 20;
/** Writes stall at this many times the size at which a delta is due for its merge. */
const STALL_FACTOR = 4;

export interface TreeLimits {
  readonly packRows: number;
  /** A segment is split at twice this, and joins a neighbour below half of it. */
  readonly segmentRows: number;
  /** A delta is due for its merge at either size. */
  readonly deltaRows: number;
  readonly deltaBytes: number;
}

export interface MaintenanceOptions {
  readonly tree: DeltaTree;
  readonly limits: TreeLimits;
  /** The safe point, in the form of the version column. */
  collectableFrom(): Bytes;
  /** Makes the tree as it is now durable. */
  commit(): Promise<void>;
}

/** Keeps deltas small, segments near their size, and garbage out. It does one thing at a time. */
export class Maintenance {
  readonly #options: MaintenanceOptions;

  constructor(options: MaintenanceOptions) {
    this.#options = options;
  }

  /** Whether writes must wait for a merge. */
  get isBehind(): boolean {
    const { tree, limits } = this.#options;
    const deltas = tree.allSegments().map(({ delta }) => delta);
    const totalBytes = deltas.reduce((sum, { bytes }) => sum + bytes, 0);
    return (
      totalBytes > 2 * STALL_FACTOR * limits.deltaBytes ||
      deltas.some(({ rows }) => rows > STALL_FACTOR * limits.deltaRows)
    );
  }

  /** Does what is most urgent. False if nothing is due. */
  async step(): Promise<boolean> {
    const segments = this.#choose();
    if (!segments) return false;
    if (this.#isAppendedTo(segments)) this.#detachTail(segments[0]);
    else await this.merge(segments);
    return true;
  }

  /** Rewrites neighbours as however many segments their rows call for. Writes to them go on meanwhile. */
  async merge(segments: readonly Segment[]): Promise<void> {
    const { tree, limits, collectableFrom, commit } = this.#options;
    const { pages, formatOf } = tree.options;
    const [{ tableId, range: first }] = segments;
    const format = formatOf(tableId);
    const views = segments.map((segment) => segment.view(format));
    const total = (field: 'rows' | 'bytes'): number => segments.reduce((sum, segment) => sum + segment[field], 0);
    const parts = Math.max(
      Math.floor(total('rows') / limits.segmentRows),
      Math.ceil(total('bytes') / MAX_SEGMENT_BYTES),
      1,
    );
    const stables = await rewrite(views, {
      packRows: limits.packRows,
      layerRows: Math.ceil(total('rows') / parts),
      collectableFrom: collectableFrom(),
      newWriter: () => new StableWriter(pages.newId(), tree.files, format),
    }).finally(() => {
      for (const view of views) view.release();
    });

    const latest = formatOf(tableId);
    const [before, now] = [views.map(({ delta }) => delta), segments.map(({ delta }) => delta.snapshot(latest))];
    const cuts = stables.slice(1).map(({ packs }) => packs[0].firstHandle);
    const bounds = [first.start, ...cuts, segments[segments.length - 1].range.end];
    const fresh = bounds.slice(1).map((end, position) => {
      const range = { start: bounds[position], end };
      return new Segment(pages.newId(), tableId, range, stables[position], Delta.since(before, now, range, latest));
    });
    const isTableEmpty = fresh[0].rows === 0 && tree.segments(tableId).length === segments.length;
    tree.replace(segments, isTableEmpty ? [] : fresh);
    await commit();
    // A file that cannot be removed now is removed at the next start.
    for (const { stable } of segments) stable?.discard().catch(() => {});
  }

  #choose(): Segment[] | undefined {
    const { tree, limits } = this.#options;
    const segments = tree.allSegments();
    const fullness = ({ delta }: Segment): number =>
      Math.max(delta.rows / limits.deltaRows, delta.bytes / limits.deltaBytes);
    const [fullest] = segments.toSorted((left, right) => fullness(right) - fullness(left));
    const totalBytes = segments.reduce((sum, { delta }) => sum + delta.bytes, 0);
    if (fullest && (fullness(fullest) >= 1 || totalBytes >= STALL_FACTOR * limits.deltaBytes)) return [fullest];
    const untidy = segments.find(
      (segment) => segment.delta.hasDeletes || this.#isQuiet(segment) || this.#hasGarbage(segment),
    );
    if (untidy) return [untidy];
    const pair = segments.findIndex((left, position) => {
      const right = segments[position + 1];
      if (right?.tableId !== left.tableId) return false;
      const isSmall =
        left.rows + right.rows < limits.segmentRows / 2 && left.bytes + right.bytes < MAX_SEGMENT_BYTES / 4;
      return isSmall || left.rows === 0;
    });
    return pair < 0 ? undefined : segments.slice(pair, pair + 2);
  }

  #isQuiet({ delta, stable, writtenAtMs }: Segment): boolean {
    const { tree, limits } = this.#options;
    const isWorthIt = delta.rows >= Math.max(limits.packRows / 8, (stable?.rows ?? 0) / 50);
    return isWorthIt && tree.options.nowMs() - writtenAtMs >= QUIET_MS;
  }

  #hasGarbage({ stable }: Segment): boolean {
    const collectableFrom = this.#options.collectableFrom();
    const collectable = stable?.packs.filter(({ newestVersion }) => newestVersion >= collectableFrom) ?? [];
    return collectable.reduce((sum, { obsoleteRows }) => sum + obsoleteRows, 0) > (stable?.rows ?? 0) / 5;
  }

  /** Rows that arrive in order of their handles need not have the layer before them rewritten again and again. */
  #isAppendedTo([{ stable, delta }, ...others]: readonly Segment[]): boolean {
    if (!stable || others.length > 0 || delta.hasDeletes || stable.rows < this.#options.limits.segmentRows / 2)
      return false;
    return (delta.lowestHandle ?? '') > stable.packs[stable.packs.length - 1].lastHandle;
  }

  #detachTail(segment: Segment): void {
    const { tree } = this.#options;
    const { tableId, range, stable, delta } = segment;
    const cut = delta.lowestHandle as Bytes;
    const newId = (): number => tree.options.pages.newId();
    tree.replace(
      [segment],
      [
        new Segment(newId(), tableId, { start: range.start, end: cut }, stable),
        new Segment(newId(), tableId, { start: cut, end: range.end }, undefined, delta),
      ],
    );
  }
}
