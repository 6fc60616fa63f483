import type { Definition } from './definition.ts';
import { unknownFunction } from './errors.ts';
import { ARITHMETIC } from './functions/arithmetic.ts';
import { CASTS } from './functions/cast.ts';
import { COMPARISONS } from './functions/comparison.ts';
import { CONTROL_FLOW } from './functions/control-flow.ts';
import { CRYPTOGRAPHY } from './functions/cryptography.ts';
import { DATE_ARITHMETIC } from './functions/date-arithmetic.ts';
import { DATE_CONSTRUCTION } from './functions/date-construction.ts';
import { DATE_FORMATS } from './functions/date-format.ts';
import { DATE_PARTS } from './functions/date-parts.ts';
import { IDENTIFIERS } from './functions/identifiers.ts';
import { JSON_MODIFICATION } from './functions/json-modify.ts';
import { JSON_QUERIES } from './functions/json-query.ts';
import { LIKE } from './functions/like.ts';
import { LOGIC } from './functions/logic.ts';
import { MATH } from './functions/math.ts';
import { REGEXPS } from './functions/regexp.ts';
import { SESSION } from './functions/session.ts';
import { STRINGS } from './functions/string.ts';
import { STRING_ENCODINGS } from './functions/string-encoding.ts';

const DEFINITIONS: ReadonlyMap<string, Definition> = new Map(
  [
    ARITHMETIC,
    CASTS,
    COMPARISONS,
    CONTROL_FLOW,
    CRYPTOGRAPHY,
    DATE_ARITHMETIC,
    DATE_CONSTRUCTION,
    DATE_FORMATS,
    DATE_PARTS,
    IDENTIFIERS,
    JSON_MODIFICATION,
    JSON_QUERIES,
    LIKE,
    LOGIC,
    MATH,
    REGEXPS,
    SESSION,
    STRINGS,
    STRING_ENCODINGS,
  ].flatMap((group) => Object.entries(group)),
);

export function findDefinition(name: string): Definition | undefined {
  return DEFINITIONS.get(name);
}

export function definitionOf(name: string): Definition {
  const definition = DEFINITIONS.get(name);
  if (!definition) throw unknownFunction(name);
  return definition;
}

export function functionNames(): string[] {
  return [...DEFINITIONS.keys()];
}
