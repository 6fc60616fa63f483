/** Folds constants, and puts conditions in the form that the other rules recognise. */
import { buildCall } from '../../../lib/expression/build.ts';
import type { Call, Expression } from '../../../lib/expression/expression.ts';
import { foldConstants } from '../../../lib/expression/fold.ts';
import { isDeterministic } from '../../../lib/expression/traits.ts';
import { expressionKey } from '../../../lib/expression/tree.ts';
import { NEGATED_COMPARISON } from '../binder/row-comparison.ts';
import { allOf, anyOf, conjuncts, disjuncts } from '../expressions.ts';
import type { Plan } from '../logical.ts';
import { mapExpressions, rewriteUp } from '../plan-tree.ts';
import type { Planning } from '../planning.ts';

const NEGATIONS: ReadonlyMap<string, string> = new Map(Object.entries(NEGATED_COMPARISON));

export function foldAllConstants(root: Plan, planning: Planning): Plan {
  const fold = (expression: Expression): Expression => foldConstants(expression, planning.environment.context);
  return rewriteUp(root, (plan) => mapExpressions(plan, fold));
}

export function normalizeConditions(root: Plan): Plan {
  return rewriteUp(root, (plan) => {
    if (plan.kind !== 'filter' && plan.kind !== 'join') return plan;
    return { ...plan, conditions: plan.conditions.flatMap((condition) => conjuncts(normalize(condition))) };
  });
}

/** Keeps whether a condition is true, false or NULL, though not its value as a number. */
function normalize(condition: Expression): Expression {
  if (condition.kind !== 'call') return condition;
  switch (condition.name) {
    case 'not':
      return negate(condition.args[0]) ?? condition;
    case 'and':
      return allOf(conjuncts(condition).map(normalize));
    case 'or':
      return factorOut(disjuncts(condition).map(normalize));
    default:
      return condition;
  }
}

/** Nothing when NOT cannot move any further in. */
function negate(condition: Expression): Expression | undefined {
  if (condition.kind !== 'call') return undefined;
  const { name, args } = condition;
  const negatedArgs = (): Expression[] => args.map((arg) => negate(arg) ?? buildCall('not', [arg]));
  if (name === 'not') return normalize(args[0]);
  if (name === 'and') return anyOf(negatedArgs());
  if (name === 'or') return allOf(negatedArgs());
  if (name === 'between' && isDeterministic(condition)) {
    return anyOf([compareAs(condition, '<', args[0], args[1]), compareAs(condition, '>', args[0], args[2])]);
  }
  const opposite = NEGATIONS.get(name);
  return opposite === undefined ? undefined : compareAs(condition, opposite, args[0], args[1]);
}

/** The operands have been converted for comparison already, and must not be converted again. */
function compareAs(original: Call, name: string, left: Expression, right: Expression): Expression {
  return { ...original, name, args: [left, right] };
}

/** (a AND b) OR (a AND c) is a AND (b OR c), where a may be a join key or an index range. */
function factorOut(branches: readonly Expression[]): Expression {
  const terms = branches.map(conjuncts);
  if (terms.every((branch) => branch.length === 1)) return anyOf(branches);
  const keys = terms.map((branch) => branch.map(expressionKey));
  const isCommon = (term: Expression, key: string): boolean =>
    keys.every((branch) => branch.includes(key)) && isDeterministic(term);
  const common = terms[0].filter((term, at) => isCommon(term, keys[0][at]));
  if (common.length === 0) return anyOf(branches);
  const rests = terms.map((branch, index) => branch.filter((term, at) => !isCommon(term, keys[index][at])));
  return allOf(rests.some((rest) => rest.length === 0) ? common : [...common, anyOf(rests.map(allOf))]);
}
