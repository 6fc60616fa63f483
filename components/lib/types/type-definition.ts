/** Types as they appear in table definitions. */
import { type Bytes, toText } from '../codec/bytes.ts';
import { getCollation } from './collation.ts';
import { DateTime } from './date-time.ts';
import type { Datum } from './datum.ts';
import { Decimal, MAX_DECIMAL_PRECISION, MAX_DECIMAL_SCALE } from './decimal.ts';
import * as errors from './errors.ts';
import type { FieldType } from './field-type.ts';
import { Json } from './json.ts';
import { MAX_TIME_SCALE } from './time.ts';
import {
  displayLength,
  isBinaryString,
  isClockType,
  isIntegerType,
  isMemberType,
  isNumericType,
  type MemberType,
  scaleOf,
  valueClass,
} from './type-traits.ts';

const MAX_DISPLAY_WIDTH = 255;
const MAX_CHAR_LENGTH = 255;
const MAX_VARCHAR_BYTES = 65_535;
const MAX_BITS = 64;

export function dataTypeName(type: FieldType): string {
  return isBinaryString(type) ? type.kind.replace('char', 'binary').replace('text', 'blob') : type.kind;
}

function quoteMember(member: Bytes): string {
  return `'${toText(member).replaceAll('\\', '\\\\').replaceAll("'", "''")}'`;
}

function typeArguments(type: FieldType): readonly (number | string)[] {
  if (isIntegerType(type)) {
    // MySQL 8 keeps a display width only where it means something: TINYINT(1) is how drivers recognise BOOLEAN.
    const isBoolean = type.kind === 'tinyint' && type.displayWidth === 1;
    return isBoolean || type.zerofill ? [displayLength(type)] : [];
  }
  if (isNumericType(type)) return type.precision === undefined ? [] : [type.precision, scaleOf(type)];
  if (isClockType(type)) return type.scale > 0 ? [type.scale] : [];
  if (isMemberType(type)) return type.members.map(quoteMember);
  return type.kind === 'char' || type.kind === 'varchar' || type.kind === 'bit' ? [type.length] : [];
}

/** As SHOW CREATE TABLE prints it, without the character set. */
export function formatType(type: FieldType): string {
  const args = typeArguments(type);
  const unsigned = isNumericType(type) && type.unsigned ? ' unsigned' : '';
  const zerofill = isIntegerType(type) && type.zerofill ? ' zerofill' : '';
  return dataTypeName(type) + (args.length > 0 ? `(${args.join(',')})` : '') + unsigned + zerofill;
}

function checkMembers(type: MemberType, column: string): void {
  if (type.kind === 'set' && type.members.length > MAX_BITS) throw errors.tooManySetMembers(column);
  const { sortKey } = getCollation(type.collation);
  const seen = new Set<Bytes>();
  for (const member of type.members) {
    if (type.kind === 'set' && member.includes(',')) throw errors.illegalValue('set', member);
    if (seen.has(sortKey(member))) throw errors.duplicateMember(column, member, type.kind.toUpperCase());
    seen.add(sortKey(member));
  }
}

/** Throws unless a column can have this type. */
export function checkColumnType(type: FieldType, column: string): void {
  if (isIntegerType(type)) {
    if (displayLength(type) > MAX_DISPLAY_WIDTH) throw errors.displayWidthTooBig(column, MAX_DISPLAY_WIDTH);
  } else if (isNumericType(type) && type.precision !== undefined) {
    if (scaleOf(type) > MAX_DECIMAL_SCALE) throw errors.scaleTooBig(scaleOf(type), column, MAX_DECIMAL_SCALE);
    if (type.kind === 'decimal' && type.precision > MAX_DECIMAL_PRECISION) {
      throw errors.precisionTooBig(type.precision, column, MAX_DECIMAL_PRECISION);
    }
    if (type.precision > MAX_DISPLAY_WIDTH) throw errors.displayWidthTooBig(column, MAX_DISPLAY_WIDTH);
    if (scaleOf(type) > type.precision) throw errors.scaleAbovePrecision(column);
  } else if (isClockType(type)) {
    if (type.scale > MAX_TIME_SCALE) throw errors.precisionTooBig(type.scale, column, MAX_TIME_SCALE);
  } else if (isMemberType(type)) {
    checkMembers(type, column);
  } else if (type.kind === 'bit') {
    if (type.length > MAX_BITS) throw errors.displayWidthTooBig(column, MAX_BITS);
    if (type.length < 1) throw errors.invalidColumnSize(column);
  } else if (type.kind === 'char' || type.kind === 'varchar') {
    const { maxBytes } = getCollation(type.collation).charset;
    const max = type.kind === 'char' ? MAX_CHAR_LENGTH : Math.floor(MAX_VARCHAR_BYTES / maxBytes);
    if (type.length > max) throw errors.columnTooLong(column, max);
  }
}

/** What a NOT NULL column without a default gets. */
export function zeroValue(type: FieldType): Datum {
  switch (valueClass(type)) {
    case 'null':
      return null;
    case 'decimal':
      return new Decimal(0, scaleOf(type));
    case 'string':
      return type.kind === 'char' && isBinaryString(type) ? '\x00'.repeat(type.length) : '';
    case 'datetime':
      return DateTime.ZERO;
    case 'json':
      return new Json(null);
    default:
      return type.kind === 'enum' ? 1 : 0;
  }
}
