/** From the physical plan beneath a `Flash` node to the plan that the stores are sent. */
import type { FlashJoin, FlashNode, FlashOutput, FlashPlan } from '../../lib/exec/flash-plan.ts';
import type { Expression } from '../../lib/expression/expression.ts';
import type { FieldType } from '../../lib/types/field-type.ts';
import type { Table } from '../catalog/table.ts';
import { over, positionOf } from '../executor/operator.ts';
import { columnsIn } from '../planner/expressions.ts';
import type { Column } from '../planner/logical.ts';
import { distributionOf } from '../planner/physical/distribution.ts';
import type { Flash, Physical, PhysicalAggregate, PhysicalJoin, Read } from '../planner/physical/physical.ts';
import { mapAggregate, mapSortKeys } from '../planner/plan-tree.ts';

export function translateForFlash({ input, mergesPartials, pushed }: Flash): {
  plan: FlashPlan;
  tables: readonly Table[];
} {
  const translation = new Translation();
  const merged = mergesPartials && input.kind === 'aggregate' ? input : undefined;
  const root = translation.of(merged?.input ?? input);
  let output: FlashOutput = { kind: 'rows' };
  if (merged) output = { kind: 'aggregate', ...groupingOf(merged) };
  else if (pushed?.kind === 'top-n') output = { kind: 'top-n', keys: mapSortKeys(pushed.keys, over(input.columns)) };
  const { tables } = translation;
  return { plan: { root, output, tableIds: tables.map((table) => table.id) }, tables };
}

function typesOf(columns: readonly Expression[]): FieldType[] {
  return columns.map((column) => column.type);
}

function groupingOf({
  groups,
  aggregates,
  input,
}: PhysicalAggregate): Omit<Extract<FlashOutput, { kind: 'aggregate' }>, 'kind'> {
  const place = over(input.columns);
  return {
    groupBy: groups.map((group) => place(group.expression)),
    aggregates: aggregates.map((item) => mapAggregate(item.aggregate, place)),
  };
}

function projected(input: FlashNode, layout: readonly Column[], expressions: readonly Expression[]): FlashNode {
  return { kind: 'project', input, expressions: expressions.map(over(layout)), types: typesOf(expressions) };
}

class Translation {
  readonly tables: Table[] = [];
  #exchanges = 0;

  of(node: Physical): FlashNode {
    const types = typesOf(node.columns);
    switch (node.kind) {
      case 'read':
        return this.#scan(node);
      case 'filter':
        return {
          kind: 'filter',
          input: this.of(node.input),
          conditions: node.conditions.map(over(node.input.columns)),
          types,
        };
      case 'project':
        return projected(
          this.of(node.input),
          node.input.columns,
          node.items.map((item) => item.expression),
        );
      case 'union':
        return {
          kind: 'union',
          inputs: node.branches.map(({ plan, columns }) => projected(this.of(plan), plan.columns, columns)),
          types,
        };
      case 'aggregate': {
        const grouping = groupingOf(node);
        return { kind: 'aggregate', input: this.#exchanged(this.of(node.input), grouping.groupBy), ...grouping, types };
      }
      case 'join':
        return this.#join(node);
      default:
        throw new Error(`TiFlash cannot run a ${node.kind}`);
    }
  }

  #scan({ scan, columns, filters }: Read): FlashNode {
    const read = columnsIn([...columns, ...filters]);
    const columnIds = read.map((column) => scan.columnIds.get(column.index) ?? 0);
    const id = this.tables.push(scan.table) - 1;
    return projected(
      { kind: 'scan', id, columnIds, filters: filters.map(over(read)), types: typesOf(read) },
      read,
      columns,
    );
  }

  #exchanged(input: FlashNode, keys: readonly Expression[] | undefined): FlashNode {
    return { kind: 'exchange', id: ++this.#exchanges, input, keys, types: input.types };
  }

  #join(node: PhysicalJoin): FlashJoin {
    const { type, left, right, mark, columns } = node;
    if (type === 'single') throw new Error('TiFlash cannot run a scalar subquery as a join');
    const { builds, broadcasts } = distributionOf(node);
    const keys = node.keys.map((key) => ({
      ...key,
      left: over(left.columns)(key.left),
      right: over(right.columns)(key.right),
    }));
    const sideOf = (side: 'left' | 'right'): FlashNode => {
      const input = this.of(node[side]);
      if (!broadcasts)
        return this.#exchanged(
          input,
          keys.map((key) => key[side]),
        );
      return side === builds ? this.#exchanged(input, undefined) : input;
    };
    const available = [...left.columns, ...(mark ? [mark.column] : right.columns)];
    return {
      kind: 'join',
      type,
      builds,
      keys,
      left: sideOf('left'),
      right: sideOf('right'),
      conditions: node.conditions.map(over([...left.columns, ...right.columns])),
      positions: columns.map((column) => positionOf(available, column)),
      types: typesOf(columns),
    };
  }
}
