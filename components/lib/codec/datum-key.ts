/** Values inside keys: a flag, then a payload that sorts as the value does. No encoding is a prefix of another. */
import { BINARY_COLLATION, getCollation } from '../types/collation.ts';
import type { DateTime } from '../types/date-time.ts';
import type { Datum, Value } from '../types/datum.ts';
import type { Decimal } from '../types/decimal.ts';
import type { FieldType } from '../types/field-type.ts';
import type { Integer } from '../types/integer.ts';
import { notSupported } from '../types/sql-error.ts';
import { isRealType, isStringType, isTemporalType, isUnsigned, type StringType } from '../types/type-traits.ts';
import { skipCharacters } from '../types/utf8.ts';
import type { Bytes } from './bytes.ts';
import { decimalAt, encodeDecimal, packedDecimalBytes } from './decimal-encoding.ts';
import {
  encodeInt64,
  encodeReal,
  int64At,
  integerOfWords,
  packedDateHigh,
  packedDateLow,
  realAt,
  unpackDate,
} from './number-encoding.ts';
import { ByteReader, CorruptDataError, encodeGroups, encodeUint64, encodeWords } from './primitives.ts';

export interface KeyPart {
  readonly type: FieldType;
  /** Every byte is inverted, so NULL comes last. */
  readonly descending?: boolean;
  /** Only this many leading characters are indexed. */
  readonly prefixLength?: number;
}

const NULL_FLAG = 0x00;
const BYTES_FLAG = 0x01;
const INT_FLAG = 0x03;
const UINT_FLAG = 0x04;
const REAL_FLAG = 0x05;
const DECIMAL_FLAG = 0x06;
const TIME_FLAG = 0x07;
const NANOS_PER_MICRO = 1000;

function invert(bytes: Bytes): Bytes {
  const inverted = Buffer.allocUnsafe(bytes.length);
  for (let index = 0; index < bytes.length; index++) inverted[index] = bytes.charCodeAt(index) ^ 0xff;
  return inverted.toString('latin1');
}

function textEncoder(type: StringType, prefixLength: number | undefined): (text: Bytes) => Bytes {
  const { sortKey } = getCollation(type.collation);
  if (prefixLength === undefined) return (text) => encodeGroups(sortKey(text));
  if (type.collation === BINARY_COLLATION) return (bytes) => encodeGroups(bytes.slice(0, prefixLength));
  return (text) => encodeGroups(sortKey(text.slice(0, skipCharacters(text, prefixLength))));
}

function payloadEncoder({ type, prefixLength }: KeyPart): [flag: number, encode: (value: never) => Bytes] {
  if (isStringType(type)) return [BYTES_FLAG, textEncoder(type, prefixLength)];
  if (isRealType(type)) return [REAL_FLAG, encodeReal];
  if (isTemporalType(type)) {
    return [UINT_FLAG, (value: DateTime) => encodeWords(packedDateHigh(value), packedDateLow(value))];
  }
  switch (type.kind) {
    case 'decimal':
      return [DECIMAL_FLAG, (value: Decimal) => encodeDecimal(value, type.precision, type.scale)];
    case 'time':
      return [TIME_FLAG, (value: number) => encodeInt64(value * NANOS_PER_MICRO)];
    case 'json':
      throw notSupported('JSON values in keys');
    default:
      return isUnsigned(type) ? [UINT_FLAG, (value: Integer) => encodeUint64(value)] : [INT_FLAG, encodeInt64];
  }
}

/** The value must already be of the part's type. */
export function keyEncoder(part: KeyPart): (value: Datum) => Bytes {
  const [flagByte, encodePayload] = payloadEncoder(part) as [number, (value: Value) => Bytes];
  const flag = String.fromCharCode(flagByte);
  const encode = (value: Datum) => (value === null ? '\x00' : flag + encodePayload(value));
  return part.descending ? (value) => invert(encode(value)) : encode;
}

function readDecimal(reader: ByteReader): Decimal {
  const header = reader.take(2);
  return decimalAt(header + reader.take(packedDecimalBytes(header.charCodeAt(0), header.charCodeAt(1))), 0);
}

function readDatum(reader: ByteReader, isDate: boolean): Datum {
  const flag = reader.byte();
  switch (flag) {
    case NULL_FLAG:
      return null;
    case BYTES_FLAG:
      return reader.groups();
    case INT_FLAG:
      return integerOfWords(reader.uint32() - 2 ** 31, reader.uint32());
    case UINT_FLAG:
      return (isDate ? unpackDate : integerOfWords)(reader.uint32(), reader.uint32());
    case REAL_FLAG:
      return realAt(reader.take(8), 0);
    case DECIMAL_FLAG:
      return readDecimal(reader);
    case TIME_FLAG:
      return Number(int64At(reader.take(8), 0)) / NANOS_PER_MICRO;
    default:
      throw new CorruptDataError(`unknown flag ${flag} in a key`);
  }
}

/** Text comes back as its sort key: see `isLosslessKey`. */
export function keyDecoder(part: KeyPart): (reader: ByteReader) => Datum {
  const isDate = isTemporalType(part.type);
  if (!part.descending) return (reader) => readDatum(reader, isDate);
  return (reader) => {
    const start = reader.offset;
    const ascending = new ByteReader(invert(reader.rest()));
    const value = readDatum(ascending, isDate);
    reader.offset = start + ascending.offset;
    return value;
  };
}

/** Whether decoding always gives back the value that was encoded. */
export function isLosslessKey({ type, prefixLength }: KeyPart): boolean {
  return !isStringType(type) || (type.collation === BINARY_COLLATION && prefixLength === undefined);
}
