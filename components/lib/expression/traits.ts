/** What a planner may assume about an expression. */
import type { Dependency } from './definition.ts';
import type { Expression } from './expression.ts';
import { definitionOf } from './registry.ts';
import { hasColumn, someNode } from './tree.ts';

function reads(expression: Expression, ...dependencies: (Dependency | undefined)[]): boolean {
  return someNode(expression, (node) => node.kind === 'call' && dependencies.includes(definitionOf(node.name).reads));
}

/** It has one value for one row throughout a statement, and no side effect. */
export function isDeterministic(expression: Expression): boolean {
  return !reads(expression, 'volatile');
}

/** It has one value for one row in every statement, so its value may be stored. */
export function isImmutable(expression: Expression): boolean {
  return (
    !reads(expression, 'statement', 'session', 'volatile') && !someNode(expression, (node) => node.kind === 'slot')
  );
}

export function canPushDown(expression: Expression): boolean {
  return !reads(expression, 'session', 'volatile');
}

export function isRowIndependent(expression: Expression): boolean {
  return !hasColumn(expression) && isDeterministic(expression);
}

type ColumnTest = (index: number) => boolean;

function isSurelyNull(expression: Expression, isNullColumn: ColumnTest): boolean {
  if (expression.kind === 'column') return isNullColumn(expression.index);
  if (expression.kind !== 'call') return expression.kind === 'constant' && expression.value === null;
  const { name, args } = expression;
  const isNull = (arg: Expression) => isSurelyNull(arg, isNullColumn);
  if (name === 'in' || name === 'between') return isNull(args[0]);
  if (name === 'and' || name === 'or' || name === 'coalesce') return args.every(isNull);
  return definitionOf(name).propagatesNull === true && args.some(isNull);
}

/** Whether `condition` cannot be true while the given columns are NULL. False when that is not evident. */
export function rejectsNull(condition: Expression, isNullColumn: ColumnTest): boolean {
  if (isSurelyNull(condition, isNullColumn)) return true;
  if (condition.kind !== 'call') return false;
  const { name, args } = condition;
  const [first] = args;
  switch (name) {
    case 'and':
    case 'istrue':
      return args.some((arg) => rejectsNull(arg, isNullColumn));
    case 'or':
      return args.every((arg) => rejectsNull(arg, isNullColumn));
    case 'between':
    case 'isfalse':
      return args.some((arg) => isSurelyNull(arg, isNullColumn));
    case 'not':
      return first.kind === 'call' && first.name === 'isnull' && isSurelyNull(first.args[0], isNullColumn);
    default:
      return false;
  }
}
