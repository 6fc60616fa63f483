/** What a name in FROM stands for: a common table, a stored table, a view or a virtual table. */
import { RECORD_KEY_COLUMN, RECORD_KEY_TYPE, ROW_ID_COLUMN } from '../../../lib/schema/pair-source.ts';
import { type ColumnInfo, sameName } from '../../../lib/schema/table-info.ts';
import { SqlError } from '../../../lib/types/sql-error.ts';
import { BIGINT } from '../../../lib/types/type-constructors.ts';
import { noDatabaseSelected } from '../../catalog/errors.ts';
import type { QualifiedName, View } from '../../catalog/schema.ts';
import type { Table } from '../../catalog/table.ts';
import type { VirtualTable } from '../../catalog/virtual-table.ts';
import type { ColumnOrigin } from '../../mysql/backend.ts';
import type { Hint, LockClause, TableName, TableReference } from '../../parser/ast/query.ts';
import { nestedTooDeeply } from '../../parser/errors.ts';
import { parseStoredQuery } from '../../parser/parser.ts';
import { columnListMismatch, duplicateColumn, invalidView, notPartitioned, recursiveView } from '../errors.ts';
import type { Plan } from '../logical.ts';
import type { Planning } from '../planning.ts';
import type { BindContext, BoundQuery } from './context.ts';
import { scanHints } from './hints.ts';
import { type NamedColumn, Scope, type ScopeTable } from './scope.ts';

const MAX_VIEW_DEPTH = 32;
/** Unknown column, table and function: inside a view, they mean that the view is broken. */
const MISSING_OBJECT_CODES = new Set([1054, 1146, 1305]);

export interface BoundFrom {
  readonly plan: Plan;
  readonly scope: Scope;
}

/** What a query block passes down to its tables. */
export interface FromOptions {
  readonly hints: readonly Hint[];
  readonly straight?: boolean;
  readonly lock?: LockClause;
}

export function qualify(name: TableName, currentDatabase: string | undefined): QualifiedName {
  const database = name.database ?? currentDatabase;
  if (database === undefined) throw noDatabaseSelected();
  return { database, name: name.name };
}

export function bindTableReference(context: BindContext, reference: TableReference, options: FromOptions): BoundFrom {
  const { table: name, alias = name.name } = reference;
  const common = name.database === undefined ? context.commonTables.get(name.name.toLowerCase()) : undefined;
  if (common) return asTable(common(), { alias });
  const relation = context.planning.environment.relation(qualify(name, context.database), context.views.at(-1));
  if (reference.partitions && relation.kind !== 'table') throw notPartitioned();
  switch (relation.kind) {
    case 'table':
      return bindStoredTable(context.planning, relation, reference, options.hints);
    case 'view':
      return asTable(bindView(context, relation, lockFor(alias, options.lock)), {
        alias,
        database: relation.database,
        isView: true,
      });
    case 'virtual':
      return bindVirtualTable(context.planning, relation, alias);
  }
}

/** The locking clause that a view or a derived table inherits. */
export function lockFor(alias: string, lock: LockClause | undefined): LockClause | undefined {
  const applies = lock && (lock.of.length === 0 || lock.of.some((table) => sameName(table.name, alias)));
  return applies ? { ...lock, of: [] } : undefined;
}

export function asTable(
  { plan, outputs }: BoundQuery,
  name: Pick<ScopeTable, 'alias' | 'database' | 'isView'>,
): BoundFrom {
  const columns = outputs.map(({ name: columnName, column, origin }) => ({
    name: columnName,
    column,
    origin: origin && { ...origin, tableAlias: name.alias },
  }));
  return { plan, scope: new Scope([{ ...name, columns }]) };
}

/** Applies a column list, if there is one, and requires distinct names. */
export function withColumnNames(query: BoundQuery, names: readonly string[] | undefined): BoundQuery {
  if (names && names.length !== query.outputs.length) throw columnListMismatch();
  const outputs = query.outputs.map((output, at) => ({ ...output, name: names?.[at] ?? output.name }));
  const seen = new Set<string>();
  for (const { name } of outputs) {
    if (seen.has(name.toLowerCase())) throw duplicateColumn(name);
    seen.add(name.toLowerCase());
  }
  return { plan: query.plan, outputs };
}

export function bindView(context: BindContext, view: View, lock?: LockClause): BoundQuery {
  const name = `${view.database}.${view.name}`;
  if (context.views.some((outer) => outer.id === view.id)) throw recursiveView(name);
  if (context.views.length >= MAX_VIEW_DEPTH) throw nestedTooDeeply(MAX_VIEW_DEPTH);
  const { planning, bindQuery } = context;
  const inside = {
    planning,
    bindQuery,
    database: view.defaultDatabase,
    commonTables: new Map(),
    views: [...context.views, view],
  };
  try {
    const { plan, outputs } = bindQuery(inside, parseStoredQuery(view.text, view.dialect), lock);
    // A `*` in the definition covers the columns of that time, so later additions are left out.
    const kept =
      view.sourceColumns.length === outputs.length
        ? outputs
        : view.sourceColumns.map((source) => outputs.find((output) => output.name === source));
    if (!kept.every((output) => output !== undefined)) throw invalidView(name);
    return withColumnNames({ plan, outputs: kept }, view.columns);
  } catch (error) {
    throw error instanceof SqlError && MISSING_OBJECT_CODES.has(error.code) ? invalidView(name) : error;
  }
}

function bindStoredTable(
  planning: Planning,
  table: Table,
  { alias = table.name, indexHints, partitions }: Pick<TableReference, 'alias' | 'indexHints' | 'partitions'>,
  hints: readonly Hint[],
): BoundFrom {
  planning.tables.add(table);
  const { database } = table;
  const prefix = `${database}.${alias}.`;
  const named = table.info.columns.map((info) => ({
    name: info.name,
    column: planning.newColumn(info, prefix + info.name),
    origin: {
      database,
      table: table.name,
      tableAlias: alias,
      column: info.name,
      key: keyRole(table, info),
      autoIncrement: info.autoIncrement,
    },
    info,
  }));
  const recordKey = planning.newColumn({ type: RECORD_KEY_TYPE, nullable: false }, `${prefix}_record_key`);
  const hidden: NamedColumn[] = table.hasRowId
    ? [{ name: '_tidb_rowid', column: planning.newColumn({ type: BIGINT, nullable: false }, `${prefix}_tidb_rowid`) }]
    : [];
  const row = named.map(({ column }) => column);
  const columnIds = new Map(named.map(({ column, info }) => [column.index, info.id]));
  columnIds.set(recordKey.index, RECORD_KEY_COLUMN);
  for (const { column } of hidden) columnIds.set(column.index, ROW_ID_COLUMN);
  const plan: Plan = {
    kind: 'scan',
    table,
    alias,
    columnIds,
    columns: [...row, recordKey, ...hidden.map(({ column }) => column)],
    filters: [],
    partitions: partitions && table.partitionsNamed(partitions),
    hints: scanHints(planning, { table, alias, indexHints }, hints),
  };
  const columns = named.filter(({ info }) => table.columns.includes(info));
  return { plan, scope: new Scope([{ alias, database, columns, hidden, stored: { table, row, recordKey } }]) };
}

/** As the Key column of SHOW COLUMNS. */
export function keyRole(table: Table, column: ColumnInfo): ColumnOrigin['key'] {
  let role: ColumnOrigin['key'];
  for (const { state, primary, unique, parts } of table.info.indexes) {
    if (state !== 'public') continue;
    if (primary && parts.some((part) => part.columnId === column.id)) return 'primary';
    if (parts[0].columnId === column.id) role = unique && parts.length === 1 ? 'unique' : (role ?? 'multiple');
  }
  return role;
}

function bindVirtualTable(planning: Planning, table: VirtualTable, alias: string): BoundFrom {
  const { database } = table;
  const columns = table.columns.map(({ name, type }) => ({
    name,
    column: planning.newColumn({ type, nullable: true }, `${alias}.${name}`),
  }));
  const plan: Plan = { kind: 'virtual', table, columns: columns.map(({ column }) => column) };
  return { plan, scope: new Scope([{ alias, database, columns }]) };
}
