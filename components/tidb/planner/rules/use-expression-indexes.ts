/** Where a filter computes what an expression index holds, it reads the index's hidden column instead. */

import { foldConstants } from '../../../lib/expression/fold.ts';
import { sameExpression, transform } from '../../../lib/expression/tree.ts';
import type { Column, Plan, Scan } from '../logical.ts';
import { mapChildren } from '../plan-tree.ts';
import type { Planning } from '../planning.ts';

export function useExpressionIndexes(plan: Plan, planning: Planning): Plan {
  if (!planning.tables.values().some(({ info }) => info.columns.some((column) => column.hidden))) return plan;
  const rewrite = (node: Plan): Plan =>
    node.kind === 'scan' ? rewriteFilters(node, planning) : mapChildren(node, rewrite);
  return rewrite(plan);
}

function rewriteFilters(scan: Scan, { environment }: Planning): Scan {
  const { table } = scan;
  const row = table.info.columns.map(
    ({ id }) => scan.columns.find((column) => scan.columnIds.get(column.index) === id) as Column,
  );
  let { filters } = scan;
  for (const [position, { hidden, state, generated }] of table.info.columns.entries()) {
    if (!hidden || state !== 'public' || !generated) continue;
    const overRow = foldConstants(environment.formula(table, generated.expression), environment.buildOptions);
    const indexed = transform(overRow, (node) => (node.kind === 'column' ? row[node.index] : node));
    filters = filters.map((filter) =>
      transform(filter, (node) => (sameExpression(node, indexed) ? row[position] : node)),
    );
  }
  return { ...scan, filters };
}
