/** The values of one column that satisfy one condition, as intervals that an index can scan. */
import { type Bytes, prefixEnd } from '../codec/bytes.ts';
import { BINARY_COLLATION } from '../types/collation.ts';
import { comparator } from '../types/compare.ts';
import type { Datum, Value } from '../types/datum.ts';
import { Decimal } from '../types/decimal.ts';
import type { FieldType } from '../types/field-type.ts';
import { clampInteger, compareNumbers, type Integer, integerFromReal } from '../types/integer.ts';
import { integerRange, isRealType, isStringType, type StringType, valueClass } from '../types/type-traits.ts';
import { trimTrailingSpaces } from '../types/utf8.ts';
import { AFTER_ALL_TEXT } from '../types/weight-table.ts';
import { compilePredicate } from './compile.ts';
import type { EvalContext } from './context.ts';
import { compileOnce } from './emitter.ts';
import type { Call, ColumnReference, Expression } from './expression.ts';
import { literalPrefix } from './like-pattern.ts';
import { isRowIndependent } from './traits.ts';
import { transform } from './tree.ts';

export interface Bound {
  /** Of the column's type. NULL sorts first. */
  readonly value: Datum;
  readonly inclusive: boolean;
}

export interface Interval {
  readonly low: Bound;
  readonly high: Bound | undefined;
}

export interface ColumnRange {
  readonly column: ColumnReference;
  /** Set when every interval is a single value: there are at most this many. */
  readonly points: number | undefined;
  /** Otherwise the intervals hold more than the condition admits. */
  readonly exact: boolean;
  /** Ascending and disjoint. */
  intervals(context: EvalContext): Interval[];
}

/** A value that the column can hold, with no other between it and the operand. `order` compares it to the operand. */
interface Neighbour {
  readonly value: Value;
  readonly order: number;
}

const MIRRORED: Readonly<Record<string, string>> = {
  '=': '=',
  '<=>': '<=>',
  '<>': '<>',
  '<': '>',
  '<=': '>=',
  '>': '<',
  '>=': '<=',
};
const ABOVE_NULL: Bound = { value: null, inclusive: false };
const NOT_NULL: Interval = { low: ABOVE_NULL, high: undefined };
/** Decimals of up to this many digits stay distinct as doubles. */
const DOUBLE_DIGITS = 15;

function point(value: Datum): Interval {
  const bound = { value, inclusive: true };
  return { low: bound, high: bound };
}

/** Whether converting a column for a comparison keeps its values distinct and in order. */
function keepsOrder(from: FieldType, to: FieldType): boolean {
  if (from.kind === 'decimal') return isRealType(to) && from.precision <= DOUBLE_DIGITS;
  if (valueClass(from) !== 'integer') return false;
  return to.kind === 'decimal' || (isRealType(to) && typeof integerRange(from).max === 'number');
}

function neighbourOf(operand: Value, type: FieldType): Neighbour {
  if (type.kind === 'decimal') {
    const exact = operand instanceof Decimal ? operand : Decimal.fromNumber(operand as number);
    const largest = Decimal.largest(type.precision, type.scale);
    let value = exact.round(type.scale);
    if (value.abs().compare(largest) > 0) value = value.sign < 0 ? largest.negate() : largest;
    return {
      value,
      order: operand instanceof Decimal ? value.compare(exact) : compareNumbers(value.toNumber(), operand as number),
    };
  }
  if (valueClass(type) !== 'integer') return { value: operand, order: 0 };
  const { min, max } = integerRange(type);
  if (operand instanceof Decimal) {
    const value = clampInteger(operand.toInteger(), min, max);
    return { value, order: new Decimal(value, 0).compare(operand) };
  }
  const number = operand as Integer;
  const value = clampInteger(typeof number === 'number' ? integerFromReal(Math.round(number)) : number, min, max);
  return { value, order: compareNumbers(value, number) };
}

function pointsOf(operands: readonly Datum[], type: FieldType): Datum[] {
  const values: Datum[] = [];
  for (const operand of operands) {
    const neighbour = operand === null ? undefined : neighbourOf(operand, type);
    if (neighbour?.order === 0) values.push(neighbour.value);
  }
  if (values.length < 2) return values;
  const compare = comparator(type);
  return values.sort(compare).filter((value, index) => index === 0 || compare(values[index - 1], value) !== 0);
}

function gapsBetween(values: readonly Datum[]): Interval[] {
  const bounds = values.map((value) => ({ value, inclusive: false }));
  return [ABOVE_NULL, ...bounds].map((low, index) => ({ low, high: bounds.at(index) }));
}

function lowBound({ value, order }: Neighbour, orEqual: boolean): Bound {
  return { value, inclusive: order > 0 || (orEqual && order === 0) };
}

function highBound({ value, order }: Neighbour, orEqual: boolean): Bound {
  return { value, inclusive: order < 0 || (orEqual && order === 0) };
}

function likeInterval(pattern: Bytes, escapeCharacter: Bytes | undefined, type: StringType): Interval {
  let prefix = literalPrefix(pattern, escapeCharacter);
  // latin1_bin sorts by its own bytes, whose order agrees with UTF-8's only within ASCII.
  if (type.collation === 'latin1_bin') prefix = prefix.replace(/[^!-}].*/s, '');
  // Sort keys drop trailing spaces.
  else if (type.collation !== BINARY_COLLATION) prefix = trimTrailingSpaces(prefix);
  const sortsByBytes = type.collation === BINARY_COLLATION || type.collation === 'latin1_bin';
  const end = sortsByBytes ? prefixEnd(prefix) : prefix + AFTER_ALL_TEXT;
  if (prefix === '') return NOT_NULL;
  return { low: { value: prefix, inclusive: true }, high: end === '' ? undefined : { value: end, inclusive: false } };
}

function intervalsOf(operator: string, operands: readonly Datum[], type: FieldType): Interval[] {
  if (operator === 'isnull' || (operator === '<=>' && operands[0] === null)) return [point(null)];
  if (operator === 'not isnull') return [NOT_NULL];
  if (operator === '=' || operator === '<=>' || operator === 'in') return pointsOf(operands, type).map(point);
  if (operands.includes(null)) return [];
  if (operator === '<>' || operator === 'not in') return gapsBetween(pointsOf(operands, type));
  if (operator === 'like') return [likeInterval(operands[0] as Bytes, operands[1] as Bytes, type as StringType)];
  const [first, second] = operands.map((operand) => neighbourOf(operand as Value, type));
  if (operator === '<' || operator === '<=') return [{ low: ABOVE_NULL, high: highBound(first, operator === '<=') }];
  if (operator === '>' || operator === '>=') return [{ low: lowBound(first, operator === '>='), high: undefined }];
  const [low, high] = [lowBound(first, true), highBound(second, true)];
  const order = comparator(type)(low.value, high.value);
  return order < 0 || (order === 0 && low.inclusive && high.inclusive) ? [{ low, high }] : [];
}

/** A condition as `subject operator operands`, where only the subject reads the row. */
function dissect(
  condition: Call,
): { operator: string; subject: Expression; operands: readonly Expression[] } | undefined {
  const { name, args } = condition;
  const [subject, ...operands] = args;
  if (name === 'not') {
    const inner = subject.kind === 'call' && (subject.name === 'isnull' || subject.name === 'in') && dissect(subject);
    return inner ? { ...inner, operator: `not ${inner.operator}` } : undefined;
  }
  if (!Object.hasOwn(MIRRORED, name) && !['isnull', 'in', 'between', 'like'].includes(name)) return undefined;
  if (operands.every(isRowIndependent)) return { operator: name, subject, operands };
  const canMirror = Object.hasOwn(MIRRORED, name) && isRowIndependent(subject);
  return canMirror ? { operator: MIRRORED[name], subject: operands[0], operands: [subject] } : undefined;
}

/** An ENUM sorts by number but compares as text, so each member is simply tried. */
function memberRange(condition: Expression, column: ColumnReference): ColumnRange {
  const admits = compilePredicate([
    transform(condition, (node) => (node.kind === 'column' ? { ...node, index: 0 } : node)),
  ]);
  const candidates = [null, ...Array(Number(integerRange(column.type).max) + 1).keys()];
  return {
    column,
    points: undefined,
    exact: true,
    intervals: (context) => candidates.filter((value) => admits([value], context)).map(point),
  };
}

export function columnRange(condition: Expression): ColumnRange | undefined {
  const parts = condition.kind === 'call' ? dissect(condition) : undefined;
  if (!parts) return undefined;
  const { operator, subject, operands } = parts;
  const column = subject.kind === 'call' && subject.name === 'coerce' ? subject.args[0] : subject;
  if (column.kind !== 'column' || column.type.kind === 'json') return undefined;
  if (column.type.kind === 'enum' && isStringType(subject.type)) return memberRange(condition, column);
  if (column !== subject && !keepsOrder(column.type, subject.type)) return undefined;
  const [pattern] = operands;
  const hasNoPrefix = operator === 'like' && pattern.kind === 'constant' && /^[%_]/.test(String(pattern.value));
  if (hasNoPrefix) return undefined;

  const evaluators = operands.map(compileOnce);
  return {
    column,
    points: ['=', '<=>', 'in', 'isnull'].includes(operator) ? Math.max(operands.length, 1) : undefined,
    exact: operator !== 'like',
    intervals(context) {
      const values = evaluators.map((evaluate) => evaluate([], context));
      return intervalsOf(operator, values, column.type);
    },
  };
}
