/** Subqueries in expressions. Each becomes a join with the outer rows, or a prelude when it depends on none. */
import { buildAggregate } from '../../../lib/expression/aggregate.ts';
import { buildCall } from '../../../lib/expression/build.ts';
import { callOf } from '../../../lib/expression/definition.ts';
import type { Expression } from '../../../lib/expression/expression.ts';
import { integerConstant, TRUE } from '../../../lib/expression/literals.ts';
import { BOOLEAN } from '../../../lib/types/type-constructors.ts';
import type { Node, Query } from '../../parser/ast/query.ts';
import { isUniqueOn } from '../dependencies.ts';
import { operandColumns, wrongArguments } from '../errors.ts';
import type { Binding, Join, Plan, Subplan } from '../logical.ts';
import { joined } from '../plan-tree.ts';
import { type BindContext, Correlation, type OuterClause, type Step, subplanOf } from './context.ts';
import { compareRows, NEGATED_COMPARISON } from './row-comparison.ts';

type Quantified = Extract<Node, { kind: 'quantified' }>;

interface Subquery extends Subplan {
  readonly bindings: readonly Binding[];
}

function firstRows(input: Plan, count: number): Plan {
  return { kind: 'limit', input, count: [integerConstant(count)], offset: [] };
}

function hasAtMostOneRow(plan: Plan): boolean {
  const isOne = (term: Expression): boolean => term.kind === 'constant' && term.value === 1;
  return (plan.kind === 'limit' && plan.count.every(isOne)) || isUniqueOn(plan, new Set(), false);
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

  /**
   * The values of the subquery's only row. More rows are an error only if the values are used, so one that runs ahead
   * of the statement, or stands in a branch of a condition, counts its rows and leaves the error to `only_row`.
   */
  row(query: Query, isInBranch: boolean): Expression[] {
    const { planning } = this.#context;
    const subquery = this.#bind(query);
    const isCorrelated = planning.isCorrelated(subquery.plan);
    const valuesOf = (subplan: Subplan): Expression[] => {
      if (!isCorrelated) return planning.addPrelude(subplan);
      this.#join({ ...subplan, bindings: subquery.bindings }, { type: 'single' });
      return subplan.columns.map((column) => ({ ...column, nullable: true }));
    };
    if ((isCorrelated && !isInBranch) || hasAtMostOneRow(subquery.plan)) return valuesOf(subquery);
    const input: Plan = isCorrelated ? subquery.plan : firstRows(subquery.plan, 2);
    const aggregates = [
      buildAggregate('count', []),
      ...subquery.columns.map((column) => buildAggregate('first_row', [column])),
    ].map((aggregate) => ({ column: planning.newColumn(aggregate), aggregate }));
    const plan: Plan = { kind: 'aggregate', input, groups: [], aggregates };
    const [count, ...values] = valuesOf({ plan, columns: aggregates.map((item) => item.column) });
    return values.map((value) => callOf('only_row', [value, count], value.type, true));
  }

  exists(query: Query): Expression {
    const { planning } = this.#context;
    const subquery = this.#bind(query);
    const column = planning.newColumn({ type: BOOLEAN, nullable: false });
    if (planning.isCorrelated(subquery.plan)) {
      this.#join(subquery, { type: 'mark', mark: { column } });
      return column;
    }
    const plan: Plan = { kind: 'project', input: firstRows(subquery.plan, 1), items: [{ column, expression: TRUE }] };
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
