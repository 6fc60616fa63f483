/** Functions that spell strings and numbers in another form. */
import { type Bytes, fromHex, toHex } from '../../codec/bytes.ts';
import { encodeUint64 } from '../../codec/primitives.ts';
import { BINARY_COLLATION } from '../../types/collation.ts';
import { complain } from '../../types/conversion-context.ts';
import { Decimal, MAX_DECIMAL_SCALE } from '../../types/decimal.ts';
import { formatFixed } from '../../types/format-real.ts';
import {
  asSigned,
  asUnsigned,
  clampInteger,
  type Integer,
  integerFromBytes,
  MAX_INT64,
  MAX_UINT64,
  MIN_INT64,
} from '../../types/integer.ts';
import { notSupported } from '../../types/sql-error.ts';
import { BIGINT, INT, UNSIGNED_BIGINT } from '../../types/type-constructors.ts';
import { isNumericType, maxByteLength } from '../../types/type-traits.ts';
import { asDecimal, asInteger, asReal, asText, bitsAsNumber, coerce } from '../coerce.ts';
import { collationOf } from '../coercibility.ts';
import { callOf, type Definition, type Definitions, invoke, rewrite } from '../definition.ts';
import { wrongValueForFunction } from '../errors.ts';
import { integerConstant } from '../literals.ts';
import { numericClass, stringType, textLength } from '../result-type.ts';
import { nullAware, type ResultType, scalar } from '../scalar.ts';
import { roundReal } from './math.ts';
import { ifFits, unitsOf } from './text-units.ts';

/** Text in the connection's collation. */
export function plainText(length: number): ResultType {
  return (_, { collation }) => stringType(length, collation);
}

/** Binary, and at most `factor` times as long as the first argument, plus `extra`. */
export function derivedBytes(factor: number, extra = 0): ResultType {
  return ([source]) => stringType(Math.ceil(maxByteLength(source.type) * factor) + extra, BINARY_COLLATION);
}

const isBase = (base: Integer): boolean => Math.abs(Number(base)) >= 2 && Math.abs(Number(base)) <= 36;

/** A negative base means a signed number. */
function convertBase(text: Bytes, from: number, to: number): Bytes {
  const [, sign, digits] = /^\s*([+-]?)(.*)/s.exec(text) ?? [];
  let magnitude = 0n;
  for (const character of digits) {
    const digit = Number.parseInt(character, Math.abs(from));
    if (Number.isNaN(digit) || magnitude > MAX_UINT64) break;
    magnitude = magnitude * BigInt(Math.abs(from)) + BigInt(digit);
  }
  let value: Integer = sign === '-' ? -magnitude : magnitude;
  if (from < 0) value = clampInteger(value, MIN_INT64, MAX_INT64);
  else if (magnitude > MAX_UINT64) value = MAX_UINT64;
  return BigInt(to < 0 ? asSigned(value) : asUnsigned(value))
    .toString(Math.abs(to))
    .toUpperCase();
}

function inBase(base: number): Definition {
  return rewrite([1, 1], ([written], scope) => {
    const number = written.type.kind === 'bit' ? callOf('coerce', [written], UNSIGNED_BIGINT) : bitsAsNumber(written);
    return scope.build('conv', [number, integerConstant(10), integerConstant(base)]);
  });
}

const hex: Definition = {
  arity: [1, 1],
  propagatesNull: true,
  resolve([arg], { collation }) {
    if (isNumericType(arg.type) || arg.type.kind === 'bit' || arg.type.kind === 'year') {
      return callOf('hex', [coerce(arg, UNSIGNED_BIGINT)], stringType(16, collation));
    }
    return callOf('hex', [asText(arg, BINARY_COLLATION)], stringType(2 * maxByteLength(arg.type), collation), true);
  },
  emit: ({ args }, emitter) =>
    invoke(emitter, args, (context, value: Bytes | Integer) =>
      typeof value === 'string'
        ? ifFits(context, 'hex', 2 * value.length, () => toHex(value).toUpperCase())
        : BigInt(asUnsigned(value)).toString(16).toUpperCase(),
    ),
};

/** The mark between thousands, and the decimal point. */
const NUMBER_MARKS: Readonly<Record<string, readonly [string, string]>> = {
  en_us: [',', '.'],
  en_gb: [',', '.'],
  ja_jp: [',', '.'],
  zh_cn: [',', '.'],
  de_de: ['.', ','],
  fr_fr: ['', ','],
};

const format: Definition = {
  arity: [2, 3],
  propagatesNull: true,
  resolve([number, digits, ...locale], { collation }) {
    const value = numericClass(number) === 'real' ? asReal(number) : asDecimal(number);
    const args = [value, asInteger(digits), ...locale.map((name) => asText(name, collation))];
    return callOf('format', args, stringType(2 * textLength(number) + MAX_DECIMAL_SCALE, collation));
  },
  emit: ({ args }, emitter) =>
    invoke(emitter, args, (_, value: Decimal | number, digits: Integer, locale: Bytes = 'en_US') => {
      if (!Object.hasOwn(NUMBER_MARKS, locale.toLowerCase())) throw notSupported(`locale ${locale}`);
      const [thousands, point] = NUMBER_MARKS[locale.toLowerCase()];
      const scale = Number(clampInteger(digits, 0, MAX_DECIMAL_SCALE));
      const text =
        value instanceof Decimal ? value.round(scale).toString() : formatFixed(roundReal(value, scale), scale);
      const [whole, fraction] = text.split('.');
      return whole.replace(/\B(?=(\d{3})+$)/g, thousands) + (fraction === undefined ? '' : point + fraction);
    }),
};

const SOUNDEX_CODES = '01230120022455012623010202';

function soundex(text: Bytes): Bytes {
  const letters = text.replace(/[^a-z]/gi, '').toUpperCase();
  if (letters === '') return '';
  const [first, ...rest] = Array.from(letters, (letter) => SOUNDEX_CODES[letter.charCodeAt(0) - 65]);
  const codes = [first, ...rest.filter((code) => code !== '0')];
  return (letters[0] + codes.filter((code, index) => index > 0 && code !== codes[index - 1]).join('')).padEnd(4, '0');
}

const QUOTED: Readonly<Record<string, string>> = { '\\': '\\\\', "'": "\\'", '\x00': '\\0', '\x1a': '\\Z' };
const BASE64 = /^[A-Za-z0-9+/]*={0,2}$/;
const BASE64_LINE = /.{76}(?=.)/g;

export const STRING_ENCODINGS: Definitions = {
  ascii: scalar({ takes: ['bytes'], returns: INT, evaluate: (_, bytes) => bytes.charCodeAt(0) || 0 }),
  ord: scalar({
    takes: ['text'],
    returns: BIGINT,
    specialise(call) {
      const { encode } = collationOf(call.args[0]).charset;
      const units = unitsOf(call);
      return (_, text) => integerFromBytes(encode(units.slice(text, 0, 1)));
    },
  }),
  char: nullAware({
    takes: ['integer', '...integer'],
    returns: (args) => stringType(4 * args.length, BINARY_COLLATION),
    nullable: 'never',
    evaluate: (_, ...codes) =>
      codes
        .filter((code) => code !== null)
        .map((code) =>
          encodeUint64(code)
            .slice(4)
            .replace(/^\0{1,3}/, ''),
        )
        .join(''),
  }),
  hex,
  unhex: scalar({
    takes: ['string'],
    returns: derivedBytes(0.5),
    evaluate(context, digits) {
      if (/^[0-9a-f]*$/i.test(digits)) return fromHex(digits.length % 2 === 0 ? digits : `0${digits}`);
      complain(context, wrongValueForFunction('string', digits, 'unhex'));
      return null;
    },
  }),
  conv: scalar({
    takes: ['string', 'integer', 'integer'],
    returns: plainText(65),
    evaluate: (_, text, from, to) =>
      text !== '' && isBase(from) && isBase(to) ? convertBase(text, Number(from), Number(to)) : null,
  }),
  bin: inBase(2),
  oct: inBase(8),
  to_base64: scalar({
    takes: ['bytes'],
    returns: ([bytes], { collation }) => stringType(2 * textLength(bytes) + 2, collation),
    evaluate: (context, bytes) =>
      ifFits(context, 'to_base64', (bytes.length * 4) / 3, () => btoa(bytes).replace(BASE64_LINE, '$&\n')),
  }),
  from_base64: scalar({
    takes: ['string'],
    returns: derivedBytes(0.75),
    evaluate(_, text) {
      const digits = text.replace(/[ \t\r\n]/g, '');
      return digits.length % 4 === 0 && BASE64.test(digits) ? atob(digits) : null;
    },
  }),
  format,
  quote: nullAware({
    takes: ['text'],
    returns: ([text], { collation }) => stringType(2 * textLength(text) + 4, collation),
    evaluate: (context, text) =>
      text === null
        ? 'NULL'
        : ifFits(
            context,
            'quote',
            text.length + 2,
            () => `'${text.replace(/[^ -&(-[\]-\xff]/g, (byte) => QUOTED[byte] ?? byte)}'`,
          ),
  }),
  soundex: scalar({
    takes: ['text'],
    returns: ([text], { collation }) => stringType(Math.max(textLength(text), 4), collation),
    evaluate: (_, text) => soundex(text),
  }),
  weight_string: scalar({
    takes: ['text'],
    returns: derivedBytes(16),
    specialise({ args }) {
      const { weigh } = collationOf(args[0]);
      return (_, text) => weigh(text);
    },
  }),
};
