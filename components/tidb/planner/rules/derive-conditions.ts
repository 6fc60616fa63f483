/** Conditions that follow from others, and that can be applied earlier than those. */
import type { Expression } from '../../../lib/expression/expression.ts';
import { isDeterministic } from '../../../lib/expression/traits.ts';
import { expressionKey, hasColumn } from '../../../lib/expression/tree.ts';
import { isIntegerType, isStringType, sameType } from '../../../lib/types/type-traits.ts';
import {
  allOf,
  anyOf,
  type ColumnSet,
  conjuncts,
  disjuncts,
  isCall,
  replaceColumns,
  usesOnly,
} from '../expressions.ts';
import type { Column } from '../logical.ts';
import { rangeOf } from '../ranges.ts';

function areInterchangeable({ type: left }: Column, { type: right }: Column): boolean {
  if (isIntegerType(left) && isIntegerType(right)) return left.unsigned === right.unsigned;
  if (isStringType(left) && isStringType(right)) return left.collation === right.collation;
  return sameType(left, right);
}

/** From `a = b` and `a < 5`, `b < 5`. Returns only what is new. */
export function transferThroughEqualities(conditions: readonly Expression[]): Expression[] {
  const bounds = conditions.filter((condition) => rangeOf(condition)?.exact);
  if (bounds.length === 0) return [];
  const equalTo = new Map<number, Column[]>();
  for (const condition of conditions) {
    const [left, right] = condition.kind === 'call' && condition.name === '=' ? condition.args : [];
    if (left?.kind !== 'column' || right?.kind !== 'column' || !areInterchangeable(left, right)) continue;
    equalTo.set(left.index, [...(equalTo.get(left.index) ?? []), right]);
    equalTo.set(right.index, [...(equalTo.get(right.index) ?? []), left]);
  }
  if (equalTo.size === 0) return [];
  const known = new Set(bounds.map(expressionKey));
  const given = bounds.length;
  // The list grows while it is walked, which carries a bound along a whole chain of equalities.
  for (const bound of bounds) {
    const id = rangeOf(bound)?.column.index ?? -1;
    for (const other of equalTo.get(id) ?? []) {
      const derived = replaceColumns(bound, new Map([[id, other]]));
      if (known.has(expressionKey(derived))) continue;
      known.add(expressionKey(derived));
      bounds.push(derived);
    }
  }
  return bounds.slice(given);
}

/** From `(a1 AND b1) OR (a2 AND b2)`, `a1 OR a2`, where the a's are what reads only `side`. */
export function impliedForSide(conditions: readonly Expression[], side: ColumnSet): Expression[] {
  return conditions.flatMap((condition) => {
    if (!isCall(condition, 'or') || usesOnly(condition, side) || !isDeterministic(condition)) return [];
    const branches = disjuncts(condition).map((branch) =>
      conjuncts(branch).filter((term) => hasColumn(term) && usesOnly(term, side)),
    );
    return branches.every((terms) => terms.length > 0) ? [anyOf(branches.map(allOf))] : [];
  });
}
