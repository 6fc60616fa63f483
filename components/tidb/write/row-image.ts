import type { Bytes } from '../../lib/codec/bytes.ts';
import type { IndexInfo } from '../../lib/schema/table-info.ts';
import type { Row, Value } from '../../lib/types/datum.ts';
import { sameDatum } from '../../lib/types/datum.ts';
import { excerpt } from '../../lib/types/errors.ts';
import { formatDatum } from '../../lib/types/format.ts';
import type { SqlError } from '../../lib/types/sql-error.ts';
import type { TimeZone } from '../../lib/types/time-zone.ts';
import type { IndexEntry, Table } from '../catalog/table.ts';
import { duplicateEntry } from './errors.ts';

/** A table row, with the keys that it is stored under. */
export interface RowImage {
  /** The physical table. */
  readonly table: Table;
  readonly key: Bytes;
  readonly row: Row;
  /** One for each of `table.secondaryIndexes`. */
  readonly entries: readonly IndexEntry[];
}

export function imageOf(table: Table, key: Bytes, row: Row): RowImage {
  return { table, key, row, entries: table.secondaryIndexes.map((index) => index.entryOf(row, key)) };
}

export function sameEntry(left: IndexEntry, right: IndexEntry | undefined): boolean {
  return left.key === right?.key && left.value === right.value;
}

export function sameRow(left: Row, right: Row): boolean {
  return left.every((value, position) => sameDatum(value, right[position]));
}

export function duplicateOf({ table, row }: RowImage, index: IndexInfo, zone: TimeZone): SqlError {
  const values = index.parts.map(({ columnId, prefixLength }) => {
    const position = table.positionOf(columnId);
    const text = excerpt(formatDatum(row[position] as Value, table.info.columns[position].type, zone));
    return prefixLength === undefined ? text : text.slice(0, prefixLength);
  });
  return duplicateEntry(values.join('-'), `${table.name}.${index.name}`);
}
