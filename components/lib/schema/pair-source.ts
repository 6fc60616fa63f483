/** How a table's key-value pairs turn into rows. A `PairSource` is plain data, so a store can be sent one. */
import type { Bytes } from '../codec/bytes.ts';
import { isLosslessKey, type KeyPart, keyDecoder } from '../codec/datum-key.ts';
import { IndexCodec, type IndexLayout } from '../codec/index-entry.ts';
import { unpackDatum } from '../codec/packed-rows.ts';
import { ByteReader } from '../codec/primitives.ts';
import { rowDecoder } from '../codec/row.ts';
import { type Handle, handleOfRecordKey, intHandleValue, recordKey, TABLE_PREFIX_BYTES } from '../codec/table-key.ts';
import type { Datum } from '../types/datum.ts';
import type { FieldType } from '../types/field-type.ts';
import { BIGINT, varcharType } from '../types/type-constructors.ts';
import { isIntegerType } from '../types/type-traits.ts';
import { columnById, type IndexInfo, type TableInfo } from './table-info.ts';

/** `_tidb_rowid`: the handle of a table that has no clustered key. */
export const ROW_ID_COLUMN = -1;
/** The key that a row is stored under, which is what locks and writes need to know of it. */
export const RECORD_KEY_COLUMN = -2;
export const RECORD_KEY_TYPE = varcharType(4096, 'binary');

const RECORD_MARK = recordKey(0, '').slice(TABLE_PREFIX_BYTES);

export interface KeyColumn extends KeyPart {
  readonly columnId: number;
}

export interface HandleShape {
  readonly kind: 'int' | 'common';
  readonly parts: readonly KeyColumn[];
}

export interface RecordSource {
  readonly kind: 'record';
  readonly handle: HandleShape;
  readonly columns: readonly { readonly id: number; readonly type: FieldType; readonly missing?: Bytes }[];
}

export interface IndexSource {
  readonly kind: 'index';
  readonly handle: HandleShape;
  readonly layout: IndexLayout & { readonly parts: readonly KeyColumn[] };
  readonly columnIds: readonly number[];
}

export type PairSource = RecordSource | IndexSource;
export type PairDecoder = (key: Bytes, value: Bytes) => Datum[];

export function keyColumns(table: TableInfo, index: IndexInfo): KeyColumn[] {
  return index.parts.map((part) => ({ ...part, type: columnById(table, part.columnId).type }));
}

export function handleShape(table: TableInfo): HandleShape {
  const primary = table.indexes.find((index) => index.clustered);
  if (!primary) return { kind: 'int', parts: [{ columnId: ROW_ID_COLUMN, type: BIGINT }] };
  const parts = keyColumns(table, primary);
  const [{ type, descending, columnId }] = parts;
  const fitsInt64 = isIntegerType(type) && !(type.kind === 'bigint' && type.unsigned);
  if (parts.length === 1 && fitsInt64 && !descending) return { kind: 'int', parts: [{ columnId, type: BIGINT }] };
  return { kind: 'common', parts };
}

/** Whether the column's value can be read back from the handle, so that rows need not repeat it. */
export function isInHandle(handle: HandleShape, columnId: number): boolean {
  return handle.parts.some((part) => part.columnId === columnId && isLosslessKey(part));
}

export function recordSource(table: TableInfo, columnIds: readonly number[]): RecordSource {
  const columns = columnIds.map((id) => {
    if (id < 0) return { id, type: id === ROW_ID_COLUMN ? BIGINT : RECORD_KEY_TYPE };
    const { type, missing } = columnById(table, id);
    return { id, type, missing };
  });
  return { kind: 'record', handle: handleShape(table), columns };
}

export function indexSource(table: TableInfo, index: IndexInfo, columnIds: readonly number[]): IndexSource {
  const handle = handleShape(table);
  const parts = keyColumns(table, index);
  const layout = { tableId: table.id, indexId: index.id, unique: index.unique, parts, handle: handle.kind };
  return { kind: 'index', handle, layout, columnIds };
}

/** The key of the row that an index entry points to. */
export function recordKeyOfEntry(indexKey: Bytes, handle: Handle): Bytes {
  return indexKey.slice(0, TABLE_PREFIX_BYTES) + RECORD_MARK + handle;
}

export function pairDecoder(source: PairSource): PairDecoder {
  return source.kind === 'record' ? recordDecoder(source) : entryDecoder(source);
}

function recordDecoder({ handle, columns }: RecordSource): PairDecoder {
  if (columns.length === 0) return () => [];
  const decodeRow = rowDecoder(
    // No row stores column 0, so it stands in for the pseudo-columns.
    columns.map(({ id, type, missing }) => ({
      id: Math.max(id, 0),
      type,
      missing: missing ? unpackDatum(missing) : null,
    })),
  );
  const columnIds = columns.map((column) => column.id);
  const fillFromHandle = handleFiller(handle, columnIds);
  const keyAt = columnIds.indexOf(RECORD_KEY_COLUMN);
  return (key, value) => {
    const row = decodeRow(value);
    fillFromHandle?.(row, handleOfRecordKey(key));
    if (keyAt >= 0) row[keyAt] = key;
    return row;
  };
}

function entryDecoder({ handle: shape, layout, columnIds }: IndexSource): PairDecoder {
  if (columnIds.length === 0) return () => [];
  const codec = new IndexCodec(layout);
  const partOf = columnIds.map((id) =>
    layout.parts.findIndex((part: KeyColumn) => part.columnId === id && part.prefixLength === undefined),
  );
  const readsValues = partOf.some((part) => part >= 0);
  const fillFromHandle = handleFiller(shape, columnIds);
  const keyAt = columnIds.indexOf(RECORD_KEY_COLUMN);
  return (key, value) => {
    const values = readsValues ? codec.values(key, value) : [];
    const row = partOf.map((part) => (part < 0 ? null : values[part]));
    if (!fillFromHandle && keyAt < 0) return row;
    const handle = codec.handle(key, value);
    fillFromHandle?.(row, handle);
    if (keyAt >= 0) row[keyAt] = recordKeyOfEntry(key, handle);
    return row;
  };
}

/** Sets those of `columnIds` that the handle holds. Nothing when there are none. */
function handleFiller(
  shape: HandleShape,
  columnIds: readonly number[],
): ((row: Datum[], handle: Handle) => void) | undefined {
  const positions = shape.parts.map((part) => (isLosslessKey(part) ? columnIds.indexOf(part.columnId) : -1));
  const partCount = positions.findLastIndex((position) => position >= 0) + 1;
  if (partCount === 0) return undefined;
  if (shape.kind === 'int') {
    return (row, handle) => {
      row[positions[0]] = intHandleValue(handle);
    };
  }
  const decoders = shape.parts.map((part) => keyDecoder(part));
  return (row, handle) => {
    const reader = new ByteReader(handle);
    for (let part = 0; part < partCount; part++) {
      const value = decoders[part](reader);
      if (positions[part] >= 0) row[positions[part]] = value;
    }
  };
}
