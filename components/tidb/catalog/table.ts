import type { Bytes } from '../../lib/codec/bytes.ts';
import { keyEncoder } from '../../lib/codec/datum-key.ts';
import { IndexCodec } from '../../lib/codec/index-entry.ts';
import { rowEncoder } from '../../lib/codec/row.ts';
import { type Handle, handleOfRecordKey, indexPrefix, intHandle, recordPrefix } from '../../lib/codec/table-key.ts';
import { rowPicker } from '../../lib/exec/compile-scan.ts';
import {
  type HandleShape,
  handleShape,
  indexSource,
  isInHandle,
  type PairDecoder,
  pairDecoder,
  ROW_ID_COLUMN,
  recordKeyOfEntry,
  recordSource,
} from '../../lib/schema/pair-source.ts';
import type { ColumnInfo, IndexInfo, TableInfo } from '../../lib/schema/table-info.ts';
import { findByName, sameName } from '../../lib/schema/table-info.ts';
import type { Integer, Row } from '../../lib/types/datum.ts';
import { noSuchIndex, partitionsOfPlainTable, unknownPartition } from './errors.ts';

export interface IndexEntry {
  readonly key: Bytes;
  readonly value: Bytes;
  /** The key does not hold the handle, so no other row may have it. */
  readonly distinct: boolean;
}

/** An index that has entries of its own: any but the clustered one. */
export class SecondaryIndex {
  readonly info: IndexInfo;
  /** Where its columns are in a table row. */
  readonly positions: readonly number[];
  readonly #codec: IndexCodec;

  constructor(table: Table, info: IndexInfo) {
    this.info = info;
    this.positions = info.parts.map((part) => table.positionOf(part.columnId));
    this.#codec = new IndexCodec(indexSource(table.info, info, []).layout);
  }

  entryOf(row: Row, recordKey: Bytes): IndexEntry {
    const values = this.positions.map((position) => row[position]);
    return this.#codec.encode(values, handleOfRecordKey(recordKey));
  }

  /** What the keys of all entries with these leading values start with. */
  keyPrefix(values: Row): Bytes {
    return this.#codec.keyPrefix(values);
  }

  recordKeyOf(key: Bytes, value: Bytes): Bytes {
    return recordKeyOfEntry(key, this.#codec.handle(key, value));
  }
}

interface RowCodec {
  readonly decode: PairDecoder;
  encode(row: Row): Bytes;
  /** Takes the leading values of the clustered key. */
  handle(values: Row): Handle;
}

/**
 * One version of a table's definition, with the codecs for it. A *table row* has a value for each of
 * `info.columns`, including those that are not public yet.
 */
export class Table {
  readonly kind = 'table';
  readonly info: TableInfo;
  readonly id: number;
  readonly name: string;
  readonly database: string;
  /** The columns that statements can name. */
  readonly columns: readonly ColumnInfo[];
  readonly handle: HandleShape;
  readonly recordPrefix: Bytes;
  /** Empty unless the table is partitioned. Each has this table's definition, and keys of its own. */
  readonly partitions: readonly Table[];
  /** Set when this is one of those. */
  readonly partitionName: string | undefined;
  /** The tables that hold the rows: the partitions, or this one. */
  readonly physicalTables: readonly Table[];
  readonly #handlePositions: readonly number[];
  #secondaryIndexes: readonly SecondaryIndex[] | undefined;
  #codec: RowCodec | undefined;

  constructor(info: TableInfo, database: string, partitionName?: string) {
    this.partitionName = partitionName;
    this.info = info;
    this.id = info.id;
    this.name = info.name;
    this.database = database;
    this.columns = info.columns.filter((column) => column.state === 'public' && !column.hidden);
    this.handle = handleShape(info);
    this.#handlePositions = this.handle.parts.map((part) => this.positionOf(part.columnId));
    this.recordPrefix = recordPrefix(info.id);
    const { partitioning, ...unpartitioned } = info;
    this.partitions =
      partitioning?.partitions.map(({ id, name }) => new Table({ ...unpartitioned, id }, database, name)) ?? [];
    this.physicalTables = partitioning ? this.partitions : [this];
  }

  /** Rows are stored under a generated `_tidb_rowid`. */
  get hasRowId(): boolean {
    return this.handle.parts[0].columnId === ROW_ID_COLUMN;
  }

  get publicIndexes(): IndexInfo[] {
    return this.info.indexes.filter((index) => index.state === 'public');
  }

  /** In every state. */
  get secondaryIndexes(): readonly SecondaryIndex[] {
    this.#secondaryIndexes ??= this.info.indexes
      .filter((index) => !index.clustered)
      .map((index) => new SecondaryIndex(this, index));
    return this.#secondaryIndexes;
  }

  secondaryIndex(id: number): SecondaryIndex {
    const index = this.secondaryIndexes.find((candidate) => candidate.info.id === id);
    if (!index) throw new Error(`table ${this.id} has no secondary index ${id}`);
    return index;
  }

  partitionsNamed(names: readonly string[]): Table[] {
    const defined = this.info.partitioning?.partitions;
    if (!defined) throw partitionsOfPlainTable();
    return names.map((name) => {
      const partition = this.partitions[defined.findIndex((candidate) => sameName(candidate.name, name))];
      if (!partition) throw unknownPartition(name, this.name);
      return partition;
    });
  }

  /** The physical table that a stored key belongs to. */
  holderOf(recordKey: Bytes): Table {
    return this.partitions.find((partition) => recordKey.startsWith(partition.recordPrefix)) ?? this;
  }

  positionOf(columnId: number): number {
    return this.info.columns.findIndex((column) => column.id === columnId);
  }

  decodeRow(key: Bytes, value: Bytes): Row {
    return this.#rowCodec().decode(key, value);
  }

  encodeRow(row: Row): Bytes {
    return this.#rowCodec().encode(row);
  }

  /** For a table with a clustered key. */
  recordKeyOf(row: Row): Bytes {
    return this.recordKeyPrefix(this.#handlePositions.map((position) => row[position]));
  }

  /** What the keys of all rows with these leading values of the clustered key start with. */
  recordKeyPrefix(values: Row): Bytes {
    return this.recordPrefix + this.#rowCodec().handle(values);
  }

  #rowCodec(): RowCodec {
    this.#codec ??= createRowCodec(this);
    return this.#codec;
  }
}

function createRowCodec(table: Table): RowCodec {
  const { info, handle } = table;
  const stored = info.columns.filter((column) => !isInHandle(handle, column.id));
  const pickStored = rowPicker(
    stored.map((column) => table.positionOf(column.id)),
    info.columns.length,
  );
  const encodeStored = rowEncoder(stored);
  const keyEncoders = handle.parts.map((part) => keyEncoder(part));
  const columnIds = info.columns.map((column) => column.id);
  return {
    decode: pairDecoder(recordSource(info, columnIds)),
    encode: (row) => encodeStored(pickStored(row)),
    handle:
      handle.kind === 'int'
        ? (values) => intHandle(values[0] as Integer)
        : (values) => values.map((value, at) => keyEncoders[at](value)).join(''),
  };
}

export function publicIndex(table: Table, name: string): IndexInfo {
  const index = findByName(table.publicIndexes, name);
  if (!index) throw noSuchIndex(name, table.name);
  return index;
}

/** What all the keys of an index start with, in one physical table. */
export function keyPrefixOf(physical: Table, index: IndexInfo): Bytes {
  return index.clustered ? physical.recordPrefix : indexPrefix(physical.id, index.id);
}
