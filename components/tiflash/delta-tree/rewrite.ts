/** The delta merge: neighbouring segments are read in order, and written as new stable layers without their garbage. */
import type { Bytes } from '../../lib/codec/bytes.ts';
import { bytesAt, cellAt } from '../columns/vector.ts';
import { addRun, type Block, type Run } from './block.ts';
import type { Placement } from './delta-index.ts';
import { DELETED, HANDLE, VERSION } from './row-version.ts';
import type { SegmentView } from './segment.ts';
import type { Stable } from './stable.ts';
import type { StableWriter } from './stable-writer.ts';

const EVERYTHING = [{ start: '', end: '' }];
const MAX_PACK_BYTES = 16 << 20;

export interface RewriteOptions {
  readonly packRows: number;
  /** A further stable layer is begun after this many rows. */
  readonly layerRows: number;
  /** The safe point, in the form of the version column. */
  readonly collectableFrom: Bytes;
  newWriter(): StableWriter;
}

interface Version {
  readonly block: Block;
  readonly row: number;
}

export async function rewrite(views: readonly SegmentView[], options: RewriteOptions): Promise<Stable[]> {
  const merger = new Merger(options);
  try {
    for (const view of views) await merger.add(view);
    return await merger.finish();
  } catch (error) {
    await merger.abandon();
    throw error;
  }
}

class Merger {
  readonly #options: RewriteOptions;
  readonly #writers: StableWriter[] = [];
  #runs: Run[] = [];
  #rows = 0;
  #bytes = 0;

  constructor(options: RewriteOptions) {
    this.#options = options;
  }

  async add(view: SegmentView): Promise<void> {
    const index = await view.index;
    for (let pack = 0; pack <= (view.stable?.packs.length ?? 0); pack++) {
      await this.#addPack(view, pack, index.groupsIn(pack));
    }
  }

  async finish(): Promise<Stable[]> {
    if (this.#rows > 0) await this.#writePack();
    return Promise.all(this.#writers.map((writer) => writer.finish()));
  }

  async abandon(): Promise<void> {
    for (const writer of this.#writers) await writer.abandon();
  }

  async #addPack(view: SegmentView, pack: number, groups: Iterable<readonly Placement[]>): Promise<void> {
    const { stable, delta, format } = view;
    const excluded = stable?.packs[pack] ? await view.excludedRows(pack, EVERYTHING) : 'all';
    const block = stable && excluded !== 'all' ? await stable.block(pack, format) : undefined;
    const isClean = !excluded && stable?.packs[pack].obsoleteRows === 0;
    let next = 0;
    const copyUpTo = async (end: number): Promise<void> => {
      while (block && next < end) {
        if (this.#isFull) await this.#writePack();
        next = isClean
          ? this.#takeRun(block, next, end)
          : this.#takeHandle(block, next, excluded as Uint8Array | undefined);
      }
    };
    for (const group of groups) {
      const { row, matches } = group[0];
      if (next < row) await copyUpTo(row);
      if (this.#isFull) await this.#writePack();
      const versions = group.map(({ ordinal }): Version => {
        const [source, at] = delta.locate(ordinal);
        return { block: source, row: at };
      });
      for (; block && next < row + matches; next++) versions.push({ block, row: next });
      this.#keep(
        matches > 0 ? versions.sort((left, right) => (versionOf(left) < versionOf(right) ? -1 : 1)) : versions,
      );
    }
    await copyUpTo(block?.rows ?? 0);
  }

  /** Takes as many rows as the pack has room for, and returns the next one. */
  #takeRun(block: Block, from: number, end: number): number {
    const room = Math.min(this.#options.packRows - this.#rows, Math.ceil((MAX_PACK_BYTES * block.rows) / block.bytes));
    const to = Math.min(end, from + room);
    this.#take(block, from, to);
    return to;
  }

  /** Takes what stays of one handle's versions, and returns the next handle's first row. */
  #takeHandle(block: Block, from: number, excluded: Uint8Array | undefined): number {
    const handles = block.key(HANDLE);
    const versions: Version[] = [{ block, row: from }];
    for (let row = from + 1; row < block.rows && bytesAt(handles, row) === bytesAt(handles, from); row++) {
      versions.push({ block, row });
    }
    if (!excluded?.[from]) this.#keep(versions);
    return from + versions.length;
  }

  /** At or below the safe point only the newest version stays, and that unless it is a delete mark. */
  #keep(newestFirst: readonly Version[]): void {
    let previous: Bytes | undefined;
    for (const candidate of newestFirst) {
      const { block, row } = candidate;
      const version = versionOf(candidate);
      const isLast = version >= this.#options.collectableFrom;
      if (version !== previous && !(isLast && cellAt(block.key(DELETED), row) === 1)) this.#take(block, row, row + 1);
      if (isLast) return;
      previous = version;
    }
  }

  #take(block: Block, from: number, to: number): void {
    addRun(this.#runs, block, from, to);
    this.#rows += to - from;
    this.#bytes += ((to - from) * block.bytes) / block.rows;
  }

  get #isFull(): boolean {
    return this.#rows >= this.#options.packRows || this.#bytes >= MAX_PACK_BYTES;
  }

  async #writePack(): Promise<void> {
    const { layerRows, newWriter } = this.#options;
    const runs = this.#runs;
    if ((this.#writers.at(-1)?.rows ?? layerRows) >= layerRows) this.#writers.push(newWriter());
    this.#runs = [];
    this.#rows = 0;
    this.#bytes = 0;
    await this.#writers[this.#writers.length - 1].addPack(runs);
  }
}

function versionOf({ block, row }: Version): Bytes {
  return bytesAt(block.key(VERSION), row);
}
