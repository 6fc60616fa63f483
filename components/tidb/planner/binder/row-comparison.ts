import { type BuildOptions, buildCall } from '../../../lib/expression/build.ts';
import type { Expression } from '../../../lib/expression/expression.ts';
import type { Comparison } from '../../parser/ast/query.ts';
import { operandColumns } from '../errors.ts';
import { allOf, anyOf } from '../expressions.ts';

export const NEGATED_COMPARISON: Readonly<Record<Exclude<Comparison, '<=>'>, Comparison>> = {
  '=': '<>',
  '<>': '=',
  '<': '>=',
  '<=': '>',
  '>': '<=',
  '>=': '<',
};

/** Compares two rows, most often of one value each, in terms of comparisons of their values. */
export function compareRows(
  operator: Comparison,
  left: readonly Expression[],
  right: readonly Expression[],
  options: BuildOptions,
): Expression {
  if (left.length !== right.length) throw operandColumns(left.length);
  const compare = (name: string, at: number): Expression => buildCall(name, [left[at], right[at]], options);
  if (operator === '=' || operator === '<=>') return allOf(left.map((_, at) => compare(operator, at)));
  if (operator === '<>') return anyOf(left.map((_, at) => compare(operator, at)));
  // (a, b) <= (x, y) is a < x OR (a = x AND b <= y).
  const cases = left.map((_, at) => {
    const ties = left.slice(0, at).map((_tie, earlier) => compare('=', earlier));
    return allOf([...ties, compare(at === left.length - 1 ? operator : operator[0], at)]);
  });
  return anyOf(cases);
}
