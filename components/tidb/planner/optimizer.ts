/**
 * From a bound plan to the plan that runs.
 *
 * The rules below rewrite the logical plan in a fixed order, each for the better whatever the data. Then estimates
 * choose the join order, and `physical/search.ts` chooses access paths and algorithms. Every rule can be switched
 * off by name through `tidb_opt_disabled_rules`, which is how the tests show that none of them changes a result.
 */
import type { Table } from '../catalog/table.ts';
import type { Column, Plan, Subplan } from './logical.ts';
import { reorderJoins } from './physical/join-order.ts';
import { type Physical, spansRecords } from './physical/physical.ts';
import { PlanSearch } from './physical/search.ts';
import type { Planning, Prelude } from './planning.ts';
import { decorrelate } from './rules/decorrelate.ts';
import { expandPartitions } from './rules/expand-partitions.ts';
import { commonTableInliner } from './rules/inline-common-tables.ts';
import { mergeProjections } from './rules/merge-projections.ts';
import { pruneColumns } from './rules/prune-columns.ts';
import { pushLimits } from './rules/push-limits.ts';
import { pushPredicates } from './rules/push-predicates.ts';
import { foldAllConstants, normalizeConditions } from './rules/simplify.ts';
import { eliminateAggregates, readExtremesFromIndexes } from './rules/simplify-aggregates.ts';
import { splitDistinctAggregates } from './rules/split-distinct.ts';
import { useExpressionIndexes } from './rules/use-expression-indexes.ts';

type Rule = (plan: Plan, planning: Planning, result: readonly Column[]) => Plan;

const RULES: readonly (readonly [name: string, rule: Rule])[] = [
  ['fold_constants', foldAllConstants],
  ['normalize_conditions', normalizeConditions],
  ['decorrelate', decorrelate],
  ['push_predicates', pushPredicates],
  ['expression_indexes', useExpressionIndexes],
  ['prune_columns', pruneColumns],
  ['split_distinct', splitDistinctAggregates],
  ['eliminate_aggregates', eliminateAggregates],
  ['merge_projections', mergeProjections],
  ['min_max_by_index', readExtremesFromIndexes],
  ['push_limits', pushLimits],
];

/** Everything that `tidb_opt_disabled_rules` can name. */
export const RULE_NAMES: readonly string[] = [
  ...RULES.map(([name]) => name),
  'inline_common_tables',
  'derive_conditions',
  'outer_join_to_inner',
  'eliminate_outer_joins',
  'reorder_joins',
  'index_access',
  'index_join',
  'merge_join',
  'coprocessor',
];

/**
 * `one-key`: a single get, which is atomic without a snapshot.
 * `locked-keys`: only rows by unique key that are then locked. One request does both, again without a snapshot.
 */
export type ReadKind = 'nothing' | 'one-key' | 'locked-keys' | 'snapshot';

export interface PlannedQuery {
  readonly root: Subplan<Physical>;
  /** In the order that they must run. */
  readonly preludes: readonly Prelude<Physical>[];
  readonly commonTables: ReadonlyMap<number, Subplan<Physical>>;
  readonly reads: ReadKind;
  readonly tables: ReadonlySet<Table>;
  readonly locksRows: boolean;
  columnName(id: number): string;
}

export function optimize(planning: Planning, root: Subplan): PlannedQuery {
  const { commonTables, preludes } = planning;
  const roots = [root, ...preludes].map((subplan) => subplan.plan);
  const inlines = commonTables.size > 0 && planning.isEnabled('inline_common_tables');
  const inline = inlines ? commonTableInliner(commonTables, roots) : (plan: Plan) => plan;
  const hasPartitions = planning.tables.values().some((table) => table.partitions.length > 0);
  const search = new PlanSearch(planning);
  const improve = ({ plan: bound, columns }: Subplan): Subplan => {
    let plan = inline(bound);
    for (const [name, rule] of RULES) {
      if (planning.isEnabled(name)) plan = rule(plan, planning, columns);
      // The filters have reached the scans, and can now rule out partitions.
      if (name === 'expression_indexes' && hasPartitions) plan = expandPartitions(plan, planning);
    }
    const reordered = planning.isEnabled('reorder_joins') ? reorderJoins(plan, search) : plan;
    const needsPruning = reordered !== plan && planning.isEnabled('prune_columns');
    return { plan: needsPruning ? pruneColumns(reordered, planning, columns) : reordered, columns };
  };
  for (const [id, definition] of commonTables) commonTables.set(id, improve(definition));
  const physicalRoot = search.subplan(improve(root));
  return {
    root: physicalRoot,
    preludes: preludes.map((prelude) => ({ ...search.subplan(improve(prelude)), slots: prelude.slots })),
    commonTables: new Map([...commonTables].map(([id, definition]) => [id, search.subplan(definition)])),
    reads: readKind(planning, physicalRoot.plan),
    tables: planning.tables,
    locksRows: planning.locksRows,
    columnName: (id) => planning.columnName(id),
  };
}

function readKind({ tables, preludes }: Planning, root: Physical): ReadKind {
  if (tables.size === 0) return 'nothing';
  const above: Physical[] = [];
  let source = root;
  for (; 'input' in source; source = source.input) above.push(source);
  if (preludes.length > 0 || source.kind !== 'read' || source.path.kind !== 'point') return 'snapshot';
  const isOneRow = source.path.ranges?.count === 1;
  const lock = above.findLast((node) => node.kind === 'lock');
  if (!lock) return isOneRow && spansRecords(source.path) ? 'one-key' : 'snapshot';
  const locksEveryRow = isOneRow || !above.some((node) => node.kind === 'limit');
  return locksEveryRow && above.every((node) => node.kind !== 'lock' || node.wait === 'wait')
    ? 'locked-keys'
    : 'snapshot';
}
