/**
 * Builds a table of the right rows and probes it with the left rows.
 *
 * When the table outgrows the quota, both sides are partitioned on disk by key and joined partition by partition. When
 * that cannot help, because there is no key or one key is too common, the right rows are taken a table's worth at a
 * time and the left rows are read again for each.
 */
import type { EvalContext } from '../../../lib/expression/context.ts';
import type { Row } from '../../../lib/types/datum.ts';
import type { PhysicalJoin } from '../../planner/physical/physical.ts';
import type { Batch, Batches, Operator } from '../operator.ts';
import type { Run } from '../run-state.ts';
import { Partitions, SpilledRows, SpillFile } from '../spill.ts';
import { compileJoinTable, compileKeying, type JoinTable, type Keying } from './join-table.ts';
import { Joiner } from './joiner.ts';

const MAX_PARTITION_DEPTH = 2;

interface Compiled {
  readonly node: PhysicalJoin;
  readonly joiner: Joiner;
  readonly keying: Keying;
  newTable(context: EvalContext): JoinTable;
}

export function compileHashJoin(node: PhysicalJoin, left: Operator, right: Operator): Operator {
  const keying = compileKeying(node);
  const compiled = { node, keying, joiner: new Joiner(node), newTable: compileJoinTable(node, keying) };
  return { batches: (run) => new HashJoin(compiled, run).join(() => left.batches(run), right.batches(run), 0) };
}

class HashJoin {
  readonly #compiled: Compiled;
  readonly #run: Run;

  constructor(compiled: Compiled, run: Run) {
    this.#compiled = compiled;
    this.#run = run;
  }

  async *join(left: () => Batches, right: Batches, depth: number): Batches {
    const { node, joiner, newTable } = this.#compiled;
    const run = this.#run;
    const memory = run.reserve(node);
    const file = new SpillFile(run, node);
    const canPartition = node.keys.length > 0 && depth < MAX_PARTITION_DEPTH;
    let table = newTable(run.context);
    let held: Batch[] = [];
    let spilled: Partitions | SpilledRows | undefined;
    try {
      for await (const batch of right) {
        if (spilled) await spilled.add(batch);
        if (spilled || batch.length === 0) continue;
        held.push(batch);
        memory.grow(table.add(batch));
        if (!memory.shouldSpill) continue;
        spilled = canPartition ? this.#partitions(file, depth, 'right') : new SpilledRows(file);
        for (const earlier of held) await spilled.add(earlier);
        [table, held] = [newTable(run.context), []];
        memory.release();
      }
      if (spilled instanceof Partitions) return yield* this.#joinPartitions(left(), spilled, file, depth);
      if (spilled) return yield* this.#joinInPasses(left(), spilled, file);
      if (held.length === 0 && (node.type === 'inner' || node.type === 'semi')) return;
      for await (const batch of left()) yield* joiner.join(batch, table.candidatesOf, run);
    } finally {
      memory.release();
      await file.close();
    }
  }

  #partitions(file: SpillFile, depth: number, side: keyof Keying): Partitions {
    const keyOf = this.#compiled.keying[side];
    return new Partitions(file, depth, (row) => keyOf(row, this.#run.context));
  }

  async *#joinPartitions(leftRows: Batches, right: Partitions, file: SpillFile, depth: number): Batches {
    await right.flush();
    const left = this.#partitions(file, depth, 'left');
    for await (const batch of leftRows) await left.add(batch);
    await left.flush();
    for (const [at, part] of left.parts.entries()) {
      if (part.length > 0) yield* this.join(() => part.batches(), right.parts[at].batches(), depth + 1);
    }
  }

  async *#joinInPasses(leftRows: Batches, right: SpilledRows, file: SpillFile): Batches {
    const { node, joiner, newTable } = this.#compiled;
    const run = this.#run;
    const left = new SpilledRows(file);
    for await (const batch of leftRows) await left.add(batch);
    const outcomes = new Uint8Array(left.length);
    const memory = run.reserve(node);
    let table = newTable(run.context);
    let remaining = right.length;
    try {
      for await (const rows of right.batches()) {
        memory.grow(table.add(rows));
        remaining -= rows.length;
        if (rows.length === 0 || (remaining > 0 && !memory.shouldSpill)) continue;
        let position = 0;
        for await (const batch of left.batches()) {
          yield* joiner.join(batch, table.candidatesOf, run, outcomes.subarray(position));
          position += batch.length;
        }
        table = newTable(run.context);
        memory.release();
      }
    } finally {
      memory.release();
    }
    let position = 0;
    for await (const batch of left.batches()) {
      const output: Row[] = [];
      for (const row of batch) joiner.finish(row, outcomes[position++], output);
      yield output;
    }
  }
}
