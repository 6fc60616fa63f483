/** Expressions as data that survives JSON and RPC: only a constant's value needs packing. */
import type { Bytes } from '../codec/bytes.ts';
import { packDatum, unpackDatum } from '../codec/packed-rows.ts';
import type { Aggregate } from './aggregate.ts';
import type { Call, ColumnReference, Constant, Expression, Slot } from './expression.ts';

export type PlainExpression =
  | ColumnReference
  | Slot
  | (Omit<Constant, 'value'> & { readonly value: Bytes })
  | (Omit<Call, 'args'> & { readonly args: readonly PlainExpression[] });

export type PlainAggregate = Aggregate<PlainExpression>;

export function expressionToPlain(expression: Expression): PlainExpression {
  if (expression.kind === 'constant') return { ...expression, value: packDatum(expression.value) };
  return expression.kind === 'call' ? { ...expression, args: expression.args.map(expressionToPlain) } : expression;
}

export function expressionFromPlain(plain: PlainExpression): Expression {
  if (plain.kind === 'constant') return { ...plain, value: unpackDatum(plain.value) };
  return plain.kind === 'call' ? { ...plain, args: plain.args.map(expressionFromPlain) } : plain;
}

function mapOperands<From, To>(aggregate: Aggregate<From>, map: (operand: From) => To): Aggregate<To> {
  const orderBy = aggregate.orderBy.map(({ expression, descending }) => ({ expression: map(expression), descending }));
  return { ...aggregate, args: aggregate.args.map(map), orderBy };
}

export function aggregateToPlain(aggregate: Aggregate): PlainAggregate {
  return mapOperands(aggregate, expressionToPlain);
}

export function aggregateFromPlain(plain: PlainAggregate): Aggregate {
  return mapOperands(plain, expressionFromPlain);
}
