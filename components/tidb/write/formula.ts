/** Gives the expressions in a table's definition their meaning. It must be the same in every session. */

import { createContext } from '../../lib/expression/context.ts';
import type { Expression } from '../../lib/expression/expression.ts';
import type { Formula, PartitioningInfo, TableInfo } from '../../lib/schema/table-info.ts';
import { DEFAULT_COLLATION } from '../../lib/types/collation.ts';
import { notSupported } from '../../lib/types/sql-error.ts';
import type { SqlMode } from '../../lib/types/sql-mode.ts';
import { DEFAULT_SQL_MODE, parseSqlMode } from '../../lib/types/sql-mode.ts';
import type { Node } from '../parser/ast/query.ts';
import { dialectOf } from '../parser/lexer.ts';
import { someNode } from '../parser/nodes.ts';
import { parseStoredExpression } from '../parser/parser.ts';
import { planStatement } from '../planner/plan-statement.ts';
import type { PlanEnvironment } from '../planner/planning.ts';

function outOfReach(): never {
  throw notSupported('subqueries and variables in a table definition');
}

function closedEnvironment(sqlMode: SqlMode): PlanEnvironment {
  return {
    database: undefined,
    buildOptions: { collation: DEFAULT_COLLATION, sqlMode },
    parameterTypes: [],
    context: createContext({ sqlMode }),
    disabledRules: new Set(),
    relation: outOfReach,
    readEngines: 'tikv',
    hasColumnReplica: () => false,
    statistics: outOfReach,
    formula: outOfReach,
    systemVariable: outOfReach,
    userVariableType: outOfReach,
    waitingFunctionType: () => undefined,
  };
}

/** For an expression that names no column. */
export function bindClosed(node: Node, sqlMode: SqlMode = DEFAULT_SQL_MODE): Expression {
  return planStatement(closedEnvironment(sqlMode), (binder) => ({ expression: binder.expression(node) })).expression;
}

/** A column that was written as `t.a` is still itself once `t` has been renamed. Changes the tree in place. */
function unqualified(node: Node): Node {
  someNode(node, (inner) => {
    if (inner.kind === 'column') Object.assign(inner, { database: undefined, table: undefined });
    return false;
  });
  return node;
}

function parseFormula({ text, sqlMode }: Formula): Node {
  return parseStoredExpression(text, dialectOf(parseSqlMode(sqlMode)));
}

/** The result reads a row of `columns`. They are found by ID, since a name may mean two while a table changes. */
export function bindFormula(formula: Formula, table: Pick<TableInfo, 'name' | 'columns'>): Expression {
  const columns = table.columns.map(({ id, type }) => ({
    name: formula.columns.find((named) => named.id === id)?.name ?? '',
    type,
    nullable: true,
  }));
  const row = { tables: [{ alias: table.name, columns, position: 0 }] };
  return planStatement(closedEnvironment(parseSqlMode(formula.sqlMode)), (binder) => ({
    expression: binder.expression(unqualified(parseFormula(formula)), row),
  })).expression;
}

/** What a partitioned table's rows are placed by. */
export function partitionKeyOf(
  table: Pick<TableInfo, 'name' | 'columns'>,
  { expression, columnIds }: Omit<PartitioningInfo, 'partitions'>,
): Expression[] {
  if (expression) return [bindFormula(expression, table)];
  return columnIds.map((id) => {
    const index = table.columns.findIndex((column) => column.id === id);
    return { kind: 'column', index, type: table.columns[index].type, nullable: true };
  });
}
