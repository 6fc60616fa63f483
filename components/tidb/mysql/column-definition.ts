/** How a result's columns are described to the client. */
import { fromText } from '../../lib/codec/bytes.ts';
import { type Charset, getCharset } from '../../lib/types/charset.ts';
import { BINARY_COLLATION, getCollation } from '../../lib/types/collation.ts';
import type { FieldType } from '../../lib/types/field-type.ts';
import {
  collationOfType,
  displayLength,
  isBlobType,
  isIntegerType,
  isMemberType,
  isNumericType,
  isRealType,
  isUnsigned,
  MAX_LONG_BYTES,
  scaleOf,
} from '../../lib/types/type-traits.ts';
import type { ResultColumn } from './backend.ts';
import { ColumnFlag, WireType } from './constants.ts';
import { PayloadWriter } from './payload.ts';

const WIRE_TYPES: Readonly<Record<FieldType['kind'], number>> = {
  null: WireType.null,
  tinyint: WireType.tiny,
  smallint: WireType.short,
  mediumint: WireType.int24,
  int: WireType.long,
  bigint: WireType.longLong,
  decimal: WireType.decimal,
  float: WireType.float,
  double: WireType.double,
  bit: WireType.bit,
  char: WireType.string,
  varchar: WireType.varString,
  tinytext: WireType.blob,
  text: WireType.blob,
  mediumtext: WireType.blob,
  longtext: WireType.blob,
  date: WireType.date,
  datetime: WireType.datetime,
  timestamp: WireType.timestamp,
  time: WireType.time,
  year: WireType.year,
  enum: WireType.string,
  set: WireType.string,
  json: WireType.json,
};

const FIXED_FIELD_BYTES = 12;
const UNFIXED_SCALE = 31;

/** MySQL computes integers in 64 bits, and typed drivers pick a class by what it reports. */
export function wireTypeOf({ type, origin }: ResultColumn): number {
  return type.kind === 'int' && !origin ? WireType.longLong : WIRE_TYPES[type.kind];
}

/** The character set in which a column's values are sent; nothing for those that are not text. */
export function sentCharset(type: FieldType, resultsCharset: string | undefined): Charset | undefined {
  const collation = collationOfType(type);
  if (collation === undefined || collation === BINARY_COLLATION) return undefined;
  const isUnconverted = resultsCharset === undefined || resultsCharset === BINARY_COLLATION;
  return isUnconverted ? getCollation(collation).charset : getCharset(resultsCharset);
}

function flagsOf({ type, nullable, origin }: ResultColumn, isText: boolean): number {
  let flags = origin?.key ? ColumnFlag[origin.key] : 0;
  if (!nullable) flags |= ColumnFlag.notNull;
  if (origin?.autoIncrement) flags |= ColumnFlag.autoIncrement;
  // MySQL leaves the flag off stored numbers. With it, Connector/J would read a TINYINT(1) as bytes.
  const isStoredNumber = origin !== undefined && (isNumericType(type) || type.kind === 'bit' || type.kind === 'year');
  if (!isText && !isStoredNumber) flags |= ColumnFlag.binary;
  if (isBlobType(type) || type.kind === 'json') flags |= ColumnFlag.blob;
  if (isMemberType(type)) flags |= ColumnFlag[type.kind];
  else if (isUnsigned(type)) flags |= ColumnFlag.unsigned;
  if (type.kind === 'year' || (isIntegerType(type) && type.zerofill)) flags |= ColumnFlag.zerofill;
  return flags;
}

export function columnDefinition(column: ResultColumn, resultsCharset: string | undefined): Buffer {
  const { name, type, origin } = column;
  const charset = sentCharset(type, resultsCharset);
  const { encode } = getCharset(resultsCharset ?? 'utf8mb4');
  const output = new PayloadWriter(128);
  for (const text of ['def', origin?.database, origin?.tableAlias, origin?.table, name, origin?.column]) {
    output.sizedBytes(encode(fromText(text ?? '')));
  }
  output.byte(FIXED_FIELD_BYTES);
  output.uint16(getCollation(charset?.defaultCollation ?? BINARY_COLLATION).id);
  output.uint32(Math.min(displayLength(type) * (charset?.maxBytes ?? 1), MAX_LONG_BYTES));
  output.byte(wireTypeOf(column));
  output.uint16(flagsOf(column, charset !== undefined));
  output.byte(isRealType(type) ? (type.scale ?? UNFIXED_SCALE) : scaleOf(type));
  output.uint16(0);
  return output.buffer.subarray(0, output.length);
}
