/** The window functions. */
import { type Accumulator, compileAggregate } from '../../../lib/expression/aggregate.ts';
import { compileExpression, evaluate } from '../../../lib/expression/compile.ts';
import type { Expression } from '../../../lib/expression/expression.ts';
import { constant } from '../../../lib/expression/literals.ts';
import type { Datum, Row } from '../../../lib/types/datum.ts';
import { wrongArguments } from '../../planner/errors.ts';
import type { WindowFunction } from '../../planner/logical.ts';
import { countOf } from '../operator.ts';
import { compileEdge, type Partition, type PerRow } from './frames.ts';

type Edges = readonly [start: PerRow<number>, end: PerRow<number>];

/** `call` reads rows by position. `descending` is the direction of the window's first sort key. */
export function compileWindowFunction(call: WindowFunction, descending: boolean): PerRow<Datum> {
  const { name, args, aggregate, frame } = call;
  const edges: Edges = [
    compileEdge(frame.unit, frame.start, 'start', descending),
    compileEdge(frame.unit, frame.end, 'end', descending),
  ];
  if (aggregate) return overFrame(compileAggregate({ ...aggregate, args }), edges);
  switch (name) {
    case 'row_number':
      return (partition) => () => partition.current + 1;
    case 'rank':
      return (partition) => () => partition.peersStart + 1;
    case 'dense_rank':
      return (partition) => () => partition.peerGroups;
    case 'percent_rank':
      return (partition) => () => partition.peersStart / Math.max(partition.rows.length - 1, 1);
    case 'cume_dist':
      return (partition) => () => partition.peersEnd / partition.rows.length;
    case 'ntile':
      return (partition) => tileOf(partition, countArgument(call, args[0], 1, partition));
    case 'lead':
    case 'lag':
      return neighbour(call, name === 'lead' ? 1 : -1);
    default:
      return valueInFrame(call, edges);
  }
}

function countArgument({ name }: WindowFunction, argument: Expression, least: number, { context }: Partition): number {
  const count = countOf([constant(evaluate(argument, context), argument.type)], context, name);
  if (count < least) throw wrongArguments(name);
  return count;
}

/** The first tiles take the rows that are left over, one each. */
function tileOf(partition: Partition, tiles: number): () => number {
  const size = Math.floor(partition.rows.length / tiles);
  const larger = partition.rows.length % tiles;
  return () => {
    const { current } = partition;
    return 1 + Math.floor(current < larger * (size + 1) ? current / (size + 1) : (current - larger) / size);
  };
}

function neighbour(call: WindowFunction, direction: number): PerRow<Datum> {
  const [valueIn, fallbackIn] = [compileExpression(call.args[0]), compileExpression(call.args[2])];
  return (partition) => {
    const { rows, context } = partition;
    const shift = direction * countArgument(call, call.args[1], 0, partition);
    return () => {
      const row = rows[partition.current + shift];
      return row ? valueIn(row, context) : fallbackIn(rows[partition.current], context);
    };
  };
}

/** FIRST_VALUE, LAST_VALUE and NTH_VALUE. */
function valueInFrame(call: WindowFunction, edges: Edges): PerRow<Datum> {
  const valueIn = compileExpression(call.args[0]);
  return (partition) => {
    const [startOf, endOf] = edges.map((edge) => edge(partition));
    const skipped = call.name === 'nth_value' ? countArgument(call, call.args[1], 1, partition) - 1 : 0;
    return () => {
      const [start, end] = [startOf(), endOf()];
      if (start + skipped >= end) return null;
      return valueIn(partition.rows[call.name === 'last_value' ? end - 1 : start + skipped], partition.context);
    };
  };
}

/**
 * An aggregate over a sliding frame, at a constant cost a row, though accumulators cannot take a row back. The frame is
 * cut at `pivot`: one accumulator grows over the rows from there on, and each row before it has the state of the rows
 * from itself to the pivot. When the start passes the pivot, the pivot moves to the end.
 */
function overFrame(create: () => Accumulator, edges: Edges): PerRow<Datum> {
  return (partition) => {
    const { rows, context } = partition;
    const [startOf, endOf] = edges.map((edge) => edge(partition));
    /** Nearest to the pivot first. */
    let suffixes: Row[] = [];
    let pivot = 0;
    let tail = create();
    let tailEnd = 0;
    let last: { readonly start: number; readonly end: number; readonly result: Datum } | undefined;
    const compute = (start: number, end: number): Datum => {
      if (start >= end) return create().result(context);
      if (start > pivot) {
        [suffixes, pivot, tail, tailEnd] = [[], end, create(), end];
        for (let position = end - 1; position >= start; position--) {
          const suffix = create();
          suffix.add(rows[position], context);
          if (suffixes.length > 0) suffix.merge(suffixes[suffixes.length - 1]);
          suffixes.push(suffix.partial());
        }
      }
      for (; tailEnd < end; tailEnd++) tail.add(rows[tailEnd], context);
      if (start === pivot) return tail.result(context);
      const whole = create();
      whole.merge(suffixes[pivot - start - 1]);
      whole.merge(tail.partial());
      return whole.result(context);
    };
    return () => {
      const [start, end] = [startOf(), endOf()];
      if (last?.start !== start || last.end !== end) last = { start, end, result: compute(start, end) };
      return last.result;
    };
  };
}
