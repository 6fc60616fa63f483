/** INSERT and REPLACE. */

import type { EvalContext } from '../../lib/expression/context.ts';
import type { Expression } from '../../lib/expression/expression.ts';
import { foldConstants } from '../../lib/expression/fold.ts';
import { findByName, sameName } from '../../lib/schema/table-info.ts';
import type { Datum, Row } from '../../lib/types/datum.ts';
import { notSupported } from '../../lib/types/sql-error.ts';
import type { Privilege } from '../catalog/grant.ts';
import type { Table } from '../catalog/table.ts';
import { collectRows, fillSlots, runPlan } from '../executor/run.ts';
import type { ColumnName, Node, Query, SelectItem, TableName } from '../parser/ast/query.ts';
import type { Assignment, Insert } from '../parser/ast/statement.ts';
import { childNodes } from '../parser/nodes.ts';
import type { RowTable } from '../planner/binder/row-expressions.ts';
import { describeName } from '../planner/binder/scope.ts';
import { planStatement, type StatementBinder } from '../planner/plan-statement.ts';
import type { Execution } from '../session/execution.ts';
import type { WriteAccess } from '../transaction/data-access.ts';
import { assignerFor, bindAssignments, isDefaultKeyword, positionOfColumn, rowTableOf } from './assignments.ts';
import { inBatches } from './batches.ts';
import { readsColumns } from './change.ts';
import { columnSpecifiedTwice, valueCountDiffers } from './errors.ts';
import type { InsertRules } from './inserter.ts';
import { Inserter } from './inserter.ts';
import { rulesOf } from './table-rules.ts';
import type { WritePlan, WriteResult } from './write.ts';

/** Makes a table row from a row of the statement's source. */
type RowMaker = (source: Row, context: EvalContext, rowNumber: number) => Datum[];

const NO_SOURCE: Row = [];

export function planInsert(execution: Execution, statement: Insert): WritePlan {
  const privileges: Privilege[] = ['INSERT'];
  if (statement.replace) privileges.push('DELETE');
  if (statement.onDuplicate.length > 0) privileges.push('UPDATE');
  if (statement.onDuplicate.some(({ value }) => readsColumns(value))) privileges.push('SELECT');
  const table = writableTable(execution, statement.table, privileges);
  return execution.plan(
    (environment) => planStatement(environment, (binder) => bindInsert(binder, table, statement)),
    table,
  );
}

export function writableTable(execution: Execution, name: TableName, privileges: readonly Privilege[]): Table {
  if (execution.findRelation(execution.qualify(name))?.kind === 'view') throw notSupported('writing through a view');
  return execution.table(name, ...privileges);
}

/** Where the listed columns are in a table row. */
export function targetPositions(table: Table, names: readonly string[] | undefined): number[] {
  if (!names) return table.columns.map(({ id }) => table.positionOf(id));
  const positions = names.map((name) => positionOfColumn(table, name));
  const repeated = positions.findIndex((position, at) => positions.indexOf(position) !== at);
  if (repeated >= 0) throw columnSpecifiedTwice(names[repeated]);
  return positions;
}

/** Makes table rows that hold the default of every column but those at `given`. */
export function blankRows(
  table: Table,
  given: readonly number[],
): (context: EvalContext, rowNumber: number) => Datum[] {
  const defaults = rulesOf(table).defaults.map((assign, position) => (given.includes(position) ? undefined : assign));
  return (context, rowNumber) => defaults.map((assign) => (assign ? assign(NO_SOURCE, context, rowNumber) : null));
}

function bindInsert(binder: StatementBinder, table: Table, statement: Insert): Pick<WritePlan, 'write'> {
  const { source, ignore } = statement;
  const positions = targetPositions(table, statement.columns);
  const isSingleRow = source.kind === 'rows' && source.rows.length === 1;
  const listed = source.kind === 'rows' ? bindValues(binder, table, statement, positions, source.rows) : undefined;
  const selected = source.kind === 'rows' ? undefined : bindSelected(binder, table, positions, source, statement);
  const rules: InsertRules = {
    ignore,
    onDuplicate: bindOnDuplicate(binder, table, statement, positions, selected?.borrowed ?? []),
    refusesNull: isSingleRow && !ignore,
    partitions: statement.partitions && table.partitionsNamed(statement.partitions),
  };
  return {
    async write(this: WritePlan, access: WriteAccess): Promise<WriteResult> {
      const { context, execution } = access;
      const inserter = new Inserter(access, table, rules);
      if (listed) {
        await fillSlots(this, access);
        await inBatches(access, listed, (batch) =>
          inserter.add(batch.map((make, at) => make(NO_SOURCE, context, inserter.records + at + 1))),
        );
      } else if (selected) {
        const add = (sources: readonly Row[]): Promise<void> =>
          inserter.add(
            sources.map((row, at) => selected.makeRow(row, context, inserter.records + at + 1)),
            { sources },
          );
        // The source must not meet the statement's own writes, which a foreign key can carry to other tables.
        const mayMeetWrites = this.tables.has(table) || access.schema.referencesTo(table).length > 0;
        for await (const rows of mayMeetWrites ? [await collectRows(this, access)] : runPlan(this, access)) {
          await inBatches(access, rows, add);
        }
      }
      if (isSingleRow) return inserter.finish();
      return inserter.finish(
        `Records: ${inserter.records}  Duplicates: ${inserter.duplicates}  Warnings: ${execution.session.diagnostics.count}`,
      );
    },
  };
}

/** A value may read the columns that were given before it. */
function bindValues(
  binder: StatementBinder,
  table: Table,
  statement: Insert,
  listed: readonly number[],
  rows: readonly (readonly Node[])[],
): RowMaker[] {
  const positions = rows[0].length === 0 && !statement.columns ? [] : listed;
  const blankRow = blankRows(table, positions);
  const scope = { tables: [rowTableOf(table)] };
  const bind = (node: Node): Expression | undefined => {
    if (node.kind === 'literal' || node.kind === 'parameter') return binder.expression(node);
    // A dump has thousands of negative numbers in one statement, and compiling each would take far longer.
    if (node.kind === 'call' && node.name === 'negate')
      return foldConstants(binder.expression(node, scope), binder.context.planning.environment.buildOptions);
    return isDefaultKeyword(node) ? undefined : binder.expression(node, readsColumns(node) ? scope : undefined);
  };
  return rows.map((nodes, index) => {
    if (nodes.length !== positions.length) throw valueCountDiffers(index + 1);
    const assigners = nodes.map((node, at) => assignerFor(table, positions[at], bind(node)));
    return (_, context, rowNumber) => {
      const row = blankRow(context, rowNumber);
      for (let at = 0; at < assigners.length; at++) row[positions[at]] = assigners[at](row, context, rowNumber);
      return row;
    };
  });
}

interface Selected {
  readonly makeRow: RowMaker;
  /** The columns of the SELECT's tables that ON DUPLICATE KEY UPDATE names, by position in the source row. */
  readonly borrowed: readonly RowTable[];
}

function bindSelected(
  binder: StatementBinder,
  table: Table,
  positions: readonly number[],
  query: Query,
  { onDuplicate }: Insert,
): Selected {
  const { body } = query;
  const canBorrow = body.kind === 'select' && !body.distinct;
  const names = canBorrow ? foreignColumns(table, onDuplicate) : [];
  const extras = names.map(
    (expression, at): SelectItem => ({ kind: 'expression', expression, alias: `?${at}`, text: '' }),
  );
  const { columns } = binder.query(
    canBorrow ? { ...query, body: { ...body, items: [...body.items, ...extras] } } : query,
  );
  if (columns.length - names.length !== positions.length) throw valueCountDiffers(1);
  const blankRow = blankRows(table, positions);
  const assigners = positions.map((position, index) =>
    assignerFor(table, position, { kind: 'column', index, type: columns[index].type, nullable: true }),
  );
  return {
    makeRow(source, context, rowNumber) {
      const row = blankRow(context, rowNumber);
      for (let at = 0; at < assigners.length; at++) row[positions[at]] = assigners[at](source, context, rowNumber);
      return row;
    },
    borrowed: names.map(({ table: alias, name }, at) => ({
      alias: alias ?? '',
      columns: [{ name, type: columns[positions.length + at].type, nullable: true }],
      position: positions.length + at,
      qualifiedOnly: alias !== undefined,
    })),
  };
}

/** The distinct names in the assignments' values that cannot mean a column of `table`. */
function foreignColumns(table: Table, assignments: readonly Assignment[]): ColumnName[] {
  const namesIn = (node: Node): ColumnName[] => (node.kind === 'column' ? [node] : childNodes(node).flatMap(namesIn));
  const names = assignments
    .flatMap(({ value }) => namesIn(value))
    .filter((name) =>
      name.table === undefined ? !findByName(table.columns, name.name) : !sameName(name.table, table.name),
    );
  return [...new Map(names.map((name) => [describeName(name).toLowerCase(), name])).values()];
}

function bindOnDuplicate(
  binder: StatementBinder,
  table: Table,
  statement: Insert,
  positions: readonly number[],
  borrowed: readonly RowTable[],
): InsertRules['onDuplicate'] {
  const { replace, onDuplicate, rowAlias } = statement;
  if (onDuplicate.length === 0) return replace ? 'replace' : 'fail';
  const existing = rowTableOf(table);
  const insertedPosition = existing.columns.length;
  const tables = [
    existing,
    ...borrowed.map((source) => ({ ...source, position: 2 * insertedPosition + source.position })),
  ];
  if (rowAlias) {
    const names = rowAlias.columns;
    if (names && names.length !== positions.length) throw valueCountDiffers(1);
    const columns = existing.columns.map((column, at) => ({
      ...column,
      name: names ? (names[positions.indexOf(at)] ?? '') : column.name,
    }));
    tables.push({ alias: rowAlias.name, columns, position: insertedPosition, qualifiedOnly: !names });
  }
  return bindAssignments(binder, table, onDuplicate, { tables, insertedPosition });
}
