/** SET clauses, of UPDATE, ON DUPLICATE KEY UPDATE and LOAD DATA. */

import { handleOfRecordKey } from '../../lib/codec/table-key.ts';
import { compileAssignment } from '../../lib/expression/compile.ts';
import type { Expression } from '../../lib/expression/expression.ts';
import { findByName, sameName } from '../../lib/schema/table-info.ts';
import type { Datum } from '../../lib/types/datum.ts';
import { sameDatum } from '../../lib/types/datum.ts';
import type { Table } from '../catalog/table.ts';
import type { Node } from '../parser/ast/query.ts';
import type { Assignment } from '../parser/ast/statement.ts';
import type { RowShape, RowTable } from '../planner/binder/row-expressions.ts';
import { describeName } from '../planner/binder/scope.ts';
import { unknownColumn } from '../planner/errors.ts';
import type { StatementBinder } from '../planner/plan-statement.ts';
import { valueForGeneratedColumn } from './errors.ts';
import type { RowImage } from './row-image.ts';
import type { Assigner } from './table-rules.ts';
import { rulesOf } from './table-rules.ts';
import type { TableWriter } from './table-writer.ts';

export interface ColumnAssignment {
  /** In the table row. */
  readonly position: number;
  readonly assign: Assigner;
}

export function positionOfColumn(table: Table, name: string): number {
  const column = findByName(table.columns, name);
  if (!column) throw unknownColumn(name, 'field list');
  return table.positionOf(column.id);
}

/** No `value` means DEFAULT, which is all that a generated column can be given. */
export function assignerFor(table: Table, position: number, value: Expression | undefined): Assigner {
  if (!value) return rulesOf(table).defaults[position];
  const { name, type, generated } = table.info.columns[position];
  if (generated) throw valueForGeneratedColumn(name, table.name);
  return compileAssignment(value, type, name);
}

export function isDefaultKeyword(node: Node): boolean {
  return node.kind === 'default' && !node.column;
}

/** Makes the table's columns, by name, read a table row. */
export function rowTableOf(table: Table): RowTable {
  const columns = table.info.columns.map((info) => ({ name: info.name, type: info.type, nullable: true, info }));
  return { alias: table.name, database: table.database, columns, position: 0 };
}

export function bindAssignments(
  binder: StatementBinder,
  table: Table,
  assignments: readonly Assignment[],
  row: RowShape,
): ColumnAssignment[] {
  return assignments.map(({ column, value }) => {
    if (column.table !== undefined && !sameName(column.table, table.name))
      throw unknownColumn(describeName(column), 'field list');
    const position = positionOfColumn(table, column.name);
    return {
      position,
      assign: assignerFor(table, position, isDefaultKeyword(value) ? undefined : binder.expression(value, row)),
    };
  });
}

/** What an updated row becomes, given the values assigned to it. Nothing when it stays as it was. */
export function draftUpdate(
  writer: TableWriter,
  before: RowImage,
  row: Datum[],
  assignments: readonly ColumnAssignment[],
  rowNumber: number,
): RowImage | undefined {
  const { rules, scope, table } = writer;
  const { context } = scope.target;
  rules.replaceNulls(row, context, context.strict);
  const isChanged = ({ position }: ColumnAssignment): boolean =>
    !table.info.columns[position].generated && !sameDatum(row[position], before.row[position]);
  if (!assignments.some(isChanged)) return undefined;
  for (const [position, now] of rules.stamps) {
    if (!assignments.some((assignment) => assignment.position === position))
      row[position] = now(row, context, rowNumber);
  }
  return writer.draft(row, rowNumber, handleOfRecordKey(before.key));
}
