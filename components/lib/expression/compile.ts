/** Compiled functions take the context at each call, so they can live in a cached plan. */
import type { Datum, Row } from '../types/datum.ts';
import type { FieldType } from '../types/field-type.ts';
import { columnConverter } from '../types/store.ts';
import { asCondition, readFor } from './coerce.ts';
import type { EvalContext } from './context.ts';
import { type Compiled, compileLeaf, compileOnce, FunctionEmitter } from './emitter.ts';
import type { Expression } from './expression.ts';

export type Evaluator = Compiled<Datum>;

export function compileExpression(expression: Expression): Evaluator {
  if (expression.kind !== 'call') return compileLeaf(expression);
  const emitter = new FunctionEmitter(true);
  return emitter.finish(emitter.emit(expression));
}

/** Whether all conditions are true. */
export function compilePredicate(conditions: readonly Expression[]): Compiled<boolean> {
  if (conditions.length === 0) return () => true;
  const emitter = new FunctionEmitter(true);
  return emitter.finish(`Boolean(${conditions.map((condition) => emitter.emit(asCondition(condition))).join(' && ')})`);
}

export function compileProjection(expressions: readonly Expression[]): Compiled<Datum[]> {
  const emitter = new FunctionEmitter(true);
  return emitter.finish(`[${expressions.map((expression) => emitter.emit(expression)).join()}]`);
}

/** Evaluates an expression and makes its value fit a column. */
export function compileAssignment(
  written: Expression,
  columnType: FieldType,
  columnName: string,
): (row: Row, context: EvalContext, rowNumber: number) => Datum {
  const expression = readFor(columnType, written);
  const evaluator = compileExpression(expression);
  const store = columnConverter(expression.type, columnType, columnName);
  return (row, context, rowNumber) => store(evaluator(row, context), context, rowNumber);
}

/** For an expression without columns. */
export function evaluate(expression: Expression, context: EvalContext): Datum {
  return expression.kind === 'constant' ? expression.value : compileOnce(expression)([], context);
}
