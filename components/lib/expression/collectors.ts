/** Aggregates whose state is the rows themselves. Their partial state is those rows laid end to end. */
import type { Bytes } from '../codec/bytes.ts';
import { comparator, type HashKey, rowHashKeyer } from '../types/compare.ts';
import { complain } from '../types/conversion-context.ts';
import { type Datum, estimateRowBytes, type Row } from '../types/datum.ts';
import type { FieldType } from '../types/field-type.ts';
import { type Json, jsonObject } from '../types/json.ts';
import { isBinaryString } from '../types/type-traits.ts';
import { cutAtCharacter } from '../types/utf8.ts';
import type { Accumulator } from './accumulators.ts';
import { compileProjection } from './compile.ts';
import type { EvalContext } from './context.ts';
import { groupConcatCut, nullJsonKey } from './errors.ts';
import type { Expression } from './expression.ts';
import { document, jsonValueOf } from './json-document.ts';

const DEFAULT_GROUP_CONCAT_BYTES = 1024;

interface Collection {
  readonly width: number;
  project(row: Row, context: EvalContext): Row;
  /** Called once per group. */
  start(): Group;
}

interface Group {
  admits(values: Row): boolean;
  finish(rows: readonly Row[], context: EvalContext): Datum;
}

class Collector implements Accumulator {
  readonly #collection: Collection;
  readonly #group: Group;
  readonly #rows: Row[] = [];
  retainedBytes = 256;

  constructor(collection: Collection) {
    this.#collection = collection;
    this.#group = collection.start();
  }

  add(row: Row, context: EvalContext): void {
    this.#keep(this.#collection.project(row, context));
  }

  partial(): Row {
    return this.#rows.flat();
  }

  merge(partial: Row): void {
    const { width } = this.#collection;
    for (let start = 0; start < partial.length; start += width) this.#keep(partial.slice(start, start + width));
  }

  result(context: EvalContext): Datum {
    return this.#group.finish(this.#rows, context);
  }

  #keep(values: Row): void {
    if (!this.#group.admits(values)) return;
    this.#rows.push(values);
    this.retainedBytes += estimateRowBytes(values);
  }
}

function collect(operands: readonly Expression[], start: () => Group): () => Accumulator {
  const collection = { width: operands.length, project: compileProjection(operands), start };
  return () => new Collector(collection);
}

function hasNullAmongFirst(values: Row, count: number): boolean {
  const position = values.indexOf(null);
  return position >= 0 && position < count;
}

/** Feeds an inner accumulator the rows of `operands` that differ in their first `keyCount` values, none of them NULL. */
export function distinctRows(
  operands: readonly Expression[],
  keyCount: number,
  createInner: () => Accumulator,
): () => Accumulator {
  const keyOf = rowHashKeyer(operands.slice(0, keyCount).map(({ type }) => type));
  return collect(operands, () => {
    const seen = new Set<HashKey>();
    const inner = createInner();
    let fed = 0;
    return {
      admits: (values) => !hasNullAmongFirst(values, keyCount) && seen.size < seen.add(keyOf(values)).size,
      finish(rows, context) {
        for (; fed < rows.length; fed++) inner.add(rows[fed], context);
        return inner.result(context);
      },
    };
  });
}

interface GroupConcat {
  readonly args: readonly Expression[];
  readonly orderBy: readonly { readonly expression: Expression; readonly descending: boolean }[];
  readonly separator: Bytes;
  readonly type: FieldType;
}

export function groupConcat({ args, orderBy, separator, type }: GroupConcat): () => Accumulator {
  const comparators = orderBy.map(({ expression }) => comparator(expression.type));
  const compareRows = (left: Row, right: Row) => {
    for (const [key, compare] of comparators.entries()) {
      const order = compare(left[args.length + key], right[args.length + key]);
      if (order !== 0) return orderBy[key].descending ? -order : order;
    }
    return 0;
  };
  const group: Group = {
    admits: (values) => !hasNullAmongFirst(values, args.length),
    finish(rows, context) {
      const limitBytes = context.session?.groupConcatMaxLength() ?? DEFAULT_GROUP_CONCAT_BYTES;
      let text = '';
      for (const [index, values] of (orderBy.length > 0 ? rows.toSorted(compareRows) : rows).entries()) {
        text += (index > 0 ? separator : '') + values.slice(0, args.length).join('');
        if (text.length <= limitBytes) continue;
        complain(context, groupConcatCut(index + 1));
        return isBinaryString(type) ? text.slice(0, limitBytes) : cutAtCharacter(text, limitBytes);
      }
      return rows.length === 0 ? null : text;
    },
  };
  return collect([...args, ...orderBy.map(({ expression }) => expression)], () => group);
}

function collectAll(args: readonly Expression[], finish: (rows: readonly Row[]) => Json): () => Accumulator {
  const group: Group = { admits: () => true, finish: (rows) => (rows.length === 0 ? null : finish(rows)) };
  return collect(args, () => group);
}

export function jsonArrayOfRows(args: readonly Expression[]): () => Accumulator {
  return collectAll(args, (rows) => document(rows.map(([value]) => jsonValueOf(value))));
}

export function jsonObjectOfRows(args: readonly Expression[]): () => Accumulator {
  return collectAll(args, (rows) => {
    if (rows.some(([key]) => key === null)) throw nullJsonKey();
    return document(jsonObject(rows.map(([key, value]) => [key as Bytes, jsonValueOf(value)])));
  });
}
