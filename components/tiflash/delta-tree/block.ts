import { pack, unpack } from '../../lib/codec/packed-data.ts';
import { type Cell, cellAt, constantVector, sizeOf, type Vector, vectorOf } from '../columns/vector.ts';
import { decodeVector, encodeVector } from '../columns/vector-codec.ts';
import { DELETED, HANDLE, KEY_COLUMNS, type RowFormat, type RowVersion, VERSION } from './row-version.ts';

/** Rows `from` up to `to` of a block. */
export interface Run {
  readonly block: Block;
  readonly from: number;
  to: number;
}

/** Row versions as columns, in memory: a small file of a delta, or a pack of a stable layer. */
export class Block {
  readonly rows: number;
  readonly vectors: ReadonlyMap<number, Vector>;
  readonly bytes: number;

  constructor(rows: number, vectors: ReadonlyMap<number, Vector>) {
    this.rows = rows;
    this.vectors = vectors;
    this.bytes = vectors.values().reduce((sum, vector) => sum + sizeOf(vector), 0);
  }

  static of(versions: readonly RowVersion[], format: RowFormat): Block {
    const rows = versions.map(({ handle, value }) => (value === undefined ? undefined : format.decode(handle, value)));
    const vectors = new Map([
      [HANDLE, vectorOf(versions.map(({ handle }) => handle))],
      [VERSION, vectorOf(versions.map(({ version }) => version))],
      [DELETED, vectorOf(rows.map((row) => (row ? 0 : 1)))],
    ]);
    for (const [position, id] of [...format.columns.keys()].entries()) {
      vectors.set(id, vectorOf(rows.map((row) => (row ? row[position] : null))));
    }
    return new Block(versions.length, vectors);
  }

  static gather(runs: readonly Run[], format: RowFormat): Block {
    const ids = [...KEY_COLUMNS, ...format.columns.keys()];
    const rows = runs.reduce((sum, { from, to }) => sum + to - from, 0);
    return new Block(rows, new Map(ids.map((id) => [id, gatherColumn(runs, id, format)])));
  }

  static decode(bytes: Uint8Array): Block {
    const [rows, vectors] = unpack<[number, [number, Uint8Array][]]>(bytes);
    return new Block(rows, new Map(vectors.map(([id, encoded]) => [id, decodeVector(encoded)])));
  }

  encode(): Buffer {
    return pack([this.rows, Array.from(this.vectors, ([id, vector]) => [id, encodeVector(vector)])]);
  }

  /** One of `KEY_COLUMNS`. */
  key(id: number): Vector {
    return this.vectors.get(id) as Vector;
  }

  column(id: number, format: RowFormat): Vector {
    return this.vectors.get(id) ?? constantVector(missingCell(id, format), this.rows);
  }
}

export function missingCell(id: number, format: RowFormat): Cell {
  return format.columns.get(id)?.missing ?? null;
}

/** Adds rows to `runs`, lengthening the last run if they follow it. */
export function addRun(runs: Run[], block: Block, from: number, to: number): void {
  const last = runs.at(-1);
  if (last?.block === block && last.to === from) last.to = to;
  else if (from < to) runs.push({ block, from, to });
}

export function gatherColumn(runs: readonly Run[], id: number, format: RowFormat): Vector {
  const whole = runs.length === 1 && runs[0].to - runs[0].from === runs[0].block.rows;
  if (whole) return runs[0].block.column(id, format);
  const cells: Cell[] = [];
  for (const { block, from, to } of runs) {
    const vector = block.vectors.get(id);
    for (let row = from; row < to; row++) cells.push(vector ? cellAt(vector, row) : missingCell(id, format));
  }
  return vectorOf(cells);
}
