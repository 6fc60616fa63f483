/** Where each row's frame begins and ends. Both edges only ever move forward through a partition. */
import type { RowComparator } from '../../../lib/exec/row-order.ts';
import { compileExpression } from '../../../lib/expression/compile.ts';
import type { EvalContext } from '../../../lib/expression/context.ts';
import { comparator } from '../../../lib/types/compare.ts';
import type { Row } from '../../../lib/types/datum.ts';
import type { Frame, FrameEdge } from '../../planner/logical.ts';
import { countOf } from '../operator.ts';

/** The rows of one partition, in order, and where the current row stands among them. */
export class Partition {
  readonly rows: readonly Row[];
  readonly context: EvalContext;
  readonly #compare: RowComparator;
  current = -1;
  /** The rows that sort equal to the current one are those from `peersStart` up to but excluding `peersEnd`. */
  peersStart = 0;
  peersEnd = 0;
  /** How many groups of peers there have been, the current one included. */
  peerGroups = 0;

  constructor(rows: readonly Row[], compare: RowComparator, context: EvalContext) {
    this.rows = rows;
    this.#compare = compare;
    this.context = context;
  }

  /** False past the last row. */
  advance(): boolean {
    const { rows } = this;
    if (++this.current < this.peersEnd) return true;
    if (this.current === rows.length) return false;
    this.peersStart = this.peersEnd++;
    this.peerGroups++;
    while (this.peersEnd < rows.length && this.#compare(rows[this.current], rows[this.peersEnd]) === 0) this.peersEnd++;
    return true;
  }
}

/** Called for a partition, and its result for each row in turn. */
export type PerRow<Result> = (partition: Partition) => () => Result;

/** The position of the frame's first row, or for its end, the position after its last. */
export function compileEdge(
  unit: Frame['unit'],
  edge: FrameEdge,
  side: 'start' | 'end',
  descending: boolean,
): PerRow<number> {
  const past = side === 'end' ? 1 : 0;
  const { kind, key, value } = edge;
  if (kind === 'unbounded-preceding') return () => () => 0;
  if (kind === 'unbounded-following') return (partition) => () => partition.rows.length;
  if (unit === 'rows') {
    return (partition) => {
      const distance = value ? countOf([value], partition.context, 'the window frame') : 0;
      const shift = past + (kind === 'preceding' ? -distance : distance);
      return () => Math.min(Math.max(partition.current + shift, 0), partition.rows.length);
    };
  }
  if (!(key && value)) return (partition) => () => (past ? partition.peersEnd : partition.peersStart);
  const [keyOf, boundOf, compare] = [compileExpression(key), compileExpression(value), comparator(key.type)];
  const direction = descending ? -1 : 1;
  return (partition) => {
    const { rows, context } = partition;
    let position = 0;
    return () => {
      // The bound of a NULL key is NULL, which makes the frame its peers.
      const bound = boundOf(rows[partition.current], context);
      while (position < rows.length && direction * Math.sign(compare(keyOf(rows[position], context), bound)) < past)
        position++;
      return position;
    };
  };
}
