import { Decimal } from './decimal.ts';

const FLOAT_DIGITS = 6;
const MAX_PLAIN_DIGITS = 15;

/** The shortest text that reads back as `value`, with an exponent only for very large and very small numbers. */
export function formatDouble(value: number): string {
  const magnitude = Math.abs(value);
  if (magnitude >= 1e-6 && magnitude < 1e15) return String(value);
  if (value === 0) return Object.is(value, -0) ? '-0' : '0';
  const [mantissa, exponentText] = value.toExponential().split('e');
  const exponent = Number(exponentText);
  const digits = mantissa.replace(/\D/g, '').length;
  const plain = exponent < 0 ? exponent >= -MAX_PLAIN_DIGITS : digits > exponent + 1;
  return plain ? Decimal.fromNumber(value).toString() : `${mantissa}e${exponent}`;
}

export function formatFloat(value: number): string {
  return formatDouble(Number(value.toPrecision(FLOAT_DIGITS)));
}

/** With exactly `scale` fractional digits. */
export function formatFixed(value: number, scale: number): string {
  const [mantissa, exponent] = value.toExponential().split('e');
  const zeros = Number(exponent) + 1 - mantissa.replace(/\D/g, '').length;
  if (zeros < 0) {
    const shortest = Decimal.fromNumber(value);
    return shortest.scale <= scale ? shortest.round(scale).toString() : value.toFixed(scale);
  }
  return mantissa.replace('.', '') + '0'.repeat(zeros) + (scale > 0 ? `.${'0'.repeat(scale)}` : '');
}
