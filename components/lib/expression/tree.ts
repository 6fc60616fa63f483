import { packDatum } from '../codec/packed-rows.ts';
import { typeKey } from '../types/type-traits.ts';
import type { Expression } from './expression.ts';

export function visit(expression: Expression, onNode: (node: Expression) => void): void {
  onNode(expression);
  if (expression.kind === 'call') for (const arg of expression.args) visit(arg, onNode);
}

export function someNode(expression: Expression, matches: (node: Expression) => boolean): boolean {
  return matches(expression) || (expression.kind === 'call' && expression.args.some((arg) => someNode(arg, matches)));
}

export function hasColumn(expression: Expression): boolean {
  return someNode(expression, (node) => node.kind === 'column');
}

/** Rewrites from the leaves up. Subtrees that do not change are shared. */
export function transform(expression: Expression, rewrite: (node: Expression) => Expression): Expression {
  if (expression.kind !== 'call') return rewrite(expression);
  const args = expression.args.map((arg) => transform(arg, rewrite));
  return rewrite(args.every((arg, index) => arg === expression.args[index]) ? expression : { ...expression, args });
}

/** The same for expressions that compute the same thing in the same way. */
export function expressionKey(expression: Expression): string {
  switch (expression.kind) {
    case 'column':
      return `#${expression.index}`;
    case 'slot':
      return `?${expression.index}`;
    case 'constant':
      return JSON.stringify(packDatum(expression.value)) + typeKey(expression.type);
    case 'call':
      return `${expression.name}(${expression.args.map(expressionKey).join()})${typeKey(expression.type)}`;
  }
}

export function sameExpression(left: Expression, right: Expression): boolean {
  if (left === right) return true;
  if (left.kind !== right.kind || (left.kind === 'call' && right.kind === 'call' && left.name !== right.name))
    return false;
  return expressionKey(left) === expressionKey(right);
}
