import type { Bytes } from '../../lib/codec/bytes.ts';
import { unpackDatum } from '../../lib/codec/packed-rows.ts';
import { columnIdsInRow, rowSignature } from '../../lib/codec/row.ts';
import { recordKey } from '../../lib/codec/table-key.ts';
import type { Timestamp } from '../../lib/protocol/timestamp.ts';
import {
  handleShape,
  pairDecoder,
  type RecordSource,
  ROW_ID_COLUMN,
  recordSource,
} from '../../lib/schema/pair-source.ts';
import type { TableInfo } from '../../lib/schema/table-info.ts';
import { cellOf } from '../columns/cells.ts';
import type { Cell } from '../columns/vector.ts';
import type { RowFormat } from '../delta-tree/row-version.ts';

const MAX_SIGNATURES = 1024;

export interface LayoutRecord {
  readonly source: RecordSource;
  /** When each dropped column was first missed. Older snapshots may read it until the safe point passes that. */
  readonly missedAt: readonly (readonly [columnId: number, timestamp: Timestamp])[];
}

/** The columns that TiFlash keeps of one table or partition. */
export class TableLayout implements RowFormat {
  readonly record: LayoutRecord;
  readonly columns: RowFormat['columns'];
  readonly decode: RowFormat['decode'];
  /** The sets of column IDs that rows have come with, and that need no look at the catalog. */
  readonly #signatures = new Set<Bytes>();
  readonly #ignoredIds = new Set<number>();

  constructor(record: LayoutRecord) {
    const { columns } = record.source;
    const decodePair = pairDecoder(record.source);
    const prefix = recordKey(0, '');
    this.record = record;
    this.columns = new Map(
      columns.map(({ id, type, missing }) => [id, { missing: missing ? cellOf(unpackDatum(missing), type) : null }]),
    );
    this.decode = (handle, value) => {
      const row = decodePair(prefix + handle, value);
      for (let position = 0; position < row.length; position++)
        row[position] = cellOf(row[position], columns[position].type);
      return row as Cell[];
    };
  }

  /** `table` as the catalog has it at `timestamp`, with the dropped columns of `previous` that may still be read. */
  static of(
    table: TableInfo,
    timestamp: Timestamp,
    previous: TableLayout | undefined,
    safePoint: Timestamp,
  ): TableLayout {
    const ids = table.columns.map(({ id }) => id);
    const source = recordSource(
      table,
      handleShape(table).parts[0].columnId === ROW_ID_COLUMN ? [...ids, ROW_ID_COLUMN] : ids,
    );
    const missedAt = new Map(previous?.record.missedAt);
    const dropped = (previous?.record.source.columns ?? []).filter(
      ({ id }) => id !== ROW_ID_COLUMN && !ids.includes(id) && (missedAt.get(id) ?? timestamp) >= safePoint,
    );
    return new TableLayout({
      source: { ...source, columns: [...source.columns, ...dropped] },
      missedAt: dropped.map(({ id }) => [id, missedAt.get(id) ?? timestamp]),
    });
  }

  /** False for a row with a column that may have been added since the catalog was read. */
  fits(row: Bytes): boolean {
    const signature = rowSignature(row);
    if (this.#signatures.has(signature)) return true;
    if (!columnIdsInRow(row).every((id) => this.columns.has(id) || this.#ignoredIds.has(id))) return false;
    if (this.#signatures.size >= MAX_SIGNATURES) this.#signatures.clear();
    this.#signatures.add(signature);
    return true;
  }

  /** For a row that was written before the catalog was read: the columns that it lacks have been dropped. */
  accept(row: Bytes): void {
    for (const id of columnIdsInRow(row)) if (!this.columns.has(id)) this.#ignoredIds.add(id);
  }
}
