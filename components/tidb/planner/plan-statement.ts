/**
 * The planner, as the session sees it: a syntax tree and a `PlanEnvironment` in, a plan that `executor/run.ts` runs out.
 *
 * `binder/` resolves names and types into the literal logical plan, and `optimizer.ts` rewrites it and chooses how it
 * runs. Planning is synchronous, reads nothing from the stores, and gives a plan that is right for any parameters.
 */
import type { Expression } from '../../lib/expression/expression.ts';
import type { View } from '../catalog/schema.ts';
import type { Table } from '../catalog/table.ts';
import type { ResultColumn } from '../mysql/backend.ts';
import type { Hint, Node, Query, QueryBody } from '../parser/ast/query.ts';
import type { Delete, Update } from '../parser/ast/statement.ts';
import { type BoundAssignment, bindChange } from './binder/change.ts';
import { type BindContext, type BoundQuery, subplanOf } from './binder/context.ts';
import { memoryQuotaOf } from './binder/hints.ts';
import { bindQuery, rootContext } from './binder/query.ts';
import { bindView } from './binder/relations.ts';
import { RowExpressionBinder, type RowShape } from './binder/row-expressions.ts';
import type { NamedColumn } from './binder/scope.ts';
import { columnsIn, replaceColumns } from './expressions.ts';
import { DUAL, type Plan, type Subplan } from './logical.ts';
import { optimize, type PlannedQuery } from './optimizer.ts';
import { type PlanEnvironment, Planning } from './planning.ts';

export type { RowShape, RowTable } from './binder/row-expressions.ts';

export interface StatementPlan extends PlannedQuery {
  /** Those of every query block. */
  readonly hints: readonly Hint[];
  /** From a MEMORY_QUOTA hint. */
  readonly memoryQuotaBytes: number | undefined;
  readonly cacheable: boolean;
}

export interface QueryResult {
  readonly columns: readonly ResultColumn[];
  readonly outputs: readonly NamedColumn[];
}

export type QueryPlan = StatementPlan & QueryResult;

/** A table that an UPDATE or a DELETE writes, and where the plan's rows hold what that takes. */
export interface ChangeTarget {
  readonly table: Table;
  readonly alias: string;
  /** The record key. It is NULL where an outer join found no row, and a join may yield it more than once. */
  readonly keyPosition: number;
  /** Where the table row begins, as it was before the statement. */
  readonly rowPosition: number;
  /** Their values read the plan's rows by position. */
  readonly assignments: readonly BoundAssignment[];
}

export type ChangePlan = StatementPlan & { readonly targets: readonly ChangeTarget[] };

const NO_ROW: RowShape = { tables: [] };

/** Binds the parts of a statement that is not itself a query. */
export class StatementBinder {
  readonly context: BindContext;
  readonly #binders = new Map<RowShape, RowExpressionBinder>();
  /** What the plan yields. */
  rows: Subplan = { plan: DUAL, columns: [] };

  constructor(planning: Planning) {
    this.context = rootContext(planning);
  }

  /** Makes the query's rows the plan's. */
  query(query: Query): QueryResult {
    const bound = bindQuery(this.context, query);
    return this.yielding(
      countsAllRows(query.body) && query.limit ? { ...bound, plan: countingAll(bound.plan) } : bound,
    );
  }

  yielding(bound: BoundQuery): QueryResult {
    const { outputs } = bound;
    this.rows = subplanOf(bound);
    return {
      outputs,
      columns: outputs.map(({ name, column: { type, nullable }, origin }) => ({ name, type, nullable, origin })),
    };
  }

  /** The result reads `row` by position, and its subqueries through slots that running the plan fills. */
  expression(node: Node, row = NO_ROW): Expression {
    const binder = this.#binders.get(row) ?? new RowExpressionBinder(this.context, row);
    this.#binders.set(row, binder);
    return binder.bind(node);
  }
}

export function planStatement<Bound>(
  environment: PlanEnvironment,
  bind: (binder: StatementBinder) => Bound,
): StatementPlan & Bound {
  const planning = new Planning(environment);
  const binder = new StatementBinder(planning);
  const bound = bind(binder);
  const planned = optimize(planning, binder.rows);
  const { hints, cacheable } = planning;
  return { ...planned, hints, memoryQuotaBytes: memoryQuotaOf(hints), cacheable, ...bound };
}

export function planQuery(query: Query, environment: PlanEnvironment): QueryPlan {
  return planStatement(environment, (binder) => binder.query(query));
}

export function planView(view: View, environment: PlanEnvironment): QueryPlan {
  return planStatement(environment, (binder) => binder.yielding(bindView(binder.context, view)));
}

/** The plan's rows are locked, and hold the targets' old rows. The session does the writing. */
export function planChange(statement: Update | Delete, environment: PlanEnvironment): ChangePlan {
  return planStatement(environment, (binder) => {
    const { plan, targets } = bindChange(binder.context, statement);
    const values = targets.flatMap((target) => target.assignments.flatMap((assignment) => assignment.value ?? []));
    const columns = columnsIn([...targets.flatMap((target) => [...target.row, target.recordKey]), ...values]);
    const places = new Map(columns.map((column, index) => [column.index, { ...column, index }]));
    binder.rows = { plan, columns };
    return {
      targets: targets.map(({ table, alias, row, assignments }) => {
        const rowPosition = columns.findIndex((column) => column.index === row[0].index);
        return {
          table,
          alias,
          rowPosition,
          keyPosition: rowPosition + row.length,
          assignments: assignments.map(({ position, value }) => ({
            position,
            value: value && replaceColumns(value, places),
          })),
        };
      }),
    };
  });
}

/** SQL_CALC_FOUND_ROWS stands in the first SELECT, and is about the last LIMIT. */
function countsAllRows(body: QueryBody): boolean {
  if (body.kind === 'select') return body.calcFoundRows;
  if (body.kind === 'values') return false;
  return countsAllRows(body.kind === 'query' ? body.body : body.operands[0]);
}

function countingAll(plan: Plan): Plan {
  if (plan.kind === 'lock') return { ...plan, input: countingAll(plan.input) };
  return plan.kind === 'limit' ? { ...plan, countsAll: true } : plan;
}
