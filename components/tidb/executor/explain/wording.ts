import type { SortKey } from '../../../lib/exec/scan-plan.ts';
import { explainAggregate, explainExpression } from '../../../lib/expression/explain.ts';
import type { Expression } from '../../../lib/expression/expression.ts';
import type { Aggregated, Computed, RowCount } from '../../planner/logical.ts';
import { listOf } from './line.ts';

/** How EXPLAIN writes the parts of an operator. */
export class Wording {
  readonly columnName: (id: number) => string;

  constructor(columnName: (id: number) => string) {
    this.columnName = columnName;
  }

  expressions(expressions: readonly Expression[]): string {
    return expressions.map((expression) => explainExpression(expression, this.columnName)).join(', ');
  }

  computed({ column, expression }: Computed): string {
    const isItself = expression.kind === 'column' && expression.index === column.index;
    return this.expressions([expression]) + (isItself ? '' : `->${this.columnName(column.index)}`);
  }

  keys(keys: readonly SortKey[]): string {
    return keys
      .map(({ expression, descending }) => this.expressions([expression]) + (descending ? ':desc' : ''))
      .join(', ');
  }

  count(terms: RowCount): string {
    return terms.map((term) => this.expressions([term])).join('+') || '0';
  }

  grouping(groups: readonly Computed[], aggregates: readonly Aggregated[]): string {
    return listOf(
      groups.length > 0 && `group by:${this.expressions(groups.map((group) => group.expression))}`,
      ...aggregates.map(
        ({ column, aggregate }) =>
          `funcs:${explainAggregate(aggregate, this.columnName)}->${this.columnName(column.index)}`,
      ),
    );
  }
}
