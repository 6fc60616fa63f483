/** Subqueries in expressions. Each becomes a join with the outer rows, or a prelude when it depends on none. */
import { buildCall } from '../../../lib/expression/build.ts';
import type { Expression } from '../../../lib/expression/expression.ts';
import { integerConstant, TRUE } from '../../../lib/expression/literals.ts';
import { BOOLEAN } from '../../../lib/types/type-constructors.ts';
import type { Node, Query } from '../../parser/ast/query.ts';
import { operandColumns, wrongArguments } from '../errors.ts';
import type { Binding, Join, Plan, Subplan } from '../logical.ts';
import { joined } from '../plan-tree.ts';
import { type BindContext, Correlation, type OuterClause, type Step, subplanOf } from './context.ts';
import { compareRows, NEGATED_COMPARISON } from './row-comparison.ts';

type Quantified = Extract<Node, { kind: 'quantified' }>;

interface Subquery extends Subplan {
  readonly bindings: readonly Binding[];
}

export class SubqueryBinder {
  /** What the subqueries so far read from the outer row. */
  readonly outerValues: Expression[] = [];
  readonly #context: BindContext;
  readonly #clause: OuterClause;
  readonly #steps: Step[];

  constructor(context: BindContext, clause: OuterClause, steps: Step[]) {
    this.#context = context;
    this.#clause = clause;
    this.#steps = steps;
  }

  /** The values of the subquery's only row. */
  row(query: Query): Expression[] {
    const subquery = this.#bind(query);
    if (!this.#context.planning.isCorrelated(subquery.plan)) return this.#context.planning.addPrelude(subquery);
    this.#join(subquery, { type: 'single' });
    return subquery.columns.map((column) => ({ ...column, nullable: true }));
  }

  exists(query: Query): Expression {
    const { planning } = this.#context;
    const subquery = this.#bind(query);
    const column = planning.newColumn({ type: BOOLEAN, nullable: false });
    if (planning.isCorrelated(subquery.plan)) {
      this.#join(subquery, { type: 'mark', mark: { column } });
      return column;
    }
    const input: Plan = { kind: 'limit', input: subquery.plan, count: [integerConstant(1)], offset: [] };
    const plan: Plan = { kind: 'project', input, items: [{ column, expression: TRUE }] };
    return buildCall('istrue', planning.addPrelude({ plan, columns: [column] }));
  }

  /** `x > ALL (...)` is `NOT (x <= ANY (...))`. */
  quantified({ operator, quantifier, query }: Quantified, operand: readonly Expression[]): Expression {
    if (operator === '<=>') throw wrongArguments('<=>');
    const tested = quantifier === 'any' ? operator : NEGATED_COMPARISON[operator];
    if (tested !== '=' && operand.length > 1) throw operandColumns(1);
    const subquery = this.#bind(query);
    const test = compareRows(tested, operand, subquery.columns, this.#context.planning.environment.buildOptions);
    const column = this.#context.planning.newColumn({ type: BOOLEAN, nullable: true });
    this.outerValues.push(...operand);
    this.#join(subquery, { type: 'mark', mark: { column, test } });
    return quantifier === 'any' ? column : buildCall('not', [column]);
  }

  #bind(query: Query): Subquery {
    const outer = new Correlation(this.#context.planning, this.#clause);
    const subplan = subplanOf(this.#context.bindQuery({ ...this.#context, outer }, query));
    const { bindings } = outer;
    this.outerValues.push(...bindings.map((binding) => binding.expression));
    return { ...subplan, bindings };
  }

  #join({ plan, bindings }: Subquery, how: Pick<Join, 'type' | 'mark'>): void {
    this.#steps.push((input) => ({ ...joined(how.type, input, plan), bindings, mark: how.mark }));
  }
}
