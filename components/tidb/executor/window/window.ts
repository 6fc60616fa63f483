/** Window functions over rows that come sorted by partition. One partition is in memory at a time. */
import { compileRowOrder } from '../../../lib/exec/row-order.ts';
import { compileProjection } from '../../../lib/expression/compile.ts';
import { type HashKey, rowHashKeyer } from '../../../lib/types/compare.ts';
import { estimateRowBytes, type Row } from '../../../lib/types/datum.ts';
import type { PhysicalOf } from '../../planner/physical/physical.ts';
import { mapSortKeys, mapWindowFunction } from '../../planner/plan-tree.ts';
import { BATCH_ROWS, type Batch, type Operator, over } from '../operator.ts';
import type { Run } from '../run-state.ts';
import { Partition } from './frames.ts';
import { compileWindowFunction } from './functions.ts';

export function compileWindow(node: PhysicalOf<'window'>, input: Operator): Operator {
  const place = over(node.input.columns);
  const order = compileRowOrder(mapSortKeys(node.orderBy, place), node.input.columns.length);
  const partitionValues = compileProjection(node.partitionBy.map(place));
  const keyOf = rowHashKeyer(node.partitionBy.map((expression) => expression.type));
  const descending = node.orderBy[0]?.descending ?? false;
  const functions = node.functions.map((call) => compileWindowFunction(mapWindowFunction(call, place), descending));

  async function* partitions(run: Run): AsyncIterable<Batch> {
    const memory = run.reserve(node);
    let rows: Row[] = [];
    let currentKey: HashKey | undefined;
    try {
      for await (const batch of input.batches(run)) {
        for (const row of batch) {
          const key = keyOf(partitionValues(row, run.context));
          if (key !== currentKey && rows.length > 0) {
            yield rows;
            rows = [];
            memory.release();
          }
          currentKey = key;
          rows.push(order.extend(row, run.context));
          memory.grow(estimateRowBytes(row));
        }
      }
      if (rows.length > 0) yield rows;
    } finally {
      memory.release();
    }
  }

  return {
    async *batches(run) {
      let output: Row[] = [];
      for await (const rows of partitions(run)) {
        const partition = new Partition(rows, order.compare, run.context);
        const results = functions.map((open) => open(partition));
        while (partition.advance()) {
          const row = [...order.restore(rows[partition.current]), ...results.map((result) => result())];
          if (output.push(row) < BATCH_ROWS) continue;
          yield output;
          output = [];
          await run.pace();
        }
      }
      yield output;
    },
  };
}
