/** The operators that look at one row at a time. */
import type { Bytes } from '../../lib/codec/bytes.ts';
import { compilePredicate, compileProjection } from '../../lib/expression/compile.ts';
import { compileOnce } from '../../lib/expression/emitter.ts';
import type { Row } from '../../lib/types/datum.ts';
import type { Column } from '../planner/logical.ts';
import type { PhysicalOf } from '../planner/physical/physical.ts';
import { type Batch, countOf, fetching, inBatches, mapping, type Operator, over, positionOf } from './operator.ts';
import type { Run } from './run-state.ts';

/** Rearranges rows of one layout into another. */
export function picking(input: Operator, layout: readonly Column[], wanted: readonly Column[]): Operator {
  if (wanted.length === layout.length && wanted.every((column, at) => column.index === layout[at].index)) return input;
  const pick = compileProjection(wanted.map(over(layout)));
  return mapping(input, (batch, { context }) => batch.map((row) => pick(row, context)));
}

export function compileValues({ rows }: PhysicalOf<'values'>): Operator {
  const evaluators = rows.map((row) => row.map(compileOnce));
  return fetching(async ({ context }) => evaluators.map((row) => row.map((evaluate) => evaluate([], context))));
}

export function compileVirtualScan({ table }: PhysicalOf<'virtual'>): Operator {
  return {
    async *batches(run) {
      yield* inBatches(await table.rows(), run);
    },
  };
}

export function compileFilter(node: PhysicalOf<'filter'>, input: Operator): Operator {
  const passes = compilePredicate(node.conditions.map(over(node.input.columns)));
  return mapping(input, (batch, { context }) => batch.filter((row) => passes(row, context)));
}

export function compileProject(node: PhysicalOf<'project'>, input: Operator): Operator {
  const project = compileProjection(node.items.map((item) => over(node.input.columns)(item.expression)));
  return mapping(input, (batch, { context }) => batch.map((row) => project(row, context)));
}

export function compileLimit({ count, offset, countsAll }: PhysicalOf<'limit'>, input: Operator): Operator {
  return {
    async *batches(run) {
      const start = countOf(offset, run.context);
      const end = start + countOf(count, run.context);
      if (start === end && !countsAll) return;
      let seen = 0;
      for await (const batch of input.batches(run)) {
        if (seen < end) yield batch.slice(Math.max(start - seen, 0), end - seen);
        seen += batch.length;
        if (seen >= end && !countsAll) return;
      }
      if (countsAll) run.environment.reportFoundRows(seen);
    },
  };
}

export function compileWaitingCall(
  { name, args, input: source }: PhysicalOf<'waiting-call'>,
  input: Operator,
): Operator {
  const evaluate = compileProjection(args.map(over(source.columns)));
  return {
    async *batches(run) {
      const { context, environment } = run;
      for await (const batch of input.batches(run)) {
        // One row at a time, so that a LIMIT above stops the calls.
        for (const row of batch) {
          const values = evaluate(row, context).map((value, at) => ({ value, type: args[at].type }));
          yield [[...row, await environment.callWaiting(name, values)]];
        }
      }
    },
  };
}

export function compileLock(node: PhysicalOf<'lock'>, input: Operator): Operator {
  const positions = node.keys.map((key) => positionOf(node.input.columns, key));
  /** Returns the rows that it holds. */
  const lock = async (batch: Batch, run: Run): Promise<Batch> => {
    let held = batch;
    for (const [at, position] of positions.entries()) {
      const keys = new Set(held.map((row) => row[position] as Bytes | null).filter((key) => key !== null));
      const skipped = keys.size > 0 ? await run.environment.lockRows(node.tables[at], [...keys], node.wait) : undefined;
      if (skipped?.size) held = held.filter((row: Row) => !skipped.has(row[position] as Bytes));
    }
    return held;
  };
  const { enough } = node;
  if (!enough) return mapping(input, lock);
  return {
    async *batches(run) {
      let wanted = countOf(enough, run.context);
      for await (const batch of input.batches(run)) {
        for (let start = 0; start < batch.length && wanted > 0; ) {
          const tried = batch.slice(start, start + wanted);
          const held = await lock(tried, run);
          start += tried.length;
          wanted -= held.length;
          yield held;
        }
        if (wanted === 0) return;
      }
    },
  };
}
