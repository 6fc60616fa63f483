/** WITH and WITH RECURSIVE. */
import { type HashKey, rowHashKeyer } from '../../lib/types/compare.ts';
import type { Physical, PhysicalOf } from '../planner/physical/physical.ts';
import { recursionTooDeep } from './errors.ts';
import { batchBytes } from './memory.ts';
import type { Batches, Operator } from './operator.ts';
import type { Run, StoredTable } from './run-state.ts';
import { RowStore } from './spill.ts';

/** The first reader computes the table for all of them. */
export function compileCommonTable(node: Physical, id: number, definition: Operator): Operator {
  const compute = async (run: Run): Promise<StoredTable> => {
    const store = new RowStore(run, node);
    try {
      for await (const batch of definition.batches(run)) await store.add(batch);
      return store;
    } catch (error) {
      await store.close();
      throw error;
    }
  };
  return {
    async *batches(run) {
      const table = run.shared.commonTables.get(id) ?? compute(run);
      run.shared.commonTables.set(id, table);
      yield* (await table).batches();
    },
  };
}

export function compileWorkTable(id: number): Operator {
  return {
    batches(run) {
      const table = run.shared.workTables.get(id);
      if (!table) throw new Error(`work table ${id} is read outside its recursion`);
      return table.batches();
    },
  };
}

/** Each round reads the rows that the round before it added, until one adds none. */
export function compileRecursion(node: PhysicalOf<'recursion'>, seed: Operator, step: Operator): Operator {
  const keyOf = rowHashKeyer(node.columns.map((column) => column.type));
  return {
    async *batches(run) {
      const memory = run.reserve(node);
      const seen = new Set<HashKey>();
      let previous: RowStore | undefined;
      let current = new RowStore(run, node);
      async function* round(source: Operator): Batches {
        for await (const batch of source.batches(run)) {
          const fresh = node.distinct ? batch.filter((row) => seen.size < seen.add(keyOf(row)).size) : batch;
          if (node.distinct) memory.grow(batchBytes(fresh));
          await current.add(fresh);
          yield fresh;
        }
      }
      try {
        yield* round(seed);
        for (let rounds = 1; current.length > 0; rounds++) {
          if (rounds > run.environment.maxRecursionDepth) throw recursionTooDeep(rounds);
          await previous?.close();
          [previous, current] = [current, new RowStore(run, node)];
          run.shared.workTables.set(node.id, previous);
          yield* round(step);
        }
      } finally {
        memory.release();
        await Promise.all([previous?.close(), current.close()]);
      }
    },
  };
}
