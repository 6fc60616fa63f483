/** Expressions over batches, each batch by the fastest way that its columns allow. */
import { asCondition } from '../../lib/expression/coerce.ts';
import { compileExpression } from '../../lib/expression/compile.ts';
import type { EvalContext } from '../../lib/expression/context.ts';
import type { ColumnReference, Expression } from '../../lib/expression/expression.ts';
import { visit } from '../../lib/expression/tree.ts';
import type { Datum } from '../../lib/types/datum.ts';
import { BOOLEAN } from '../../lib/types/type-constructors.ts';
import { sameType } from '../../lib/types/type-traits.ts';
import { magnitudeOf } from '../columns/magnitude.ts';
import { type Batch, type Column, columnOf, grown, isNumbers, type Numbers, numbers, readerOf } from './batch.ts';
import { comparesSameColumn, type Fused, fuse } from './fused.ts';
import { loopOf } from './loops.ts';

export type ColumnEvaluator = (batch: Batch) => Column;

/** The result gives the inputs of the fused code, or nothing for a batch on which that would be wrong. */
export function compileInputs(fused: Fused, context: EvalContext): (batch: Batch) => Numbers[] | undefined {
  const evaluators = fused.inputs.map((input) => byValue(input, context));
  return (batch) => {
    const inputs = evaluators.map((evaluate) => evaluate(batch));
    if (!inputs.every(isNumbers) || (!fused.isStrict && inputs.some((input) => input.nulls))) return undefined;
    return !fused.isExact ||
      fused.isExact(
        inputs.map(({ values }) => magnitudeOf(values)),
        batch.selection.length,
      )
      ? inputs
      : undefined;
  };
}

function nullsOf(inputs: readonly Numbers[]): Uint8Array | undefined {
  const masks = inputs.flatMap((input) => input.nulls ?? []);
  return masks.length > 0 ? masks.reduce((either, mask) => either.map((isNull, row) => isNull | mask[row])) : undefined;
}

/** By the row compiler: once for each entry of a dictionary when that is all it reads, and otherwise for each row. */
function byValue(expression: Expression, context: EvalContext): ColumnEvaluator {
  if (expression.kind === 'column') return (batch) => batch.columns[expression.index];
  const read = new Map<number, ColumnReference>();
  visit(expression, (node) => node.kind === 'column' && read.set(node.index, node));
  const references = [...read.values()];
  const evaluate = compileExpression(expression);
  const values: Datum[] = [];
  const valueAtIn = ({ columns }: Batch): ((row: number) => Datum) => {
    const readers = references.map(({ index, type }) => readerOf(columns[index], type));
    const compute = (row: number): Datum => {
      for (let at = 0; at < readers.length; at++) values[references[at].index] = readers[at](row);
      return evaluate(values, context);
    };
    const only = references.length === 1 ? columns[references[0].index] : undefined;
    if (only?.kind !== 'dictionary' || only.nulls) return compute;
    const known = new Array<Datum | undefined>(only.entries.length).fill(undefined);
    return (row) => {
      const code = only.codes[row];
      if (known[code] === undefined) known[code] = compute(row);
      return known[code];
    };
  };
  const isTruth = sameType(expression.type, BOOLEAN);
  const onlyIndex = references.length === 1 ? references[0].index : undefined;
  return (batch) => {
    const valueAt = valueAtIn(batch);
    const only = onlyIndex === undefined ? undefined : batch.columns[onlyIndex];
    if (isTruth) return (only?.kind === 'dictionary' && truthsByCode(only, batch, valueAt)) || truthsOf(batch, valueAt);
    const datums = new Array<Datum>(batch.size).fill(null);
    for (const row of batch.selection) datums[row] = valueAt(row);
    // The other rows repeat a value, so that they do not pass for NULLs.
    if (batch.selection.length < batch.size) fillUnselected(datums, batch.selection);
    return columnOf(datums, expression.type);
  };
}

function fillUnselected(datums: Datum[], selection: Uint32Array): void {
  const filler = datums[selection[0]] ?? null;
  for (let row = 0, at = 0; row < datums.length; row++) {
    if (selection[at] === row) at++;
    else datums[row] = filler;
  }
}

/** Nothing when there is a NULL. */
function truthsByCode(
  { codes, entries, nulls }: Extract<Column, { kind: 'dictionary' }>,
  { size, selection }: Batch,
  valueAt: (row: number) => Datum,
): Numbers | undefined {
  if (nulls) return undefined;
  const known = new Float64Array(entries.length).fill(Number.NaN);
  const values = new Float64Array(size);
  for (let at = 0; at < selection.length; at++) {
    const row = selection[at];
    if (Number.isNaN(known[codes[row]])) {
      const value = valueAt(row);
      if (value === null) return undefined;
      known[codes[row]] = value as number;
    }
    values[row] = known[codes[row]];
  }
  return numbers(values);
}

function truthsOf({ size, selection }: Batch, valueAt: (row: number) => Datum): Numbers {
  const values = new Float64Array(size);
  let nulls: Uint8Array | undefined;
  for (let at = 0; at < selection.length; at++) {
    const row = selection[at];
    const value = valueAt(row);
    if (value !== null) {
      values[row] = value as number;
    } else {
      nulls ??= new Uint8Array(size);
      nulls[row] = 1;
    }
  }
  return numbers(values, nulls);
}

export function compileColumn(expression: Expression, context: EvalContext): ColumnEvaluator {
  return compileInto(expression, context, (size) => new Float64Array(size));
}

/** For a column that is used up before the next is computed. Fresh arrays are what makes the collector run. */
export function compileTransient(expression: Expression, context: EvalContext): ColumnEvaluator {
  let buffer = new Float64Array(0);
  return compileInto(expression, context, (size) => {
    buffer = grown(buffer, size);
    return buffer.subarray(0, size);
  });
}

function compileInto(
  expression: Expression,
  context: EvalContext,
  allocate: (size: number) => Float64Array,
): ColumnEvaluator {
  const slowly = byValue(expression, context);
  const fused = expression.kind === 'column' ? undefined : fuse(expression, 'value', context);
  if (!fused) return slowly;
  const inputsOf = compileInputs(fused, context);
  const loop = loopOf(fused, `output[row] = ${fused.codes[0]};`);
  return (batch) => {
    const inputs = inputsOf(batch);
    if (!inputs) return slowly(batch);
    const values = allocate(batch.size);
    loop(
      inputs.map((input) => input.values),
      batch.selection,
      values,
    );
    return numbers(values, nullsOf(inputs));
  };
}

function compileCondition(condition: Expression, context: EvalContext): (batch: Batch, output: Uint32Array) => number {
  const slowly = byValue(condition, context);
  const fused = fuse(condition, 'condition', context);
  const inputsOf = fused && compileInputs(fused, context);
  // The row is always written and only sometimes counted, which leaves the processor no branch to mispredict.
  const loop = fused && loopOf(fused, `output[count] = row; count = count + +!!${fused.codes[0]} | 0;`);
  return (batch, output) => {
    const inputs = inputsOf?.(batch);
    let count = 0;
    if (loop && inputs) {
      const nulls = nullsOf(inputs);
      const rows = nulls ? batch.selection.filter((row) => nulls[row] === 0) : batch.selection;
      return loop(
        inputs.map((input) => input.values),
        rows,
        output,
      );
    }
    const read = readerOf(slowly(batch), condition.type);
    for (const row of batch.selection) if (read(row)) output[count++] = row;
    return count;
  };
}

/** The two ends of a range are tested in one pass. */
function withRangesJoined(conditions: readonly Expression[]): Expression[] {
  const joined: Expression[] = [];
  for (const condition of conditions) {
    const at = joined.findIndex((earlier) => comparesSameColumn(earlier, condition));
    if (at < 0) joined.push(condition);
    else joined[at] = { kind: 'call', name: 'and', args: [joined[at], condition], type: BOOLEAN, nullable: true };
  }
  return joined;
}

/** Each condition sees only the rows that those before it have kept. The selection holds until the next call. */
export function compileFilter(conditions: readonly Expression[], context: EvalContext): (batch: Batch) => Batch {
  const steps = withRangesJoined(conditions.map(asCondition)).map((condition) => compileCondition(condition, context));
  if (steps.length === 0) return (batch) => batch;
  // A step writes no further than it has read, so all but the first narrow this array in place.
  let output = new Uint32Array(0);
  return ({ size, columns, selection: given }) => {
    if (output.length < given.length) output = new Uint32Array(size);
    let selection = given;
    for (const step of steps)
      if (selection.length > 0) selection = output.subarray(0, step({ size, columns, selection }, output));
    return { size, columns, selection };
  };
}
