/** Aggregates whose state has a fixed size. */
import { type Comparator, valueComparator } from '../types/compare.ts';
import type { Datum, Row, Value } from '../types/datum.ts';
import { Decimal } from '../types/decimal.ts';
import type { FieldType } from '../types/field-type.ts';
import { addIntegers, asUnsigned, type Integer } from '../types/integer.ts';
import { isRealType } from '../types/type-traits.ts';
import type { Evaluator } from './compile.ts';
import type { EvalContext } from './context.ts';
import { valueOutOfRange } from './errors.ts';
import { DIVISION_DIGITS } from './functions/arithmetic.ts';

/** The state of one aggregate over one group. */
export interface Accumulator {
  add(row: Row, context: EvalContext): void;
  /** The state as values, for another accumulator of the same aggregate to `merge`. */
  partial(): Row;
  merge(partial: Row): void;
  /** Leaves the state as it is, so more rows may follow. */
  result(context: EvalContext): Datum;
  readonly retainedBytes: number;
}

const FIXED_STATE_BYTES = 64;

abstract class FixedState {
  protected readonly argument: Evaluator;

  constructor(argument: Evaluator) {
    this.argument = argument;
  }

  get retainedBytes(): number {
    return FIXED_STATE_BYTES;
  }
}

class Count extends FixedState implements Accumulator {
  #count = 0;

  add(row: Row, context: EvalContext): void {
    if (this.argument(row, context) !== null) this.#count++;
  }

  partial(): Row {
    return [this.#count];
  }

  merge([count]: Row): void {
    this.#count += count as number;
  }

  result(): Datum {
    return this.#count;
  }
}

/** Adds unscaled digits for as long as the terms have one scale, as a column's do, and so allocates nothing. */
class ExactSum extends FixedState implements Accumulator {
  protected count = 0;
  #unscaled: Integer = 0;
  #scale = 0;

  add(row: Row, context: EvalContext): void {
    const term = this.argument(row, context) as Integer | Decimal | null;
    if (term === null) return;
    this.count++;
    if (typeof term === 'object') this.#addDecimal(term);
    else this.#unscaled = addIntegers(this.#unscaled, term);
  }

  partial(): Row {
    return [this.total(), this.count];
  }

  merge([total, count]: Row): void {
    this.#addDecimal(total as Decimal);
    this.count += count as number;
  }

  result(): Datum {
    return this.count === 0 ? null : this.total();
  }

  protected total(): Decimal {
    return new Decimal(this.#unscaled, this.#scale);
  }

  #addDecimal(term: Decimal): void {
    if (term.scale === this.#scale) this.#unscaled = addIntegers(this.#unscaled, term.unscaled);
    else ({ unscaled: this.#unscaled, scale: this.#scale } = this.total().add(term));
  }
}

class ExactAverage extends ExactSum {
  override result(): Datum {
    return this.count === 0 ? null : this.total().divide(new Decimal(this.count, 0), DIVISION_DIGITS);
  }
}

class RealSum extends FixedState implements Accumulator {
  protected count = 0;
  #total = 0;

  add(row: Row, context: EvalContext): void {
    const term = this.argument(row, context);
    if (term === null) return;
    this.count++;
    this.#total += term as number;
  }

  partial(): Row {
    return [this.#total, this.count];
  }

  merge([total, count]: Row): void {
    this.#total += total as number;
    this.count += count as number;
  }

  result(): number | null {
    if (!Number.isFinite(this.#total)) throw valueOutOfRange('DOUBLE', 'sum');
    return this.count === 0 ? null : this.#total;
  }
}

class RealAverage extends RealSum {
  override result(): number | null {
    const total = super.result();
    return total === null ? null : total / this.count;
  }
}

class Extreme extends FixedState implements Accumulator {
  readonly #compare: Comparator<Value>;
  #best: Datum = null;

  /** `compare` is positive when its first operand is the better. */
  constructor(argument: Evaluator, compare: Comparator<Value>) {
    super(argument);
    this.#compare = compare;
  }

  add(row: Row, context: EvalContext): void {
    this.#offer(this.argument(row, context));
  }

  partial(): Row {
    return [this.#best];
  }

  merge([best]: Row): void {
    this.#offer(best);
  }

  result(): Datum {
    return this.#best;
  }

  #offer(value: Datum): void {
    if (value !== null && (this.#best === null || this.#compare(value, this.#best) > 0)) this.#best = value;
  }
}

class FirstRow extends FixedState implements Accumulator {
  #value: Datum | undefined;

  add(row: Row, context: EvalContext): void {
    if (this.#value === undefined) this.#value = this.argument(row, context);
  }

  partial(): Row {
    return this.#value === undefined ? [] : [this.#value];
  }

  merge(partial: Row): void {
    if (this.#value === undefined) this.#value = partial.at(0);
  }

  result(): Datum {
    return this.#value ?? null;
  }
}

type BitOperator = (left: bigint, right: bigint) => bigint;

class Bitwise extends FixedState implements Accumulator {
  readonly #combine: BitOperator;
  #bits: bigint;

  constructor(argument: Evaluator, identity: bigint, combine: BitOperator) {
    super(argument);
    this.#bits = identity;
    this.#combine = combine;
  }

  add(row: Row, context: EvalContext): void {
    this.merge([this.argument(row, context)]);
  }

  partial(): Row {
    return [this.result()];
  }

  merge([bits]: Row): void {
    if (bits !== null) this.#bits = this.#combine(this.#bits, BigInt(bits as Integer));
  }

  result(): Datum {
    return asUnsigned(this.#bits);
  }
}

/** Welford's running mean and sum of squared deviations, which does not cancel as a sum of squares would. */
class Variance extends FixedState implements Accumulator {
  readonly #finish: (squares: number, count: number) => Datum;
  #count = 0;
  #mean = 0;
  #squares = 0;

  constructor(argument: Evaluator, finish: (squares: number, count: number) => Datum) {
    super(argument);
    this.#finish = finish;
  }

  add(row: Row, context: EvalContext): void {
    const value = this.argument(row, context) as number | null;
    if (value === null) return;
    const deviation = value - this.#mean;
    this.#mean += deviation / ++this.#count;
    this.#squares += deviation * (value - this.#mean);
  }

  partial(): Row {
    return [this.#count, this.#mean, this.#squares];
  }

  merge(partial: Row): void {
    const [count, mean, squares] = partial as readonly number[];
    if (count === 0) return;
    const share = count / (this.#count + count);
    const distance = mean - this.#mean;
    this.#squares += squares + distance * distance * this.#count * share;
    this.#mean += distance * share;
    this.#count += count;
  }

  result(): Datum {
    if (!Number.isFinite(this.#squares)) throw valueOutOfRange('DOUBLE', 'variance');
    return this.#finish(this.#squares, this.#count);
  }
}

export function count(argument: Evaluator): () => Accumulator {
  return () => new Count(argument);
}

export function sum(argument: Evaluator, type: FieldType): () => Accumulator {
  return isRealType(type) ? () => new RealSum(argument) : () => new ExactSum(argument);
}

export function average(argument: Evaluator, type: FieldType): () => Accumulator {
  return isRealType(type) ? () => new RealAverage(argument) : () => new ExactAverage(argument);
}

/** `sign` is 1 for the largest value and -1 for the smallest. */
export function extreme(argument: Evaluator, type: FieldType, sign: number): () => Accumulator {
  const compare = valueComparator(type);
  const prefer: Comparator<Value> = sign > 0 ? compare : (left, right) => compare(right, left);
  return () => new Extreme(argument, prefer);
}

export function firstRow(argument: Evaluator): () => Accumulator {
  return () => new FirstRow(argument);
}

export function bitwise(argument: Evaluator, identity: bigint, combine: BitOperator): () => Accumulator {
  return () => new Bitwise(argument, identity, combine);
}

export function variance(
  argument: Evaluator,
  lostDegrees: number,
  finish: (variance: number) => number,
): () => Accumulator {
  const result = (squares: number, rows: number) =>
    rows > lostDegrees ? finish(squares / (rows - lostDegrees)) : null;
  return () => new Variance(argument, result);
}
