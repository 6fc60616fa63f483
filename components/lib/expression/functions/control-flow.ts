import type { Datum } from '../../types/datum.ts';
import { asCondition, coerce, commonType } from '../coerce.ts';
import {
  aliasOf,
  anyNullable,
  callOf,
  type Definition,
  type Definitions,
  internal,
  invokeWithNulls,
  rewrite,
} from '../definition.ts';
import { subqueryHasManyRows } from '../errors.ts';
import type { Expression } from '../expression.ts';
import { NULL } from '../literals.ts';

const MANY = Number.POSITIVE_INFINITY;

/** A resolved call is `[when, then, ..., else]`: it always has its ELSE. */
const searchedCase: Definition = {
  arity: [2, MANY],
  resolve(written) {
    const all = written.length % 2 === 0 ? [...written, NULL] : written;
    const isResult = (_: Expression, position: number) => position % 2 === 1 || position === all.length - 1;
    const type = commonType(all.filter(isResult), 'case');
    const args = all.map((arg, position) => (isResult(arg, position) ? coerce(arg, type) : asCondition(arg)));
    return callOf('case', args, type, anyNullable(args.filter(isResult)));
  },
  emit({ args }, emitter) {
    const separators = [' ? ', ' : '];
    return `(${args.map((arg, position) => (position > 0 ? separators[(position - 1) % 2] : '') + emitter.emit(arg)).join('')})`;
  },
};

const coalesce: Definition = {
  arity: [1, MANY],
  resolve(written) {
    const type = commonType(written, 'coalesce');
    const args = written.map((arg) => coerce(arg, type));
    const nullable = args.every((arg) => arg.nullable);
    return callOf('coalesce', args, type, nullable);
  },
  emit: ({ args }, emitter) => `(${args.map((arg) => emitter.emit(arg)).join(' ?? ')})`,
};

export const CONTROL_FLOW: Definitions = {
  case: searchedCase,
  case_value: rewrite([3, MANY], ([subject, ...rest], scope) => {
    const isWhen = (position: number) => position % 2 === 0 && position < rest.length - 1;
    const args = rest.map((arg, position) => (isWhen(position) ? scope.build('=', [subject, arg]) : arg));
    return scope.build('case', args);
  }),
  coalesce,
  if: { ...aliasOf('case'), arity: [3, 3] },
  ifnull: { ...aliasOf('coalesce'), arity: [2, 2] },
  nullif: rewrite([2, 2], ([value, other], scope) =>
    scope.build('case', [scope.build('=', [value, other]), NULL, value]),
  ),
  // It stays in the expression, where the check of ONLY_FULL_GROUP_BY looks for it.
  any_value: {
    arity: [1, 1],
    propagatesNull: true,
    resolve: ([value]) => (value.kind === 'constant' ? value : callOf('any_value', [value], value.type)),
    emit: ({ args: [value] }, emitter) => emitter.emit(value),
  },
  // A scalar subquery's value, and how many rows it has.
  only_row: internal(({ args }, emitter) =>
    invokeWithNulls(emitter, args, (_, value: Datum, rows: number) => {
      if (rows > 1) throw subqueryHasManyRows();
      return value;
    }),
  ),
  name_const: rewrite([2, 2], ([, value]) => value),
};
