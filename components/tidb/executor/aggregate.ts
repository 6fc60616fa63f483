/** GROUP BY, by hashing or over sorted rows. */
import { type Group, Grouping } from '../../lib/exec/grouping.ts';
import type { EvalContext } from '../../lib/expression/context.ts';
import type { HashKey } from '../../lib/types/compare.ts';
import { estimateRowBytes, type Row } from '../../lib/types/datum.ts';
import type { PhysicalAggregate } from '../planner/physical/physical.ts';
import { mapAggregate } from '../planner/plan-tree.ts';
import { BATCH_ROWS, type Batches, type Operator, over } from './operator.ts';
import type { Run } from './run-state.ts';
import { Partitions, SpillFile } from './spill.ts';

/** A group's entry in the table, and the objects that hold it together. */
const GROUP_BYTES = 120;
/** Each round divides the groups by the number of partitions. What is left after these is a few huge groups. */
const MAX_SPILL_DEPTH = 4;

/** How rows enter their groups: as input rows, or as the partial rows of a store or a spill. */
interface Feed {
  valuesOf(row: Row, context: EvalContext): Row;
  add(group: Group, row: Row, context: EvalContext): void;
}

function partialFeed(grouping: Grouping): Feed {
  return { valuesOf: (row) => row, add: (group, row) => grouping.merge(group, row) };
}

export function compileAggregation(node: PhysicalAggregate, input: Operator): Operator {
  const place = over(node.input.columns);
  const grouping = new Grouping(
    node.groups.map((group) => place(group.expression)),
    node.aggregates.map((item) => mapAggregate(item.aggregate, place)),
  );
  const feed = node.mergesPartials ? partialFeed(grouping) : grouping;
  return {
    batches(run) {
      const aggregation = new Aggregation(node, grouping, run);
      return node.method === 'hash'
        ? aggregation.hash(input.batches(run), feed, 0)
        : aggregation.stream(input.batches(run), feed);
    },
  };
}

function stateBytes({ accumulators }: Group): number {
  let bytes = 0;
  for (const accumulator of accumulators) bytes += accumulator.retainedBytes;
  return bytes;
}

class Aggregation {
  readonly #node: PhysicalAggregate;
  readonly #grouping: Grouping;
  readonly #run: Run;

  constructor(node: PhysicalAggregate, grouping: Grouping, run: Run) {
    this.#node = node;
    this.#grouping = grouping;
    this.#run = run;
  }

  async *stream(input: Batches, feed: Feed): Batches {
    const grouping = this.#grouping;
    const { context } = this.#run;
    const memory = this.#run.reserve(this.#node);
    // Without GROUP BY there is a group even of no rows.
    let group = this.#node.groups.length === 0 ? grouping.open([]) : undefined;
    let groupKey = group && grouping.keyOf([]);
    try {
      for await (const batch of input) {
        const finished: Row[] = [];
        for (const row of batch) {
          const values = feed.valuesOf(row, context);
          const key = grouping.keyOf(values);
          if (!group || key !== groupKey) {
            if (group) finished.push(grouping.result(group, context));
            group = grouping.open(values);
            groupKey = key;
          }
          feed.add(group, row, context);
        }
        memory.release();
        if (group) memory.grow(stateBytes(group));
        if (finished.length > 0) yield finished;
      }
      if (group) yield [grouping.result(group, context)];
    } finally {
      memory.release();
    }
  }

  /** Groups that do not fit go to disk as partial rows, by key, and each partition is then merged on its own. */
  async *hash(input: Batches, feed: Feed, depth: number): Batches {
    const grouping = this.#grouping;
    const memory = this.#run.reserve(this.#node);
    const file = new SpillFile(this.#run, this.#node);
    const groups = new Map<HashKey, Group>();
    let spilled: Partitions | undefined;
    const spill = async (): Promise<void> => {
      spilled ??= new Partitions(file, depth, grouping.keyOf);
      await spilled.add(groups.values().map((group) => grouping.partial(group)));
      groups.clear();
      memory.release();
    };
    try {
      for await (const batch of input) {
        memory.grow(this.#addBatch(groups, batch, feed));
        if (memory.shouldSpill && groups.size > 1 && depth < MAX_SPILL_DEPTH) await spill();
      }
      if (!spilled) return yield* this.#results(groups);
      await spill();
      await spilled.flush();
      for (const part of spilled.parts) {
        if (part.length > 0) yield* this.hash(part.batches(), partialFeed(grouping), depth + 1);
      }
    } finally {
      memory.release();
      await file.close();
    }
  }

  /** Returns how many bytes the groups have grown by. */
  #addBatch(groups: Map<HashKey, Group>, batch: readonly Row[], feed: Feed): number {
    const grouping = this.#grouping;
    const { context } = this.#run;
    let bytes = 0;
    for (const row of batch) {
      const values = feed.valuesOf(row, context);
      const key = grouping.keyOf(values);
      let group = groups.get(key);
      if (group) {
        bytes -= stateBytes(group);
      } else {
        group = grouping.open(values);
        groups.set(key, group);
        // The group may keep any value of its first row.
        bytes += GROUP_BYTES + estimateRowBytes(row);
      }
      feed.add(group, row, context);
      bytes += stateBytes(group);
    }
    return bytes;
  }

  async *#results(groups: ReadonlyMap<HashKey, Group>): Batches {
    let rows: Row[] = [];
    for (const group of groups.values()) {
      if (rows.push(this.#grouping.result(group, this.#run.context)) < BATCH_ROWS) continue;
      yield rows;
      rows = [];
      await this.#run.pace();
    }
    yield rows;
  }
}
