import { type Bytes, toHex } from '../codec/bytes.ts';
import { type Charset, restrictTo } from './charset.ts';
import { BINARY_COLLATION, getCollation } from './collation.ts';
import { complain } from './conversion-context.ts';
import { stringConverter, textCollation } from './convert.ts';
import { integerConverter } from './convert-number.ts';
import { binaryJson, dataTooLong, dataTruncated, incorrectColumnValue, invalidJsonForColumn } from './errors.ts';
import type { CollationName, FieldType } from './field-type.ts';
import { datumFormatter } from './format.ts';
import { type Integer, parseInteger, toInteger } from './integer.ts';
import { Json } from './json.ts';
import { JsonSyntaxError, parseJson } from './parse-json.ts';
import type { Storer } from './storer.ts';
import {
  integerRange,
  isBinaryString,
  isBlobType,
  isMemberType,
  isNumericType,
  isStringType,
  type MemberType,
  type StringType,
} from './type-traits.ts';
import { cutAtCharacter, skipCharacters, trimTrailingSpaces } from './utf8.ts';

const QUOTED_INVALID_BYTES = 6;

function quoteInvalid(bytes: Bytes): Bytes {
  const shown = bytes.slice(0, QUOTED_INVALID_BYTES).replace(/[^ -~]/g, (byte) => `\\x${toHex(byte).toUpperCase()}`);
  return bytes.length > QUOTED_INVALID_BYTES ? `${shown}...` : shown;
}

/** Any value as valid text of a collation's character set. */
function textReader(from: FieldType, collation: CollationName): Storer<Bytes> {
  if (collation === BINARY_COLLATION) return stringConverter(from, collation) as Storer<Bytes>;
  const { charset } = getCollation(collation);
  const format = datumFormatter(from);
  const isRaw = textCollation(from) === BINARY_COLLATION;
  return (value, context, place) => {
    const shown = format(value, context.timeZone);
    const text = isRaw ? charset.decode(shown) : shown;
    const invalid = charset.firstInvalid(text);
    if (invalid < 0) return text;
    complain(context, incorrectColumnValue('string', quoteInvalid(text.slice(invalid)), place));
    return restrictTo(charset, text);
  };
}

/** How many of the leading bytes of `text` the column holds. */
function fittingBytes(text: Bytes, type: StringType, charset: Charset): number {
  if (type.collation === BINARY_COLLATION) return type.length;
  if (!isBlobType(type) || charset.maxBytes === 1) return skipCharacters(text, type.length);
  return cutAtCharacter(text, type.length).length;
}

export function stringStorer(from: FieldType, to: StringType): Storer<Bytes> {
  const read = textReader(from, to.collation);
  const { charset } = getCollation(to.collation);
  const isBinary = to.collation === BINARY_COLLATION;
  return (value, context, place) => {
    let text = read(value, context, place);
    const end = text.length > to.length ? fittingBytes(text, to, charset) : text.length;
    if (end < text.length) {
      const losesData = isBinary || trimTrailingSpaces(text).length > end;
      if (losesData) complain(context, context.strict ? dataTooLong(place) : dataTruncated(place));
      else if (to.kind !== 'char') context.warn(dataTruncated(place), 'Note');
      text = text.slice(0, end);
    }
    if (to.kind !== 'char') return text;
    return isBinary ? text.padEnd(to.length, '\x00') : trimTrailingSpaces(text);
  };
}

const memberIndexes = new WeakMap<MemberType, Map<Bytes, number>>();

/** A member's position from zero, or nothing. */
function findMember(type: MemberType, name: Bytes): number | undefined {
  const { sortKey } = getCollation(type.collation);
  let indexes = memberIndexes.get(type);
  if (!indexes) {
    indexes = new Map(type.members.map((member, index) => [sortKey(member), index]));
    memberIndexes.set(type, indexes);
  }
  return indexes.get(sortKey(type.collation === BINARY_COLLATION ? name : trimTrailingSpaces(name)));
}

const UNSIGNED_NUMBER = /^\d{1,20}$/;

export function enumStorer(from: FieldType, to: MemberType): Storer<number> {
  const readText = textReader(from, to.collation);
  const readNumber = integerConverter(from, true);
  const read: Storer<Integer> = (value, context, place) => {
    if (isNumericType(from)) return readNumber(value, context);
    const name = readText(value, context, place);
    return (findMember(to, name) ?? (UNSIGNED_NUMBER.test(name) ? Number(name) - 1 : -1)) + 1;
  };
  return (value, context, place) => {
    if (from.kind === 'enum' && value === 0) return 0;
    const number = read(value, context, place);
    if (number >= 1 && number <= to.members.length) return Number(number);
    complain(context, dataTruncated(place));
    return 0;
  };
}

export function setStorer(from: FieldType, to: MemberType): Storer<Integer> {
  const readText = textReader(from, to.collation);
  const readNumber = integerConverter(from, true);
  const all = BigInt(integerRange(to).max);
  return (value, context, place) => {
    let mask = 0n;
    if (isNumericType(from)) {
      mask = BigInt(readNumber(value, context));
    } else {
      const text = readText(value, context, place);
      // An unknown name sets a bit beyond the members, which is reported and dropped below.
      for (const name of text === '' ? [] : text.split(',')) mask |= 1n << BigInt(findMember(to, name) ?? 64);
      if (mask > all && UNSIGNED_NUMBER.test(text) && parseInteger(text) <= all) mask = BigInt(text);
    }
    if ((mask & all) !== mask) complain(context, dataTruncated(place));
    return toInteger(mask & all);
  };
}

/** Invalid JSON is an error in every mode. */
export function jsonStorer(from: FieldType): Storer<Json> {
  if (from.kind === 'json') return (value) => value as Json;
  const read = textReader(from, 'utf8mb4_bin');
  return (value, context, place) => {
    if (isBinaryString(from)) throw binaryJson();
    if (!isStringType(from) && !isMemberType(from)) {
      throw invalidJsonForColumn('not a JSON text, may need CAST', 0, place.column);
    }
    const parsed = parseJson(read(value, context, place));
    if (parsed instanceof JsonSyntaxError) throw invalidJsonForColumn(parsed.message, parsed.position, place.column);
    return new Json(parsed);
  };
}
