/** Runs the right side for each left row, which it sees through slots. Short answers are remembered. */
import { LRUCache } from 'lru-cache';
import { packRows } from '../../../lib/codec/packed-rows.ts';
import { compileProjection } from '../../../lib/expression/compile.ts';
import type { Row } from '../../../lib/types/datum.ts';
import type { JoinAlgorithm, PhysicalJoin } from '../../planner/physical/physical.ts';
import { batchBytes } from '../memory.ts';
import { BATCH_ROWS, type Batch, type Operator, over } from '../operator.ts';
import { Joiner, UNMATCHED } from './joiner.ts';

const CACHE_BYTES = 4 * 1024 * 1024;
const MAX_CACHED_ROWS = 64;

export function compileApply(
  node: PhysicalJoin,
  { bindings, repeatable }: Extract<JoinAlgorithm, { kind: 'apply' }>,
  left: Operator,
  right: Operator,
): Operator {
  const joiner = new Joiner(node);
  const outerValues = compileProjection(bindings.map((binding) => over(node.left.columns)(binding.expression)));
  // With a condition, the rows that settled one left row may not be enough for the next.
  const isUnconditional = node.conditions.length === 0 && !node.mark?.test;
  return {
    async *batches(run) {
      const { context } = run;
      const answers = new LRUCache<string, Batch>({
        maxSize: CACHE_BYTES,
        sizeCalculation: (rows, key) => 64 + key.length + batchBytes(rows),
      });
      for await (const batch of left.batches(run)) {
        let output: Row[] = [];
        for (const row of batch) {
          const values = outerValues(row, context);
          const key = packRows([values]).toString('latin1');
          const known = answers.get(key);
          let outcome: number = UNMATCHED;
          let answer: Batch | undefined = repeatable && !known ? [] : undefined;
          for (const [at, { slot }] of bindings.entries()) context.slots[slot] = values[at];
          for await (const rows of known ? [known] : right.batches(run)) {
            outcome = joiner.match(row, rows, outcome, output, context);
            answer = answer && answer.length < MAX_CACHED_ROWS ? answer.concat(rows) : undefined;
            if (joiner.isSettled(outcome)) break;
            if (output.length < BATCH_ROWS) continue;
            yield output;
            output = [];
          }
          if (answer && (isUnconditional || !joiner.isSettled(outcome))) answers.set(key, answer);
          joiner.finish(row, outcome, output);
          await run.pace();
        }
        yield output;
      }
    },
  };
}
