/** PARTITION BY, and adding, dropping and emptying partitions. */

import type { Bytes } from '../../lib/codec/bytes.ts';
import { packDatum, unpackDatum } from '../../lib/codec/packed-rows.ts';
import { compileAssignment } from '../../lib/expression/compile.ts';
import type { PartitionInfo, PartitioningInfo } from '../../lib/schema/table-info.ts';
import { findByName } from '../../lib/schema/table-info.ts';
import { rowHashKeyer } from '../../lib/types/compare.ts';
import type { FieldType } from '../../lib/types/field-type.ts';
import { notSupported, SqlError } from '../../lib/types/sql-error.ts';
import { BIGINT, UNSIGNED_BIGINT } from '../../lib/types/type-constructors.ts';
import { isBlobType, isUnsigned, valueClass } from '../../lib/types/type-traits.ts';
import { unknownPartition } from '../catalog/errors.ts';
import { boundComparator, upperBoundOf } from '../catalog/partitioner.ts';
import type { PartitionDefinition, Partitioning } from '../parser/ast/ddl.ts';
import type { Node } from '../parser/ast/query.ts';
import { bindClosed, partitionKeyOf } from '../write/formula.ts';
import {
  boundsNotIncreasing,
  dropsEveryPartition,
  duplicatePartitionName,
  onlyRangeOrList,
  partitionsUndefined,
  partitionValuesMissing,
  repeatedListValue,
  tableNotPartitioned,
  tooManyPartitions,
  wrongPartitionFunction,
  wrongPartitionValue,
} from './errors.ts';
import type { TableDraft } from './table-draft.ts';
import { columnNamed, defineFormula } from './table-draft.ts';

const MAX_PARTITIONS = 1024;

export function partitionBy(
  draft: TableDraft,
  { method, expression: written, columns, count, partitions }: Partitioning,
): void {
  const { table } = draft;
  if (table.session) throw notSupported('partitioning a temporary table');
  const expression = written && defineFormula(draft, written, wrongPartitionFunction);
  const primaryKey = table.indexes.find((index) => index.unique)?.parts.map((part) => part.columnId) ?? [];
  const listed = columns?.length ? columns.map((name) => columnNamed(draft, name).id) : primaryKey;
  const partitioning = {
    method,
    expression,
    columnIds: expression?.columns.map(({ id }) => id) ?? listed,
    partitions: [],
  };
  const types = partitionKeyOf(table, partitioning).map(({ type }) => type);
  const isAllowed = (type: FieldType): boolean =>
    expression ? valueClass(type) === 'integer' : !isBlobType(type) && type.kind !== 'json';
  if (partitioning.columnIds.length === 0 || !types.every(isAllowed)) throw wrongPartitionFunction();
  table.partitioning = partitioning;
  if (partitions.length > 0) {
    addPartitions(draft, partitions);
    return;
  }
  if (method === 'range' || method === 'list') throw partitionsUndefined(method.toUpperCase());
  if ((count ?? 1) > MAX_PARTITIONS) throw tooManyPartitions();
  addPartitions(
    draft,
    Array.from({ length: count || 1 }, (_, at) => ({ name: `p${at}` })),
  );
}

export function partitioningOf({ table }: TableDraft): PartitioningInfo {
  if (!table.partitioning) throw tableNotPartitioned();
  return table.partitioning;
}

export function addPartitions(draft: TableDraft, definitions: readonly PartitionDefinition[]): void {
  const partitioning = partitioningOf(draft);
  const { method } = partitioning;
  const types = partitionKeyOf(draft.table, partitioning).map(({ type }) => type);
  // The bounds of an expression may lie outside its type's range.
  const boundTypes = partitioning.expression ? [isUnsigned(types[0]) ? UNSIGNED_BIGINT : BIGINT] : types;
  const partitions = [...partitioning.partitions];
  for (const { name, lessThan, in: listed } of definitions) {
    if (findByName(partitions, name)) throw duplicatePartitionName(name);
    if ((method === 'range') !== (lessThan !== undefined) || (method === 'list') !== (listed !== undefined))
      throw partitionValuesMissing(method.toUpperCase());
    const pack = (nodes: readonly (Node | undefined)[]): (Bytes | null)[] => packValues(draft, nodes, boundTypes);
    const values = listed?.map((node) => pack(node.kind === 'row' ? node.items : [node]) as Bytes[]);
    partitions.push({ id: draft.editor.newId(), name, lessThan: lessThan && pack(lessThan), in: values });
  }
  if (partitions.length > MAX_PARTITIONS) throw tooManyPartitions();
  const compare = boundComparator(types);
  const bounds = method === 'range' ? partitions.map(upperBoundOf) : [];
  if (bounds.some((bound, at) => bound.includes(null) || (at > 0 && compare(bounds[at - 1], bound) >= 0)))
    throw boundsNotIncreasing();
  const listKeys = partitions
    .flatMap((partition) => partition.in ?? [])
    .map((values) => values.map(unpackDatum))
    .map(rowHashKeyer(types));
  if (new Set(listKeys).size < listKeys.length) throw repeatedListValue();
  // With another count, a hash sends most rows elsewhere.
  if (method === 'hash' || method === 'key') draft.mustCopy = true;
  draft.table.partitioning = { ...partitioning, partitions };
}

function packValues(
  { execution }: TableDraft,
  nodes: readonly (Node | undefined)[],
  types: readonly FieldType[],
): (Bytes | null)[] {
  if (nodes.length !== types.length) throw wrongPartitionValue();
  return nodes.map((node, at) => {
    if (!node) return null;
    try {
      return packDatum(
        compileAssignment(bindClosed(node), types[at], '')([], { ...execution.context, strict: true }, 1),
      );
    } catch (error) {
      throw error instanceof SqlError ? wrongPartitionValue() : error;
    }
  });
}

function partitionsNamed(draft: TableDraft, names: readonly string[]): PartitionInfo[] {
  return names.map((name) => {
    const partition = findByName(partitioningOf(draft).partitions, name);
    if (!partition) throw unknownPartition(name, draft.table.name);
    return partition;
  });
}

export function dropPartitions(draft: TableDraft, names: readonly string[]): void {
  const partitioning = partitioningOf(draft);
  if (partitioning.method === 'hash' || partitioning.method === 'key') throw onlyRangeOrList('DROP');
  const dropped = partitionsNamed(draft, names);
  const partitions = partitioning.partitions.filter((partition) => !dropped.includes(partition));
  if (partitions.length === 0) throw dropsEveryPartition();
  draft.table.partitioning = { ...partitioning, partitions };
}

export function truncatePartitions(draft: TableDraft, names: readonly string[]): void {
  const partitioning = partitioningOf(draft);
  const emptied = partitionsNamed(draft, names);
  const partitions = partitioning.partitions.map((partition) =>
    emptied.includes(partition) ? { ...partition, id: draft.editor.newId() } : partition,
  );
  draft.table.partitioning = { ...partitioning, partitions };
}
