/** Walks two inputs that are sorted by the keys. It holds only the matches of one batch of left rows. */
import { rowComparator } from '../../../lib/exec/row-order.ts';
import { compileProjection } from '../../../lib/expression/compile.ts';
import { estimateRowBytes, type Row } from '../../../lib/types/datum.ts';
import type { PhysicalJoin } from '../../planner/physical/physical.ts';
import { type Batch, type Operator, over } from '../operator.ts';
import { RowCursor } from '../row-cursor.ts';
import { Joiner } from './joiner.ts';

export function compileMergeJoin(node: PhysicalJoin, left: Operator, right: Operator): Operator {
  const { keys } = node;
  const joiner = new Joiner(node);
  const leftKey = compileProjection(keys.map((key) => over(node.left.columns)(key.left)));
  const rightKey = compileProjection(keys.map((key) => over(node.right.columns)(key.right)));
  const compare = rowComparator(keys.map((key, position) => ({ position, type: key.left.type })));
  const canMatch = (key: Row): boolean => key.every((value, at) => value !== null || keys[at].nullSafe);
  return {
    async *batches(run) {
      const { context } = run;
      const memory = run.reserve(node);
      const cursor = RowCursor.ofBatches(right.batches(run));
      try {
        let next = await cursor.refill();
        let groupKey: Row | undefined;
        let group: Row[] = [];
        for await (const batch of left.batches(run)) {
          const candidates: Batch[] = [];
          for (const row of batch) {
            const key = leftKey(row, context);
            if (!groupKey || compare(key, groupKey) !== 0) {
              [groupKey, group] = [key, []];
              for (; next && canMatch(key); next = cursor.next() ?? (await cursor.refill())) {
                const order = compare(rightKey(next, context), key);
                if (order > 0) break;
                if (order < 0) continue;
                group.push(next);
                memory.grow(estimateRowBytes(next));
              }
            }
            candidates.push(group);
          }
          yield* joiner.join(batch, (_, at) => candidates[at], run);
          memory.release();
        }
      } finally {
        memory.release();
        await cursor.close();
      }
    },
  };
}
