/**
 * TiFlash's executor. Operators pass batches of columns, and a filter only narrows a batch's selection.
 *
 * Numbers, exact decimals and dates stay in typed arrays and go through generated loops (`fused.ts`); a function of a
 * dictionary column is computed once an entry. Everything else falls back, batch by batch, to the row compiler that
 * TiDB and TiKV use, so any expression that a store can run, runs here with the same result.
 */
import type { Datum, Row } from '../../lib/types/datum.ts';
import { Decimal } from '../../lib/types/decimal.ts';
import type { FieldType } from '../../lib/types/field-type.ts';
import { isStringType } from '../../lib/types/type-traits.ts';
import { cellOf, cellReader } from '../columns/cells.ts';
import { cellAt, lengthOf, type NumberArray, type Vector, vectorOf } from '../columns/vector.ts';

export const BATCH_ROWS = 8192;
const MAX_ENTRIES = 2048;

/** `datums` holds computed values as they are: a quotient has more digits than a cell of its type can. */
export type Column = Vector | { readonly kind: 'datums'; readonly datums: readonly Datum[] };
export type Numbers = Extract<Vector, { kind: 'numbers' }>;

export interface Batch {
  /** The length of each column. */
  readonly size: number;
  readonly columns: readonly Column[];
  /** The rows that count. A computed column has meaningful values only there. */
  readonly selection: Uint32Array;
}

export type Batches = AsyncIterable<Batch>;

/** Long work, which pauses after each batch's worth so that the store can go on replicating. */
export type Steps<Result = void> = Generator<void, Result>;

let counting = new Uint32Array(0);

/** The selection of all of `size` rows. It is shared: never write to it. */
export function allRows(size: number): Uint32Array {
  if (size > 8 * BATCH_ROWS) return new Uint32Array(size).map((_, row) => row);
  if (size > counting.length) counting = new Uint32Array(8 * BATCH_ROWS).map((_, row) => row);
  return counting.subarray(0, size);
}

export function wholeBatch(size: number, columns: readonly Column[]): Batch {
  return { size, columns, selection: allRows(size) };
}

/** The same columns, a bounded number of rows at a time. */
export function* slices({ size, columns, selection }: Batch): Generator<Batch> {
  for (let start = 0; start < selection.length; start += BATCH_ROWS) {
    const rows = selection.subarray(start, start + BATCH_ROWS);
    yield size <= BATCH_ROWS
      ? { size, columns, selection }
      : wholeBatch(
          rows.length,
          columns.map((column) => gather(column, rows)),
        );
  }
}

export function numbers(values: NumberArray, nulls?: Uint8Array): Numbers {
  return { kind: 'numbers', values, nulls, times: undefined };
}

export function isNumbers(column: Column): column is Numbers {
  return column.kind === 'numbers' && column.times === undefined;
}

export function readerOf(column: Column, type: FieldType): (row: number) => Datum {
  if (column.kind === 'datums') return (row) => column.datums[row];
  const read = cellReader(type);
  return (row) => read(cellAt(column, row));
}

/** In the fastest form that loses nothing. */
export function columnOf(datums: readonly Datum[], type: FieldType): Column {
  if (isStringType(type)) return { kind: 'datums', datums };
  const scale = type.kind === 'decimal' ? type.scale : undefined;
  if (datums.some((value) => value instanceof Decimal && value.scale !== scale)) return { kind: 'datums', datums };
  return vectorOf(datums.map((value) => cellOf(value, type)));
}

export function rowsOf({ columns, selection }: Batch, types: readonly FieldType[]): Row[] {
  const readers = types.map((type, at) => readerOf(columns[at], type));
  return Array.from(selection, (row) => readers.map((read) => read(row)));
}

function gatherNumbers(values: NumberArray, rows: Uint32Array): NumberArray {
  const gathered = values instanceof Int32Array ? new Int32Array(rows.length) : new Float64Array(rows.length);
  for (let at = 0, end = rows.length; at < end; at++) gathered[at] = values[rows[at]];
  return gathered;
}

function gatherNulls(nulls: Uint8Array | undefined, rows: Uint32Array): Uint8Array | undefined {
  if (!nulls) return undefined;
  const gathered = new Uint8Array(rows.length);
  for (let at = 0; at < rows.length; at++) gathered[at] = nulls[rows[at]];
  return gathered;
}

/** A column of these rows of another, which may repeat. */
export function gather(column: Column, rows: Uint32Array): Column {
  switch (column.kind) {
    case 'numbers': {
      const times = column.times && gatherNumbers(column.times, rows);
      return {
        kind: 'numbers',
        values: gatherNumbers(column.values, rows),
        times,
        nulls: gatherNulls(column.nulls, rows),
      };
    }
    case 'dictionary': {
      const codes = new Uint16Array(rows.length);
      for (let at = 0; at < rows.length; at++) codes[at] = column.codes[rows[at]];
      return { kind: 'dictionary', codes, entries: column.entries, nulls: gatherNulls(column.nulls, rows) };
    }
    case 'boxed':
      return { kind: 'boxed', cells: Array.from(rows, (row) => column.cells[row]) };
    default: {
      const datums = new Array<Datum>(rows.length);
      for (let at = 0; at < rows.length; at++)
        datums[at] = column.kind === 'text' ? cellAt(column, rows[at]) : column.datums[rows[at]];
      return { kind: 'datums', datums };
    }
  }
}

function sizeOfColumn(column: Column): number {
  return column.kind === 'datums' ? column.datums.length : lengthOf(column);
}

export function* concatenate(parts: readonly Column[], type: FieldType): Steps<Column> {
  const size = parts.reduce((sum, part) => sum + sizeOfColumn(part), 0);
  let offset = 0;
  if (parts.every((part) => part.kind === 'numbers')) {
    const isNarrow = parts.every(({ values }) => values instanceof Int32Array);
    const values = isNarrow ? new Int32Array(size) : new Float64Array(size);
    const times = parts.some((part) => part.times) ? new Float64Array(size) : undefined;
    const nulls = parts.some((part) => part.nulls) ? new Uint8Array(size) : undefined;
    for (const part of parts) {
      values.set(part.values, offset);
      if (part.times) times?.set(part.times, offset);
      if (part.nulls) nulls?.set(part.nulls, offset);
      offset += part.values.length;
      yield;
    }
    return { kind: 'numbers', values, times, nulls };
  }
  const datums = new Array<Datum>(size);
  for (const part of parts) {
    const read = readerOf(part, type);
    for (let row = 0, end = sizeOfColumn(part); row < end; row++) datums[offset++] = read(row);
    yield;
  }
  return isStringType(type) && size <= MAX_ENTRIES
    ? dictionaryOf(datums as (string | null)[])
    : { kind: 'datums', datums };
}

/** The strings of a small table are repeated by a join, and then cost only their codes. */
function dictionaryOf(strings: readonly (string | null)[]): Column {
  const entries = [...new Set(strings.map((text) => text ?? ''))];
  const codeOf = new Map(entries.map((text, code) => [text, code]));
  const nulls = strings.includes(null) ? Uint8Array.from(strings, (text) => Number(text === null)) : undefined;
  return {
    kind: 'dictionary',
    entries,
    nulls,
    codes: Uint16Array.from(strings, (text) => codeOf.get(text ?? '') ?? 0),
  };
}

export function nullColumn(size: number): Column {
  return numbers(new Float64Array(size), new Uint8Array(size).fill(1));
}

/** The same array if it is long enough. */
export function grown(array: Float64Array<ArrayBuffer>, length: number): Float64Array<ArrayBuffer> {
  if (length <= array.length) return array;
  const longer = new Float64Array(2 * length);
  longer.set(array);
  return longer;
}
