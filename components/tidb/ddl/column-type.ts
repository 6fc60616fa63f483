/** From a type as it was written to the type that a column has. */

import { getCharset } from '../../lib/types/charset.ts';
import { BINARY_COLLATION, getCollation } from '../../lib/types/collation.ts';
import { wrongColumnSpecifier } from '../../lib/types/errors.ts';
import type { CollationName, FieldType } from '../../lib/types/field-type.ts';
import { integerType, TEXT_BYTES, textType } from '../../lib/types/type-constructors.ts';
import { checkColumnType } from '../../lib/types/type-definition.ts';
import {
  INTEGER_BITS,
  isBlobType,
  isClockType,
  isIntegerType,
  isMemberType,
  isStringType,
  MAX_LONG_BYTES,
  maxByteLength,
  sameType,
} from '../../lib/types/type-traits.ts';
import { trimTrailingSpaces } from '../../lib/types/utf8.ts';
import type { CharsetOptions } from '../parser/ast/ddl.ts';
import type { TypeName } from '../parser/ast/query.ts';
import { collationOfAnotherCharset } from '../session/errors.ts';

const MAX_FLOAT_BITS = 24;
const MAX_DOUBLE_BITS = 53;
const TEXT_KINDS = ['tinytext', 'text', 'mediumtext', 'longtext'] as const;

export function chooseCollation({ charset, collation }: CharsetOptions, inherited: CollationName): CollationName {
  if (collation === undefined) return charset === undefined ? inherited : getCharset(charset).defaultCollation;
  const chosen = getCollation(collation);
  if (charset !== undefined && chosen.charset !== getCharset(charset))
    throw collationOfAnotherCharset(chosen.name, charset);
  return chosen.name;
}

export function columnTypeOf(written: TypeName, column: string, tableCollation: CollationName): FieldType {
  const named = chooseCollation(written, tableCollation);
  const type = resolve(written, column, written.binaryCollation ? getCollation(named).charset.binaryCollation : named);
  checkColumnType(type, column);
  return type;
}

/** The smallest TEXT or BLOB that holds this many characters. */
function textTypeFor(length: number, collation: CollationName): FieldType {
  const bytes = length * getCollation(collation).charset.maxBytes;
  return textType(TEXT_KINDS.find((kind) => bytes <= TEXT_BYTES[kind]) ?? 'longtext', collation);
}

function resolve(written: TypeName, column: string, collation: CollationName): FieldType {
  const { length, scale, unsigned = false, zerofill } = written;
  const kind = written.name as Exclude<FieldType['kind'], 'null'>;
  switch (kind) {
    case 'decimal':
      return { kind, unsigned, precision: length || 10, scale: scale ?? 0 };
    case 'float':
    case 'double':
      if (scale !== undefined) return { kind, unsigned, precision: length, scale };
      if ((length ?? 0) > MAX_DOUBLE_BITS) throw wrongColumnSpecifier(column);
      return { kind: (length ?? 0) > MAX_FLOAT_BITS ? 'double' : kind, unsigned };
    case 'bit':
      return { kind, length: length ?? 1 };
    case 'char':
    case 'varchar':
      return { kind, length: length ?? 1, collation };
    case 'tinytext':
    case 'text':
    case 'mediumtext':
    case 'longtext':
      return length ? textTypeFor(length, collation) : textType(kind, collation);
    case 'date':
    case 'datetime':
    case 'timestamp':
    case 'time':
      return { kind, scale: length ?? 0 };
    case 'enum':
    case 'set':
      return { kind, members: (written.members ?? []).map(trimTrailingSpaces), collation };
    case 'year':
    case 'json':
      return { kind };
    default:
      // MySQL 8 keeps a display width only for ZEROFILL, and for TINYINT(1), which drivers take for a boolean.
      if (zerofill) return { kind, unsigned, displayWidth: length, zerofill };
      checkColumnType({ kind, unsigned, displayWidth: length }, column);
      return kind === 'tinyint' && length === 1 ? { kind, unsigned, displayWidth: 1 } : { kind, unsigned };
  }
}

/** Whether every stored value of `from`, in rows and in keys, already is a value of `to`. */
export function isWidening(from: FieldType, to: FieldType): boolean {
  if (isIntegerType(from) && isIntegerType(to)) {
    return from.unsigned === to.unsigned && INTEGER_BITS[from.kind] <= INTEGER_BITS[to.kind];
  }
  if (isStringType(from) && isStringType(to) && from.collation === to.collation && to.kind !== 'char') {
    return isBlobType(to) ? maxByteLength(from) <= to.length : from.length <= to.length;
  }
  if (isMemberType(from) && isMemberType(to)) {
    return from.kind === to.kind && from.members.every((member, at) => member === to.members[at]);
  }
  return isClockType(from) && isClockType(to) ? from.kind === to.kind && from.scale <= to.scale : sameType(from, to);
}

/** The type of a column that is made to hold an expression's values. */
export function storableType(type: FieldType): FieldType {
  if (type.kind === 'null') return { kind: 'char', length: 0, collation: BINARY_COLLATION };
  if (isIntegerType(type) && type.kind !== 'tinyint' && !type.zerofill) return integerType(type.kind, type.unsigned);
  if (!isStringType(type) || isBlobType(type)) return type;
  const fits = type.length >= 0 && maxByteLength(type) <= TEXT_BYTES.text;
  return fits ? type : textTypeFor(type.length < 0 ? MAX_LONG_BYTES : type.length, type.collation);
}
