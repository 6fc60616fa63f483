/** Where tables live in the key space: `t{table}_r{handle}` for rows, `t{table}_i{index}{values}` for index entries. */
import type { Integer } from '../types/integer.ts';
import { type Bytes, toHex } from './bytes.ts';
import { encodeInt64, int64At } from './number-encoding.ts';

/** What identifies a row: eight bytes for an integer, or the primary key's encoded values. */
export type Handle = Bytes;

export type TableKey =
  | { readonly kind: 'record'; readonly tableId: number; readonly handle: Handle }
  | { readonly kind: 'index'; readonly tableId: number; readonly indexId: number };

const ID_BYTES = 8;
export const TABLE_PREFIX_BYTES = 1 + ID_BYTES;
const RECORD_PREFIX_BYTES = TABLE_PREFIX_BYTES + 2;
export const INDEX_PREFIX_BYTES = RECORD_PREFIX_BYTES + ID_BYTES;

export function intHandle(value: Integer): Handle {
  return encodeInt64(value);
}

export function intHandleValue(handle: Handle): Integer {
  return int64At(handle, 0);
}

export function tablePrefix(tableId: number): Bytes {
  return `t${encodeInt64(tableId)}`;
}

export function recordPrefix(tableId: number): Bytes {
  return `${tablePrefix(tableId)}_r`;
}

export function recordKey(tableId: number, handle: Handle): Bytes {
  return recordPrefix(tableId) + handle;
}

export function handleOfRecordKey(key: Bytes): Handle {
  return key.slice(RECORD_PREFIX_BYTES);
}

export function indexPrefix(tableId: number, indexId: number): Bytes {
  return `${tablePrefix(tableId)}_i${encodeInt64(indexId)}`;
}

function tableIdOf(key: Bytes): number | undefined {
  return key.startsWith('t') && key.length >= TABLE_PREFIX_BYTES ? Number(int64At(key, 1)) : undefined;
}

export function parseTableKey(key: Bytes): TableKey | undefined {
  const tableId = tableIdOf(key);
  if (tableId === undefined) return undefined;
  if (key.startsWith('_r', TABLE_PREFIX_BYTES)) return { kind: 'record', tableId, handle: handleOfRecordKey(key) };
  if (!key.startsWith('_i', TABLE_PREFIX_BYTES) || key.length < INDEX_PREFIX_BYTES) return undefined;
  return { kind: 'index', tableId, indexId: Number(int64At(key, RECORD_PREFIX_BYTES)) };
}

/** For people: `t_75_r_100`, `t_75_i_2_03…`, or hex for a key outside any table. */
export function describeKey(key: Bytes): string {
  const tableId = tableIdOf(key);
  if (tableId === undefined) return toHex(key);
  const parsed = parseTableKey(key);
  if (!parsed) return `t_${tableId}_${toHex(key.slice(TABLE_PREFIX_BYTES))}`;
  if (parsed.kind === 'index') return `t_${tableId}_i_${parsed.indexId}_${toHex(key.slice(INDEX_PREFIX_BYTES))}`;
  const { handle } = parsed;
  if (handle === '') return `t_${tableId}_r`;
  return `t_${tableId}_r_${handle.length === ID_BYTES ? intHandleValue(handle) : toHex(handle)}`;
}
