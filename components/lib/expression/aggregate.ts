import type { Bytes } from '../codec/bytes.ts';
import { DEFAULT_COLLATION } from '../types/collation.ts';
import type { FieldType } from '../types/field-type.ts';
import { BIGINT, DOUBLE, JSON_TYPE, textType, UNSIGNED_BIGINT } from '../types/type-constructors.ts';
import { isMemberType, scaleOf } from '../types/type-traits.ts';
import * as accumulators from './accumulators.ts';
import type { BuildOptions } from './build.ts';
import { AS_NUMBER, asInteger, asReal, asString, asText, coerce } from './coerce.ts';
import { commonCollation } from './coercibility.ts';
import { distinctRows, groupConcat, jsonArrayOfRows, jsonObjectOfRows } from './collectors.ts';
import { compileExpression, type Evaluator } from './compile.ts';
import { unknownFunction, wrongArgumentCount } from './errors.ts';
import type { Expression } from './expression.ts';
import { DIVISION_DIGITS } from './functions/arithmetic.ts';
import { TRUE } from './literals.ts';
import { boundedDecimal, numericClass, wholeDigits } from './result-type.ts';
import { canPushDown } from './traits.ts';

export type { Accumulator } from './accumulators.ts';

export interface Aggregate<Operand = Expression> {
  readonly name: string;
  readonly args: readonly Operand[];
  readonly distinct: boolean;
  /** GROUP_CONCAT's. */
  readonly orderBy: readonly { readonly expression: Operand; readonly descending: boolean }[];
  readonly separator: Bytes;
  readonly type: FieldType;
  readonly nullable: boolean;
}

export interface AggregateOptions
  extends BuildOptions,
    Partial<Pick<Aggregate, 'distinct' | 'orderBy' | 'separator'>> {}

type AccumulatorFactory = () => accumulators.Accumulator;

interface AggregateDefinition {
  readonly arity: readonly [min: number, max: number];
  /** It has a value even for no rows. */
  readonly neverNull?: boolean;
  /** Its state holds every row, so partial aggregation saves nothing. */
  readonly collects?: boolean;
  resolve(args: readonly Expression[], options: AggregateOptions): Pick<Aggregate, 'args' | 'type'>;
  compile(aggregate: Aggregate): AccumulatorFactory;
}

/** A sum may have this many more digits than its terms. */
const SUM_DIGITS = 22;

function unary(
  resolve: (arg: Expression, options: AggregateOptions) => [arg: Expression, type: FieldType],
  create: (argument: Evaluator, type: FieldType) => AccumulatorFactory,
): AggregateDefinition {
  return {
    arity: [1, 1],
    resolve([written], options) {
      const [arg, type] = resolve(written, options);
      return { args: [arg], type };
    },
    compile: ({ args: [arg] }) => create(compileExpression(arg), arg.type),
  };
}

function summation(moreDigits: number, moreScale: number, create: typeof accumulators.sum): AggregateDefinition {
  return unary((written) => {
    const kind = numericClass(written);
    const arg = AS_NUMBER[kind](written);
    return [
      arg,
      kind === 'real' ? DOUBLE : boundedDecimal(wholeDigits(arg) + moreDigits, scaleOf(arg.type) + moreScale),
    ];
  }, create);
}

function extreme(sign: number): AggregateDefinition {
  return unary(
    (written) => {
      const arg = isMemberType(written.type) ? asText(written, written.type.collation) : written;
      return [arg, arg.type];
    },
    (argument, type) => accumulators.extreme(argument, type, sign),
  );
}

function bitwise(identity: bigint, combine: (left: bigint, right: bigint) => bigint): AggregateDefinition {
  const create = (argument: Evaluator) => accumulators.bitwise(argument, identity, combine);
  return { ...unary((arg) => [asInteger(arg), UNSIGNED_BIGINT], create), neverNull: true };
}

/** `lostDegrees` is 1 for a sample and 0 for a population. */
function spread(lostDegrees: number, finish: (variance: number) => number): AggregateDefinition {
  return unary(
    (arg) => [asReal(arg), DOUBLE],
    (argument) => accumulators.variance(argument, lostDegrees, finish),
  );
}

const DEFINITIONS: Readonly<Record<string, AggregateDefinition>> = {
  count: {
    arity: [0, Number.POSITIVE_INFINITY],
    neverNull: true,
    resolve: (args) => ({ args, type: BIGINT }),
    // With several arguments COUNT is always DISTINCT, which has already dropped the rows that hold a NULL.
    compile: ({ args }) => accumulators.count(compileExpression(args[0] ?? TRUE)),
  },
  sum: summation(SUM_DIGITS, 0, accumulators.sum),
  avg: summation(0, DIVISION_DIGITS, accumulators.average),
  min: extreme(-1),
  max: extreme(1),
  first_row: unary((arg) => [arg, arg.type], accumulators.firstRow),
  bit_and: bitwise(-1n, (left, right) => left & right),
  bit_or: bitwise(0n, (left, right) => left | right),
  bit_xor: bitwise(0n, (left, right) => left ^ right),
  var_pop: spread(0, Number),
  variance: spread(0, Number),
  var_samp: spread(1, Number),
  std: spread(0, Math.sqrt),
  stddev: spread(0, Math.sqrt),
  stddev_pop: spread(0, Math.sqrt),
  stddev_samp: spread(1, Math.sqrt),
  group_concat: {
    arity: [1, Number.POSITIVE_INFINITY],
    collects: true,
    resolve(args, options) {
      const collation = commonCollation(args, 'group_concat') ?? options.collation ?? DEFAULT_COLLATION;
      return { args: args.map((arg) => asText(arg, collation)), type: textType('text', collation) };
    },
    compile: groupConcat,
  },
  json_arrayagg: {
    arity: [1, 1],
    collects: true,
    resolve: ([value]) => ({ args: [coerce(value, JSON_TYPE)], type: JSON_TYPE }),
    compile: ({ args }) => jsonArrayOfRows(args),
  },
  json_objectagg: {
    arity: [2, 2],
    collects: true,
    resolve: ([key, value]) => ({
      args: [asString(key, DEFAULT_COLLATION), coerce(value, JSON_TYPE)],
      type: JSON_TYPE,
    }),
    compile: ({ args }) => jsonObjectOfRows(args),
  },
};

export function isAggregateName(name: string): boolean {
  return Object.hasOwn(DEFINITIONS, name);
}

function definitionOf(name: string): AggregateDefinition {
  if (!isAggregateName(name)) throw unknownFunction(name);
  return DEFINITIONS[name];
}

/** COUNT(*) has no arguments. */
export function buildAggregate(name: string, args: readonly Expression[], options: AggregateOptions = {}): Aggregate {
  const { arity, neverNull, resolve } = definitionOf(name);
  const { distinct = false, orderBy = [], separator = ',' } = options;
  const max = name === 'count' && !distinct ? 1 : arity[1];
  if (args.length < arity[0] || args.length > max) throw wrongArgumentCount(name);
  return { name, ...resolve(args, options), distinct, orderBy, separator, nullable: !neverNull };
}

export function canPushDownAggregate({ name, args, distinct }: Aggregate): boolean {
  return !distinct && !definitionOf(name).collects && args.every(canPushDown);
}

/** Each call of the result starts a group. */
export function compileAggregate(aggregate: Aggregate): AccumulatorFactory {
  const { compile } = definitionOf(aggregate.name);
  if (!aggregate.distinct) return compile(aggregate);
  // The inner accumulator sees rows made of the arguments and the sort keys.
  const operands = [...aggregate.args, ...aggregate.orderBy.map(({ expression }) => expression)];
  const columns = operands.map(({ type, nullable }, index): Expression => ({ kind: 'column', type, nullable, index }));
  const keyCount = aggregate.args.length;
  const orderBy = aggregate.orderBy.map(({ descending }, index) => ({
    expression: columns[keyCount + index],
    descending,
  }));
  return distinctRows(operands, keyCount, compile({ ...aggregate, args: columns.slice(0, keyCount), orderBy }));
}
