/** Literals and type names, as the expression layer wants them. */
import { toHex } from '../../../lib/codec/bytes.ts';
import { buildCast } from '../../../lib/expression/build.ts';
import type { Expression } from '../../../lib/expression/expression.ts';
import {
  FALSE,
  hexLiteral,
  NULL,
  numberLiteral,
  stringLiteral,
  TRUE,
  temporalLiteral,
} from '../../../lib/expression/literals.ts';
import { getCharset } from '../../../lib/types/charset.ts';
import { getCollation } from '../../../lib/types/collation.ts';
import type { CollationName, FieldType } from '../../../lib/types/field-type.ts';
import {
  BIGINT,
  DATE,
  DOUBLE,
  datetimeType,
  decimalType,
  JSON_TYPE,
  timeType,
  UNSIGNED_BIGINT,
  varcharType,
  YEAR,
} from '../../../lib/types/type-constructors.ts';
import { checkColumnType } from '../../../lib/types/type-definition.ts';
import type { Literal, TypeName } from '../../parser/ast/query.ts';

const UNBOUNDED = -1;
const FLOAT_MANTISSA_BITS = 24;

export function bindLiteral({ form, value, charset }: Literal, collation: CollationName): Expression {
  switch (form) {
    case 'null':
      return NULL;
    case 'boolean':
      return value === '1' ? TRUE : FALSE;
    case 'integer':
    case 'decimal':
    case 'float':
      return numberLiteral(value);
    case 'binary':
      return hexLiteral(toHex(value));
    case 'string': {
      if (charset === undefined) return stringLiteral(value, collation);
      const introduced = getCharset(charset);
      return stringLiteral(introduced.decode(value), introduced.defaultCollation);
    }
    default:
      return temporalLiteral(form, value);
  }
}

export function convertCharset(operand: Expression, charset: string): Expression {
  return buildCast(operand, varcharType(UNBOUNDED, getCharset(charset).defaultCollation));
}

export function castTarget(type: TypeName, connectionCollation: CollationName): FieldType {
  if (type.name !== 'char') {
    const target = scalarTarget(type);
    checkColumnType(target, 'CAST');
    return target;
  }
  const named = type.collation ?? (type.charset && getCharset(type.charset).defaultCollation);
  const collation = named ? getCollation(named).name : connectionCollation;
  if (collation === 'binary' && type.length !== undefined) return { kind: 'char', length: type.length, collation };
  return varcharType(type.length ?? UNBOUNDED, collation);
}

function scalarTarget({ name, length, scale, unsigned }: TypeName): FieldType {
  switch (name) {
    case 'bigint':
      return unsigned ? UNSIGNED_BIGINT : BIGINT;
    case 'decimal':
      return decimalType(length || 10, scale ?? 0);
    case 'float':
      return (length ?? 0) > FLOAT_MANTISSA_BITS ? DOUBLE : { kind: 'float', unsigned: false };
    case 'date':
      return DATE;
    case 'datetime':
      return datetimeType(length ?? 0);
    case 'time':
      return timeType(length ?? 0);
    case 'year':
      return YEAR;
    case 'json':
      return JSON_TYPE;
    default:
      return DOUBLE;
  }
}
