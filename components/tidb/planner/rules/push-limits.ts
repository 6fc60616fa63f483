/** Moves ORDER BY and LIMIT below projections, and copies them into outer joins and unions. */
import type { SortKey } from '../../../lib/exec/scan-plan.ts';
import { isDeterministic } from '../../../lib/expression/traits.ts';
import { definitionsOf, replaceColumns, usesOnly } from '../expressions.ts';
import type { Limit, Plan, Project, Sort } from '../logical.ts';
import { mapSortKeys, outputIds, rewriteUp } from '../plan-tree.ts';

export function pushLimits(root: Plan): Plan {
  return rewriteUp(root, (plan) => {
    if (plan.kind === 'sort') return pushSort(plan);
    return plan.kind === 'limit' && !plan.countsAll ? pushLimit(plan) : plan;
  });
}

function keysBelow(project: Project, keys: readonly SortKey[]): SortKey[] {
  const definitions = definitionsOf(project.items);
  return mapSortKeys(keys, (expression) => replaceColumns(expression, definitions));
}

function pushSort(sort: Sort): Plan {
  const { input } = sort;
  if (input.kind !== 'project') return sort;
  const keys = keysBelow(input, sort.keys);
  if (!keys.every((key) => key.expression.kind === 'column')) return sort;
  return { ...input, input: pushSort({ kind: 'sort', input: input.input, keys }) };
}

function pushLimit(limit: Limit): Plan {
  if (limit.input.kind === 'project')
    return { ...limit.input, input: pushLimit({ ...limit, input: limit.input.input }) };
  const [keys, source] = limit.input.kind === 'sort' ? [limit.input.keys, limit.input.input] : [[], limit.input];
  const sorted = (input: Plan, by: readonly SortKey[]): Plan =>
    by.length > 0 ? { kind: 'sort', input, keys: by } : input;
  const top = (input: Plan, by: readonly SortKey[]): Plan =>
    pushLimit({ kind: 'limit', input: sorted(input, by), count: [...limit.count, ...limit.offset], offset: [] });
  const isRepeatable = (by: readonly SortKey[]): boolean => by.every((key) => isDeterministic(key.expression));
  if (!isRepeatable(keys)) return limit;

  if (source.kind === 'project') {
    const below = keysBelow(source, keys);
    return isRepeatable(below)
      ? { ...source, input: pushLimit({ ...limit, input: sorted(source.input, below) }) }
      : limit;
  }
  if (source.kind === 'union') {
    const branches = source.branches.map((branch) => {
      const columns = new Map(source.columns.map((column, at) => [column.index, branch.columns[at]]));
      return {
        ...branch,
        plan: top(
          branch.plan,
          mapSortKeys(keys, (expression) => replaceColumns(expression, columns)),
        ),
      };
    });
    return { ...limit, input: sorted({ ...source, branches }, keys) };
  }
  const keepsEveryLeftRow = source.kind === 'join' && ['left', 'single', 'mark'].includes(source.type);
  if (!keepsEveryLeftRow || !keys.every((key) => usesOnly(key.expression, outputIds(source.left)))) return limit;
  return { ...limit, input: sorted({ ...source, left: top(source.left, keys) }, keys) };
}
