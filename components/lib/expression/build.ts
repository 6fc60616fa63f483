import { fromText } from '../codec/bytes.ts';
import { DEFAULT_COLLATION, getCollation } from '../types/collation.ts';
import { textCollation } from '../types/convert.ts';
import type { CollationName, FieldType } from '../types/field-type.ts';
import { notSupported } from '../types/sql-error.ts';
import { DEFAULT_SQL_MODE, type SqlMode } from '../types/sql-mode.ts';
import { asText } from './coerce.ts';
import { callOf, type Scope } from './definition.ts';
import { collationOfOtherCharset, unknownFunction, wrongArgumentCount } from './errors.ts';
import type { Expression } from './expression.ts';
import { foldConstants } from './fold.ts';
import { stringLiteral } from './literals.ts';
import { findDefinition } from './registry.ts';

export { buildCast } from './functions/cast.ts';

export interface BuildOptions {
  /** `collation_connection`. */
  readonly collation?: CollationName;
  readonly sqlMode?: SqlMode;
}

const SPATIAL_FUNCTION = /^(st_|mbr|geom|(multi)?(point|linestring|polygon)$)/;
const UNSUPPORTED_FUNCTION = /^(load_file|extractvalue|updatexml|json_schema_valid|json_table|statement_digest|gtid_)/;

/** Types a call of a function or an operator, and wraps its arguments in the conversions that it needs. */
export function buildCall(name: string, args: readonly Expression[], options: BuildOptions = {}): Expression {
  const definition = findDefinition(name);
  if (!definition) {
    if (SPATIAL_FUNCTION.test(name)) throw notSupported(`spatial function ${name}`);
    throw UNSUPPORTED_FUNCTION.test(name) ? notSupported(`function ${name}`) : unknownFunction(name);
  }
  if (args.length < definition.arity[0] || args.length > definition.arity[1]) throw wrongArgumentCount(name);
  const sqlMode = options.sqlMode ?? DEFAULT_SQL_MODE;
  const scope: Scope = {
    name,
    collation: options.collation ?? DEFAULT_COLLATION,
    sqlMode,
    build: (inner, innerArgs) => buildCall(inner, innerArgs, options),
    known(arg) {
      const folded = foldConstants(arg, { sqlMode });
      return folded.kind === 'constant' ? folded.value : undefined;
    },
  };
  return definition.resolve(args, scope);
}

export function buildCollate(arg: Expression, collationName: string): Expression {
  const collation = getCollation(collationName);
  const { charset } = getCollation(textCollation(arg.type) ?? collation.name);
  if (charset !== collation.charset) throw collationOfOtherCharset(collation.name, charset.name);
  const text = asText(arg, collation.name);
  return callOf('collate', [text], text.type);
}

/** `type` is the variable's type as the statement begins. A value of another type, assigned later, is converted. */
export function userVariable(name: string, type: FieldType): Expression {
  return callOf('get_variable', [stringLiteral(fromText(name.toLowerCase()))], type, true);
}

export function assignUserVariable(name: string, value: Expression): Expression {
  return callOf('set_variable', [stringLiteral(fromText(name.toLowerCase())), value], value.type);
}
