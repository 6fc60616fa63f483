/**
 * The order of inner joins: by dynamic programming over connected sets of tables while they are few, and greedily
 * beyond that. Costs here are a rough form of those that choose each join's algorithm afterwards.
 */
import type { Expression } from '../../../lib/expression/expression.ts';
import { isDeterministic } from '../../../lib/expression/traits.ts';
import { comparesAsItself, isUniqueOn } from '../dependencies.ts';
import { asJoinKey, columnsIn, idsOf, isCall } from '../expressions.ts';
import type { Computed, Join, Plan } from '../logical.ts';
import { filtered, joined, mapChildren, outputIds, outputOf } from '../plan-tree.ts';
import { rangeOf } from '../ranges.ts';
import { COST } from './costs.ts';
import { cheapest } from './physical.ts';
import type { PlanSearch } from './search.ts';

const MAX_EXHAUSTIVE_TABLES = 8;

interface Edge {
  readonly condition: Expression;
  /** The inputs that it reads, by number. */
  readonly inputs: readonly number[];
}

/** Some of the inputs, joined. */
interface Tree {
  readonly plan: Plan;
  readonly inputs: ReadonlySet<number>;
  readonly rows: number;
  readonly cost: number;
}

export function reorderJoins(plan: Plan, search: PlanSearch): Plan {
  const inputs: Plan[] = [];
  const conditions: Expression[] = [];
  const collect = (join: Join): void => {
    conditions.push(...join.conditions);
    for (const side of [join.left, join.right]) {
      const inner = asInnerJoin(side, search);
      if (inner) collect(inner);
      else inputs.push(mapChildren(side, (child) => reorderJoins(child, search)));
    }
  };
  const top = asInnerJoin(plan, search);
  if (!top) return mapChildren(plan, (child) => reorderJoins(child, search));
  collect(top);
  return new JoinGraph(search, inputs, conditions).order();
}

/** The plan as an inner join whose sides may move, if it is one or is better as one. */
function asInnerJoin(plan: Plan, search: PlanSearch): Join | undefined {
  if (plan.kind !== 'join' || plan.straight || plan.bindings.length > 0 || !plan.conditions.every(isDeterministic))
    return undefined;
  if (plan.type === 'inner') return plan;
  const hasSmallerRight = plan.type === 'semi' && search.estimator.rows(plan.right) < search.estimator.rows(plan.left);
  return hasSmallerRight ? joinWithDistinctKeys(plan, search) : undefined;
}

/** `x IN (SELECT y ...)` is a join with the distinct values of y, which can then drive a look-up of x. */
function joinWithDistinctKeys(join: Join, { planning }: PlanSearch): Join | undefined {
  const [left, right] = [outputIds(join.left), outputIds(join.right)];
  const keys = join.conditions.flatMap((condition) => asJoinKey(condition, left, right) ?? []);
  if (keys.length === 0 || keys.length < join.conditions.length) return undefined;
  const plain = keys.flatMap((key) =>
    key.right.kind === 'column' && comparesAsItself(key.right, key.left) ? [key.right] : [],
  );
  if (isUniqueOn(join.right, idsOf(plain), false)) return joined('inner', join.left, join.right, join.conditions);
  const groups: Computed[] = keys.map((key) => ({ column: planning.newColumn(key.right), expression: key.right }));
  const conditions = join.conditions.map((equality, at) => ({ ...equality, args: [keys[at].left, groups[at].column] }));
  return joined('inner', join.left, { kind: 'aggregate', input: join.right, groups, aggregates: [] }, conditions);
}

/** The plan columns through which an index can find the input's rows. */
function searchableColumns(plan: Plan): Set<number> {
  if (plan.kind !== 'scan') return new Set();
  const fixed = plan.filters
    .map(rangeOf)
    .flatMap((range) => (range?.points === 1 ? [plan.columnIds.get(range.column.index)] : []));
  const leading = plan.hints.indexes.map(
    (index) => index.parts.find((part) => !fixed.includes(part.columnId))?.columnId,
  );
  return new Set([...plan.columnIds].flatMap(([id, columnId]) => (leading.includes(columnId) ? [id] : [])));
}

class JoinGraph {
  readonly #search: PlanSearch;
  readonly #leaves: readonly Tree[];
  readonly #searchable: ReadonlyMap<Tree, ReadonlySet<number>>;
  readonly #edges: Edge[] = [];
  /** Conditions that read no column. */
  readonly #constants: Expression[] = [];

  constructor(search: PlanSearch, inputs: readonly Plan[], conditions: readonly Expression[]) {
    this.#search = search;
    const owners = new Map(inputs.flatMap((input, at) => outputOf(input).map((column) => [column.index, at] as const)));
    const own = inputs.map((): Expression[] => []);
    for (const condition of conditions) {
      const read = [...new Set(columnsIn([condition]).map((column) => owners.get(column.index) ?? -1))];
      if (read.length > 1) this.#edges.push({ condition, inputs: read });
      else (own[read[0]] ?? this.#constants).push(condition);
    }
    this.#leaves = inputs.map((input, at) => {
      const plan = filtered(input, own[at]);
      return { plan, inputs: new Set([at]), rows: search.estimator.rows(plan), cost: search.unordered(plan).cost };
    });
    // Where TiFlash has every input it will do the joins too, and it has no indexes.
    const isOnFlash = this.#leaves.every((leaf) => search.unordered(leaf.plan).kind === 'flash');
    this.#searchable = new Map(isOnFlash ? [] : this.#leaves.map((leaf) => [leaf, searchableColumns(leaf.plan)]));
  }

  order(): Plan {
    const position = ({ plan }: Tree): number => (plan.kind === 'scan' ? (plan.hints.leading ?? -1) : -1);
    const leading = this.#leaves
      .filter((leaf) => position(leaf) >= 0)
      .sort((left, right) => position(left) - position(right));
    const isExhaustive = leading.length === 0 && this.#leaves.length <= MAX_EXHAUSTIVE_TABLES;
    const tree = (isExhaustive ? this.#searchAll() : undefined) ?? this.#searchGreedily(leading);
    return filtered(tree.plan, this.#constants);
  }

  /** Nothing when the tables cannot be joined without a cross product. */
  #searchAll(): Tree | undefined {
    const best: (Tree | undefined)[] = [];
    for (const [at, leaf] of this.#leaves.entries()) best[1 << at] = leaf;
    const all = (1 << this.#leaves.length) - 1;
    for (let set = 1; set <= all; set++) {
      for (let part = (set - 1) & set; part > set - part; part = (part - 1) & set) {
        const [left, right] = [best[set - part], best[part]];
        const conditions = left && right ? this.#conditionsBetween(left, right) : [];
        if (left && right && conditions.length > 0)
          best[set] = cheapest([best[set], this.#join(left, right, conditions)]);
      }
    }
    return best[all];
  }

  #searchGreedily(leading: readonly Tree[]): Tree {
    const remaining = new Set(this.#leaves);
    const smallest = (): Tree => [...remaining].reduce((least, leaf) => (leaf.rows < least.rows ? leaf : least));
    const start = leading.length > 0 ? leading : [smallest()];
    for (const leaf of start) remaining.delete(leaf);
    let tree = start.reduce((left, right) => this.#join(left, right, this.#conditionsBetween(left, right)));
    while (remaining.size > 0) {
      const neighbours = new Set(
        this.#edges.flatMap(({ inputs }) => (inputs.some((at) => tree.inputs.has(at)) ? inputs : [])),
      );
      const options = [...neighbours].flatMap((at) => {
        const leaf = this.#leaves[at];
        const conditions = remaining.has(leaf) ? this.#conditionsBetween(tree, leaf) : [];
        return conditions.length > 0 ? [{ leaf, ...this.#join(tree, leaf, conditions) }] : [];
      });
      const leaf = cheapest(options)?.leaf ?? smallest();
      remaining.delete(leaf);
      tree = this.#join(tree, leaf, this.#conditionsBetween(tree, leaf));
    }
    return tree;
  }

  #conditionsBetween(left: Tree, right: Tree): Expression[] {
    const connects = ({ inputs }: Edge): boolean =>
      inputs.some((at) => right.inputs.has(at)) &&
      inputs.some((at) => left.inputs.has(at)) &&
      inputs.every((at) => left.inputs.has(at) || right.inputs.has(at));
    return this.#edges.filter(connects).map((edge) => edge.condition);
  }

  #join(left: Tree, right: Tree, conditions: readonly Expression[]): Tree {
    const plan = joined('inner', left.plan, right.plan, conditions);
    const rows = this.#search.estimator.rows(plan);
    const keys = columnsIn(conditions.filter((condition) => isCall(condition, '=')));
    const [fewer, more] = [Math.min(left.rows, right.rows), Math.max(left.rows, right.rows)];
    const matching = keys.length > 0 ? fewer * COST.hashBuild + more * COST.hashProbe : fewer * more * COST.row;
    const lookUp = (outer: Tree, inner: Tree): number => {
      if (inner.plan.kind !== 'scan' || !keys.some((key) => this.#searchable.get(inner)?.has(key.index)))
        return Number.POSITIVE_INFINITY;
      const fetched = (rows * this.#search.estimator.tableRows(inner.plan)) / inner.rows;
      return outer.cost + COST.request + Math.max(outer.rows, fetched) * COST.get;
    };
    const cost = Math.min(left.cost + right.cost + matching, lookUp(left, right), lookUp(right, left));
    return { plan, inputs: left.inputs.union(right.inputs), rows, cost: cost + rows * COST.hashBuild };
  }
}
