/**
 * The search for the cheapest physical plan. It goes from the top down, telling each node which order its parent
 * needs and how much of its output will be read, and remembers the answer for each such demand.
 */
import type { SortKey } from '../../../lib/exec/scan-plan.ts';
import { canPushDownAggregate } from '../../../lib/expression/aggregate.ts';
import { canPushDown, isRowIndependent } from '../../../lib/expression/traits.ts';
import { Estimator } from '../estimator.ts';
import { definitionsOf } from '../expressions.ts';
import type { Aggregation, Column, Computed, Limit, Plan, Scan, Subplan, Window } from '../logical.ts';
import { outputOf } from '../plan-tree.ts';
import type { Planning } from '../planning.ts';
import { TableAccess } from './access-paths.ts';
import { COST, sendCost, sortCost } from './costs.ts';
import { enginesFor, FlashSearch } from './flash-search.ts';
import { planJoin, type Search } from './joins.ts';
import {
  cheapest,
  type Demand,
  EVERYTHING,
  type Flash,
  type OrderColumn,
  type Physical,
  type PushedStep,
  type Read,
} from './physical.ts';

/** Beyond this, a top-N is as much work for a store as sending the rows. */
const MAX_PUSHED_TOP_ROWS = 4096;

/** Nothing when a key is not a plain column. */
function orderOf(keys: readonly SortKey[]): OrderColumn[] | undefined {
  const order: OrderColumn[] = [];
  for (const { expression, descending } of keys) {
    if (expression.kind === 'column') order.push({ column: expression.index, descending });
    else if (!isRowIndependent(expression)) return undefined;
  }
  return order;
}

/** The order that an input needs so that `items` come out in `order`. */
function orderBelow(order: readonly OrderColumn[], items: readonly Computed[]): OrderColumn[] | undefined {
  const definitions = definitionsOf(items);
  const keys = order.flatMap(({ column, descending }) => {
    const expression = definitions.get(column);
    return expression ? [{ expression, descending }] : [];
  });
  return keys.length === order.length ? orderOf(keys) : undefined;
}

function startsWith(order: readonly OrderColumn[] | undefined, prefix: readonly OrderColumn[]): boolean {
  return prefix.every((key, at) => order?.[at]?.column === key.column && order[at].descending === key.descending);
}

export class PlanSearch implements Search {
  readonly planning: Planning;
  readonly estimator: Estimator;
  readonly #flash: FlashSearch | undefined;
  readonly #answers = new Map<Plan, Map<string, Physical | undefined>>();
  readonly #accesses = new Map<Scan, TableAccess>();

  constructor(planning: Planning) {
    this.planning = planning;
    this.estimator = new Estimator(planning);
    const hasReplicas = planning.tables.values().some((table) => table.info.tiflashReplicas);
    this.#flash = hasReplicas ? new FlashSearch(planning, this.estimator) : undefined;
  }

  subplan({ plan, columns }: Subplan, share = 1): Subplan<Physical> {
    return { plan: this.unordered(plan, share), columns };
  }

  unordered(plan: Plan, share = 1): Physical {
    const physical = this.best(plan, { order: [], share });
    if (!physical) throw new Error(`there is no physical plan for a ${plan.kind}`);
    return physical;
  }

  best(plan: Plan, demand: Demand): Physical | undefined {
    const key = `${demand.share} ${demand.order.map(({ column, descending }) => (descending ? -column : column))}`;
    const answers = this.#answers.get(plan) ?? new Map<string, Physical | undefined>();
    this.#answers.set(plan, answers);
    if (!answers.has(key)) {
      const onFlash = demand.order.length === 0 ? this.#flash?.best(plan) : undefined;
      answers.set(key, cheapest([this.#search(plan, demand), onFlash]));
    }
    return answers.get(key);
  }

  sorted(plan: Plan, keys: readonly SortKey[], share: number, limit?: Limit): Physical {
    const order = orderOf(keys);
    const native = order && this.best(plan, { order, share });
    if (native && order.length === 0) return native;
    const top = limit && [...limit.count, ...limit.offset];
    const kept = top ? this.estimator.count(top) : Number.POSITIVE_INFINITY;
    let input = this.unordered(plan);
    if (top && kept <= MAX_PUSHED_TOP_ROWS && keys.every((key) => canPushDown(key.expression))) {
      input = this.#pushed(input, { kind: 'top-n', count: top, keys }, kept) ?? input;
    }
    const cost = input.cost + sortCost(this.estimator.rows(plan), kept);
    if (native && native.cost <= cost) return native;
    return {
      kind: 'sort',
      input,
      keys,
      top,
      columns: input.columns,
      estimatedRows: Math.min(input.estimatedRows, kept),
      cost,
    };
  }

  #search(plan: Plan, demand: Demand): Physical | undefined {
    switch (plan.kind) {
      case 'scan': {
        if (!enginesFor(plan, this.planning).tikv) return undefined;
        const access = this.#accesses.get(plan) ?? new TableAccess(plan, this.planning, this.estimator);
        this.#accesses.set(plan, access);
        return access.best(demand);
      }
      case 'join':
        return planJoin(this, plan, demand);
      case 'filter':
        return this.#over(plan, this.best(plan.input, demand));
      case 'lock':
        return this.#over(plan, this.best(plan.input, { ...demand, share: 1 }));
      case 'waiting-call':
        return this.#over(plan, this.best(plan.input, demand), [plan.column]);
      case 'project': {
        const order = orderBelow(demand.order, plan.items);
        const node = order && this.#over(plan, this.best(plan.input, { ...demand, order }));
        return node && { ...node, columns: outputOf(plan) };
      }
      case 'sort':
        return startsWith(orderOf(plan.keys), demand.order)
          ? this.sorted(plan.input, plan.keys, demand.share)
          : undefined;
      case 'limit':
        return this.#limit(plan, demand);
      case 'aggregate':
        return this.#aggregate(plan, demand);
      case 'window':
        return this.#window(plan, demand);
      default:
        return demand.order.length > 0 ? undefined : this.#unorderedSource(plan, demand.share);
    }
  }

  #over(
    plan: Exclude<Extract<Plan, { input: Plan }>, Aggregation>,
    input: Physical | undefined,
    added: readonly Column[] = [],
  ): Physical | undefined {
    if (!input) return undefined;
    const estimatedRows = this.estimator.rows(plan);
    return { ...plan, input, columns: [...input.columns, ...added], estimatedRows, cost: input.cost };
  }

  #unorderedSource(plan: Exclude<Plan, { input: Plan } | { kind: 'scan' | 'join' }>, share: number): Physical {
    const estimatedRows = this.estimator.rows(plan);
    if (plan.kind === 'union') {
      const branches = plan.branches.map((branch) => this.subplan(branch, share));
      return { ...plan, branches, estimatedRows, cost: branches.reduce((sum, branch) => sum + branch.plan.cost, 0) };
    }
    if (plan.kind !== 'recursion') return { ...plan, estimatedRows, cost: estimatedRows * COST.row };
    const [seed, step] = [this.subplan(plan.seed), this.subplan(plan.step)];
    return { ...plan, seed, step, estimatedRows, cost: seed.plan.cost + step.plan.cost };
  }

  #limit(plan: Limit, demand: Demand): Physical | undefined {
    const { input: source, countsAll } = plan;
    const isSorted = source.kind === 'sort';
    if (demand.order.length > 0 && !(isSorted && startsWith(orderOf(source.keys), demand.order))) return undefined;
    if (countsAll) return this.#over(plan, this.unordered(source));
    const count = [...plan.count, ...plan.offset];
    const rows = this.estimator.count(count);
    const share = Math.min(1, rows / this.estimator.rows(source));
    const input = isSorted ? this.sorted(source.input, source.keys, share, plan) : this.unordered(source, share);
    return this.#over(plan, this.#pushed(input, { kind: 'limit', count }, rows) ?? input);
  }

  #window(plan: Window, demand: Demand): Physical | undefined {
    const keys = [...plan.partitionBy.map((expression) => ({ expression, descending: false })), ...plan.orderBy];
    if (!startsWith(orderOf(keys), demand.order)) return undefined;
    return this.#over(
      plan,
      this.sorted(plan.input, keys, 1),
      plan.functions.map((item) => item.column),
    );
  }

  #aggregate(plan: Aggregation, demand: Demand): Physical | undefined {
    const { groups, aggregates, method } = plan;
    const [rows, estimatedRows] = [this.estimator.rows(plan.input), this.estimator.rows(plan)];
    const canPush =
      groups.every((group) => canPushDown(group.expression)) &&
      aggregates.every((item) => canPushDownAggregate(item.aggregate));
    const node = (chosen: 'hash' | 'stream', source: Physical | undefined, ownCost: number): Physical | undefined => {
      if (!source) return undefined;
      // A LIMIT above wants the first groups, and a store would compute a whole page of them.
      const isWorthPushing = canPush && (chosen === 'hash' || groups.length === 0 || demand.share === 1);
      const partial = isWorthPushing
        ? this.#pushed(source, { kind: 'aggregate', groups, aggregates }, estimatedRows)
        : undefined;
      const input = partial ?? source;
      const mergesPartials = partial !== undefined;
      return {
        ...plan,
        method: chosen,
        input,
        mergesPartials,
        columns: outputOf(plan),
        estimatedRows,
        cost: input.cost + ownCost,
      };
    };
    if (groups.length === 0) return node('stream', this.best(plan.input, EVERYTHING), rows * COST.row);
    const hashInput = method === 'stream' || demand.order.length > 0 ? undefined : this.best(plan.input, EVERYTHING);
    const streamInput = method === 'hash' ? undefined : this.#groupedInput(plan, demand);
    return cheapest([
      node('hash', hashInput, rows * COST.hashProbe + estimatedRows * COST.hashBuild),
      node('stream', streamInput, rows * demand.share * COST.hashProbe),
    ]);
  }

  /** The input with each group's rows together, and the groups in the demanded order. */
  #groupedInput({ groups, input, method }: Aggregation, { order, share }: Demand): Physical | undefined {
    const definitions = definitionsOf(groups);
    const keys: SortKey[] = [];
    for (const { column, descending } of order) {
      const expression = definitions.get(column);
      if (!expression) return undefined;
      keys.push({ expression, descending });
      definitions.delete(column);
    }
    const descending = keys.at(-1)?.descending ?? false;
    for (const expression of definitions.values()) keys.push({ expression, descending });
    if (method === 'stream' && this.best(input, EVERYTHING)) return this.sorted(input, keys, share);
    const needed = orderOf(keys);
    return needed && this.best(input, { order: needed, share });
  }

  /** The read with one more step done by the stores, if `input` is a read that can take it. */
  #pushed(input: Physical, step: PushedStep, rows: number): Read | Flash | undefined {
    if (input.kind === 'flash' && step.kind !== 'aggregate' && !(input.pushed || input.mergesPartials)) {
      const saved = sendCost(Math.max(input.estimatedRows - rows, 0), input.columns.length);
      return { ...input, pushed: step, estimatedRows: Math.min(input.estimatedRows, rows), cost: input.cost - saved };
    }
    if (input.kind !== 'read' || input.pushed || !this.planning.isEnabled('coprocessor')) return undefined;
    const { path, filters, estimatedRows, columns } = input;
    // A limit stops the scan of the index, so every entry must lead to a row that is wanted.
    const limitsEntries = path.kind === 'lookup' && filters.length === 0;
    if (path.kind === 'point' || (path.kind !== 'scan' && step.kind === 'limit' && !limitsEntries)) return undefined;
    // A scan's pages and the groups in them keep the order of the keys. Fetched rows are put in order only afterwards.
    if (input.order && path.kind !== 'scan' && step.kind !== 'limit') return undefined;
    // A limit's saving is in the read's cost already, through the share that was demanded.
    const saved = step.kind === 'limit' ? 0 : sendCost(Math.max(estimatedRows - rows, 0), columns.length);
    return { ...input, pushed: step, estimatedRows: Math.min(estimatedRows, rows), cost: input.cost - saved };
  }
}
