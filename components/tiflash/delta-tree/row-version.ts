import type { Bytes } from '../../lib/codec/bytes.ts';
import type { Cell } from '../columns/vector.ts';

/** The columns that every table has besides its own, whose IDs are never this low. */
export const HANDLE = -10;
/** The commit timestamp as TiKV's keys end with it: inverted, so that a newer version sorts first. */
export const VERSION = -11;
/** 1 for a delete mark, else 0. */
export const DELETED = -12;
export const KEY_COLUMNS = [HANDLE, VERSION, DELETED] as const;

export interface RowVersion {
  readonly handle: Bytes;
  readonly version: Bytes;
  /** The encoded row; nothing for a delete mark. */
  readonly value: Bytes | undefined;
}

/** What the tree needs to know of a table's definition. It may gain and lose columns between two calls. */
export interface RowFormat {
  /** `missing` is the column's cell in rows that were turned into columns before it existed. */
  readonly columns: ReadonlyMap<number, { readonly missing: Cell }>;
  /** In the order of `columns`. */
  decode(handle: Bytes, value: Bytes): Cell[];
}

export function compareVersions(left: Omit<RowVersion, 'value'>, right: Omit<RowVersion, 'value'>): number {
  if (left.handle !== right.handle) return left.handle < right.handle ? -1 : 1;
  return left.version === right.version ? 0 : left.version < right.version ? -1 : 1;
}

/** The first of `count` positions at which `isPast` holds, or `count`. It must not turn false again. */
export function firstWhere(count: number, isPast: (position: number) => boolean): number {
  let low = 0;
  for (let high = count; low < high; ) {
    const middle = (low + high) >>> 1;
    if (isPast(middle)) high = middle;
    else low = middle + 1;
  }
  return low;
}
