/** The right rows of a join, by key. */
import { compileExpression, compileProjection } from '../../../lib/expression/compile.ts';
import type { EvalContext } from '../../../lib/expression/context.ts';
import { type HashKey, hashKeyer, rowHashKeyer } from '../../../lib/types/compare.ts';
import { estimateRowBytes, type Row } from '../../../lib/types/datum.ts';
import { asJoinKey, conjuncts, idsOf, type JoinKey } from '../../planner/expressions.ts';
import type { PhysicalJoin } from '../../planner/physical/physical.ts';
import { keepsRightColumns } from '../../planner/plan-tree.ts';
import { type Batch, over } from '../operator.ts';

const BUCKET_BYTES = 96;
const NO_ROWS: Batch = [];

/** Nothing for a row that a NULL keeps from matching any other. */
export type KeyOf = (row: Row, context: EvalContext) => HashKey | undefined;

export interface Keying {
  readonly left: KeyOf;
  readonly right: KeyOf;
}

export interface JoinTable {
  /** Returns how many bytes the table has grown by. */
  add(batch: Batch): number;
  readonly candidatesOf: (left: Row) => Batch;
}

function compileKey(node: PhysicalJoin, keys: readonly JoinKey[], side: 'left' | 'right'): KeyOf {
  if (keys.length === 0) return () => 0;
  const expressions = keys.map((key) => over(node[side].columns)(key[side]));
  if (keys.length === 1) {
    const [evaluate, hash, { nullSafe }] = [compileExpression(expressions[0]), hashKeyer(expressions[0].type), keys[0]];
    return (row, context) => {
      const value = evaluate(row, context);
      return value === null && !nullSafe ? undefined : hash(value);
    };
  }
  const project = compileProjection(expressions);
  const hash = rowHashKeyer(expressions.map((expression) => expression.type));
  return (row, context) => {
    const values = project(row, context);
    for (let at = 0; at < values.length; at++) if (values[at] === null && !keys[at].nullSafe) return undefined;
    return hash(values);
  };
}

export function compileKeying(node: PhysicalJoin, keys = node.keys): Keying {
  return { left: compileKey(node, keys, 'left'), right: compileKey(node, keys, 'right') };
}

/** Each call of the result makes an empty table. */
export function compileJoinTable(node: PhysicalJoin, keying: Keying): (context: EvalContext) => JoinTable {
  const terms = node.mark?.test ? conjuncts(node.mark.test) : [];
  const [left, right] = [idsOf(node.left.columns), idsOf(node.right.columns)];
  const testKeys = terms.flatMap((term) => asJoinKey(term, left, right) ?? []);
  const hasOtherTests = node.conditions.length > 0 || terms.length > testKeys.length;
  // Where the keys alone decide whether a left row has a match, one row of each key says as much as all of them.
  const oneSuffices = !(keepsRightColumns(node.type) || hasOtherTests || testKeys.length > 1);
  if (testKeys.length === 0) return (context) => new HashTable(keying, oneSuffices, context);
  const full = compileKeying(node, [...node.keys, ...testKeys]);
  return (context) => nullAwareTable(keying, full, oneSuffices, context);
}

class HashTable implements JoinTable {
  readonly #buckets = new Map<HashKey, Row[]>();
  readonly #keying: Keying;
  readonly #keepsOne: boolean;
  readonly #context: EvalContext;

  constructor(keying: Keying, keepsOne: boolean, context: EvalContext) {
    this.#keying = keying;
    this.#keepsOne = keepsOne;
    this.#context = context;
  }

  add(batch: Batch): number {
    let bytes = 0;
    for (const row of batch) {
      const key = this.#keying.right(row, this.#context);
      if (key === undefined) continue;
      const bucket = this.#buckets.get(key);
      if (bucket && this.#keepsOne) continue;
      if (bucket) bucket.push(row);
      else this.#buckets.set(key, [row]);
      bytes += estimateRowBytes(row) + (bucket ? 0 : BUCKET_BYTES);
    }
    return bytes;
  }

  readonly candidatesOf = (left: Row): Batch => {
    const key = this.#keying.left(left, this.#context);
    return (key !== undefined && this.#buckets.get(key)) || NO_ROWS;
  };
}

/**
 * For `x IN (SELECT y ...)` where NULL matters. Besides the rows whose y equals x, the candidates are those whose y is
 * NULL, and all of them when x is: these make the answer unknown.
 */
function nullAwareTable(keying: Keying, full: Keying, keepsOne: boolean, context: EvalContext): JoinTable {
  const equal = new HashTable(full, keepsOne, context);
  const withNull = new HashTable(keying, keepsOne, context);
  const all = new HashTable(keying, keepsOne, context);
  return {
    add: (batch) =>
      equal.add(batch) + all.add(batch) + withNull.add(batch.filter((row) => full.right(row, context) === undefined)),
    candidatesOf(left) {
      if (full.left(left, context) === undefined) return all.candidatesOf(left);
      const unknown = withNull.candidatesOf(left);
      return unknown.length === 0 ? equal.candidatesOf(left) : equal.candidatesOf(left).concat(unknown);
    },
  };
}
