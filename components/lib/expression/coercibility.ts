/** Which collation an operation on several strings uses. The operand that is least coercible decides. */

import { BINARY_COLLATION, type Collation, getCollation } from '../types/collation.ts';
import { textCollation } from '../types/convert.ts';
import type { CollationName } from '../types/field-type.ts';
import { mixedCollations } from './errors.ts';
import type { Expression } from './expression.ts';

const NAMES = ['EXPLICIT', 'NONE', 'IMPLICIT', 'SYSCONST', 'COERCIBLE', 'NUMERIC', 'IGNORABLE'];
const EXPLICIT = 0;
const IMPLICIT = 2;
const SYSTEM_CONSTANT = 3;
const COERCIBLE = 4;
const NUMERIC = 5;
const IGNORABLE = 6;

const OWN_COERCIBILITY: Readonly<Record<string, number>> = {
  collate: EXPLICIT,
  cast: IMPLICIT,
  convert: IMPLICIT,
  get_variable: IMPLICIT,
  database: SYSTEM_CONSTANT,
  user: SYSTEM_CONSTANT,
  current_user: SYSTEM_CONSTANT,
  version: SYSTEM_CONSTANT,
};

/** Numbers and dates count as binary. */
export function collationOf(expression: Expression): Collation {
  return getCollation(textCollation(expression.type) ?? BINARY_COLLATION);
}

export function coercibility(expression: Expression): number {
  if (expression.type.kind === 'null') return IGNORABLE;
  const collation = textCollation(expression.type);
  if (collation === undefined) return NUMERIC;
  if (expression.kind === 'column' || (expression.kind === 'slot' && expression.ofColumn)) return IMPLICIT;
  if (expression.kind !== 'call') return COERCIBLE;
  // A function's result is as coercible as the arguments that it took its collation from.
  const sources = expression.args.filter((arg) => textCollation(arg.type) === collation);
  return (
    OWN_COERCIBILITY[expression.name] ?? sources.reduce((least, arg) => Math.min(least, coercibility(arg)), COERCIBLE)
  );
}

interface Candidate {
  readonly collation: CollationName;
  readonly coercibility: number;
}

/** Each holds all the characters of those before it. */
const REPERTOIRES = ['ascii', 'latin1', 'utf8mb3', 'utf8mb4', BINARY_COLLATION];

function stronger(left: Candidate, right: Candidate, operation: string): Candidate {
  if (left.coercibility !== right.coercibility) return left.coercibility < right.coercibility ? left : right;
  if (left.collation === right.collation) return left;
  if (left.coercibility !== EXPLICIT) {
    const [first, second] = [getCollation(left.collation), getCollation(right.collation)];
    const wider = REPERTOIRES.indexOf(first.charset.name) - REPERTOIRES.indexOf(second.charset.name);
    if (wider !== 0) return wider > 0 ? left : right;
    if (first.isBinary || second.isBinary) return first.isBinary ? left : right;
    if (left.coercibility > IMPLICIT) return left;
  }
  const describe = (candidate: Candidate) => `${candidate.collation},${NAMES[candidate.coercibility]}`;
  throw mixedCollations(describe(left), describe(right), operation);
}

/** Nothing when no operand is a string. */
export function commonCollation(operands: readonly Expression[], operation: string): CollationName | undefined {
  const candidates = operands.flatMap((operand) => {
    const collation = textCollation(operand.type);
    return collation === undefined ? [] : [{ collation, coercibility: coercibility(operand) }];
  });
  candidates.sort((left, right) => left.coercibility - right.coercibility);
  return candidates.length === 0
    ? undefined
    : candidates.reduce((left, right) => stronger(left, right, operation)).collation;
}
