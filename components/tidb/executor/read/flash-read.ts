/** A subtree that runs on TiFlash. The same subtree runs here, over TiKV, when TiFlash cannot give the answer. */
import { prefixRange } from '../../../lib/codec/bytes.ts';
import { serializeFlashPlan } from '../../../lib/exec/flash-plan.ts';
import { SqlError } from '../../../lib/types/sql-error.ts';
import { TIFLASH_UNAVAILABLE } from '../../flash/errors.ts';
import { runOnFlash } from '../../flash/flash-query.ts';
import { translateForFlash } from '../../flash/translate.ts';
import type { Flash } from '../../planner/physical/physical.ts';
import { compileAggregation } from '../aggregate.ts';
import { type Batches, countOf, inBatches, type Operator } from '../operator.ts';
import type { Run } from '../run-state.ts';

export function compileFlashRead(node: Flash, overTikv: () => Operator): Operator {
  const { input, pushed, mergesPartials, mayUseTikv } = node;
  const { plan, tables } = translateForFlash(node);
  const serialized = serializeFlashPlan(plan);
  const stores: Operator = {
    async *batches(run): Batches {
      const { context, signal, columnReplicas } = run.environment;
      const ts = run.environment.view(tables[0]).snapshot?.timestamp;
      if (ts === undefined) throw new Error('a table with a TiFlash replica has no snapshot');
      const limit = pushed && countOf(pushed.count, context);
      for await (const rows of runOnFlash(columnReplicas, {
        plan: serialized,
        tableIds: plan.tableIds,
        ts,
        limit,
        context,
        signal,
      })) {
        yield* inBatches(rows, run);
      }
    },
  };
  const onFlash =
    mergesPartials && input.kind === 'aggregate' ? compileAggregation({ ...input, mergesPartials }, stores) : stores;
  // TiFlash has only what is committed.
  const hasOwnWrites = ({ environment }: Run): boolean =>
    tables.some((table) => environment.view(table).writes?.hasPendingWrites(prefixRange(table.recordPrefix)));
  return {
    async *batches(run) {
      if (hasOwnWrites(run)) return yield* overTikv().batches(run);
      let hasYielded = false;
      try {
        for await (const batch of onFlash.batches(run)) {
          hasYielded = true;
          yield batch;
        }
      } catch (error) {
        if (hasYielded || !(mayUseTikv && error instanceof SqlError && error.code === TIFLASH_UNAVAILABLE)) throw error;
        run.context.warn(error);
        yield* overTikv().batches(run);
      }
    },
  };
}
