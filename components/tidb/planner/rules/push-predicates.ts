/**
 * Moves each condition as far down as it keeps its meaning, ideally into a scan. On the way, an outer join whose
 * padded rows would all be filtered out becomes an inner join, and a filtered mark becomes a semi or anti join.
 */
import type { Expression } from '../../../lib/expression/expression.ts';
import { FALSE, TRUE } from '../../../lib/expression/literals.ts';
import { isDeterministic, rejectsNull } from '../../../lib/expression/traits.ts';
import { someNode } from '../../../lib/expression/tree.ts';
import { valueClass } from '../../../lib/types/type-traits.ts';
import {
  type ColumnSet,
  columnsIn,
  conjuncts,
  definitionsOf,
  idsOf,
  partition,
  replaceColumns,
  usesOnly,
} from '../expressions.ts';
import type { Join, Mark, Plan } from '../logical.ts';
import { extended, filtered, mapChildren, outputIds, outputOf } from '../plan-tree.ts';
import type { Planning } from '../planning.ts';
import { rangeOf } from '../ranges.ts';
import { impliedForSide, transferThroughEqualities } from './derive-conditions.ts';

/** A definition is copied into each place that names it, so chains of views must not be allowed to multiply it. */
const MAX_CONDITION_NODES = 10_000;

export function pushPredicates(root: Plan, planning: Planning): Plan {
  return new PredicatePushdown(planning).push(root, []);
}

function isTrue(condition: Expression): boolean {
  return condition.kind === 'constant' && condition.value === 1;
}

function isNeverTrue(condition: Expression): boolean {
  return condition.kind === 'constant' && (condition.value === null || condition.value === 0);
}

function isOversized(expression: Expression): boolean {
  let nodes = 0;
  return someNode(expression, () => ++nodes > MAX_CONDITION_NODES);
}

/** Whether the condition treats alike all rows that grouping by `keys` takes for equal, such as 'a' and 'A'. */
function keepsGroupsWhole(condition: Expression, keys: ColumnSet): boolean {
  if (!usesOnly(condition, keys)) return false;
  const isExact = columnsIn([condition]).every(({ type }) =>
    ['integer', 'decimal', 'datetime', 'time'].includes(valueClass(type)),
  );
  return isExact || rangeOf(condition)?.exact === true;
}

class PredicatePushdown {
  readonly #derives: boolean;
  readonly #narrowsOuterJoins: boolean;

  constructor(planning: Planning) {
    this.#derives = planning.isEnabled('derive_conditions');
    this.#narrowsOuterJoins = planning.isEnabled('outer_join_to_inner');
  }

  /** `conditions` are deterministic, and apply to the output of `plan`. */
  push(plan: Plan, given: readonly Expression[]): Plan {
    if (given.some(isNeverTrue)) return { kind: 'values', columns: outputOf(plan), rows: [] };
    const conditions = given.filter((condition) => !isTrue(condition));
    switch (plan.kind) {
      case 'scan':
        return { ...plan, filters: [...plan.filters, ...conditions] };
      case 'filter': {
        const [movable, fixed] = partition(plan.conditions, isDeterministic);
        return filtered(this.push(plan.input, [...movable, ...conditions]), fixed);
      }
      case 'sort':
        return { ...plan, input: this.push(plan.input, conditions) };
      case 'project': {
        const isPure = plan.items.every((item) => isDeterministic(item.expression));
        return this.#pushThrough(plan, conditions, () => isPure, definitionsOf(plan.items));
      }
      case 'aggregate': {
        const keys = idsOf(
          plan.groups.filter((group) => isDeterministic(group.expression)).map((group) => group.column),
        );
        const passes = (condition: Expression): boolean => keys.size > 0 && keepsGroupsWhole(condition, keys);
        return this.#pushThrough(plan, conditions, passes, definitionsOf(plan.groups));
      }
      case 'window': {
        const keys = idsOf(plan.partitionBy.filter((key) => key.kind === 'column'));
        return this.#pushThrough(plan, conditions, (condition) => keepsGroupsWhole(condition, keys), new Map());
      }
      case 'waiting-call':
        return this.#pushThrough(
          plan,
          conditions,
          (condition) => usesOnly(condition, outputIds(plan.input)),
          new Map(),
        );
      case 'union': {
        const branches = plan.branches.map((branch) => {
          const columns = new Map(plan.columns.map((column, at) => [column.index, branch.columns[at]]));
          return {
            ...branch,
            plan: this.push(
              branch.plan,
              conditions.map((condition) => replaceColumns(condition, columns)),
            ),
          };
        });
        return { ...plan, branches };
      }
      case 'join':
        return this.#pushIntoJoin(plan, conditions);
      default:
        return filtered(
          mapChildren(plan, (child) => this.push(child, [])),
          conditions,
        );
    }
  }

  #pushThrough(
    plan: Extract<Plan, { input: Plan }>,
    conditions: readonly Expression[],
    passes: (condition: Expression) => boolean,
    definitions: ReadonlyMap<number, Expression>,
  ): Plan {
    const below: Expression[] = [];
    const above: Expression[] = [];
    for (const condition of conditions) {
      const rewritten = passes(condition) ? replaceColumns(condition, definitions) : undefined;
      if (rewritten && (rewritten === condition || !isOversized(rewritten))) below.push(...conjuncts(rewritten));
      else above.push(condition);
    }
    return filtered({ ...plan, input: this.push(plan.input, below) }, above);
  }

  #pushIntoJoin(join: Join, conditions: readonly Expression[]): Plan {
    const resolved = join.mark && this.#resolveMark(join, join.mark, conditions);
    if (resolved) return resolved;
    const [left, right] = [outputIds(join.left), outputIds(join.right)];
    const dropsPadding = (condition: Expression): boolean => rejectsNull(condition, (id) => right.has(id));
    const isInner =
      join.type === 'inner' || (join.type === 'left' && this.#narrowsOuterJoins && conditions.some(dropsPadding));
    const [own, fixed] = partition(join.conditions, isDeterministic);
    if (isInner || join.type === 'semi') {
      const all = [...own, ...conditions];
      if (this.#derives) all.push(...transferThroughEqualities(all));
      const [forLeft, others] = partition(all, (condition) => usesOnly(condition, left));
      const [forRight, between] = partition(others, (condition) => usesOnly(condition, right));
      return {
        ...join,
        type: isInner ? 'inner' : 'semi',
        left: this.push(join.left, [...forLeft, ...this.#implied(between, left)]),
        right: this.push(join.right, [...forRight, ...this.#implied(between, right)]),
        conditions: [...between, ...fixed],
      };
    }
    // Every left row survives these joins, so only the conditions from above may remove one.
    const [forLeft, above] = partition(conditions, (condition) => usesOnly(condition, left));
    const [forRight, between] = partition(own, (condition) => usesOnly(condition, right));
    const derived = this.#derives ? transferThroughEqualities([...own, ...forLeft]) : [];
    forRight.push(...derived.filter((condition) => usesOnly(condition, right)), ...this.#implied(between, right));
    const pushed = {
      ...join,
      left: this.push(join.left, forLeft),
      right: this.push(join.right, forRight),
      conditions: [...between, ...fixed],
    };
    return filtered(pushed, above);
  }

  #implied(conditions: readonly Expression[], side: ColumnSet): Expression[] {
    return this.#derives ? impliedForSide(conditions, side) : [];
  }

  /** NOT IN becomes an anti join only where NULL cannot make it unknown. */
  #resolveMark(join: Join, { column, test }: Mark, conditions: readonly Expression[]): Plan | undefined {
    const isMark = (expression: Expression): boolean =>
      expression.kind === 'column' && expression.index === column.index;
    const isTwoValued =
      !test ||
      conjuncts(test).every(
        (term) => term.kind === 'call' && term.args.every((arg) => arg.kind !== 'call' && !arg.nullable),
      );
    const negative = isTwoValued
      ? conditions.find((term) => term.kind === 'call' && term.name === 'not' && isMark(term.args[0]))
      : undefined;
    const decisive = conditions.find(isMark) ?? negative;
    if (!decisive) return undefined;
    const isSemi = isMark(decisive);
    const filtering: Join = {
      ...join,
      type: isSemi ? 'semi' : 'anti',
      mark: undefined,
      conditions: [...join.conditions, ...(test ? conjuncts(test) : [])],
    };
    const marked = extended(filtering, [{ column, expression: isSemi ? TRUE : FALSE }]);
    return this.push(
      marked,
      conditions.filter((condition) => condition !== decisive),
    );
  }
}
