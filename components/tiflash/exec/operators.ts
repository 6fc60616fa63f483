/** Runs a plan's nodes over one store's share of the data. */
import type { FlashAggregate, FlashExchange, FlashJoin, FlashNode, FlashOutput } from '../../lib/exec/flash-plan.ts';
import { compileRowOrder, TopRows } from '../../lib/exec/row-order.ts';
import type { SortKey } from '../../lib/exec/scan-plan.ts';
import type { EvalContext } from '../../lib/expression/context.ts';
import type { Row } from '../../lib/types/datum.ts';
import { cellOf } from '../columns/cells.ts';
import type { TableScan } from '../delta-tree/tree.ts';
import { allRows, type Batch, type Batches, isNumbers, rowsOf, type Steps } from './batch.ts';
import { compileColumn, compileFilter } from './evaluate.ts';
import { HashAggregation } from './hash-aggregation.ts';
import { HashJoin } from './hash-join.ts';
import { type PlacedSieve, sievesBelow, sievesForSide } from './sieve.ts';

/** Between a double in a typed array and a short string on the heap. */
const VALUE_BYTES = 16;

/** What operators need of the task that runs them. */
export interface Surroundings {
  readonly context: EvalContext;
  readonly scans: readonly TableScan[];
  /** It gets the rows of an exchange that has no keys to spread them by. */
  readonly isFirstStore: boolean;
  readonly isOnlyStore: boolean;
  /** The rows that all stores send to this one. */
  receive(exchange: FlashExchange): Batches;
  /** Awaited once a batch: yields to the event loop now and then, and throws once the task has ended. */
  pace(): Promise<void> | undefined;
  /** Throws when the store's queries hold too much. */
  hold(bytes: number): void;
}

/** A batch is good until the next is asked for: its selection may then be overwritten. */
export async function* batchesOf(node: FlashNode, task: Surroundings, sieves: readonly PlacedSieve[] = []): Batches {
  for await (const batch of unpaced(node, task, sieves)) {
    await task.pace();
    if (batch.selection.length > 0) yield batch;
  }
}

async function* unpaced(node: FlashNode, task: Surroundings, sieves: readonly PlacedSieve[]): Batches {
  const { context } = task;
  switch (node.kind) {
    case 'scan': {
      const filter = compileFilter(node.filters, context);
      for await (const { rows, vectors, selection } of task.scans[node.id].batches()) {
        const stored: Batch = { size: rows, columns: vectors, selection: selection ?? allRows(rows) };
        yield filter(sieves.reduce((batch, { sieve, position }) => sieve.narrow(batch, position), stored));
      }
      return;
    }
    case 'filter':
      return yield* mapped(batchesOf(node.input, task, sieves), compileFilter(node.conditions, context));
    case 'project': {
      const evaluators = node.expressions.map((expression) => compileColumn(expression, context));
      const input = batchesOf(node.input, task, sievesBelow(sieves, node.expressions));
      return yield* mapped(input, (batch) => ({ ...batch, columns: evaluators.map((evaluate) => evaluate(batch)) }));
    }
    case 'union':
      for (const input of node.inputs) yield* batchesOf(input, task, sieves);
      return;
    case 'aggregate': {
      const aggregation = await aggregated(node, batchesOf(node.input, task, sievesBelow(sieves, node.groupBy)), task);
      return yield* aggregation.results(node.groupBy.length === 0 && task.isFirstStore);
    }
    case 'join':
      return yield* joined(node, task, sieves);
    case 'exchange':
      // A sieve knows only this store's keys, so it cannot pass to rows that other stores are waiting for.
      return yield* task.isOnlyStore ? batchesOf(node.input, task, sieves) : task.receive(node);
  }
}

async function paced<Result>(steps: Steps<Result>, task: Surroundings): Promise<Result> {
  for (let step = steps.next(); ; step = steps.next()) {
    if (step.done) return step.value;
    await task.pace();
  }
}

async function* mapped(input: Batches, map: (batch: Batch) => Batch): Batches {
  for await (const batch of input) yield map(batch);
}

async function aggregated(
  { groupBy, aggregates }: Pick<FlashAggregate, 'groupBy' | 'aggregates'>,
  input: Batches,
  task: Surroundings,
): Promise<HashAggregation> {
  const aggregation = new HashAggregation(groupBy, aggregates, task.context);
  const groupBytes = 2 * VALUE_BYTES * (groupBy.length + aggregates.length);
  for await (const batch of input) task.hold((await paced(aggregation.add(batch), task)) * groupBytes);
  return aggregation;
}

async function* joined(node: FlashJoin, task: Surroundings, sieves: readonly PlacedSieve[]): Batches {
  const join = new HashJoin(node, task.context);
  const probes = node.builds === 'left' ? 'right' : 'left';
  for await (const batch of batchesOf(node[node.builds], task, sievesForSide(sieves, node, node.builds))) {
    task.hold(batch.selection.length * (batch.columns.length + node.keys.length) * VALUE_BYTES);
    await paced(join.build(batch), task);
  }
  if (!(await paced(join.seal(), task))) return;
  const probing = batchesOf(node[probes], task, [...join.sieves(), ...sievesForSide(sieves, node, probes)]);
  for await (const batch of probing) yield* join.probe(batch);
  yield* join.finish();
}

/** The rows for TiDB. */
export async function* resultOf(
  root: FlashNode,
  output: FlashOutput,
  limit: number,
  task: Surroundings,
): AsyncGenerator<Row[]> {
  if (output.kind === 'aggregate') return yield* (await aggregated(output, batchesOf(root, task), task)).partials();
  if (output.kind === 'top-n') return yield await topRows(root, output.keys, limit, task);
  let wanted = limit;
  for await (const batch of batchesOf(root, task)) {
    yield rowsOf({ ...batch, selection: batch.selection.subarray(0, Math.min(wanted, batch.size)) }, root.types);
    wanted -= batch.selection.length;
    if (wanted <= 0) return;
  }
}

/** Once there are enough rows, a number in the first key rules most others out before they are made into rows. */
async function topRows(root: FlashNode, keys: readonly SortKey[], limit: number, task: Surroundings): Promise<Row[]> {
  const order = compileRowOrder(keys, root.types.length);
  const top = new TopRows(order.compare, limit);
  const [{ expression: first, descending }] = keys;
  for await (const batch of batchesOf(root, task)) {
    let { selection } = batch;
    const last = top.sorted().at(limit - 1);
    if (first.kind === 'column' && top.sorted().length === limit && last) {
      const [column, bound] = [batch.columns[first.index], cellOf(last[first.index], first.type)];
      if (isNumbers(column) && !column.nulls && typeof bound === 'number') {
        selection = selection.filter((row) => (descending ? column.values[row] >= bound : column.values[row] <= bound));
      }
    }
    for (const row of rowsOf({ ...batch, selection }, root.types)) top.add(order.extend(row, task.context));
  }
  return top.sorted().map(order.restore);
}
