import { crc32 } from 'node:zlib';
import { complain } from '../../types/conversion-context.ts';
import type { Datum } from '../../types/datum.ts';
import { Decimal, MAX_DECIMAL_PRECISION, MAX_DECIMAL_SCALE, type Rounding } from '../../types/decimal.ts';
import type { FieldType } from '../../types/field-type.ts';
import { formatDouble } from '../../types/format-real.ts';
import { absInteger, asUnsigned, clampInteger, type Integer, roundHalfEven } from '../../types/integer.ts';
import { BIGINT, DOUBLE, INT, integerType } from '../../types/type-constructors.ts';
import { integerRange, isUnsigned, scaleOf } from '../../types/type-traits.ts';
import { AS_NUMBER, asInteger } from '../coerce.ts';
import { type EvalContext, sessionOf } from '../context.ts';
import { aliasOf, callOf, type Definition, type Definitions, invoke, rewrite } from '../definition.ts';
import { invalidLogarithm, valueOutOfRange } from '../errors.ts';
import { constant, integerConstant } from '../literals.ts';
import { boundedDecimal, numericClass, wholeDigits } from '../result-type.ts';
import { nullAware, scalar } from '../scalar.ts';
import { hasColumn } from '../tree.ts';

/** Outside its domain a function is NULL, and beyond DOUBLE's range it fails. */
function realResult(result: number, name: string, ...args: number[]): number | null {
  if (Number.isFinite(result)) return result;
  if (Number.isNaN(result) && name !== 'pow') return null;
  throw valueOutOfRange('DOUBLE', `${name}(${args.map(formatDouble).join()})`);
}

function realFunction(compute: (value: number) => number): Definition {
  return scalar({
    takes: ['real'],
    returns: DOUBLE,
    specialise:
      ({ name }) =>
      (_, value) =>
        realResult(compute(value), name, value),
  });
}

function logarithmOf(context: EvalContext, isDefined: boolean, result: number): Datum {
  if (!isDefined) complain(context, invalidLogarithm());
  return isDefined ? result : null;
}

function logarithm(compute: (value: number) => number): Definition {
  return scalar({
    takes: ['real'],
    returns: DOUBLE,
    evaluate: (context, value) => logarithmOf(context, value > 0, compute(value)),
  });
}

function checkRange(value: Integer, type: FieldType, name: string): Integer {
  const { min, max } = integerRange(type);
  if (value < min || value > max) throw valueOutOfRange(isUnsigned(type) ? 'BIGINT UNSIGNED' : 'BIGINT', `${name}(…)`);
  return value;
}

const abs: Definition = {
  arity: [1, 1],
  propagatesNull: true,
  resolve([written]) {
    const kind = numericClass(written);
    const arg = AS_NUMBER[kind](written);
    const types = { integer: integerType('bigint', isUnsigned(arg.type)), decimal: arg.type, real: DOUBLE };
    return callOf('abs', [arg], types[kind]);
  },
  emit({ args, type }, emitter) {
    if (type.kind === 'double') return emitter.unlessNull(args, (value) => `Math.abs(${value})`);
    if (type.kind === 'decimal') return emitter.unlessNull(args, (value) => `${value}.abs()`);
    return invoke(emitter, args, (_, value: Integer) => checkRange(absInteger(value), type, 'abs'));
  },
};

/** A DECIMAL with no more whole digits than this rounds to a BIGINT. */
const BIGINT_DIGITS = 18;

function toWholeNumber(rounding: Rounding, roundReal: (value: number) => number): Definition {
  return {
    arity: [1, 1],
    propagatesNull: true,
    resolve([written], { name }) {
      const kind = numericClass(written);
      const arg = AS_NUMBER[kind](written);
      if (kind === 'integer') return callOf(name, [arg], integerType('bigint', isUnsigned(arg.type)));
      if (kind === 'real') return callOf(name, [arg], DOUBLE);
      return callOf(name, [arg], wholeDigits(arg) < BIGINT_DIGITS ? BIGINT : boundedDecimal(wholeDigits(arg) + 1, 0));
    },
    emit({ args, type }, emitter) {
      if (type.kind === 'double') return invoke(emitter, args, (_, value: number) => roundReal(value));
      if (type.kind === 'decimal') return invoke(emitter, args, (_, value: Decimal) => value.round(0, rounding));
      if (args[0].type.kind !== 'decimal') return emitter.emit(args[0]);
      return invoke(emitter, args, (_, value: Decimal) => value.toInteger(rounding));
    },
  };
}

export function roundReal(value: number, digits: number, round: (value: number) => number = roundHalfEven): number {
  const unit = Number(`1e${Math.min(Math.abs(digits), 400)}`);
  if (digits < 0) return Number.isFinite(unit) ? round(value / unit) * unit : 0;
  return Number.isFinite(value * unit) ? round(value * unit) / unit : value;
}

function toDigits(minArguments: number, rounding: Rounding, roundWhole: (value: number) => number): Definition {
  const places = (digits: Integer) => Number(clampInteger(digits, -MAX_DECIMAL_PRECISION - 1, MAX_DECIMAL_SCALE));
  return {
    arity: [minArguments, 2],
    propagatesNull: true,
    resolve([written, writtenDigits = integerConstant(0)], scope) {
      const kind = numericClass(written);
      const args = [AS_NUMBER[kind](written), asInteger(writtenDigits)];
      const [value, digits] = args;
      if (kind === 'real') return callOf(scope.name, args, DOUBLE);
      if (kind === 'integer') return callOf(scope.name, args, integerType('bigint', isUnsigned(value.type)));
      const known = scope.known(digits) as Integer | null | undefined;
      const scale = known === undefined ? scaleOf(value.type) : Math.max(places(known ?? 0), 0);
      return callOf(scope.name, args, boundedDecimal(wholeDigits(value) + 1, scale));
    },
    emit({ name, args, type }, emitter) {
      if (type.kind === 'double') {
        return invoke(emitter, args, (_, value: number, digits: Integer) =>
          realResult(roundReal(value, Number(digits), roundWhole), name, value),
        );
      }
      if (type.kind === 'decimal') {
        return invoke(emitter, args, (_, value: Decimal, digits: Integer) => value.round(places(digits), rounding));
      }
      return invoke(emitter, args, (_, value: Integer, digits: Integer) =>
        digits >= 0 ? value : checkRange(new Decimal(value, 0).round(places(digits), rounding).unscaled, type, name),
      );
    },
  };
}

/** MySQL's generator, so that RAND(n) gives the sequence that it gives there. */
function seededSequence(seed: Integer): () => number {
  const modulus = 0x3fff_ffff;
  const low = BigInt.asUintN(32, BigInt(seed));
  let first = Number(BigInt.asUintN(32, low * 0x1_0001n + 55_555_555n)) % modulus;
  let second = Number(BigInt.asUintN(32, low * 0x1000_0001n)) % modulus;
  return () => {
    first = (first * 3 + second) % modulus;
    second = (first + second + 33) % modulus;
    return first / modulus;
  };
}

const rand = nullAware({
  takes: ['integer?'],
  returns: DOUBLE,
  nullable: 'never',
  reads: 'volatile',
  specialise({ args: [seedArg] }) {
    if (!seedArg) return (context) => sessionOf(context).random.fraction();
    if (hasColumn(seedArg)) return (_, seed) => seededSequence(seed ?? 0)();
    const sequences = new WeakMap<EvalContext, () => number>();
    return (context, seed) => {
      const next = sequences.get(context) ?? seededSequence(seed ?? 0);
      sequences.set(context, next);
      return next();
    };
  },
});

export const MATH: Definitions = {
  abs,
  sign: scalar({
    takes: ['real'],
    returns: INT,
    nullable: 'with-arguments',
    evaluate: (_, value) => Math.sign(value) + 0,
  }),
  ceil: toWholeNumber('ceiling', Math.ceil),
  ceiling: aliasOf('ceil'),
  floor: toWholeNumber('floor', Math.floor),
  round: toDigits(1, 'half-up', roundHalfEven),
  truncate: toDigits(2, 'truncate', Math.trunc),
  pi: rewrite([0, 0], () => constant(Math.PI, { kind: 'double', unsigned: false, precision: 8, scale: 6 })),
  sqrt: realFunction(Math.sqrt),
  exp: realFunction(Math.exp),
  sin: realFunction(Math.sin),
  cos: realFunction(Math.cos),
  tan: realFunction(Math.tan),
  cot: realFunction((angle) => 1 / Math.tan(angle)),
  asin: realFunction(Math.asin),
  acos: realFunction(Math.acos),
  atan: scalar({
    takes: ['real', 'real?'],
    returns: DOUBLE,
    evaluate: (_, y, x) => (x === undefined ? Math.atan(y) : Math.atan2(y, x)),
  }),
  atan2: aliasOf('atan'),
  degrees: realFunction((angle) => angle * (180 / Math.PI)),
  radians: realFunction((angle) => angle * (Math.PI / 180)),
  pow: scalar({
    takes: ['real', 'real'],
    returns: DOUBLE,
    evaluate: (_, base, exponent) => realResult(base ** exponent, 'pow', base, exponent),
  }),
  power: aliasOf('pow'),
  ln: logarithm(Math.log),
  log2: logarithm(Math.log2),
  log10: logarithm(Math.log10),
  log: scalar({
    takes: ['real', 'real?'],
    returns: DOUBLE,
    evaluate: (context, first, second) =>
      second === undefined
        ? logarithmOf(context, first > 0, Math.log(first))
        : logarithmOf(context, first > 0 && first !== 1 && second > 0, Math.log(second) / Math.log(first)),
  }),
  rand,
  crc32: scalar({
    takes: ['bytes'],
    returns: integerType('int', true),
    evaluate: (_, bytes) => crc32(Buffer.from(bytes, 'latin1')),
  }),
  bit_count: scalar({
    takes: ['integer'],
    returns: BIGINT,
    evaluate: (_, value) => asUnsigned(value).toString(2).replaceAll('0', '').length,
  }),
};
