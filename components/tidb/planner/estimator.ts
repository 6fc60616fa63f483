/** How many rows a plan yields. Conditions are taken as independent, and join keys as drawn from one domain. */

import { keyDecoder } from '../../lib/codec/datum-key.ts';
import { ByteReader } from '../../lib/codec/primitives.ts';
import { compilePredicate } from '../../lib/expression/compile.ts';
import { createContext, type EvalContext } from '../../lib/expression/context.ts';
import type { Expression } from '../../lib/expression/expression.ts';
import { canPushDown } from '../../lib/expression/traits.ts';
import { someNode } from '../../lib/expression/tree.ts';
import { SqlError } from '../../lib/types/sql-error.ts';
import { isStringType } from '../../lib/types/type-traits.ts';
import type { ColumnStatistics } from '../statistics/column-statistics.ts';
import { uniqueKeysOf } from './dependencies.ts';
import { columnsIn, conjuncts, disjuncts, isCall, replaceColumns } from './expressions.ts';
import type { Aggregation, Column, Computed, Join, Plan, RowCount, Scan } from './logical.ts';
import { outputIds } from './plan-tree.ts';
import type { Planning } from './planning.ts';
import { type Constraint, constrain, rangeOf } from './ranges.ts';
import { impliedForSide } from './rules/derive-conditions.ts';

/** The shares of rows that are assumed to pass when statistics cannot tell. */
const GUESS = { equal: 0.002, between: 0.025, range: 1 / 3, like: 0.1, other: 0.5 } as const;
const UNKNOWN_ROWS = 100;
const MAX_ROWS = 1e30;

interface ColumnFacts {
  /** Those of the table or the grouping that the column comes from. */
  readonly sourceRows: number;
  /** How many values the column may have, after the conditions on it alone. */
  readonly distinct: number | undefined;
  readonly statistics?: ColumnStatistics;
  /** Over the whole table. */
  readonly distinctInTable?: number;
}

export class Estimator {
  readonly #planning: Planning;
  /** Has this execution's parameters, and drops warnings. */
  readonly #context: EvalContext;
  readonly #rows = new WeakMap<Plan, number>();
  readonly #facts = new Map<number, ColumnFacts>();

  constructor(planning: Planning) {
    this.#planning = planning;
    const { slots, timeZone, sqlMode, nowMicros } = planning.environment.context;
    this.#context = createContext({ slots, timeZone, sqlMode, nowMicros });
  }

  rows(plan: Plan): number {
    let rows = this.#rows.get(plan);
    if (rows === undefined) {
      rows = Math.min(Math.max(this.#estimate(plan), 1), MAX_ROWS);
      this.#rows.set(plan, rows);
    }
    return rows;
  }

  tableRows(scan: Scan): number {
    return Math.max(this.#planning.environment.statistics(scan.table).rows, 1);
  }

  /** The value that a LIMIT has at this execution. */
  count(terms: RowCount): number {
    const value = (term: Expression): unknown =>
      term.kind === 'constant' ? term.value : term.kind === 'slot' && this.#context.slots[term.index];
    return terms.reduce((sum, term) => sum + (Math.max(Number(value(term)), 0) || 0), 0);
  }

  /** The share of rows that pass. The plans that the columns come from must have been estimated. */
  selectivity(conditions: readonly Expression[]): number {
    const byColumn = new Map<number, { readonly column: Column; readonly conditions: Expression[] }>();
    const equalities: [ColumnFacts | undefined, ColumnFacts | undefined][] = [];
    let share = 1;
    for (const condition of conditions) {
      const columns = columnsIn([condition]);
      if (columns.length === 1) {
        const group = byColumn.get(columns[0].index) ?? { column: columns[0], conditions: [] };
        group.conditions.push(condition);
        byColumn.set(columns[0].index, group);
      } else if (columns.length === 2 && (isCall(condition, '=') || isCall(condition, '<=>'))) {
        equalities.push([this.#facts.get(columns[0].index), this.#facts.get(columns[1].index)]);
      } else if (columns.length > 0) {
        share *= this.#guess(condition);
      }
    }
    for (const group of byColumn.values()) share *= this.#columnSelectivity(group.column, group.conditions);
    return share / matchingDomain(equalities);
  }

  #estimate(plan: Plan): number {
    switch (plan.kind) {
      case 'scan':
        return this.#estimateScan(plan);
      case 'values':
        return plan.rows.length;
      case 'filter':
        return this.rows(plan.input) * this.selectivity(plan.conditions);
      case 'project': {
        const rows = this.rows(plan.input);
        for (const item of plan.items) this.#inherit(item);
        return rows;
      }
      case 'aggregate':
        return this.#estimateGroups(plan);
      case 'limit':
        return Math.min(this.rows(plan.input), this.count(plan.count));
      case 'join':
        return this.#estimateJoin(plan);
      case 'union':
        return plan.branches.reduce((sum, branch) => sum + this.rows(branch.plan), 0);
      case 'common-table': {
        const definition = this.#planning.commonTables.get(plan.id);
        return definition ? this.rows(definition.plan) : UNKNOWN_ROWS;
      }
      case 'virtual':
      case 'work-table':
      case 'recursion':
        return UNKNOWN_ROWS;
      default:
        return this.rows(plan.input);
    }
  }

  #estimateScan(scan: Scan): number {
    const { columns } = this.#planning.environment.statistics(scan.table);
    const tableRows = this.tableRows(scan);
    const keys = uniqueKeysOf(scan);
    const { filters, probe } = scan;
    for (const [id, columnId] of probe ? [] : scan.columnIds) {
      const statistics = columns.get(columnId);
      const isUnique = columnId < 0 || keys.some((key) => key.columns.length === 1 && key.columns[0] === id);
      const distinct = isUnique ? tableRows : statistics?.distinct;
      this.#facts.set(id, { sourceRows: tableRows, distinct, distinctInTable: distinct, statistics });
    }
    const rows = tableRows * this.selectivity(filters);
    if (probe) return rows * Math.min(1, this.selectivity(probe.conditions) * probe.estimatedKeys);
    const bounds = Map.groupBy(filters, (filter) => rangeOf(filter)?.column.index);
    for (const [id, conditions] of bounds) {
      const facts = id === undefined ? undefined : this.#facts.get(id);
      if (id === undefined || !facts) continue;
      const isFixed = conditions.some((condition) => rangeOf(condition)?.points === 1);
      const distinct = isFixed ? 1 : facts.distinct && Math.max(1, facts.distinct * this.selectivity(conditions));
      this.#facts.set(id, { ...facts, distinct });
    }
    const isOneRow = keys.some((key) => key.columns.every((id) => bounds.get(id)?.some((bound) => isCall(bound, '='))));
    return isOneRow ? 1 : rows;
  }

  #inherit({ column, expression }: Computed): void {
    const [source, ...others] = columnsIn([expression]);
    const facts = source && others.length === 0 ? this.#facts.get(source.index) : undefined;
    if (facts)
      this.#facts.set(column.index, expression.kind === 'column' ? facts : { ...facts, statistics: undefined });
  }

  #estimateGroups(plan: Aggregation): number {
    const inputRows = this.rows(plan.input);
    const combinations = columnsIn(plan.groups.map((group) => group.expression)).reduce(
      (product, column) => product * (this.#facts.get(column.index)?.distinct ?? Math.sqrt(inputRows)),
      1,
    );
    for (const group of plan.groups) this.#inherit(group);
    return Math.min(inputRows, combinations);
  }

  #estimateJoin(join: Join): number {
    const [left, right] = [this.rows(join.left), this.rows(join.right)];
    const hasKeys = join.bindings.length === 0 && join.conditions.length > 0;
    const pairs = left * right * Math.min(this.selectivity(join.conditions) / this.#alreadyApplied(join), 1);
    switch (join.type) {
      case 'inner':
        return pairs;
      case 'left':
        return Math.max(left, pairs);
      case 'semi':
        return hasKeys ? Math.min(left, pairs) : left * GUESS.other;
      case 'anti':
        return left * GUESS.other;
      default:
        return left;
    }
  }

  /** The selectivity of what an OR across the join implies for each side, which the sides' rows have met already. */
  #alreadyApplied({ conditions, left, right }: Join): number {
    if (!(conditions.some((condition) => isCall(condition, 'or')) && this.#planning.isEnabled('derive_conditions')))
      return 1;
    return this.selectivity([left, right].flatMap((side) => impliedForSide(conditions, outputIds(side)))) || 1;
  }

  #columnSelectivity(column: Column, conditions: readonly Expression[]): number {
    const facts = this.#facts.get(column.index);
    const constraint = constrain(conditions, { column: column.index, type: column.type });
    const others = conditions.filter((condition) => !constraint?.conditions.includes(condition));
    const share =
      this.#sampledSelectivity(column, others, facts) ??
      others.reduce((product, condition) => product * this.#guess(condition), 1);
    return constraint ? share * this.#constraintSelectivity(constraint, facts) : share;
  }

  /** For conditions that are no ranges, such as LIKE '%x%': tries them on the values that the statistics have kept. */
  #sampledSelectivity(
    column: Column,
    conditions: readonly Expression[],
    facts: ColumnFacts | undefined,
  ): number | undefined {
    const { type } = column;
    const keysSpellValues = !isStringType(type) || /bin(ary)?$/.test(type.collation);
    if (!(conditions.length > 0 && keysSpellValues && facts?.statistics)) return undefined;
    if (!conditions.every((condition) => this.#isKnownNow(condition))) return undefined;
    const { statistics } = facts;
    const first = new Map([[column.index, { ...column, index: 0 }]]);
    const decode = keyDecoder({ type });
    return unlessItFails(() => {
      const passes = compilePredicate(conditions.map((condition) => replaceColumns(condition, first)));
      return statistics.shareWhere((key) => passes([decode(new ByteReader(key))], this.#context));
    });
  }

  #constraintSelectivity({ conditions, points, ranges }: Constraint, facts: ColumnFacts | undefined): number {
    if (facts?.statistics && conditions.every((condition) => this.#isKnownNow(condition))) {
      const { statistics } = facts;
      const share = unlessItFails(() => ranges(this.#context).reduce((sum, range) => sum + statistics.share(range), 0));
      if (share !== undefined) return share;
    }
    const isNullTest = conditions.some((condition) => isCall(condition, 'isnull'));
    if (points !== undefined)
      return Math.min(1, points * (facts?.distinctInTable && !isNullTest ? 1 / facts.distinctInTable : GUESS.equal));
    if (conditions.length > 1) return GUESS.between;
    return this.#guess(conditions[0]);
  }

  #isKnownNow(condition: Expression): boolean {
    return (
      canPushDown(condition) &&
      !someNode(condition, (node) => node.kind === 'slot' && !this.#planning.isParameter(node.index))
    );
  }

  #guess(condition: Expression): number {
    if (condition.kind !== 'call') return GUESS.other;
    switch (condition.name) {
      case 'and':
        return this.selectivity(conjuncts(condition));
      case 'or':
        return 1 - disjuncts(condition).reduce((none, term) => none * (1 - this.selectivity(conjuncts(term))), 1);
      case 'not':
        return Math.max(1 - this.#guess(condition.args[0]), GUESS.like);
      case '=':
      case '<=>':
      case 'isnull':
        return GUESS.equal;
      case '<>':
        return 1 - GUESS.equal;
      case 'in':
        return Math.min(GUESS.other, GUESS.between * (condition.args.length - 1));
      case 'between':
        return GUESS.between;
      case 'like':
        return rangeOf(condition) ? GUESS.between : GUESS.like;
      default:
        return ['<', '<=', '>', '>='].includes(condition.name) ? GUESS.range : GUESS.other;
    }
  }
}

/** An expression that cannot be computed fails the statement if and when it runs, not while it is planned. */
function unlessItFails(estimate: () => number): number | undefined {
  try {
    return Math.min(estimate(), 1);
  } catch (error) {
    if (error instanceof SqlError) return undefined;
    throw error;
  }
}

/** One pair of rows in this many agrees on all of these pairs of columns. */
function matchingDomain(equalities: readonly (readonly (ColumnFacts | undefined)[])[]): number {
  let product = 1;
  let largest = 1;
  let keyRows = 1;
  for (const pair of equalities) {
    const sides = pair.filter((facts) => facts !== undefined);
    const known = sides.flatMap((facts) => facts.distinct ?? []);
    // With nothing else to go on, the smaller table holds the key that the larger one refers to.
    const smaller = sides.length > 0 ? Math.min(...sides.map((facts) => facts.sourceRows)) : UNKNOWN_ROWS;
    const domain = known.length > 0 ? Math.max(...known) : smaller;
    product *= domain;
    largest = Math.max(largest, domain);
    keyRows = Math.max(keyRows, smaller);
  }
  // The columns of a composite key are not independent: there are no more combinations than rows.
  return Math.max(largest, Math.min(product, keyRows));
}
