/** Adding, checking and dropping indexes. */
import type { ColumnInfo, IndexInfo, IndexPart, TableInfo } from '../../lib/schema/table-info.ts';
import { columnById, findByName, sameName, startsWithColumns } from '../../lib/schema/table-info.ts';
import { getCollation } from '../../lib/types/collation.ts';
import { notSupported } from '../../lib/types/sql-error.ts';
import { isBlobType, isStringType } from '../../lib/types/type-traits.ts';
import type { IndexDefinition, StoredExpression, WrittenKeyPart } from '../parser/ast/ddl.ts';
import { duplicateColumn } from '../planner/errors.ts';
import { bindFormula } from '../write/formula.ts';
import { storableType } from './column-type.ts';
import { changeColumn } from './columns.ts';
import {
  blobInExpressionIndex,
  blobInIndex,
  duplicateIndexName,
  expressionInPrimaryKey,
  impureIndexExpression,
  indexTooLong,
  invisiblePrimaryKey,
  jsonInIndex,
  multiplePrimaryKeys,
  tooManyIndexParts,
  unknownIndexColumn,
  wrongIndexName,
  wrongPrefix,
  zeroPrefix,
} from './errors.ts';
import { checkName, freeName } from './names.ts';
import type { TableDraft } from './table-draft.ts';
import { defineFormula, visibleColumns } from './table-draft.ts';

export const PRIMARY = 'PRIMARY';
const MAX_PARTS = 16;
const MAX_INDEX_BYTES = 3072;
/** What a part that is not a string counts toward that. */
const FIXED_PART_BYTES = 8;

export function addIndex(draft: TableDraft, definition: IndexDefinition, implicit?: true): void {
  const { table, original } = draft;
  const primary = definition.role === 'primary';
  if (primary && table.indexes.some((index) => index.primary)) throw multiplePrimaryKeys();
  if (definition.clustered && !primary) throw notSupported('CLUSTERED on a key that is not the primary key');
  const [first] = definition.parts;
  const usualName = first.kind === 'column' ? keyColumn(draft, first.name).name : 'functional_index';
  const name = primary ? PRIMARY : (definition.name ?? freeName(usualName, [...table.indexes, { name: PRIMARY }]));
  if (!primary) checkIndexName(draft, name);
  if (primary) for (const part of definition.parts) requireValues(draft, part);
  const parts = definition.parts.map((part, at) => definePart(draft, part, name, at));
  // Rows stay where they are when a table gets a primary key later, unless they are being moved anyway.
  const clustered =
    primary && (definition.clustered ?? (!original || original.indexes.some((index) => index.clustered)));
  const { invisible, comment } = definition;
  const index: IndexInfo = {
    id: ++table.lastIndexId,
    name,
    parts,
    unique: definition.role !== 'plain',
    primary,
    clustered,
    state: 'public',
    invisible,
    implicit,
    comment,
  };
  const isServed = (other: IndexInfo): boolean =>
    other.implicit === true &&
    startsWithColumns(
      index,
      other.parts.map((part) => part.columnId),
    );
  table.indexes = [...table.indexes.filter((other) => !isServed(other)), index].sort(
    (left, right) => rank(left) - rank(right),
  );
}

/** MySQL lists the primary key first, then the unique ones. */
function rank({ primary, unique }: IndexInfo): number {
  return Number(!primary) + Number(!unique);
}

export function checkIndexName({ table }: TableDraft, name: string): void {
  checkName(name, wrongIndexName);
  if (sameName(name, PRIMARY)) throw wrongIndexName(name);
  if (findByName(table.indexes, name)) throw duplicateIndexName(name);
}

export function keyColumn(draft: TableDraft, name: string): ColumnInfo {
  const column = findByName(visibleColumns(draft), name);
  if (!column) throw unknownIndexColumn(name);
  return column;
}

function requireValues(draft: TableDraft, part: WrittenKeyPart): void {
  if (part.kind !== 'column') throw expressionInPrimaryKey();
  const column = keyColumn(draft, part.name);
  if (column.nullable) changeColumn(draft, column, { ...column, nullable: false });
}

function definePart(draft: TableDraft, part: WrittenKeyPart, indexName: string, at: number): IndexPart {
  const descending = part.descending || undefined;
  if (part.kind === 'expression')
    return { columnId: addHiddenColumn(draft, part.expression, indexName, at), descending };
  const { id, name, type } = keyColumn(draft, part.name);
  const { prefixLength } = part;
  if (prefixLength === undefined) return { columnId: id, descending };
  if (prefixLength === 0) throw zeroPrefix(name);
  if (!isStringType(type) || prefixLength > type.length) throw wrongPrefix();
  return { columnId: id, descending, prefixLength };
}

function addHiddenColumn(draft: TableDraft, written: StoredExpression, indexName: string, at: number): number {
  const { table } = draft;
  const expression = defineFormula(draft, written, () => impureIndexExpression(indexName));
  const type = storableType(bindFormula(expression, table).type);
  if (isBlobType(type) || type.kind === 'json') throw blobInExpressionIndex();
  const id = ++table.lastColumnId;
  const column: ColumnInfo = {
    id,
    name: `_V$_${id}_${at}`,
    type,
    nullable: true,
    state: 'public',
    hidden: true,
    generated: { expression, stored: false },
  };
  table.columns = [...table.columns, column];
  return id;
}

export function dropIndex({ table }: TableDraft, index: IndexInfo): void {
  table.indexes = table.indexes.filter((other) => other !== index);
  table.columns = table.columns.filter(
    ({ id, hidden }) => !hidden || !index.parts.some((part) => part.columnId === id),
  );
}

/** Checks an index against its columns as they finally are, and drops a prefix that covers a whole column. */
export function finishIndex(table: TableInfo, index: IndexInfo): IndexInfo {
  if (index.parts.length > MAX_PARTS) throw tooManyIndexParts(MAX_PARTS);
  if (index.primary && index.invisible) throw invisiblePrimaryKey();
  let bytes = 0;
  const parts = index.parts.map((part, at) => {
    const { name, type } = columnById(table, part.columnId);
    if (index.parts.findIndex(({ columnId }) => columnId === part.columnId) !== at) throw duplicateColumn(name);
    if (type.kind === 'json') throw jsonInIndex(name);
    if (isBlobType(type) && part.prefixLength === undefined) throw blobInIndex(name);
    const length = isStringType(type) ? Math.min(part.prefixLength ?? type.length, type.length) : 0;
    bytes += isStringType(type) ? length * getCollation(type.collation).charset.maxBytes : FIXED_PART_BYTES;
    const isPrefix = isStringType(type) && (isBlobType(type) || length < type.length);
    const isStored = part.prefixLength === undefined || isPrefix;
    return isStored ? part : { ...part, prefixLength: undefined };
  });
  if (bytes > MAX_INDEX_BYTES) throw indexTooLong(MAX_INDEX_BYTES);
  return { ...index, parts };
}
