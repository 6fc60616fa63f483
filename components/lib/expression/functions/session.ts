/** Functions of the session, and of an argument's type. */
import { type Bytes, fromText, toText } from '../../codec/bytes.ts';
import { converter } from '../../types/convert.ts';
import type { Datum } from '../../types/datum.ts';
import type { FieldType } from '../../types/field-type.ts';
import { asUnsigned } from '../../types/integer.ts';
import { BIGINT, UNSIGNED_BIGINT, varcharType } from '../../types/type-constructors.ts';
import { coercibility, collationOf } from '../coercibility.ts';
import { type SessionFunctions, sessionOf } from '../context.ts';
import {
  aliasOf,
  type Definition,
  type Definitions,
  internal,
  invoke,
  invokeWithNulls,
  rewrite,
} from '../definition.ts';
import { integerConstant, stringLiteral } from '../literals.ts';
import { nullAware, scalar } from '../scalar.ts';

const NAME = varcharType(288);

function property(returns: FieldType, read: (session: SessionFunctions) => Datum | undefined): Definition {
  return scalar({
    takes: [],
    returns,
    reads: 'session',
    evaluate(context) {
      const value = read(sessionOf(context)) ?? null;
      return typeof value === 'string' ? fromText(value) : value;
    },
  });
}

const lastInsertId = property(UNSIGNED_BIGINT, (session) => session.lastInsertId());

const getVariable = internal(({ args, type }, emitter) =>
  invoke(emitter, args, (context, name: Bytes) => {
    const variable = sessionOf(context).getVariable(toText(name));
    return !variable || variable.value === null ? null : converter(variable.type, type)(variable.value, context);
  }),
);

const setVariable = internal(({ args, type }, emitter) =>
  invokeWithNulls(emitter, args, (context, name: Bytes, value: Datum) => {
    sessionOf(context).setVariable(toText(name), { type, value });
    return value;
  }),
);

export const SESSION: Definitions = {
  database: property(NAME, (session) => session.database()),
  schema: aliasOf('database'),
  user: property(NAME, (session) => session.user()),
  session_user: aliasOf('user'),
  system_user: aliasOf('user'),
  current_user: property(NAME, (session) => session.currentUser()),
  current_role: property(varcharType(4096), (session) => session.currentRole()),
  version: property(NAME, (session) => session.version()),
  tidb_version: aliasOf('version'),
  connection_id: property(UNSIGNED_BIGINT, (session) => session.connectionId()),
  row_count: property(BIGINT, (session) => session.rowCount()),
  found_rows: property(BIGINT, (session) => session.foundRows()),
  last_insert_id: {
    ...lastInsertId,
    arity: [0, 1],
    resolve: (args, scope) =>
      args.length > 0 ? scope.build('set_last_insert_id', args) : lastInsertId.resolve(args, scope),
  },
  set_last_insert_id: nullAware({
    takes: ['integer'],
    returns: UNSIGNED_BIGINT,
    reads: 'volatile',
    evaluate(context, id) {
      sessionOf(context).setLastInsertId(asUnsigned(id ?? 0));
      return id === null ? null : asUnsigned(id);
    },
  }),
  get_variable: { ...getVariable, reads: 'volatile' },
  set_variable: { ...setVariable, reads: 'volatile' },

  charset: rewrite([1, 1], ([arg]) => stringLiteral(collationOf(arg).charset.name)),
  collation: rewrite([1, 1], ([arg]) => stringLiteral(collationOf(arg).name)),
  coercibility: rewrite([1, 1], ([arg]) => integerConstant(coercibility(arg))),
};
