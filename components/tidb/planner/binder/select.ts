/** One query block, from its FROM clause up. */
import type { SortKey } from '../../../lib/exec/scan-plan.ts';
import type { Expression } from '../../../lib/expression/expression.ts';
import { isDeterministic } from '../../../lib/expression/traits.ts';
import { sameExpression } from '../../../lib/expression/tree.ts';
import { sameName } from '../../../lib/schema/table-info.ts';
import type { ColumnName, Node, OrderItem, Query, Select } from '../../parser/ast/query.ts';
import { someNode } from '../../parser/nodes.ts';
import { ambiguousColumn, cannotGroupOn, orderNotInDistinct, unknownColumn } from '../errors.ts';
import { columnsIn, conjuncts, idsOf } from '../expressions.ts';
import type { Column, Computed, Plan } from '../logical.ts';
import { distinctOn, extended, filtered, outputIds, outputOf } from '../plan-tree.ts';
import { applySteps, type BindContext, type BoundQuery, type Step } from './context.ts';
import { type Clause, ExpressionBinder } from './expression-binder.ts';
import { type GroupedUse, GroupingBinder, isPosition } from './grouping.ts';
import { aggregationMethod } from './hints.ts';
import { limitAndLock, lockRows } from './limit-and-lock.ts';
import type { BoundFrom } from './relations.ts';
import type { NamedColumn, Scope } from './scope.ts';
import { expandSelectList, isBareName, type ResultItem } from './select-list.ts';
import { bindWindow } from './windows.ts';

export type QueryTail = Pick<Query, 'orderBy' | 'limit' | 'lock'>;

function hasWindow(node: Node | undefined): boolean {
  return node !== undefined && someNode(node, (inner) => inner.kind === 'window');
}

/**
 * Clauses are bound in the order that they run: GROUP BY, the select list, HAVING, window functions, ORDER BY. Each
 * appends its steps. Aggregates turn up in any of them, so the plan is put together only at the end.
 */
export class SelectBinder {
  readonly #context: BindContext;
  readonly #select: Select;
  readonly #from: BoundFrom;
  readonly #scope: Scope;
  readonly #items: readonly ResultItem[];
  readonly #grouping: GroupingBinder;
  readonly #stepsBelowGrouping: Step[] = [];
  readonly #steps: Step[] = [];
  /** By position in `#items`, once bound. */
  readonly #results: (Computed | undefined)[] = [];
  readonly #groupedItems = new Map<ResultItem, Column>();
  readonly #groupColumns = new Set<number>();
  readonly #uses: GroupedUse[] = [];
  #hasWindows = false;

  /** `from` has the WHERE clause applied. */
  constructor(context: BindContext, select: Select, from: BoundFrom) {
    this.#context = context;
    this.#select = select;
    this.#from = from;
    this.#scope = from.scope;
    this.#items = expandSelectList(select.items, from.scope);
    this.#grouping = new GroupingBinder(this.#inputBinder('field list'), select.rollup);
  }

  bind(tail: QueryTail): BoundQuery {
    const select = this.#select;
    for (const node of select.groupBy) this.#bindGroup(node);
    this.#bindItems((item) => !hasWindow(item.node));
    this.#bindHaving();
    this.#bindItems((item) => hasWindow(item.node));
    const outputs = this.#items.map((item, at) => this.#output(item, at));
    const orderBy = tail.orderBy.map((item, at) => this.#bindOrderItem(item, at));
    const keys = orderBy.length > 0 ? orderBy : this.#grouping.rollupOrder();

    const isOneToOne = !(this.#grouping.isActive || select.distinct || select.having || this.#hasWindows);
    const below = isOneToOne ? this.#from.plan : lockRows(this.#context, this.#from.plan, this.#scope, tail.lock);
    let plan = applySteps(this.#group(applySteps(below, this.#stepsBelowGrouping)), this.#steps);
    if (select.distinct) plan = this.#removeDuplicates(plan, outputs, orderBy);
    if (keys.length > 0) plan = { kind: 'sort', input: plan, keys };
    return {
      plan: limitAndLock(this.#context, plan, this.#scope, tail.limit, isOneToOne ? tail.lock : undefined),
      outputs,
    };
  }

  get #checksGrouping(): boolean {
    return this.#context.planning.environment.buildOptions.sqlMode.has('ONLY_FULL_GROUP_BY');
  }

  #group(input: Plan): Plan {
    if (this.#grouping.isActive && this.#checksGrouping) this.#grouping.requireGrouped(input, this.#uses);
    return this.#grouping.build(input, aggregationMethod(this.#select.hints));
  }

  /** For GROUP BY and the arguments of aggregates, where a name is a column before it is an alias. */
  #inputBinder(name: string): ExpressionBinder {
    const steps = this.#stepsBelowGrouping;
    const column = (columnName: ColumnName): Expression | undefined => {
      const found = this.#scope.find(columnName, name)?.column;
      const item = found
        ? undefined
        : this.#items.find((candidate) => candidate.hasAlias && names(columnName, candidate));
      const isUsable = item?.node && !someNode(item.node, (node) => node.kind === 'aggregate');
      return isUsable
        ? new ExpressionBinder(this.#context, { name, scope: this.#scope, steps }).bind(item.node)
        : found;
    };
    return new ExpressionBinder(this.#context, { name, scope: this.#scope, steps, column });
  }

  /** For the clauses above the grouping. */
  #binder(name: string, overrides: Partial<Clause> = {}): ExpressionBinder {
    return new ExpressionBinder(this.#context, {
      name,
      scope: this.#scope,
      steps: this.#steps,
      aggregate: (node) => this.#grouping.aggregate(node),
      grouping: (args) => this.#grouping.grouping(args),
      rewrite: (expression) => this.#grouping.substitute(expression),
      window: (node, binder) => {
        this.#hasWindows = true;
        return bindWindow(node, binder, this.#select.windows, this.#steps);
      },
      ...overrides,
    });
  }

  #bindUse(binder: ExpressionBinder, node: Node, place: string): Expression {
    const expression = binder.bind(node);
    this.#uses.push({ place, expressions: [expression, ...binder.subqueries.outerValues.splice(0)] });
    return expression;
  }

  #bindGroup(node: Node): void {
    const clause = 'group statement';
    const item = this.#groupedItem(node, clause);
    if (item?.node && someNode(item.node, (inner) => inner.kind === 'aggregate' || inner.kind === 'window')) {
      throw cannotGroupOn(item.name);
    }
    const column = this.#grouping.addGroup(item?.source?.column ?? this.#inputBinder(clause).bind(item?.node ?? node));
    this.#groupColumns.add(column.index);
    if (item) this.#groupedItems.set(item, column);
  }

  /** The select item that a GROUP BY entry stands for, if any. */
  #groupedItem(node: Node, clause: string): ResultItem | undefined {
    if (isPosition(node)) return this.#items[this.#positionOf(node.value, clause)];
    if (!isBareName(node)) return undefined;
    // A select item settles a name that several tables have, but yields to the one table that has it.
    const isInOneTable = this.#scope.columns.filter((column) => sameName(column.name, node.name)).length === 1;
    return isInOneTable ? undefined : this.#items.find((item) => names(node, item));
  }

  #positionOf(digits: string, clause: string): number {
    const position = Number(digits) - 1;
    if (!this.#items[position]) throw unknownColumn(digits, clause);
    return position;
  }

  #bindItems(isDue: (item: ResultItem) => boolean): void {
    const binder = this.#binder('field list');
    const computed: Computed[] = [];
    for (const [at, item] of this.#items.entries()) {
      if (!isDue(item)) continue;
      const expression =
        this.#groupedItems.get(item) ?? this.#bindItem(item, binder, `Expression #${at + 1} of SELECT list`);
      const column = expression.kind === 'column' ? expression : this.#context.planning.newColumn(expression);
      this.#results[at] = { column, expression };
      if (column !== expression) computed.push({ column, expression });
    }
    this.#steps.push((input) => extended(input, computed));
  }

  #bindItem(item: ResultItem, binder: ExpressionBinder, place: string): Expression {
    if (item.node) return this.#bindUse(binder, item.node, place);
    const expression = this.#grouping.substitute(item.source.column);
    this.#uses.push({ place, expressions: [expression] });
    return expression;
  }

  #output(item: ResultItem, at: number): NamedColumn {
    const source = item.node?.kind === 'column' ? this.#scope.find(item.node, 'field list') : item.source;
    return { name: item.name, column: this.#resultAt(at), origin: source?.origin, info: source?.info };
  }

  #resultAt(position: number): Column {
    const result = this.#results[position];
    if (!result) throw new Error(`select item ${position} is not bound yet`);
    return result.column;
  }

  /** The select item of this name. Several are fine when they are the same expression. */
  #findResult(name: ColumnName, clause: string): Column | undefined {
    const matches = this.#items.flatMap((item, at) =>
      names(name, item) && this.#results[at] ? [{ item, ...this.#results[at] }] : [],
    );
    const [first] = matches;
    if (matches.every((match) => sameExpression(match.expression, first.expression))) return first?.column;
    const computed = matches.find((match) => match.expression.kind !== 'column' || match.item.hasAlias);
    if (!computed) throw ambiguousColumn(name.name, clause);
    return computed.column;
  }

  /** In HAVING a name is a GROUP BY column first, then a select item, then any column. */
  #bindHaving(): void {
    const { having } = this.#select;
    if (!having) return;
    const clause = 'having clause';
    const column = (name: ColumnName): Expression | undefined => {
      const candidates =
        name.table === undefined ? this.#scope.columns.filter((named) => sameName(named.name, name.name)) : [];
      const grouped = candidates.find((named) => this.#groupColumns.has(named.column.index));
      return grouped?.column ?? this.#findResult(name, clause) ?? this.#scope.find(name, clause)?.column;
    };
    const condition = this.#bindUse(
      this.#binder(clause, { column, window: undefined }),
      having,
      'Expression #1 of HAVING clause',
    );
    this.#steps.push((input) => filtered(input, conjuncts(condition)));
  }

  /** A bare name is a select item first; a name inside an expression is a column first. */
  #bindOrderItem({ expression: node, descending }: OrderItem, at: number): SortKey {
    const clause = 'order clause';
    if (isPosition(node)) return { expression: this.#resultAt(this.#positionOf(node.value, clause)), descending };
    const result = isBareName(node) ? this.#findResult(node, clause) : undefined;
    if (result) return { expression: result, descending };
    const column = (name: ColumnName): Expression | undefined =>
      this.#scope.find(name, clause)?.column ?? this.#findResult(name, clause);
    const expression = this.#bindUse(
      this.#binder(clause, { column }),
      node,
      `Expression #${at + 1} of ORDER BY clause`,
    );
    const same = isDeterministic(expression)
      ? this.#results.find((item) => item && sameExpression(item.expression, expression))
      : undefined;
    return { expression: same?.column ?? expression, descending };
  }

  #removeDuplicates(input: Plan, outputs: readonly NamedColumn[], orderBy: readonly SortKey[]): Plan {
    const columns = outputs.map((output) => output.column);
    if (this.#checksGrouping) {
      const unselected = outputIds(this.#from.plan).difference(idsOf(columns));
      for (const [at, { expression }] of orderBy.entries()) {
        const loose = columnsIn([expression]).find((column) => unselected.has(column.index));
        if (loose) throw orderNotInDistinct(at + 1, this.#context.planning.columnName(loose.index));
      }
    }
    return distinctOn(input, columns, outputOf(input));
  }
}

function names(name: ColumnName, item: ResultItem): boolean {
  return name.table === undefined && sameName(name.name, item.name);
}
