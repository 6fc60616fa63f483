/** Choosing a join's algorithm, and for an inner join, which side is which. */
import type { SortKey } from '../../../lib/exec/scan-plan.ts';
import type { Expression } from '../../../lib/expression/expression.ts';
import { isDeterministic } from '../../../lib/expression/traits.ts';
import { comparesAsItself } from '../dependencies.ts';
import type { Estimator } from '../estimator.ts';
import { asJoinKey, definitionsOf, idsOf, type JoinKey, replaceColumns, usesOnly } from '../expressions.ts';
import type { Join, JoinMethod, Plan, Probe } from '../logical.ts';
import { hasEffects, keepsRightColumns, outputIds } from '../plan-tree.ts';
import type { Planning } from '../planning.ts';
import { COST } from './costs.ts';
import { cheapest, type Demand, EVERYTHING, type JoinAlgorithm, type OrderColumn, type Physical } from './physical.ts';

export interface Search {
  readonly planning: Planning;
  readonly estimator: Estimator;
  /** The cheapest way to meet the demand without sorting, if there is one. */
  best(plan: Plan, demand: Demand): Physical | undefined;
  /** The cheapest way to get the rows in that order, sorting if need be. */
  sorted(plan: Plan, keys: readonly SortKey[], share: number): Physical;
}

export function planJoin(search: Search, join: Join, demand: Demand): Physical | undefined {
  const canSwap = join.type === 'inner' && !join.straight && join.bindings.length === 0;
  const orientations = [join, ...(canSwap ? [{ ...join, left: join.right, right: join.left }] : [])];
  const options = orientations.map(
    (oriented) => new JoinOptions(search, oriented, search.estimator.rows(join), demand),
  );
  if (join.bindings.length > 0) return options[0].apply();
  const hinted = methodHint(join.right) ?? methodHint(join.left);
  const using = (method: JoinMethod): (Physical | undefined)[] =>
    search.planning.isEnabled(`${method}_join`) || method === 'hash'
      ? options.map((option) => option[method](method === hinted))
      : [];
  const preferred = hinted && cheapest(using(hinted));
  // When the hinted method cannot give the order, the parent must sort rather than use another method.
  if (preferred || (hinted && demand.order.length > 0)) return preferred;
  return cheapest([...using('hash'), ...using('index'), ...using('merge')]);
}

function methodHint(plan: Plan): JoinMethod | undefined {
  if (plan.kind === 'scan') return plan.hints.joinMethod;
  return 'input' in plan ? methodHint(plan.input) : undefined;
}

/** `plan`, with the probe moved down to its scan. Nothing when it cannot get there. */
function withProbe(plan: Plan, probe: Probe): Plan | undefined {
  const below = (node: Extract<Plan, { input: Plan }>, conditions: readonly Expression[]): Plan | undefined => {
    const input = conditions.length > 0 ? withProbe(node.input, { ...probe, conditions }) : undefined;
    return input && { ...node, input };
  };
  switch (plan.kind) {
    case 'scan':
      return { ...plan, probe };
    case 'filter':
      return below(plan, probe.conditions);
    case 'project':
      return below(
        plan,
        probe.conditions.map((condition) => replaceColumns(condition, definitionsOf(plan.items))),
      );
    case 'aggregate': {
      const onGroups = probe.conditions.filter((condition) =>
        usesOnly(condition, idsOf(plan.groups.map((group) => group.column))),
      );
      return below(
        plan,
        onGroups.map((condition) => replaceColumns(condition, definitionsOf(plan.groups))),
      );
    }
    default:
      return undefined;
  }
}

class JoinOptions {
  readonly #search: Search;
  readonly #join: Join;
  readonly #rows: number;
  readonly #demand: Demand;
  readonly #leftRows: number;
  readonly #keys: JoinKey[] = [];
  readonly #equalities: Expression[] = [];
  readonly #others: Expression[] = [];

  constructor(search: Search, join: Join, rows: number, demand: Demand) {
    this.#search = search;
    this.#join = join;
    this.#rows = rows;
    this.#demand = demand;
    this.#leftRows = search.estimator.rows(join.left) * demand.share;
    const [left, right] = [outputIds(join.left), outputIds(join.right)];
    for (const condition of join.conditions) {
      const key =
        join.bindings.length === 0 && isDeterministic(condition) ? asJoinKey(condition, left, right) : undefined;
      if (key) this.#keys.push(key);
      (key ? this.#equalities : this.#others).push(condition);
    }
  }

  apply(): Physical | undefined {
    const { right: inner, bindings, type, mark } = this.#join;
    const stopsAtFirstRow = !keepsRightColumns(type) && !mark?.test && this.#others.length === 0;
    const left = this.#orderedLeft();
    const right = this.#search.best(inner, {
      order: [],
      share: stopsAtFirstRow ? 1 / this.#search.estimator.rows(inner) : 1,
    });
    if (!(left && right)) return undefined;
    return this.#node(
      { kind: 'apply', bindings, repeatable: !hasEffects(inner) },
      left,
      right,
      right.cost * (this.#leftRows - 1),
    );
  }

  /** It gives no order, because spilling to disk would lose it. */
  hash(): Physical | undefined {
    if (this.#demand.order.length > 0) return undefined;
    const left = this.#search.best(this.#join.left, this.#demand);
    const right = this.#search.best(this.#join.right, EVERYTHING);
    if (!(left && right)) return undefined;
    const probes =
      this.#leftRows *
      (this.#keys.length > 0 || this.#join.mark?.test ? COST.hashProbe : right.estimatedRows * COST.row);
    return this.#node({ kind: 'hash' }, left, right, right.estimatedRows * COST.hashBuild + probes);
  }

  index(isHinted: boolean): Physical | undefined {
    const { planning } = this.#search;
    const inner = this.#join.right;
    if (this.#keys.length === 0 || (isHinted && methodHint(inner) !== 'index')) return undefined;
    const slots = this.#keys.map((key) => planning.newSlot(key.left));
    const conditions = this.#equalities.map((equality, at) => ({
      ...equality,
      args: [this.#keys[at].right, slots[at]],
    }));
    const probe = { slots: slots.map((slot) => slot.index), conditions, estimatedKeys: Math.max(this.#leftRows, 1) };
    const probed = withProbe(inner, probe);
    const right = probed && !hasEffects(inner) ? this.#search.best(probed, EVERYTHING) : undefined;
    const left = right && this.#orderedLeft();
    if (!(left && right)) return undefined;
    return this.#node(
      { kind: 'index', slots: probe.slots },
      left,
      right,
      (right.estimatedRows + this.#leftRows) * COST.hashBuild,
    );
  }

  /** Worth it where both sides come sorted for nothing; a hint may ask for sorts. */
  merge(isHinted: boolean): Physical | undefined {
    const { order, share } = this.#demand;
    const keys = this.#keys;
    const sides = [this.#join.left, this.#join.right];
    if (keys.length === 0 || (!isHinted && sides.some((side) => side.kind === 'join'))) return undefined;
    if (!keys.every((key) => comparesAsItself(key.left, key.right))) return undefined;
    const leftOrder = ascending(keys.map((key) => key.left));
    if (!order.every((wanted, at) => !wanted.descending && wanted.column === leftOrder?.[at]?.column)) return undefined;
    const [left, right] = sides.map((side, at) => {
      const expressions = keys.map((key) => (at === 0 ? key.left : key.right));
      if (isHinted)
        return this.#search.sorted(
          side,
          expressions.map((expression) => ({ expression, descending: false })),
          share,
        );
      const needed = ascending(expressions);
      return needed && this.#search.best(side, { order: needed, share });
    });
    if (!(left && right)) return undefined;
    return this.#node({ kind: 'merge' }, left, right, (this.#leftRows + right.estimatedRows * share) * COST.hashProbe);
  }

  #orderedLeft(): Physical | undefined {
    const { order } = this.#demand;
    const left = outputIds(this.#join.left);
    const isLeftOrder = order.every(({ column }) => left.has(column));
    return isLeftOrder ? this.#search.best(this.#join.left, this.#demand) : undefined;
  }

  #node(algorithm: JoinAlgorithm, left: Physical, right: Physical, ownCost: number): Physical {
    const { type, mark, wanted } = this.#join;
    const available = [...left.columns, ...(keepsRightColumns(type) ? right.columns : mark ? [mark.column] : [])];
    return {
      kind: 'join',
      type,
      algorithm,
      left,
      right,
      keys: this.#keys,
      conditions: this.#others,
      mark,
      columns: wanted ? available.filter((column) => wanted.has(column.index)) : available,
      estimatedRows: this.#rows,
      cost: left.cost + right.cost + ownCost + this.#rows * this.#demand.share * COST.row,
    };
  }
}

function ascending(expressions: readonly Expression[]): OrderColumn[] | undefined {
  if (!expressions.every((expression) => expression.kind === 'column')) return undefined;
  return expressions.map((column) => ({ column: column.index, descending: false }));
}
