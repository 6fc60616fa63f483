/** MySQL's rules for the type in which operands are compared. */
import { DEFAULT_COLLATION } from '../types/collation.ts';
import { yearOf } from '../types/convert-temporal.ts';
import { Decimal } from '../types/decimal.ts';
import { MAX_UINT64, MIN_INT64 } from '../types/integer.ts';
import { MAX_TIME_SCALE } from '../types/time.ts';
import { JSON_TYPE, timestampType, YEAR } from '../types/type-constructors.ts';
import { collationOfType, isClockType, isIntegerType, isTemporalType, valueClass } from '../types/type-traits.ts';
import { asDateTime, asDecimal, asInteger, asReal, asText, asTime, coerce } from './coerce.ts';
import { commonCollation } from './coercibility.ts';
import type { Expression } from './expression.ts';
import { constant, integerConstant } from './literals.ts';
import { numericClass } from './result-type.ts';
import { hasColumn } from './tree.ts';

export type ComparisonClass = 'json' | 'text' | 'timestamp' | 'datetime' | 'time' | 'integer' | 'decimal' | 'real';

const isText = (operand: Expression): boolean => collationOfType(operand.type) !== undefined;

function clockClass(operands: readonly Expression[]): ComparisonClass | undefined {
  const hasDate = operands.some(({ type }) => isTemporalType(type));
  const readsAsClock = (operand: Expression) =>
    isClockType(operand.type) ||
    isText(operand) ||
    (operand.kind === 'constant' ? (hasDate ? asDateTime : asTime)(operand).kind === 'constant' : !hasColumn(operand));
  if (!operands.every(readsAsClock)) return undefined;
  if (!hasDate) return 'time';
  // Moving the constants to UTC, rather than each row to local time, keeps a TIMESTAMP column's index usable.
  const varying = operands.filter(hasColumn);
  return varying.length > 0 && varying.every(({ type }) => type.kind === 'timestamp') ? 'timestamp' : 'datetime';
}

function numberClass(operands: readonly Expression[]): ComparisonClass {
  const isExact = (operand: Expression) => numericClass(operand) !== 'real' || valueClass(operand.type) === 'integer';
  if (operands.every(isExact)) {
    return operands.some((operand) => numericClass(operand) === 'decimal') ? 'decimal' : 'integer';
  }
  // Drivers send 64-bit keys as strings or doubles. As in MySQL, a column is not rounded to a double to meet them.
  const varying = operands.filter(hasColumn);
  const keepsDigits = (operand: Expression) =>
    isExact(operand) || isText(operand) || varying.every(({ type }) => type.kind === 'bigint');
  return varying.length > 0 && varying.every(isExact) && operands.every(keepsDigits) ? 'decimal' : 'real';
}

export function comparisonClass(expressions: readonly Expression[]): ComparisonClass {
  const operands = expressions.filter(({ type }) => type.kind !== 'null');
  if (operands.some(({ type }) => type.kind === 'json')) return 'json';
  if (operands.every(isText)) return 'text';
  return (operands.some(({ type }) => isClockType(type)) && clockClass(operands)) || numberClass(operands);
}

/** Integers compare faster than decimals, so constants such as '5' and 5.0 become integers when all else is one. */
function asExactNumbers(operands: readonly Expression[]): Expression[] {
  const decimals = operands.map(asDecimal);
  const integers = operands.map((operand, index) => {
    const decimal = decimals[index];
    if (valueClass(operand.type) === 'integer') return operand;
    if (decimal.kind !== 'constant' || !(decimal.value instanceof Decimal)) return undefined;
    const { unscaled, scale } = decimal.value.normalize();
    return scale === 0 && unscaled >= MIN_INT64 && unscaled <= MAX_UINT64 ? integerConstant(unscaled) : undefined;
  });
  return integers.every((integer) => integer !== undefined) ? integers : decimals;
}

/** Beside a YEAR, 99 means 1999. */
function expandYears(operands: Expression[]): Expression[] {
  if (operands[0].type.kind !== 'year' && operands[1]?.type.kind !== 'year') return operands;
  return operands.map((operand) => {
    const isNumber = operand.kind === 'constant' && isIntegerType(operand.type) && typeof operand.value === 'number';
    const year = isNumber ? yearOf(operand.value) : undefined;
    return year === undefined ? operand : constant(year, YEAR);
  });
}

/** Afterwards the operands share one comparator and one hash key. */
export function coerceForComparison(operands: readonly Expression[], operation = '='): Expression[] {
  switch (comparisonClass(operands)) {
    case 'json':
      return operands.map((operand) => coerce(operand, JSON_TYPE));
    case 'text': {
      const collation = commonCollation(operands, operation) ?? DEFAULT_COLLATION;
      return operands.map((operand) => asText(operand, collation));
    }
    case 'timestamp':
      return operands.map((operand) => coerce(operand, timestampType(MAX_TIME_SCALE)));
    case 'datetime':
      return operands.map(asDateTime);
    case 'time':
      return operands.map(asTime);
    case 'integer':
      return expandYears(operands.map(asInteger));
    case 'decimal':
      return expandYears(asExactNumbers(operands));
    case 'real':
      return operands.map(asReal);
  }
}
