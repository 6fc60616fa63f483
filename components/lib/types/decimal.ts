import {
  absInteger,
  addIntegers,
  compareNumbers,
  divideIntegers,
  type Integer,
  multiplyIntegers,
  negateInteger,
  parseInteger,
  powerOfTen,
  remainderOfIntegers,
  subtractIntegers,
} from './integer.ts';

export const MAX_DECIMAL_PRECISION = 65;
export const MAX_DECIMAL_SCALE = 30;

/** MySQL computes in nine words of nine digits. Text beyond that is cut off or saturates. */
const WORD_DIGITS = 9;
const WORKING_DIGITS = 81;
const EXACT_POWERS_OF_TEN = 22;
/** A double holds this many exactly. */
const EXACT_DIGITS = 15;
const [MINUS, POINT, ZERO] = Array.from('-.0', (character) => character.charCodeAt(0));
const SYNTAX = /^([+-]?)(\d*)(?:\.(\d*))?(?:[eE]([+-]?\d+))?$/;

export type Rounding = 'half-up' | 'truncate' | 'floor' | 'ceiling';

/** The exact number `unscaled / 10^scale`. Equal numbers may differ in scale: use `compare`. */
export class Decimal {
  static readonly ZERO = new Decimal(0, 0);

  readonly unscaled: Integer;
  /** Never negative. */
  readonly scale: number;

  constructor(unscaled: Integer, scale: number) {
    this.unscaled = unscaled;
    this.scale = scale;
  }

  /** `text` is a whole number in SQL's syntax, with or without an exponent. */
  static parse(text: string): Decimal {
    const plain = Decimal.parsePlain(text);
    if (plain) return plain;
    const match = SYNTAX.exec(text);
    if (!match) throw new RangeError(`not a decimal number: ${text}`);
    const [, sign, whole, fraction = '', exponent = '0'] = match;
    let digits = (whole + fraction).replace(/^0+/, '');
    let scale = fraction.length - Number(exponent);
    if (digits !== '' && digits.length - scale > WORKING_DIGITS) {
      return new Decimal(parseInteger(sign + '9'.repeat(WORKING_DIGITS)), 0);
    }
    if (scale > WORKING_DIGITS) {
      digits = digits.slice(0, Math.max(0, digits.length - (scale - WORKING_DIGITS)));
      scale = WORKING_DIGITS;
    }
    if (digits === '') return new Decimal(0, Math.max(scale, 0));
    return new Decimal(parseInteger(sign + digits + '0'.repeat(Math.max(-scale, 0))), Math.max(scale, 0));
  }

  /** A quick way for the usual text: a sign perhaps, and up to 15 digits around a point. Nothing for any other. */
  static parsePlain(text: string): Decimal | undefined {
    const isNegative = text.charCodeAt(0) === MINUS;
    let unscaled = 0;
    let digits = 0;
    let wholeDigits = -1;
    for (let at = isNegative ? 1 : 0; at < text.length; at++) {
      const digit = text.charCodeAt(at) - ZERO;
      if (digit === POINT - ZERO && wholeDigits < 0) wholeDigits = digits;
      else if (digit < 0 || digit > 9 || ++digits > EXACT_DIGITS) return undefined;
      else unscaled = unscaled * 10 + digit;
    }
    if (digits === 0) return undefined;
    return new Decimal(isNegative ? 0 - unscaled : unscaled, wholeDigits < 0 ? 0 : digits - wholeDigits);
  }

  /** The shortest decimal that reads back as `value`. */
  static fromNumber(value: number): Decimal {
    return Number.isSafeInteger(value) ? new Decimal(value + 0, 0) : Decimal.parse(String(value));
  }

  /** The largest value of DECIMAL(precision, scale). */
  static largest(precision: number, scale: number): Decimal {
    return new Decimal(subtractIntegers(powerOfTen(precision), 1), scale);
  }

  get sign(): number {
    return compareNumbers(this.unscaled, 0);
  }

  /** Whether at most `digits` digits stand before the point. */
  fitsIntegerDigits(digits: number): boolean {
    return absInteger(this.unscaled) < powerOfTen(digits + this.scale);
  }

  compare(other: Decimal): number {
    if (this.scale === other.scale) return compareNumbers(this.unscaled, other.unscaled);
    const scale = Math.max(this.scale, other.scale);
    return compareNumbers(this.#widened(scale), other.#widened(scale));
  }

  negate(): Decimal {
    return new Decimal(negateInteger(this.unscaled), this.scale);
  }

  abs(): Decimal {
    return this.unscaled < 0 ? this.negate() : this;
  }

  add(other: Decimal): Decimal {
    const scale = Math.max(this.scale, other.scale);
    return new Decimal(addIntegers(this.#widened(scale), other.#widened(scale)), scale);
  }

  subtract(other: Decimal): Decimal {
    const scale = Math.max(this.scale, other.scale);
    return new Decimal(subtractIntegers(this.#widened(scale), other.#widened(scale)), scale);
  }

  multiply(other: Decimal): Decimal {
    const product = new Decimal(multiplyIntegers(this.unscaled, other.unscaled), this.scale + other.scale);
    return product.scale > WORKING_DIGITS ? product.round(WORKING_DIGITS, 'truncate') : product;
  }

  /**
   * Keeps at least `extraDigits` more fractional digits than the operands have, in whole words as MySQL does. That is
   * why `1 / 3 * 3` shows as 1.0000.
   */
  divide(divisor: Decimal, extraDigits: number): Decimal {
    const operandDigits = wholeWords(this.scale) + wholeWords(divisor.scale);
    const wanted = Math.max(operandDigits, wholeWords(this.scale + divisor.scale + extraDigits));
    const scale = Math.min(wanted, WORKING_DIGITS);
    return new Decimal(divideIntegers(this.#widened(scale + divisor.scale), divisor.unscaled), scale);
  }

  /** The quotient, truncated toward zero. */
  divideToInteger(divisor: Decimal): Integer {
    const scale = Math.max(this.scale, divisor.scale);
    return divideIntegers(this.#widened(scale), divisor.#widened(scale));
  }

  remainder(divisor: Decimal): Decimal {
    const scale = Math.max(this.scale, divisor.scale);
    return new Decimal(remainderOfIntegers(this.#widened(scale), divisor.#widened(scale)), scale);
  }

  /** To exactly `scale` fractional digits. A negative scale rounds to tens, hundreds and so on. */
  round(scale: number, rounding: Rounding = 'half-up'): Decimal {
    if (scale === this.scale) return this;
    if (scale > this.scale) return new Decimal(this.#widened(scale), scale);
    const unit = powerOfTen(this.scale - scale);
    const dropped = remainderOfIntegers(this.unscaled, unit);
    const kept = addIntegers(divideIntegers(this.unscaled, unit), roundingStep(dropped, unit, rounding));
    return scale >= 0 ? new Decimal(kept, scale) : new Decimal(multiplyIntegers(kept, powerOfTen(-scale)), 0);
  }

  /** Without trailing zeros, so that equal numbers have equal fields. */
  normalize(): Decimal {
    let { unscaled, scale } = this;
    for (; scale > 0 && remainderOfIntegers(unscaled, 10) === 0; scale--) unscaled = divideIntegers(unscaled, 10);
    return scale === this.scale ? this : new Decimal(unscaled, scale);
  }

  toInteger(rounding: Rounding = 'half-up'): Integer {
    return this.round(0, rounding).unscaled;
  }

  /** The nearest double. */
  toNumber(): number {
    if (typeof this.unscaled === 'number' && this.scale <= EXACT_POWERS_OF_TEN) {
      return this.unscaled / Number(powerOfTen(this.scale));
    }
    return Number(this.toString());
  }

  toString(): string {
    if (this.scale === 0) return String(this.unscaled);
    const digits = String(absInteger(this.unscaled)).padStart(this.scale + 1, '0');
    return `${this.unscaled < 0 ? '-' : ''}${digits.slice(0, -this.scale)}.${digits.slice(-this.scale)}`;
  }

  #widened(scale: number): Integer {
    return scale === this.scale ? this.unscaled : multiplyIntegers(this.unscaled, powerOfTen(scale - this.scale));
  }
}

function wholeWords(digits: number): number {
  return Math.ceil(digits / WORD_DIGITS) * WORD_DIGITS;
}

/** What to add to a quotient that was truncated toward zero, given what was `dropped` out of one `unit`. */
function roundingStep(dropped: Integer, unit: Integer, rounding: Rounding): number {
  switch (rounding) {
    case 'truncate':
      return 0;
    case 'floor':
      return dropped < 0 ? -1 : 0;
    case 'ceiling':
      return dropped > 0 ? 1 : 0;
    case 'half-up':
      return multiplyIntegers(absInteger(dropped), 2) >= unit ? compareNumbers(dropped, 0) : 0;
  }
}
