import type { SortKey } from '../../../lib/exec/scan-plan.ts';
import { buildAggregate } from '../../../lib/expression/aggregate.ts';
import { buildCall } from '../../../lib/expression/build.ts';
import { coerce } from '../../../lib/expression/coerce.ts';
import type { Expression } from '../../../lib/expression/expression.ts';
import { integerConstant, NULL } from '../../../lib/expression/literals.ts';
import { isDeterministic } from '../../../lib/expression/traits.ts';
import { sameExpression } from '../../../lib/expression/tree.ts';
import { BIGINT } from '../../../lib/types/type-constructors.ts';
import type { AggregateNode, Node } from '../../parser/ast/query.ts';
import { determinedColumns } from '../dependencies.ts';
import { aggregateWithoutGroupBy, groupingArgument, misplacedAggregate, notInGroupBy } from '../errors.ts';
import { columnsIn, definitionsOf, idsOf, isCall, passThrough, replaceColumns } from '../expressions.ts';
import type { Aggregated, Aggregation, Column, Computed, Plan } from '../logical.ts';
import { anyValue, joined, outputIds, outputOf } from '../plan-tree.ts';
import type { Planning } from '../planning.ts';
import type { ExpressionBinder } from './expression-binder.ts';

/** An expression above the grouping, for the ONLY_FULL_GROUP_BY check. */
export interface GroupedUse {
  /** `Expression #1 of SELECT list`. */
  readonly place: string;
  readonly expressions: readonly Expression[];
}

/**
 * The GROUP BY and the aggregates of one query block. Every other column passes through as a value from some row of
 * its group, so the clauses above bind against the same scope as those below; pruning drops what they do not use.
 */
export class GroupingBinder {
  readonly #planning: Planning;
  /** Binds over the rows that are grouped. */
  readonly #input: ExpressionBinder;
  readonly #groups: Computed[] = [];
  readonly #aggregates: Aggregated[] = [];
  /** With ROLLUP: how many of the GROUP BY expressions a row is grouped by. */
  readonly #depth: Column | undefined;

  constructor(input: ExpressionBinder, rollup: boolean) {
    this.#planning = input.context.planning;
    this.#input = input;
    this.#depth = rollup ? this.#planning.newColumn({ type: BIGINT, nullable: false }) : undefined;
  }

  get isActive(): boolean {
    return this.#groups.length > 0 || this.#aggregates.length > 0;
  }

  addGroup(expression: Expression): Column {
    const known = this.#findGroup(expression);
    if (known) return known.column;
    const isOwnColumn = expression.kind === 'column' && !this.#depth;
    const nullable = expression.nullable || this.#depth !== undefined;
    const column = isOwnColumn ? expression : this.#planning.newColumn({ type: expression.type, nullable });
    this.#groups.push({ column, expression });
    return column;
  }

  aggregate({ name, args, distinct, orderBy, separator }: AggregateNode): Column {
    const { bind } = this.#input;
    const boundArgs = args.map(bind);
    const aggregate = buildAggregate(name, boundArgs, {
      ...this.#planning.environment.buildOptions,
      distinct,
      separator,
      orderBy: orderBy.map(({ expression, descending }) => ({
        expression: (isPosition(expression) && boundArgs[Number(expression.value) - 1]) || bind(expression),
        descending,
      })),
    });
    const isSame = ({ aggregate: other }: Aggregated): boolean =>
      other.name === aggregate.name &&
      other.distinct === aggregate.distinct &&
      name !== 'group_concat' &&
      other.args.length === aggregate.args.length &&
      other.args.every((arg, at) => sameExpression(arg, aggregate.args[at]) && isDeterministic(arg));
    const known = this.#aggregates.find(isSame);
    if (known) return known.column;
    const column = this.#planning.newColumn(aggregate);
    this.#aggregates.push({ column, aggregate });
    return column;
  }

  /** GROUPING(a, b): a bit for each argument, set where ROLLUP has summed over it. */
  grouping(args: readonly Node[]): Expression {
    if (!this.#depth || args.length === 0) throw misplacedAggregate();
    const bits = args.map((arg, at) => {
      const group = this.#findGroup(this.#input.bind(arg));
      if (!group) throw groupingArgument(at + 1);
      return this.#isRolledUp(this.#groups.indexOf(group));
    });
    return bits.reduce((high, bit) => buildCall('+', [buildCall('*', [high, integerConstant(2)]), bit]));
  }

  /** Replaces an expression that is grouped by with its column. Its arguments have been replaced already. */
  substitute(expression: Expression): Expression {
    if (expression.kind === 'constant' || this.#groups.every((group) => group.column === group.expression))
      return expression;
    return this.#findGroup(replaceColumns(expression, definitionsOf(this.#groups)))?.column ?? expression;
  }

  /** The order in which MySQL lists the rows of a ROLLUP: each total after what it sums. */
  rollupOrder(): SortKey[] {
    if (!this.#depth) return [];
    const keys = this.#groups.flatMap((group, at) => [this.#isRolledUp(at), group.column]);
    return keys.map((expression) => ({ expression, descending: false }));
  }

  requireGrouped(input: Plan, uses: readonly GroupedUse[]): void {
    const grouped = idsOf(
      this.#groups.map((group) => group.expression).filter((expression) => expression.kind === 'column'),
    );
    const loose = outputIds(input).difference(determinedColumns(input, grouped));
    for (const { place, expressions } of uses) {
      const column = expressions.flatMap(checkedColumns).find(({ index }) => loose.has(index));
      if (!column) continue;
      const name = this.#planning.columnName(column.index);
      throw this.#groups.length > 0
        ? notInGroupBy(place, name)
        : aggregateWithoutGroupBy(place.replace('E', 'e'), name);
    }
  }

  build(input: Plan, method: Aggregation['method']): Plan {
    if (!this.isActive) return input;
    const own = idsOf(this.#groups.map((group) => group.column));
    const carried = outputOf(input).filter((column) => !own.has(column.index));
    const aggregates = [...this.#aggregates, ...carried.map(anyValue)];
    const depth = this.#depth;
    if (!depth) return { kind: 'aggregate', input, groups: this.#groups, aggregates, method };
    // Each row counts once at every depth, with NULL for the expressions beyond that depth.
    const rows = Array.from({ length: this.#groups.length + 1 }, (_, level) => [integerConstant(level)]);
    const groups = this.#groups.map(({ column, expression }, at) => ({
      column,
      expression: coerce(buildCall('if', [this.#isRolledUp(at), NULL, expression]), column.type),
    }));
    const repeated = { ...joined('inner', input, { kind: 'values', columns: [depth], rows }), straight: true };
    return { kind: 'aggregate', input: repeated, groups: [...groups, passThrough(depth)], aggregates };
  }

  #isRolledUp(position: number): Expression {
    return buildCall('<=', [this.#depth ?? NULL, integerConstant(position)]);
  }

  #findGroup(expression: Expression): Computed | undefined {
    return this.#groups.find((group) => sameExpression(group.expression, expression));
  }
}

export function isPosition(node: Node): node is Extract<Node, { kind: 'literal' }> & { form: 'integer' } {
  return node.kind === 'literal' && node.form === 'integer';
}

function checkedColumns(expression: Expression): Column[] {
  if (expression.kind !== 'call') return columnsIn([expression]);
  return isCall(expression, 'any_value') ? [] : expression.args.flatMap(checkedColumns);
}
