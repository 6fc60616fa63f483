import { complain } from '../../types/conversion-context.ts';
import type { Value } from '../../types/datum.ts';
import { Decimal, MAX_DECIMAL_PRECISION } from '../../types/decimal.ts';
import type { FieldType } from '../../types/field-type.ts';
import { formatDouble } from '../../types/format-real.ts';
import {
  addIntegers,
  asUnsigned,
  divideIntegers,
  type Integer,
  multiplyIntegers,
  negateInteger,
  remainderOfIntegers,
  subtractIntegers,
  toInteger,
} from '../../types/integer.ts';
import { BIGINT, DOUBLE, integerType, UNSIGNED_BIGINT } from '../../types/type-constructors.ts';
import { integerRange, isNumericType, isUnsigned, scaleOf, valueClass } from '../../types/type-traits.ts';
import { AS_NUMBER, asDecimal, asInteger, asReal } from '../coerce.ts';
import type { EvalContext } from '../context.ts';
import { aliasOf, callOf, type Definition, type Definitions, invoke } from '../definition.ts';
import { divisionByZero, valueOutOfRange } from '../errors.ts';
import type { Expression } from '../expression.ts';
import { constant, decimalConstant, integerConstant } from '../literals.ts';
import { boundedDecimal, commonNumericClass, maxOf, numericClass, wholeDigits } from '../result-type.ts';
import { scalar } from '../scalar.ts';

/** `div_precision_increment`: the fractional digits that a division adds. */
export const DIVISION_DIGITS = 4;

function overflow(type: FieldType, operator: string, left: Value, right: Value): never {
  const show = (value: Value) => (typeof value === 'number' ? formatDouble(value) : String(value));
  const kind = type.kind.toUpperCase() + (isNumericType(type) && type.unsigned ? ' UNSIGNED' : '');
  throw valueOutOfRange(kind, `(${show(left)} ${operator} ${show(right)})`);
}

type Operation<Operand, Result = Operand> = (left: Operand, right: Operand) => Result;

/** Each of these makes an operation fail, rather than wrap or saturate, when its result leaves `type`. */
function checkedInteger<Operand extends Value>(
  type: FieldType,
  operator: string,
  operate: Operation<Operand, Integer>,
) {
  const { min, max } = integerRange(type);
  return (left: Operand, right: Operand): Integer => {
    const result = operate(left, right);
    return result >= min && result <= max ? result : overflow(type, operator, left, right);
  };
}

function checkedDecimal(type: FieldType, operator: string, operate: Operation<Decimal>): Operation<Decimal> {
  return (left, right) => {
    const result = operate(left, right);
    const fits = typeof result.unscaled === 'number' || result.fitsIntegerDigits(MAX_DECIMAL_PRECISION);
    return fits ? result : overflow(type, operator, left, right);
  };
}

function checkedReal(operator: string, operate: Operation<number>): Operation<number> {
  return (left, right) => {
    const result = operate(left, right);
    return Number.isFinite(result) ? result : overflow(DOUBLE, operator, left, right);
  };
}

interface RingOperator {
  readonly integers: Operation<Integer>;
  readonly decimals: Operation<Decimal>;
  decimalType(left: Expression, right: Expression): FieldType;
}

/** `+`, `-` and `*`, whose common cases are JavaScript's own operators. */
function ringOperator(symbol: '+' | '-' | '*', operator: RingOperator): Definition {
  return {
    arity: [2, 2],
    propagatesNull: true,
    resolve(written, { sqlMode }) {
      const kind = commonNumericClass(written);
      const args = written.map(AS_NUMBER[kind]);
      if (kind !== 'integer')
        return callOf(symbol, args, kind === 'real' ? DOUBLE : operator.decimalType(args[0], args[1]));
      const mayBeUnsigned = symbol !== '-' || !sqlMode.has('NO_UNSIGNED_SUBTRACTION');
      return callOf(symbol, args, integerType('bigint', mayBeUnsigned && args.some(({ type }) => isUnsigned(type))));
    },
    emit: ({ args, type }, emitter) =>
      emitter.unlessNull(args, (left, right) => {
        if (type.kind === 'decimal') {
          return `${emitter.capture(checkedDecimal(type, symbol, operator.decimals))}(${left}, ${right})`;
        }
        const result = emitter.temporary();
        const compute = `${result} = ${left} ${symbol} ${right}`;
        if (type.kind === 'double') {
          const fail = emitter.capture((a: number, b: number) => overflow(type, symbol, a, b));
          return `Number.isFinite(${compute}) ? ${result} : ${fail}(${left}, ${right})`;
        }
        const areSmall = `typeof ${left} === 'number' && typeof ${right} === 'number'`;
        const fits = `Number.isSafeInteger(${compute})${isUnsigned(type) ? ` && ${result} >= 0` : ''}`;
        const exact = emitter.capture(checkedInteger(type, symbol, operator.integers));
        return `${areSmall} && ${fits} ? ${result} + 0 : ${exact}(${left}, ${right})`;
      }),
  };
}

const maxScale = (...operands: Expression[]): number => maxOf(operands, ({ type }) => scaleOf(type));

function sumType(left: Expression, right: Expression): FieldType {
  return boundedDecimal(maxOf([left, right], wholeDigits) + 1, maxScale(left, right));
}

/** Division by zero is NULL. */
function unlessZero<Operand extends Integer | Decimal>(operate: Operation<Operand, Value>) {
  return (context: EvalContext, dividend: Operand, divisor: Operand): Value | null => {
    if ((divisor instanceof Decimal ? divisor.unscaled : divisor) !== 0) return operate(dividend, divisor);
    if (context.sqlMode.has('ERROR_FOR_DIVISION_BY_ZERO')) complain(context, divisionByZero());
    return null;
  };
}

const divide: Definition = {
  arity: [2, 2],
  propagatesNull: true,
  resolve(written) {
    if (commonNumericClass(written) === 'real') return callOf('/', written.map(asReal), DOUBLE, true);
    const [left, right] = written.map(asDecimal);
    const type = boundedDecimal(wholeDigits(left) + scaleOf(right.type), scaleOf(left.type) + DIVISION_DIGITS);
    return callOf('/', [left, right], type, true);
  },
  emit({ args, type }, emitter) {
    const quotient =
      type.kind === 'double'
        ? unlessZero(checkedReal('/', (left, right) => left / right))
        : unlessZero(checkedDecimal(type, '/', (left, right) => left.divide(right, DIVISION_DIGITS)));
    return invoke(emitter, args, quotient);
  },
};

const divideToInteger: Definition = {
  arity: [2, 2],
  propagatesNull: true,
  resolve(written) {
    const args = written.map(commonNumericClass(written) === 'integer' ? asInteger : asDecimal);
    const unsigned = written.some((arg) => numericClass(arg) !== 'real' && isUnsigned(arg.type));
    return callOf('div', args, integerType('bigint', unsigned), true);
  },
  emit({ args, type }, emitter) {
    const quotient =
      args[0].type.kind === 'decimal'
        ? unlessZero(checkedInteger<Decimal>(type, 'DIV', (left, right) => left.divideToInteger(right)))
        : unlessZero(checkedInteger(type, 'DIV', divideIntegers));
    return invoke(emitter, args, quotient);
  },
};

const remainder: Definition = {
  arity: [2, 2],
  propagatesNull: true,
  resolve(written) {
    const kind = commonNumericClass(written);
    const args = written.map(AS_NUMBER[kind]);
    if (kind === 'integer') return callOf('%', args, integerType('bigint', isUnsigned(args[0].type)), true);
    return callOf(
      '%',
      args,
      kind === 'real' ? DOUBLE : boundedDecimal(maxOf(args, wholeDigits), maxScale(...args)),
      true,
    );
  },
  emit({ args, type }, emitter) {
    if (type.kind === 'decimal')
      return invoke(
        emitter,
        args,
        unlessZero<Decimal>((left, right) => left.remainder(right)),
      );
    if (type.kind === 'double')
      return invoke(
        emitter,
        args,
        unlessZero<number>((left, right) => left % right),
      );
    return invoke(emitter, args, unlessZero(remainderOfIntegers));
  },
};

const negate: Definition = {
  arity: [1, 1],
  propagatesNull: true,
  resolve([written]) {
    const kind = numericClass(written);
    const arg = AS_NUMBER[kind](written);
    // A negative literal is a constant from the start, and -9223372036854775808 is a BIGINT.
    if (arg.kind === 'constant' && arg.value !== null) {
      if (arg.value instanceof Decimal) return { ...decimalConstant(arg.value.negate()), type: signed(arg.type) };
      return kind === 'real' ? constant(-arg.value, DOUBLE) : integerConstant(negateInteger(arg.value as Integer));
    }
    if (kind === 'decimal') return callOf('negate', [arg], signed(arg.type));
    return callOf('negate', [arg], kind === 'real' ? DOUBLE : BIGINT);
  },
  emit({ args, type }, emitter) {
    if (valueClass(type) === 'real') return emitter.unlessNull(args, (value) => `-${value}`);
    if (type.kind === 'decimal') return emitter.unlessNull(args, (value) => `${value}.negate()`);
    const subtract = checkedInteger(type, '-', subtractIntegers);
    return invoke(emitter, args, (_, value: Integer) => subtract(0, value));
  },
};

function signed(type: FieldType): FieldType {
  return isNumericType(type) ? { ...type, unsigned: false } : type;
}

function bitOperator(small: Operation<number>, wide: Operation<bigint>): Definition {
  const isSmall = (value: Integer): value is number => typeof value === 'number' && value >= 0 && value < 2 ** 31;
  return scalar({
    takes: ['integer', 'integer'],
    returns: UNSIGNED_BIGINT,
    nullable: 'with-arguments',
    evaluate: (_, left, right) =>
      isSmall(left) && isSmall(right) ? small(left, right) : asUnsigned(wide(BigInt(left), BigInt(right))),
  });
}

function shift(operate: Operation<bigint>): Definition {
  return scalar({
    takes: ['integer', 'integer'],
    returns: UNSIGNED_BIGINT,
    nullable: 'with-arguments',
    evaluate: (_, value, bits) =>
      bits < 0 || bits >= 64 ? 0 : toInteger(BigInt.asUintN(64, operate(BigInt(asUnsigned(value)), BigInt(bits)))),
  });
}

export const ARITHMETIC: Definitions = {
  '+': ringOperator('+', { integers: addIntegers, decimals: (a, b) => a.add(b), decimalType: sumType }),
  '-': ringOperator('-', { integers: subtractIntegers, decimals: (a, b) => a.subtract(b), decimalType: sumType }),
  '*': ringOperator('*', {
    integers: multiplyIntegers,
    decimals: (a, b) => a.multiply(b),
    decimalType: (a, b) => boundedDecimal(wholeDigits(a) + wholeDigits(b), scaleOf(a.type) + scaleOf(b.type)),
  }),
  '/': divide,
  div: divideToInteger,
  '%': remainder,
  mod: aliasOf('%'),
  negate,
  '&': bitOperator(
    (a, b) => a & b,
    (a, b) => a & b,
  ),
  '|': bitOperator(
    (a, b) => a | b,
    (a, b) => a | b,
  ),
  '^': bitOperator(
    (a, b) => a ^ b,
    (a, b) => a ^ b,
  ),
  '<<': shift((value, bits) => value << bits),
  '>>': shift((value, bits) => value >> bits),
  '~': scalar({
    takes: ['integer'],
    returns: UNSIGNED_BIGINT,
    nullable: 'with-arguments',
    evaluate: (_, value) => asUnsigned(~BigInt(value)),
  }),
};
