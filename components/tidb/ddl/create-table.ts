/** CREATE TABLE, from definitions, LIKE another, or AS a query. */

import { isKvFailure } from '../../lib/kv-client/errors.ts';
import type { TableInfo } from '../../lib/schema/table-info.ts';
import { findByName } from '../../lib/schema/table-info.ts';
import { setAutoIncrement } from '../catalog/auto-id.ts';
import type { DatabaseInfo } from '../catalog/objects.ts';
import type { Result } from '../mysql/backend.ts';
import type { CreateTable } from '../parser/ast/ddl.ts';
import type { Query, TableName } from '../parser/ast/query.ts';
import { duplicateColumn } from '../planner/errors.ts';
import type { QueryPlan } from '../planner/plan-statement.ts';
import { planQuery } from '../planner/plan-statement.ts';
import type { Execution } from '../session/execution.ts';
import { runWrite } from '../write/write.ts';
import { storableType } from './column-type.ts';
import { addColumn, defineGenerated } from './columns.ts';
import { addConstraints } from './constraints.ts';
import { nullablePrimaryKey, tableExists, wrongColumnName } from './errors.ts';
import { finishTable } from './finish-table.ts';
import { recordChange } from './history.ts';
import { checkName } from './names.ts';
import { partitionBy } from './partitioning.ts';
import { touchParents } from './references.ts';
import { discardTable, requireIdle, withNewStorage } from './storage.ts';
import type { DdlContext, TableDraft } from './table-draft.ts';
import { applyOptions } from './table-draft.ts';
import { databaseFor, tolerate } from './tables.ts';

/** Nothing when IF NOT EXISTS found one. */
export function createTable(context: DdlContext, statement: CreateTable): TableInfo | undefined {
  const { execution, editor } = context;
  const { session } = execution;
  const name = execution.qualify(statement.table);
  if (statement.temporary) session.privileges.require('CREATE TEMPORARY TABLES', { database: name.database });
  else execution.require('CREATE', name);
  if (statement.query && !statement.temporary) execution.require('INSERT', name);
  const database = databaseFor(context, name);
  if (
    statement.temporary
      ? editor.schema.findTemporaryTable(session.id.connectionId, name)
      : editor.schema.findRelation(name)
  ) {
    tolerate(context, statement.ifNotExists, tableExists(name.name));
    return undefined;
  }
  const identity = {
    databaseId: database.id,
    name: name.name,
    session: statement.temporary ? session.id : undefined,
    createdMs: execution.instance.host.clock.nowMs(),
  };
  const shape = statement.like
    ? copyOfDefinition(context, statement.like, name.name)
    : emptyTable(editor.newId(), database);
  const draft: TableDraft = { ...context, table: { ...shape, ...identity } };
  if (!statement.like) define(draft, statement);
  const table = finishTable(draft);
  touchParents(editor, table.foreignKeys);
  editor.put(table);
  if (draft.nextAutoIncrement) setAutoIncrement(editor.transaction, table.id, draft.nextAutoIncrement);
  recordChange(context, 'create table', table);
  return table;
}

function emptyTable(id: number, { id: databaseId, collation }: DatabaseInfo): TableInfo {
  const parts = {
    columns: [],
    indexes: [],
    foreignKeys: [],
    checks: [],
    lastColumnId: 0,
    lastIndexId: 0,
    lastConstraintId: 0,
  };
  return { kind: 'table', id, databaseId, name: '', revision: 0, collation, createdMs: 0, ...parts };
}

function copyOfDefinition(context: DdlContext, like: TableName, name: string): TableInfo {
  const source = context.execution.table(like, 'SELECT');
  requireIdle(context, source);
  const checks = source.info.checks.map((check, at) => ({ ...check, name: `${name}_chk_${at + 1}` }));
  return withNewStorage(context.editor, { ...source.info, foreignKeys: [], checks, tiflashReplicas: undefined });
}

function define(draft: TableDraft, { options, columns, constraints, query, partitioning }: CreateTable): void {
  applyOptions(draft, options);
  const selected = query ? planQuery(query, draft.execution).outputs : [];
  // Columns that only the definition has come first, then the query's in their order.
  for (const column of columns) if (!findByName(selected, column.name)) addColumn(draft, column);
  for (const output of selected) {
    const definition = findByName(columns, output.name);
    if (definition) addColumn(draft, definition);
    else addSelectedColumn(draft, output);
  }
  for (const column of columns) defineGenerated(draft, column);
  const all = [...columns.flatMap((column) => column.constraints), ...constraints];
  const keyParts = all.flatMap((constraint) =>
    constraint.kind === 'index' && constraint.role === 'primary' ? constraint.parts : [],
  );
  if (keyParts.some((part) => part.kind === 'column' && findByName(columns, part.name)?.nullable))
    throw nullablePrimaryKey();
  addConstraints(draft, all);
  if (partitioning) partitionBy(draft, partitioning);
}

function addSelectedColumn({ table }: TableDraft, { name, column, info }: QueryPlan['outputs'][number]): void {
  checkName(name, wrongColumnName);
  if (findByName(table.columns, name)) throw duplicateColumn(name);
  const { nullable } = column;
  const inherited = info && { default: info.default, onUpdateNow: info.onUpdateNow, comment: info.comment };
  const type = storableType(column.type);
  table.columns = [...table.columns, { id: ++table.lastColumnId, name, type, nullable, state: 'public', ...inherited }];
}

/** The rows of CREATE TABLE ... AS. If they cannot all be inserted, the table goes too. */
export async function fillTable(
  execution: Execution,
  table: TableInfo,
  name: TableName,
  query: Query,
): Promise<Result> {
  const { catalog } = execution.instance;
  try {
    execution.schema = catalog.current;
    const columns = planQuery(query, execution).columns.map((column) => column.name);
    const result = await runWrite(execution, {
      kind: 'insert',
      table: name,
      replace: false,
      ignore: false,
      columns,
      source: query,
      onDuplicate: [],
    });
    if (!table.session) await execution.session.transactions.commit();
    return result;
  } catch (error) {
    if (isKvFailure(error, 'undetermined')) throw error;
    if (!table.session) await execution.session.transactions.rollback();
    await catalog.editEverywhere((editor) => discardTable(editor, table));
    throw error;
  }
}
