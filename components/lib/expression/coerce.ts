/** Implicit conversions: which type operands meet in, and the nodes that take them there. */
import type { Bytes } from '../codec/bytes.ts';
import { BINARY_COLLATION, DEFAULT_COLLATION } from '../types/collation.ts';
import { converter, sharesRepresentation, textCollation } from '../types/convert.ts';
import type { CollationName, FieldType, IntegerKind } from '../types/field-type.ts';
import { integerFromBytes } from '../types/integer.ts';
import {
  BIGINT,
  DOUBLE,
  datetimeType,
  integerType,
  NULL_TYPE,
  timestampType,
  timeType,
  UNSIGNED_BIGINT,
} from '../types/type-constructors.ts';
import {
  collationOfType,
  INTEGER_BITS,
  integerRange,
  isBlobType,
  isClockType,
  isNumericType,
  isStringType,
  type StringType,
  sameType,
  scaleOf,
  valueClass,
} from '../types/type-traits.ts';
import { commonCollation } from './coercibility.ts';
import { callOf } from './definition.ts';
import type { Constant, Expression } from './expression.ts';
import { constant } from './literals.ts';
import { withoutSession } from './probe.ts';
import {
  boundedDecimal,
  commonNumericClass,
  fractionDigits,
  isBitsLiteral,
  maxOf,
  type NumericClass,
  stringType,
  textLength,
  wholeDigits,
} from './result-type.ts';

/** A hexadecimal or bit literal as the number that it spells; anything else unchanged. */
export function bitsAsNumber(expression: Expression): Expression {
  if (!isBitsLiteral(expression)) return expression;
  return constant(integerFromBytes(((expression as Constant).value as Bytes).slice(-8)), UNSIGNED_BIGINT);
}

/** NOW() is a local time, which is ambiguous for an hour when clocks go back. As a TIMESTAMP it is taken from UTC. */
function nowAsTimestamp(expression: Expression): Expression {
  if (expression.kind !== 'call' || expression.name !== 'now') return expression;
  return callOf('utc_timestamp', [], timestampType(scaleOf(expression.type)));
}

/** The few expressions that are read differently when their value is bound for `type`. */
export function readFor(type: FieldType, expression: Expression): Expression {
  if (type.kind === 'timestamp') return nowAsTimestamp(expression);
  return isNumericType(type) || type.kind === 'year' ? bitsAsNumber(expression) : expression;
}

export function coerce(operand: Expression, type: FieldType): Expression {
  const expression = readFor(type, operand);
  const keepsValue = sharesRepresentation(expression.type, type);
  if (keepsValue && expression.type.kind !== 'null') {
    if (!isStringType(type) || collationOfType(expression.type) === type.collation) return expression;
  }
  if (keepsValue && expression.kind === 'slot') return { ...expression, type };
  if (expression.kind === 'constant') {
    const { value } = expression;
    const converted =
      value === null ? null : withoutSession((context) => converter(expression.type, type)(value, context));
    if (converted !== undefined) return constant(converted, type);
  }
  const canFail = isClockType(type)
    ? !isClockType(expression.type)
    : textCollation(expression.type) === BINARY_COLLATION;
  return callOf('coerce', [expression], type, expression.nullable || canFail);
}

export function asInteger(operand: Expression): Expression {
  return coerce(operand, isBitsLiteral(operand) ? UNSIGNED_BIGINT : BIGINT);
}

export function asDecimal(operand: Expression): Expression {
  const number = bitsAsNumber(operand);
  return coerce(number, boundedDecimal(wholeDigits(number), scaleOf(number.type)));
}

export function asReal(operand: Expression): Expression {
  return coerce(operand, DOUBLE);
}

export const AS_NUMBER: Readonly<Record<NumericClass, (operand: Expression) => Expression>> = {
  integer: asInteger,
  decimal: asDecimal,
  real: asReal,
};

export function asText(operand: Expression, collation: CollationName): Expression {
  return coerce(operand, stringType(textLength(operand), collation));
}

/** A string keeps its own collation. */
export function asString(operand: Expression, fallback: CollationName): Expression {
  return asText(operand, textCollation(operand.type) ?? fallback);
}

export function asDateTime(operand: Expression): Expression {
  return coerce(operand, datetimeType(fractionDigits(operand)));
}

export function asTime(operand: Expression): Expression {
  return coerce(operand, timeType(fractionDigits(operand)));
}

/** The result is true exactly when JavaScript finds it truthy. */
export function asCondition(operand: Expression): Expression {
  return valueClass(operand.type) === 'integer' ? operand : asReal(operand);
}

function commonIntegerType(operands: readonly Expression[]): FieldType {
  const ranges = operands.map(({ type }) => integerRange(type));
  const unsigned = ranges.every(({ min }) => min === 0);
  const candidates = Object.keys(INTEGER_BITS).map((kind) => integerType(kind as IntegerKind, unsigned));
  const fitting = candidates.find((type) => ranges.every(({ max }) => max <= integerRange(type).max));
  return fitting ?? boundedDecimal(maxOf(operands, wholeDigits), 0);
}

function commonStringType(operands: readonly Expression[], operation: string): StringType {
  const collation = commonCollation(operands, operation) ?? DEFAULT_COLLATION;
  const length = maxOf(operands, textLength);
  const longest = operands.find((operand) => textLength(operand) === length)?.type;
  return longest && isStringType(longest) && isBlobType(longest)
    ? { ...longest, collation }
    : stringType(length, collation);
}

/** The type that holds the values of all operands: of a UNION's column, or of CASE's branches. */
export function commonType(expressions: readonly Expression[], operation = 'UNION'): FieldType {
  const operands = expressions.filter(({ type }) => type.kind !== 'null');
  if (operands.length === 0) return NULL_TYPE;
  const types = operands.map(({ type }) => type);
  const scale = maxOf(types, scaleOf);
  if (types.every((type) => sameType(type, types[0]))) return types[0];
  if (types.every(isClockType)) {
    return types.every(({ kind }) => kind === types[0].kind) ? { kind: types[0].kind, scale } : datetimeType(scale);
  }
  if (types.every(({ kind }) => kind === 'bit')) return { kind: 'bit', length: maxOf(operands, textLength) };
  if (!types.every((type) => isNumericType(type) || type.kind === 'bit' || type.kind === 'year')) {
    return commonStringType(operands, operation);
  }
  switch (commonNumericClass(operands)) {
    case 'integer':
      return commonIntegerType(operands);
    case 'decimal':
      return boundedDecimal(maxOf(operands, wholeDigits), scale);
    case 'real':
      return DOUBLE;
  }
}
