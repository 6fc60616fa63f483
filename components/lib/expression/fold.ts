import { sameType } from '../types/type-traits.ts';
import { evaluate } from './compile.ts';
import type { EvalContext } from './context.ts';
import type { Call, Expression } from './expression.ts';
import { constant, FALSE, TRUE } from './literals.ts';
import { withoutSession } from './probe.ts';
import { definitionOf } from './registry.ts';
import { isDeterministic } from './traits.ts';
import { transform } from './tree.ts';

function truthOf(expression: Expression): boolean | undefined {
  return expression.kind === 'constant' && expression.value !== null ? expression.value !== 0 : undefined;
}

/** `decisive` is the truth of an operand that settles the result: false for AND, true for OR. */
function simplifyConnective(call: Call, decisive: boolean): Expression {
  if (call.args.some((arg) => truthOf(arg) === decisive) && isDeterministic(call)) return decisive ? TRUE : FALSE;
  const args = call.args.filter((arg) => truthOf(arg) !== !decisive);
  // One operand is left as it is only if it is already 0, 1 or NULL.
  if (args.length === 1 && args[0].kind === 'call' && sameType(args[0].type, call.type)) {
    if (CONDITIONS.has(args[0].name)) return args[0];
  }
  return args.length >= 2 && args.length < call.args.length ? { ...call, args } : call;
}

const CONDITIONS = new Set([
  '=',
  '<=>',
  '<>',
  '<',
  '<=',
  '>',
  '>=',
  'and',
  'or',
  'not',
  'in',
  'between',
  'like',
  'isnull',
]);

function simplifyCase(call: Call): Expression {
  let { args } = call;
  while (args.length > 2 && args[0].kind === 'constant' && !truthOf(args[0])) args = args.slice(2);
  const chosen = args.length === 1 ? args[0] : truthOf(args[0]) && args[1];
  if (chosen && sameType(chosen.type, call.type)) return chosen;
  return args === call.args ? call : { ...call, args };
}

function simplify(call: Call): Expression {
  if (call.name === 'and' || call.name === 'or') return simplifyConnective(call, call.name === 'or');
  return call.name === 'case' ? simplifyCase(call) : call;
}

/**
 * Replaces calls on constants by their values. A call that warns, fails or depends on the session is left to run with
 * the statement, so the result holds for every session with this `sql_mode`.
 */
export function foldConstants(expression: Expression, { sqlMode }: Pick<EvalContext, 'sqlMode'>): Expression {
  return transform(expression, (node) => {
    if (node.kind !== 'call' || definitionOf(node.name).reads !== undefined) return node;
    if (!node.args.every((arg) => arg.kind === 'constant')) return simplify(node);
    const value = withoutSession((context) => evaluate(node, context), sqlMode);
    return value === undefined ? node : constant(value, node.type);
  });
}
