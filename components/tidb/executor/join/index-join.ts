/** Looks up the keys of a batch of left rows in the right side's index. The output keeps the left order. */
import { compileProjection } from '../../../lib/expression/compile.ts';
import type { HashKey } from '../../../lib/types/compare.ts';
import type { Row } from '../../../lib/types/datum.ts';
import { PROBE_BATCH_ROWS } from '../../planner/physical/costs.ts';
import type { PhysicalJoin } from '../../planner/physical/physical.ts';
import { type Batch, type Batches, growingBatches, type Operator, over } from '../operator.ts';
import type { Run } from '../run-state.ts';
import { compileJoinTable, compileKeying } from './join-table.ts';
import { Joiner } from './joiner.ts';

export function compileIndexJoin(node: PhysicalJoin, probeId: number, left: Operator, right: Operator): Operator {
  const joiner = new Joiner(node);
  const keying = compileKeying(node);
  const newTable = compileJoinTable(node, keying);
  const keyValues = compileProjection(node.keys.map((key) => over(node.left.columns)(key.left)));

  /** The index may serve only some of the keys, so these are a superset of the matches. */
  async function* lookUp(batch: Batch, run: Run): Batches {
    const keys = new Map<HashKey, Row>();
    for (const row of batch) {
      const key = keying.left(row, run.context);
      if (key !== undefined) keys.set(key, keyValues(row, run.context));
    }
    if (keys.size === 0) return;
    run.shared.probes.set(probeId, [...keys.values()]);
    yield* right.batches(run);
  }

  async function* matchesOf(row: Row, run: Run): Batches {
    const key = keying.left(row, run.context);
    for await (const batch of lookUp([row], run))
      yield batch.filter((match) => keying.right(match, run.context) === key);
  }

  /** A batch whose matches do not fit is halved, down to single rows, whose matches stream. */
  async function* joinBatch(batch: Batch, run: Run): Batches {
    if (batch.length === 1) return yield* joiner.joinRow(batch[0], matchesOf(batch[0], run), run.context);
    const memory = run.reserve(node);
    try {
      const table = newTable(run.context);
      let fits = true;
      for await (const matches of lookUp(batch, run)) {
        memory.grow(table.add(matches));
        fits = !memory.shouldSpill;
        if (!fits) break;
      }
      if (fits) return yield* joiner.join(batch, table.candidatesOf, run);
    } finally {
      memory.release();
    }
    yield* joinBatch(batch.slice(0, batch.length >> 1), run);
    yield* joinBatch(batch.slice(batch.length >> 1), run);
  }

  return {
    async *batches(run) {
      for await (const batch of growingBatches(left.batches(run), PROBE_BATCH_ROWS)) yield* joinBatch(batch, run);
    },
  };
}
