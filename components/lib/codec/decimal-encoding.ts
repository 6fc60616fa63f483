/**
 * MySQL's packed DECIMAL behind a byte of precision and a byte of scale. Digits go in groups of nine, counted from
 * the point, big-endian. A negative number is inverted and the top bit is then flipped, so that values of one
 * precision and scale sort.
 */
import { Decimal, MAX_DECIMAL_PRECISION } from '../types/decimal.ts';
import {
  absInteger,
  addIntegers,
  divideIntegers,
  type Integer,
  multiplyIntegers,
  negateInteger,
  remainderOfIntegers,
} from '../types/integer.ts';
import type { Bytes } from './bytes.ts';

const GROUP_DIGITS = 9;
const BYTES_FOR_DIGITS = [0, 1, 1, 2, 2, 3, 3, 4, 4, 4];
const UNITS = Array.from({ length: GROUP_DIGITS + 1 }, (_, digits) => 10 ** digits);
/** Made at its full length, since a sparse array would be a slow dictionary. */
const layouts = new Array<readonly number[] | undefined>(32 * (MAX_DECIMAL_PRECISION + 1)).fill(undefined);

function fromPoint(digits: number): number[] {
  return Array.from({ length: Math.ceil(digits / GROUP_DIGITS) }, (_, group) =>
    Math.min(GROUP_DIGITS, digits - group * GROUP_DIGITS),
  );
}

/** How many digits each group holds. */
function groupsOf(precision: number, scale: number): readonly number[] {
  const slot = precision * 32 + scale;
  layouts[slot] ??= [...fromPoint(precision - scale).reverse(), ...fromPoint(scale)];
  return layouts[slot];
}

/** The length of what follows the precision and the scale. */
export function packedDecimalBytes(precision: number, scale: number): number {
  return groupsOf(precision, scale).reduce((bytes, digits) => bytes + BYTES_FOR_DIGITS[digits], 0);
}

export function encodeDecimal(value: Decimal, precision: number, scale: number): Bytes {
  const { unscaled } = value.round(scale);
  const groups = groupsOf(precision, scale);
  const mask = unscaled < 0 ? 0xff : 0;
  const bytes = new Array<number>(2 + packedDecimalBytes(precision, scale));
  let rest = absInteger(unscaled);
  for (let at = groups.length - 1, offset = bytes.length; at >= 0; at--) {
    const unit = UNITS[groups[at]];
    let group = Number(remainderOfIntegers(rest, unit));
    rest = divideIntegers(rest, unit);
    for (let count = BYTES_FOR_DIGITS[groups[at]]; count > 0; count--, group >>= 8)
      bytes[--offset] = (group & 0xff) ^ mask;
  }
  if (rest !== 0) throw new RangeError(`${value} does not fit DECIMAL(${precision},${scale})`);
  bytes[0] = precision;
  bytes[1] = scale;
  bytes[2] ^= 0x80;
  return String.fromCharCode.apply(undefined, bytes);
}

export function decimalAt(bytes: Bytes, start: number): Decimal {
  const precision = bytes.charCodeAt(start);
  const scale = bytes.charCodeAt(start + 1);
  let offset = start + 2;
  const mask = bytes.charCodeAt(offset) & 0x80 ? 0 : 0xff;
  let flip = 0x80;
  let magnitude: Integer = 0;
  for (const length of groupsOf(precision, scale)) {
    let group = 0;
    for (const end = offset + BYTES_FOR_DIGITS[length]; offset < end; offset++) {
      group = (group << 8) | (bytes.charCodeAt(offset) ^ mask ^ flip);
      flip = 0;
    }
    magnitude = addIntegers(multiplyIntegers(magnitude, UNITS[length]), group);
  }
  return new Decimal(mask ? negateInteger(magnitude) : magnitude, scale);
}
