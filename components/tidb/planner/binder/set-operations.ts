/** UNION, INTERSECT and EXCEPT. The last two are semi and anti joins on which NULL matches NULL. */
import { buildCall } from '../../../lib/expression/build.ts';
import { coerce, commonType } from '../../../lib/expression/coerce.ts';
import type { Expression } from '../../../lib/expression/expression.ts';
import { UNSIGNED_BIGINT } from '../../../lib/types/type-constructors.ts';
import type { SetOperation } from '../../parser/ast/query.ts';
import { columnCountsDiffer } from '../errors.ts';
import { definitionsOf } from '../expressions.ts';
import type { Column, Plan, Subplan } from '../logical.ts';
import { distinctOn, joined } from '../plan-tree.ts';
import type { Planning } from '../planning.ts';
import type { BoundQuery } from './context.ts';
import { DEFAULT_FRAME } from './windows.ts';

/** Columns that can hold the values of every row. */
export function commonColumns(planning: Planning, rows: readonly (readonly Expression[])[]): Column[] {
  if (rows.some((row) => row.length !== rows[0].length)) throw columnCountsDiffer();
  return rows[0].map((_, at) => {
    const values = rows.map((row) => row[at]);
    return planning.newColumn({ type: commonType(values), nullable: values.some((value) => value.nullable) });
  });
}

/** What a query's result columns are computed as, so that a literal still counts as one when types are merged. */
function resultExpressions({ plan, outputs }: BoundQuery): Expression[] {
  const definitions = plan.kind === 'project' ? definitionsOf(plan.items) : undefined;
  return outputs.map(({ column }) => definitions?.get(column.index) ?? column);
}

export function convertTo(planning: Planning, { plan, outputs }: BoundQuery, targets: readonly Column[]): Subplan {
  const items = targets.map((target, at) => ({
    column: planning.newColumn(target),
    expression: coerce(outputs[at].column, target.type),
  }));
  return { plan: { kind: 'project', input: plan, items }, columns: items.map((item) => item.column) };
}

export function combineQueries(
  planning: Planning,
  { operator, all }: Pick<SetOperation, 'operator' | 'all'>,
  operands: readonly BoundQuery[],
): BoundQuery {
  const columns = commonColumns(planning, operands.map(resultExpressions));
  const branches = operands.map((operand) => convertTo(planning, operand, columns));
  const combined =
    operator === 'union'
      ? { plan: { kind: 'union', columns, branches } as const, columns }
      : branches.reduce((left, right) =>
          subtractOrIntersect(planning, operator === 'except' ? 'anti' : 'semi', all, left, right),
        );
  return {
    plan: all ? combined.plan : distinctOn(combined.plan, combined.columns),
    outputs: operands[0].outputs.map(({ name }, at) => ({ name, column: combined.columns[at] })),
  };
}

/** With ALL, the n-th copy of a row on one side pairs with the n-th copy on the other. */
function subtractOrIntersect(
  planning: Planning,
  type: 'semi' | 'anti',
  all: boolean,
  left: Subplan,
  right: Subplan,
): Subplan {
  const [first, second] = [left, right].map((side) => (all ? numberCopies(planning, side) : side));
  const conditions = first.columns.map((column, at) => buildCall('<=>', [column, second.columns[at]]));
  return { plan: joined(type, first.plan, second.plan, conditions), columns: left.columns };
}

function numberCopies(planning: Planning, { plan: input, columns }: Subplan): Subplan {
  const column = planning.newColumn({ type: UNSIGNED_BIGINT, nullable: false });
  const functions = [{ column, name: 'row_number', args: [], frame: DEFAULT_FRAME }];
  const plan: Plan = { kind: 'window', input, partitionBy: columns, orderBy: [], functions };
  return { plan, columns: [...columns, column] };
}
