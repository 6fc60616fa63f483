/** A table that the server makes up: one row for each item, with columns that are functions of the item. */

import { compareBytes, fromText } from '../../lib/codec/bytes.ts';
import { DateTime } from '../../lib/types/date-time.ts';
import type { Datum, Row } from '../../lib/types/datum.ts';
import type { FieldType } from '../../lib/types/field-type.ts';
import type { Integer } from '../../lib/types/integer.ts';
import { BIGINT, DOUBLE, textType, timestampType, varcharType } from '../../lib/types/type-constructors.ts';
import type { QualifiedName } from '../catalog/schema.ts';
import type { VirtualTable } from '../catalog/virtual-table.ts';
import type { Execution } from '../session/execution.ts';

/** Names compare without case, so the text of these tables does too. */
const COLLATION = 'utf8mb4_general_ci';
const SHORT_TEXT = varcharType(1024, COLLATION);
const LONG_TEXT = textType('longtext', COLLATION);

export interface ListedColumn<Item> {
  readonly type: FieldType;
  value(item: Item, execution: Execution): Datum | Promise<Datum>;
}

export interface Listing {
  readonly columns: VirtualTable['columns'];
  rows(execution: Execution): Promise<Row[]>;
}

type Read<Item, Cell> = (item: Item, execution: Execution) => Cell | null | undefined;

export function text<Item>(read: Read<Item, string>, type: FieldType = SHORT_TEXT): ListedColumn<Item> {
  return {
    type,
    value(item, execution) {
      const cell = read(item, execution) ?? null;
      return cell === null ? null : fromText(cell);
    },
  };
}

export function longText<Item>(read: Read<Item, string>): ListedColumn<Item> {
  return text(read, LONG_TEXT);
}

/** The same text, or NULL, in every row. */
export function always(cell: string | null): ListedColumn<unknown> {
  return text(() => cell);
}

export function integer<Item>(read: Read<Item, Integer | boolean | Promise<Integer | undefined>>): ListedColumn<Item> {
  const toDatum = (cell: Integer | boolean | null | undefined): Datum =>
    typeof cell === 'boolean' ? Number(cell) : (cell ?? null);
  return {
    type: BIGINT,
    value(item, execution) {
      const cell = read(item, execution);
      return cell instanceof Promise ? cell.then(toDatum) : toDatum(cell);
    },
  };
}

export function real<Item>(read: (item: Item) => number): ListedColumn<Item> {
  return { type: DOUBLE, value: read };
}

export function yesNo<Item>(read: (item: Item) => boolean | undefined): ListedColumn<Item> {
  return text((item) => (read(item) ? 'YES' : 'NO'));
}

/** From Unix milliseconds. */
export function time<Item>(read: Read<Item, number>): ListedColumn<Item> {
  return {
    type: timestampType(),
    value(item, execution) {
      const ms = read(item, execution);
      return ms ? DateTime.fromUnixMicros(Math.floor(ms) * 1000).truncate(0) : null;
    },
  };
}

export function listing<Item>(
  items: (execution: Execution) => readonly Item[] | Promise<readonly Item[]>,
  columns: Readonly<Record<string, ListedColumn<NoInfer<Item>>>>,
): Listing {
  const readers = Object.values(columns);
  return {
    columns: Object.entries(columns).map(([name, { type }]) => ({ name, type })),
    async rows(execution) {
      const rows = (await items(execution)).map((item) => readers.map((reader) => reader.value(item, execution)));
      return Promise.all(
        rows.map((row) => (row.some((cell) => cell instanceof Promise) ? Promise.all(row) : (row as Row))),
      );
    },
  };
}

/** For things that cannot exist here, such as triggers. `names` are separated by white space. */
export function emptyListing(names: string): Listing {
  return listing(
    () => [],
    Object.fromEntries(
      names
        .trim()
        .split(/\s+/)
        .map((name) => [name, always(null)]),
    ),
  );
}

export function bindListing(execution: Execution, name: QualifiedName, { columns, rows }: Listing): VirtualTable {
  return { kind: 'virtual', ...name, columns, rows: () => rows(execution) };
}

export function byName(left: { readonly name: string }, right: { readonly name: string }): number {
  return compareBytes(left.name, right.name);
}

/** The same rows under other column names, which are separated by white space. */
export function titled({ columns, rows }: Listing, titles: string): Listing {
  const names = titles.trim().split(/\s+/);
  return { columns: columns.map(({ type }, at) => ({ name: names[at], type })), rows };
}
