/** Definitions as SQL that makes them again, in MySQL 8's layout. What only TiDB understands goes in its comments. */

import type { Bytes } from '../../lib/codec/bytes.ts';
import { toText } from '../../lib/codec/bytes.ts';
import { unpackDatum } from '../../lib/codec/packed-rows.ts';
import type {
  CheckInfo,
  ColumnInfo,
  IndexInfo,
  PartitionInfo,
  PartitioningInfo,
  SchemaState,
  TableInfo,
} from '../../lib/schema/table-info.ts';
import { columnById } from '../../lib/schema/table-info.ts';
import { getCollation } from '../../lib/types/collation.ts';
import type { CollationName } from '../../lib/types/field-type.ts';
import { formatDatum } from '../../lib/types/format.ts';
import type { Integer } from '../../lib/types/integer.ts';
import type { TimeZone } from '../../lib/types/time-zone.ts';
import { BIGINT } from '../../lib/types/type-constructors.ts';
import { formatType } from '../../lib/types/type-definition.ts';
import { isBinaryString, isBlobType, isNumericType } from '../../lib/types/type-traits.ts';
import { formatForeignKey, quoteName, quoteString } from '../catalog/quoting.ts';
import type { View } from '../catalog/schema.ts';
import type { Table } from '../catalog/table.ts';
import type { AccountName } from '../parser/ast/account.ts';
import type { DatabaseItem } from './descriptions.ts';
import { currentTimestampText, defaultText, textCollationOf } from './descriptions.ts';
import { byName } from './listing.ts';

export function formatCreateDatabase({ name, collation }: DatabaseItem): string {
  return `CREATE DATABASE ${quoteName(name)} /*!40100 DEFAULT CHARACTER SET ${getCollation(collation).charset.name} COLLATE ${collation} */`;
}

export function formatCreateView({ name, columns, sourceColumns, definer, security, text }: View): string {
  const list = columns.every((column, at) => column === sourceColumns[at])
    ? ''
    : ` (${columns.map(quoteName).join(',')})`;
  const options = `ALGORITHM=UNDEFINED DEFINER=${quoteAccount(definer)} SQL SECURITY ${security.toUpperCase()}`;
  return `CREATE ${options} VIEW ${quoteName(name)}${list} AS ${toText(text)}`;
}

export function quoteAccount({ user, host }: AccountName): string {
  return `${quoteName(user)}@${quoteName(host)}`;
}

export function formatCreateTable(table: Table, zone: TimeZone, nextId: Integer | undefined): string {
  const { info } = table;
  const isPublic = ({ state }: { state: SchemaState }): boolean => state === 'public';
  const lines = [
    ...table.columns.map((column) => formatColumn(column, info.collation, zone)),
    ...table.publicIndexes.map((index) => formatIndex(info, index)),
    ...info.foreignKeys
      .filter(isPublic)
      .toSorted(byName)
      .map((foreignKey) => formatForeignKey(table, foreignKey)),
    ...info.checks.filter(isPublic).map(formatCheck),
  ];
  const isRandom = table.columns.some((column) => column.shardBits);
  const options = words(
    'ENGINE=InnoDB',
    nextId !== undefined &&
      nextId > 1 &&
      (isRandom ? `/*T![auto_rand_base] AUTO_RANDOM_BASE=${nextId} */` : `AUTO_INCREMENT=${nextId}`),
    `DEFAULT CHARSET=${getCollation(info.collation).charset.name} COLLATE=${info.collation}`,
    info.comment && `COMMENT=${quoteString(info.comment)}`,
    info.autoIdCache && `/*T![auto_id_cache] AUTO_ID_CACHE=${info.autoIdCache} */`,
  );
  const partitioning = info.partitioning ? `\n${formatPartitioning(info, info.partitioning)}` : '';
  return `CREATE ${info.session ? 'TEMPORARY ' : ''}TABLE ${quoteName(table.name)} (\n  ${lines.join(',\n  ')}\n) ${options}${partitioning}`;
}

function words(...parts: unknown[]): string {
  return parts.filter(Boolean).join(' ');
}

function formatColumn(column: ColumnInfo, tableCollation: CollationName, zone: TimeZone): string {
  const { name, type, nullable, generated, shardBits, comment } = column;
  const collation = textCollationOf(column);
  return words(
    quoteName(name),
    formatType(type),
    collation &&
      collation.name !== tableCollation &&
      `CHARACTER SET ${collation.charset.name} COLLATE ${collation.name}`,
    generated &&
      `GENERATED ALWAYS AS (${toText(generated.expression.text)}) ${generated.stored ? 'STORED' : 'VIRTUAL'}`,
    nullable ? type.kind === 'timestamp' && !generated && 'NULL' : 'NOT NULL',
    formatDefault(column, zone),
    column.onUpdateNow && `ON UPDATE ${currentTimestampText(column)}`,
    column.autoIncrement && (shardBits ? `/*T![auto_rand] AUTO_RANDOM(${shardBits}) */` : 'AUTO_INCREMENT'),
    comment && `COMMENT ${quoteString(comment)}`,
  );
}

function formatDefault(column: ColumnInfo, zone: TimeZone): string | false {
  const { type } = column;
  const written = defaultText(column, zone);
  if (written === undefined) return column.nullable && !column.generated && !isBlobType(type) && 'DEFAULT NULL';
  if (column.default?.kind === 'expression') return `DEFAULT (${written})`;
  const isHex =
    column.default?.kind === 'value' && isBinaryString(type) && unpackDatum(column.default.packed) !== written;
  return `DEFAULT ${column.default?.kind === 'current-timestamp' || type.kind === 'bit' || isHex ? written : quoteString(written)}`;
}

function formatIndex(table: TableInfo, index: IndexInfo): string {
  const parts = index.parts.map(({ columnId, prefixLength, descending }) => {
    const { name, hidden, generated } = columnById(table, columnId);
    const subject = hidden && generated ? `(${toText(generated.expression.text)})` : quoteName(name);
    return subject + (prefixLength ? `(${prefixLength})` : '') + (descending ? ' DESC' : '');
  });
  return words(
    index.primary ? 'PRIMARY KEY' : `${index.unique ? 'UNIQUE ' : ''}KEY ${quoteName(index.name)}`,
    `(${parts.join(',')})`,
    index.primary && !index.clustered && '/*T![clustered_index] NONCLUSTERED */',
    index.comment && `COMMENT ${quoteString(index.comment)}`,
    index.invisible && '/*!80000 INVISIBLE */',
  );
}

function formatCheck({ name, expression, enforced }: CheckInfo): string {
  return words(
    `CONSTRAINT ${quoteName(name)} CHECK (${toText(expression.text)})`,
    !enforced && '/*!80016 NOT ENFORCED */',
  );
}

export function partitionMethod({ method, expression }: PartitioningInfo): string {
  return method.toUpperCase() + (expression || method === 'key' ? '' : ' COLUMNS');
}

export function partitionExpression(table: TableInfo, { expression, columnIds }: PartitioningInfo): string {
  return expression ? toText(expression.text) : columnIds.map((id) => quoteName(columnById(table, id).name)).join(',');
}

/** What stands in the parentheses of VALUES LESS THAN or VALUES IN. */
export function partitionValues(
  table: TableInfo,
  { expression, columnIds }: PartitioningInfo,
  partition: PartitionInfo,
): string | undefined {
  const formatValue = (packed: Bytes | null, at: number): string => {
    if (packed === null) return 'MAXVALUE';
    const value = unpackDatum(packed);
    const type = expression ? BIGINT : columnById(table, columnIds[at]).type;
    if (value === null) return 'NULL';
    return isNumericType(type) ? formatDatum(value, type) : quoteString(toText(formatDatum(value, type)));
  };
  const formatRow = (values: readonly Bytes[]): string =>
    values.length > 1 ? `(${values.map(formatValue).join(',')})` : formatValue(values[0], 0);
  return (partition.lessThan?.map(formatValue) ?? partition.in?.map(formatRow))?.join(',');
}

function formatPartitioning(table: TableInfo, partitioning: PartitioningInfo): string {
  const { method, partitions } = partitioning;
  const head = `PARTITION BY ${partitionMethod(partitioning)} (${partitionExpression(table, partitioning)})`;
  const isHashed = method === 'hash' || method === 'key';
  if (isHashed && partitions.every(({ name }, at) => name === `p${at}`))
    return `${head}\nPARTITIONS ${partitions.length}`;
  const definitions = partitions.map((partition) =>
    words(
      'PARTITION',
      quoteName(partition.name),
      !isHashed &&
        `VALUES ${method === 'range' ? 'LESS THAN' : 'IN'} (${partitionValues(table, partitioning, partition)})`,
    ),
  );
  return `${head}\n(${definitions.join(',\n ')})`;
}
