/** Turns a scan of a partitioned table into scans of those partitions that its filters leave. */

import type { Interval } from '../../../lib/expression/column-range.ts';
import { columnRange } from '../../../lib/expression/column-range.ts';
import { compileExpression } from '../../../lib/expression/compile.ts';
import type { EvalContext } from '../../../lib/expression/context.ts';
import type { Expression } from '../../../lib/expression/expression.ts';
import { isImmutable } from '../../../lib/expression/traits.ts';
import { someNode, transform } from '../../../lib/expression/tree.ts';
import type { PartitioningInfo } from '../../../lib/schema/table-info.ts';
import { columnById } from '../../../lib/schema/table-info.ts';
import { comparator } from '../../../lib/types/compare.ts';
import { createPartitioner, upperBoundOf } from '../../catalog/partitioner.ts';
import type { Table } from '../../catalog/table.ts';
import { replaceColumns } from '../expressions.ts';
import type { Plan, Scan, Subplan } from '../logical.ts';
import { mapChildren } from '../plan-tree.ts';
import type { Planning } from '../planning.ts';

/** Functions of a date that never decrease as it grows. */
const MONOTONIC = new Set(['year', 'to_days', 'to_seconds', 'unix_timestamp']);

export function expandPartitions(plan: Plan, planning: Planning): Plan {
  if (plan.kind !== 'scan') return mapChildren(plan, (child) => expandPartitions(child, planning));
  const { partitioning } = plan.table.info;
  if (!partitioning) return plan;
  const possible = possiblePartitions(plan, partitioning, planning);
  const tables = (plan.partitions ?? plan.table.partitions).filter((table) => possible.has(table));
  if (tables.length === 0) return { kind: 'values', columns: plan.columns, rows: [] };
  if (tables.length === 1) return { ...plan, table: tables[0] };
  return {
    kind: 'union',
    columns: plan.columns,
    branches: [...new Set(tables)].map((table) => branchOf(plan, table, planning)),
  };
}

function branchOf(scan: Scan, table: Table, planning: Planning): Subplan {
  const renamed = new Map(
    scan.columns.map((column) => [column.index, planning.newColumn(column, planning.columnName(column.index))]),
  );
  const columns = [...renamed.values()];
  const columnIds = new Map(
    scan.columns.map((column, at) => [columns[at].index, scan.columnIds.get(column.index) as number]),
  );
  const filters = scan.filters.map((filter) => replaceColumns(filter, renamed));
  return { plan: { ...scan, table, columns, columnIds, filters }, columns };
}

function possiblePartitions(scan: Scan, partitioning: PartitioningInfo, planning: Planning): ReadonlySet<Table> {
  const { table } = scan;
  const { context } = planning.environment;
  const { expression } = partitioning;
  let possible = new Set(table.partitions);
  for (const filter of partitioning.columnIds.length === 1 ? scan.filters : []) {
    const isUnknown = someNode(filter, (node) => node.kind === 'slot' && !planning.isParameter(node.index));
    const range = isUnknown ? undefined : columnRange(filter);
    if (!range || scan.columnIds.get(range.column.index) !== partitioning.columnIds[0]) continue;
    // The choice holds only for this execution's parameters and time.
    if (!isImmutable(filter)) planning.cacheable = false;
    const reach = intervalReach(
      table,
      partitioning,
      expression ? planning.environment.formula(table, expression) : range.column,
      {
        ...context,
        strict: false,
        warn() {},
      },
    );
    possible = possible.intersection(new Set(range.intervals(context).flatMap(reach)));
  }
  return possible;
}

/** The partitions that can hold a row whose partitioning column lies in an interval. */
function intervalReach(
  table: Table,
  partitioning: PartitioningInfo,
  key: Expression,
  context: EvalContext,
): (interval: Interval) => readonly Table[] {
  const { partitions } = table;
  const positionOf = createPartitioner(partitioning, [key.type]);
  const compare = comparator(columnById(table.info, partitioning.columnIds[0]).type);
  const evaluate = compileExpression(transform(key, (node) => (node.kind === 'column' ? { ...node, index: 0 } : node)));
  const keepsOrder =
    key.kind === 'column' || (key.kind === 'call' && MONOTONIC.has(key.name) && key.args[0].kind === 'column');
  return ({ low, high }) => {
    const from = evaluate([low.value], context);
    if (high && compare(low.value, high.value) === 0) return partitions.filter((_, at) => at === positionOf([from]));
    if (partitioning.method !== 'range' || !keepsOrder) return partitions;
    const to = high ? evaluate([high.value], context) : null;
    const first = positionOf([from]);
    let last = to === null ? -1 : positionOf([to]);
    const startsAtEnd =
      last > 0 && comparator(key.type)(upperBoundOf(partitioning.partitions[last - 1])[0] ?? null, to) === 0;
    if (key.kind === 'column' && !high?.inclusive && startsAtEnd) last--;
    const spanned = first < 0 ? [] : partitions.slice(first, last < 0 ? undefined : last + 1);
    // A function gives NULL for a date with a zero part, which puts it in the first partition.
    return key.kind === 'column' || (key.kind === 'call' && key.name === 'year')
      ? spanned
      : [partitions[0], ...spanned];
  };
}
