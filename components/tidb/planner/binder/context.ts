import type { Expression, Slot } from '../../../lib/expression/expression.ts';
import { hasColumn, sameExpression } from '../../../lib/expression/tree.ts';
import type { View } from '../../catalog/schema.ts';
import type { AggregateNode, ColumnName, LockClause, Query } from '../../parser/ast/query.ts';
import type { Binding, Plan, Subplan } from '../logical.ts';
import type { Planning } from '../planning.ts';
import type { NamedColumn } from './scope.ts';

export interface BoundQuery {
  readonly plan: Plan;
  readonly outputs: readonly NamedColumn[];
}

export function subplanOf({ plan, outputs }: BoundQuery): Subplan {
  return { plan, columns: outputs.map((output) => output.column) };
}

/** Adds to a plan what an expression needs beneath it, such as the join for a subquery. */
export type Step = (input: Plan) => Plan;

export function applySteps(input: Plan, steps: readonly Step[]): Plan {
  return steps.reduce((plan, step) => step(plan), input);
}

/** The clause that a subquery stands in, as the subquery sees it. */
export interface OuterClause {
  tryColumn(name: ColumnName): Expression | undefined;
  /** Nothing where aggregates are not allowed. */
  tryAggregate(node: AggregateNode): Expression | undefined;
}

/** The values that a subquery takes from the outer row. Each reaches it through a slot. */
export class Correlation {
  readonly clause: OuterClause;
  readonly #planning: Planning;
  readonly #captured: { readonly slot: Slot; readonly expression: Expression }[] = [];

  constructor(planning: Planning, clause: OuterClause) {
    this.#planning = planning;
    this.clause = clause;
  }

  get bindings(): Binding[] {
    return this.#captured.map(({ slot, expression }) => ({ slot: slot.index, expression }));
  }

  capture(expression: Expression): Expression {
    if (!hasColumn(expression)) return expression;
    const known = this.#captured.find((captured) => sameExpression(captured.expression, expression));
    if (known) return known.slot;
    const slot = this.#planning.newCorrelatedSlot(expression);
    this.#captured.push({ slot, expression });
    return slot;
  }
}

/** Where in the statement a query stands. */
export interface BindContext {
  readonly planning: Planning;
  readonly database: string | undefined;
  readonly outer?: Correlation;
  /** By lower-case name. Each call gives a fresh reference. */
  readonly commonTables: ReadonlyMap<string, () => BoundQuery>;
  /** The views being expanded, innermost last. */
  readonly views: readonly View[];
  /** Queries nest in expressions and in FROM; this is how those recurse. `lock` is an enclosing query's. */
  bindQuery(context: BindContext, query: Query, lock?: LockClause): BoundQuery;
}
