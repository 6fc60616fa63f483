import type { TypedDatum } from '../../lib/types/datum.ts';
import type { Node } from '../parser/ast/query.ts';
import { queryOf, selectOf } from '../parser/nodes.ts';
import { planQuery } from '../planner/plan-statement.ts';
import type { Execution } from './execution.ts';
import { collect } from './select.ts';

/** The values of expressions that stand outside any query, as in SET and DO. They may hold subqueries. */
export async function evaluateAll(execution: Execution, nodes: readonly Node[]): Promise<TypedDatum[]> {
  const items = nodes.map((expression) => ({ kind: 'expression' as const, expression, text: '' }));
  const query = queryOf(selectOf({ items }));
  const { plan, rows } = await collect(execution, () => planQuery(query, execution));
  return plan.columns.map(({ type }, position) => ({ type, value: rows[0][position] }));
}
