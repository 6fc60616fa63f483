/** The scan plans that a read sends to the stores. */
import type { ScanOutput, ScanPlan } from '../../../lib/exec/scan-plan.ts';
import type { Expression } from '../../../lib/expression/expression.ts';
import { indexSource, RECORD_KEY_COLUMN, RECORD_KEY_TYPE, recordSource } from '../../../lib/schema/pair-source.ts';
import type { IndexInfo } from '../../../lib/schema/table-info.ts';
import { columnsIn } from '../../planner/expressions.ts';
import type { Column, Scan } from '../../planner/logical.ts';
import type { PushedStep } from '../../planner/physical/physical.ts';
import { mapAggregate, mapSortKeys } from '../../planner/plan-tree.ts';
import { over, positionOf } from '../operator.ts';

export function recordKeyColumn({ columnIds }: Scan): Column {
  const [index] = [...columnIds].find(([, columnId]) => columnId === RECORD_KEY_COLUMN) ?? [-1];
  return { kind: 'column', index, type: RECORD_KEY_TYPE, nullable: false };
}

/** Yields `columns` of the pairs of `index`, or of the rows themselves, that pass `filters`. */
export function scanPlanOf(
  scan: Scan,
  index: IndexInfo | undefined,
  columns: readonly Column[],
  filters: readonly Expression[],
  step?: PushedStep,
): ScanPlan {
  const decoded = columnsIn([...columns, ...filters]);
  const columnIds = decoded.map((column) => scan.columnIds.get(column.index) ?? 0);
  const { info } = scan.table;
  return {
    source: index && !index.clustered ? indexSource(info, index, columnIds) : recordSource(info, columnIds),
    filters: filters.map(over(decoded)),
    output: outputOf(step, columns, decoded),
  };
}

function outputOf(step: PushedStep | undefined, columns: readonly Column[], decoded: readonly Column[]): ScanOutput {
  const place = over(decoded);
  const positions = columns.map((column) => positionOf(decoded, column));
  switch (step?.kind) {
    case 'top-n':
      return { kind: 'top-n', positions, keys: mapSortKeys(step.keys, place) };
    case 'aggregate':
      return {
        kind: 'aggregate',
        groupBy: step.groups.map((group) => place(group.expression)),
        aggregates: step.aggregates.map((item) => mapAggregate(item.aggregate, place)),
      };
    default:
      return { kind: 'rows', positions };
  }
}
