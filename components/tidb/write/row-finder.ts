import type { Bytes } from '../../lib/codec/bytes.ts';
import { prefixRange } from '../../lib/codec/bytes.ts';
import type { IndexInfo } from '../../lib/schema/table-info.ts';
import { startsWithColumns } from '../../lib/schema/table-info.ts';
import type { Comparator } from '../../lib/types/compare.ts';
import { comparator } from '../../lib/types/compare.ts';
import type { Row } from '../../lib/types/datum.ts';
import type { Table } from '../catalog/table.ts';
import type { RowImage } from './row-image.ts';
import { imageOf } from './row-image.ts';
import type { WriteScope } from './write-scope.ts';

/** Finds the rows that have given values in some columns, through an index where one serves. */
export class RowFinder {
  readonly table: Table;
  readonly positions: readonly number[];
  readonly #index: IndexInfo | undefined;
  readonly #comparators: readonly Comparator[];

  constructor(table: Table, columnIds: readonly number[]) {
    const usable = table.publicIndexes.filter((index) => startsWithColumns(index, columnIds));
    this.table = table;
    this.positions = columnIds.map((id) => table.positionOf(id));
    this.#index = usable.find((index) => index.unique && index.parts.length === columnIds.length) ?? usable[0];
    this.#comparators = this.positions.map((position) => comparator(table.info.columns[position].type));
  }

  /** The one key that exists exactly if such a row does. Only a unique index has one. */
  uniqueKey(values: Row): Bytes | undefined {
    return this.#index?.unique && this.#index.parts.length === values.length ? this.#prefixOf(values) : undefined;
  }

  /** The matching rows, locked `batchRows` at a time. */
  async *find(scope: WriteScope, values: Row, batchRows: number): AsyncIterable<RowImage> {
    const { table } = this;
    const index = this.#index && !this.#index.clustered ? table.secondaryIndex(this.#index.id) : undefined;
    const reader = await scope.target.latest();
    for await (const page of reader.scan(prefixRange(this.#prefixOf(values)))) {
      const candidates = this.#index
        ? page
        : page.filter(([key, value]) => this.#matches(table.decodeRow(key, value), values));
      const keys = candidates.map(([key, value]) => index?.recordKeyOf(key, value) ?? key);
      for (const [at, key] of keys.entries()) {
        await scope.claim(table, at % batchRows === 0 ? keys.slice(at, at + batchRows) : [key]);
        // The row may have changed before it was locked.
        const value = scope.valueOf(key);
        const row = value === undefined ? undefined : table.decodeRow(key, value);
        if (row && this.#matches(row, values)) yield imageOf(table, key, row);
      }
    }
  }

  async exists(scope: WriteScope, values: Row): Promise<boolean> {
    const key = this.uniqueKey(values);
    if (key !== undefined) {
      await scope.claim(this.table, [key]);
      return scope.valueOf(key) !== undefined;
    }
    for await (const _ of this.find(scope, values, 1)) return true;
    return false;
  }

  #prefixOf(values: Row): Bytes {
    if (!this.#index) return this.table.recordPrefix;
    return this.#index.clustered
      ? this.table.recordKeyPrefix(values)
      : this.table.secondaryIndex(this.#index.id).keyPrefix(values);
  }

  #matches(row: Row, values: Row): boolean {
    return this.positions.every((position, at) => this.#comparators[at](row[position], values[at]) === 0);
  }
}
