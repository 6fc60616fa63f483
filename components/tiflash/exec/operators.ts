/** Runs a plan's nodes over one fragment's share of the data. */
import type { FlashAggregate, FlashExchange, FlashJoin, FlashNode, FlashOutput } from '../../lib/exec/flash-plan.ts';
import { compileRowOrder, TopRows } from '../../lib/exec/row-order.ts';
import type { SortKey } from '../../lib/exec/scan-plan.ts';
import type { EvalContext } from '../../lib/expression/context.ts';
import type { Row } from '../../lib/types/datum.ts';
import { cellOf } from '../columns/cells.ts';
import type { ColumnBatch } from '../delta-tree/scan.ts';
import { allRows, type Batch, type Batches, isNumbers, rowsOf, type Steps } from './batch.ts';
import { compileColumn, compileFilter } from './evaluate.ts';
import { HashAggregation } from './hash-aggregation.ts';
import { HashJoin } from './hash-join.ts';
import { type PlacedSieve, sievesBelow, sievesForSide } from './sieve.ts';

/** Between a double in a typed array and a short string on the heap. */
const VALUE_BYTES = 16;

/** What operators need of the fragment that runs them. */
export interface Surroundings {
  readonly context: EvalContext;
  /** It gets the rows of an exchange that has no keys to spread them by. */
  readonly isFirst: boolean;
  readonly isOnlyStore: boolean;
  scan(id: number): AsyncIterable<ColumnBatch>;
  /** The rows that all stores send to this one. */
  receive(exchange: FlashExchange): Batches;
  /** Awaited once a batch: yields to the event loop now and then, and throws once the query has ended. */
  pace(): Promise<void> | undefined;
  /** Throws when the store's queries hold too much. */
  hold(bytes: number): void;
}

/** A batch is good until the next is asked for: its selection may then be overwritten. */
export async function* batchesOf(
  node: FlashNode,
  fragment: Surroundings,
  sieves: readonly PlacedSieve[] = [],
): Batches {
  for await (const batch of unpaced(node, fragment, sieves)) {
    await fragment.pace();
    if (batch.selection.length > 0) yield batch;
  }
}

async function* unpaced(node: FlashNode, fragment: Surroundings, sieves: readonly PlacedSieve[]): Batches {
  const { context } = fragment;
  switch (node.kind) {
    case 'scan': {
      const filter = compileFilter(node.filters, context);
      for await (const { rows, vectors, selection } of fragment.scan(node.id)) {
        const stored: Batch = { size: rows, columns: vectors, selection: selection ?? allRows(rows) };
        yield filter(sieves.reduce((batch, { sieve, position }) => sieve.narrow(batch, position), stored));
      }
      return;
    }
    case 'filter':
      return yield* mapped(batchesOf(node.input, fragment, sieves), compileFilter(node.conditions, context));
    case 'project': {
      const evaluators = node.expressions.map((expression) => compileColumn(expression, context));
      const input = batchesOf(node.input, fragment, sievesBelow(sieves, node.expressions));
      return yield* mapped(input, (batch) => ({ ...batch, columns: evaluators.map((evaluate) => evaluate(batch)) }));
    }
    case 'union':
      for (const input of node.inputs) yield* batchesOf(input, fragment, sieves);
      return;
    case 'aggregate': {
      const aggregation = await aggregated(
        node,
        batchesOf(node.input, fragment, sievesBelow(sieves, node.groupBy)),
        fragment,
      );
      return yield* aggregation.results(node.groupBy.length === 0 && fragment.isFirst);
    }
    case 'join':
      return yield* joined(node, fragment, sieves);
    case 'exchange':
      // A sieve knows only this store's keys, so it cannot pass to rows that other stores are waiting for.
      return yield* fragment.isOnlyStore ? batchesOf(node.input, fragment, sieves) : fragment.receive(node);
  }
}

async function paced<Result>(steps: Steps<Result>, fragment: Surroundings): Promise<Result> {
  for (let step = steps.next(); ; step = steps.next()) {
    if (step.done) return step.value;
    await fragment.pace();
  }
}

async function* mapped(input: Batches, map: (batch: Batch) => Batch): Batches {
  for await (const batch of input) yield map(batch);
}

async function aggregated(
  { groupBy, aggregates }: Pick<FlashAggregate, 'groupBy' | 'aggregates'>,
  input: Batches,
  fragment: Surroundings,
): Promise<HashAggregation> {
  const aggregation = new HashAggregation(groupBy, aggregates, fragment.context);
  const groupBytes = 2 * VALUE_BYTES * (groupBy.length + aggregates.length);
  for await (const batch of input) fragment.hold((await paced(aggregation.add(batch), fragment)) * groupBytes);
  return aggregation;
}

async function* joined(node: FlashJoin, fragment: Surroundings, sieves: readonly PlacedSieve[]): Batches {
  const join = new HashJoin(node, fragment.context);
  const probes = node.builds === 'left' ? 'right' : 'left';
  for await (const batch of batchesOf(node[node.builds], fragment, sievesForSide(sieves, node, node.builds))) {
    fragment.hold(batch.selection.length * (batch.columns.length + node.keys.length) * VALUE_BYTES);
    await paced(join.build(batch), fragment);
  }
  if (!(await paced(join.seal(), fragment))) return;
  const probing = batchesOf(node[probes], fragment, [...join.sieves(), ...sievesForSide(sieves, node, probes)]);
  for await (const batch of probing) yield* join.probe(batch);
  yield* join.finish();
}

/** The rows for TiDB. */
export async function* resultOf(
  root: FlashNode,
  output: FlashOutput,
  limit: number,
  fragment: Surroundings,
): AsyncGenerator<Row[]> {
  if (output.kind === 'aggregate')
    return yield* (await aggregated(output, batchesOf(root, fragment), fragment)).partials();
  if (output.kind === 'top-n') return yield await topRows(root, output.keys, limit, fragment);
  let wanted = limit;
  for await (const batch of batchesOf(root, fragment)) {
    yield rowsOf({ ...batch, selection: batch.selection.subarray(0, Math.min(wanted, batch.size)) }, root.types);
    wanted -= batch.selection.length;
    if (wanted <= 0) return;
  }
}

/** Once there are enough rows, a number in the first key rules most others out before they are made into rows. */
async function topRows(
  root: FlashNode,
  keys: readonly SortKey[],
  limit: number,
  fragment: Surroundings,
): Promise<Row[]> {
  const order = compileRowOrder(keys, root.types.length);
  const top = new TopRows(order.compare, limit);
  const [{ expression: first, descending }] = keys;
  for await (const batch of batchesOf(root, fragment)) {
    let { selection } = batch;
    const last = top.sorted().at(limit - 1);
    if (first.kind === 'column' && top.sorted().length === limit && last) {
      const [column, bound] = [batch.columns[first.index], cellOf(last[first.index], first.type)];
      if (isNumbers(column) && !column.nulls && typeof bound === 'number') {
        selection = selection.filter((row) => (descending ? column.values[row] >= bound : column.values[row] <= bound));
      }
    }
    for (const row of rowsOf({ ...batch, selection }, root.types)) top.add(order.extend(row, fragment.context));
  }
  return top.sorted().map(order.restore);
}
