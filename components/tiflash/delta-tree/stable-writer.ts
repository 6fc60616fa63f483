import { crc32 } from 'node:zlib';
import type { FileWriter } from '../../lib/host/host.ts';
import { bytesAt, cellAt, sizeOf, type Vector } from '../columns/vector.ts';
import { encodeVector } from '../columns/vector-codec.ts';
import { gatherColumn, type Run } from './block.ts';
import { DELETED, HANDLE, KEY_COLUMNS, type RowFormat, VERSION } from './row-version.ts';
import { type Extent, fileName, type Pack, STABLE_FORMAT, Stable, type StableFiles } from './stable.ts';

/** Writes one stable layer, a pack at a time. Until a checkpoint names them, its files count for nothing. */
export class StableWriter {
  readonly #id: number;
  readonly #files: StableFiles;
  readonly #format: RowFormat;
  readonly #columnIds: readonly number[];
  readonly #writers: FileWriter[] = [];
  readonly #packs: Pack[] = [];
  rows = 0;
  #bytes = 0;

  constructor(id: number, files: StableFiles, format: RowFormat) {
    this.#id = id;
    this.#files = files;
    this.#format = format;
    this.#columnIds = [...KEY_COLUMNS, ...format.columns.keys()];
  }

  async addPack(runs: readonly Run[]): Promise<void> {
    const rows = runs.reduce((sum, { from, to }) => sum + to - from, 0);
    const keys = new Map<number, Vector>();
    const extents: Extent[] = [];
    for (const [position, columnId] of this.#columnIds.entries()) {
      const vector = gatherColumn(runs, columnId, this.#format);
      const bytes = encodeVector(vector);
      const [offset = 0, length = 0] = this.#packs.at(-1)?.extents[position] ?? [];
      if (position < KEY_COLUMNS.length) keys.set(columnId, vector);
      extents.push([offset + length, bytes.length, crc32(bytes), ...extremesOf(vector)]);
      this.#bytes += sizeOf(vector);
      this.#writers[position] ??= await this.#files.folder.create(fileName(this.#id, columnId));
      await this.#writers[position].append(bytes);
    }
    this.#packs.push({ rows, extents, ...summarize(rows, keys) });
    this.rows += rows;
  }

  async finish(): Promise<Stable> {
    await Promise.all(this.#writers.splice(0).map((writer) => writer.finish()));
    const record = { format: STABLE_FORMAT, columnIds: this.#columnIds, packs: this.#packs, bytes: this.#bytes };
    return new Stable(this.#id, record, this.#files);
  }

  async abandon(): Promise<void> {
    await Promise.allSettled(this.#writers.splice(0).map((writer) => writer.finish()));
    for (const columnId of this.#columnIds) await this.#files.folder.remove(fileName(this.#id, columnId));
  }
}

function summarize(rows: number, keys: ReadonlyMap<number, Vector>): Omit<Pack, 'rows' | 'extents'> {
  const [handles, versions, marks] = [HANDLE, VERSION, DELETED].map((id) => keys.get(id) as Vector);
  let newestVersion = bytesAt(versions, 0);
  let obsoleteRows = 0;
  let previous: string | undefined;
  for (let row = 0; row < rows; row++) {
    const handle = bytesAt(handles, row);
    const version = bytesAt(versions, row);
    if (version < newestVersion) newestVersion = version;
    if (handle === previous || cellAt(marks, row) === 1) obsoleteRows++;
    previous = handle;
  }
  const copy = (slice: string): string => Buffer.from(slice, 'latin1').toString('latin1');
  const [firstHandle, lastHandle] = [0, rows - 1].map((row) => copy(bytesAt(handles, row)));
  return { firstHandle, lastHandle, newestVersion: copy(newestVersion), obsoleteRows };
}

/** Of a date, the day alone. What is not a vector of numbers may hold anything. */
function extremesOf(vector: Vector): [min: number, max: number] {
  if (vector.kind !== 'numbers') return [Number.NEGATIVE_INFINITY, Number.POSITIVE_INFINITY];
  const { values, nulls } = vector;
  let min = Number.POSITIVE_INFINITY;
  let max = Number.NEGATIVE_INFINITY;
  for (let row = 0; row < values.length; row++) {
    if (nulls?.[row]) continue;
    if (values[row] < min) min = values[row];
    if (values[row] > max) max = values[row];
  }
  return [min, max];
}
