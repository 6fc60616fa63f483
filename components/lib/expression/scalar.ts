/** Declares an ordinary function by its parameters, its result type and the code that computes it. */
import type { Bytes } from '../codec/bytes.ts';
import { BINARY_COLLATION } from '../types/collation.ts';
import type { DateTime } from '../types/date-time.ts';
import type { Datum, Value } from '../types/datum.ts';
import type { Decimal } from '../types/decimal.ts';
import { binaryJson } from '../types/errors.ts';
import type { CollationName, FieldType } from '../types/field-type.ts';
import type { Integer } from '../types/integer.ts';
import type { Json } from '../types/json.ts';
import { JSON_TYPE } from '../types/type-constructors.ts';
import { collationOfType, isBinaryString } from '../types/type-traits.ts';
import { asDateTime, asDecimal, asInteger, asReal, asString, asText, asTime, coerce } from './coerce.ts';
import { commonCollation } from './coercibility.ts';
import type { EvalContext } from './context.ts';
import {
  anyNullable,
  callOf,
  type Definition,
  type Dependency,
  type Implementation,
  invoke,
  invokeWithNulls,
  type Scope,
} from './definition.ts';
import { invalidJsonType, wrongArgumentCount } from './errors.ts';
import type { Call, Expression } from './expression.ts';
import { integerConstant, stringLiteral } from './literals.ts';

/** What an argument is converted to, and what the implementation then receives. */
interface Parameters {
  integer: Integer;
  real: number;
  decimal: Decimal;
  /** In the collation that all the call's `text` arguments share. */
  text: Bytes;
  /** In its own collation. */
  string: Bytes;
  /** As the bytes of its own character set. */
  bytes: Bytes;
  datetime: DateTime;
  /** A day of the calendar: a date with a zero part is NULL. */
  day: DateTime;
  time: number;
  /** JSON, or text to be parsed as JSON. */
  document: Json;
  /** Any value as JSON. Text is a JSON string. */
  json: Json;
  any: Value;
}

type Kind = keyof Parameters;
/** `kind?` may be left out. `...kind` repeats; where several do, they take turns. */
type Parameter = Kind | `${Kind}?` | `...${Kind}`;

type Repeated<Item> = Item extends `...${infer Each extends Kind}` ? Parameters[Each] : never;

type Arguments<List, Missing> = List extends readonly [infer First, ...infer Rest]
  ? First extends Kind
    ? [Parameters[First] | Missing, ...Arguments<Rest, Missing>]
    : First extends `${infer Optional extends Kind}?`
      ? [Parameters[Optional] | Missing | undefined, ...Arguments<Rest, Missing>]
      : (Repeated<List[number]> | Missing)[]
  : [];

type Evaluate<List, Missing> = (context: EvalContext, ...args: Arguments<List, Missing>) => Datum;

/** `scope.collation` is that of the `text` arguments, if there are any. */
export type ResultType = FieldType | ((args: readonly Expression[], scope: Scope) => FieldType);

type Specification<List, Missing> = {
  readonly takes: List;
  readonly returns: ResultType;
  /** Whether the result can be NULL: by default always. */
  readonly nullable?: 'never' | 'with-arguments';
  readonly reads?: Dependency;
} & (
  | { readonly evaluate: Evaluate<List, Missing> }
  /** For code that depends on the call's types, or that keeps something from row to row. */
  | { readonly specialise: (call: Call) => Evaluate<List, Missing> }
);

export function asDocument(arg: Expression, position: number, name: string): Expression {
  if (arg.type.kind === 'json' || arg.type.kind === 'null') return coerce(arg, JSON_TYPE);
  if (collationOfType(arg.type) === undefined) throw invalidJsonType(position + 1, name);
  if (isBinaryString(arg.type)) throw binaryJson();
  const args = [asText(arg, 'utf8mb4_bin'), integerConstant(position + 1), stringLiteral(name)];
  return callOf('parse_json', args, JSON_TYPE);
}

export function asDay(arg: Expression): Expression {
  const date = asDateTime(arg);
  return callOf('calendar_day', [date], date.type, true);
}

function convertArgument(kind: Kind, arg: Expression, position: number, scope: Scope): Expression {
  switch (kind) {
    case 'integer':
      return asInteger(arg);
    case 'real':
      return asReal(arg);
    case 'decimal':
      return asDecimal(arg);
    case 'text':
      return asText(arg, scope.collation);
    case 'string':
      return asString(arg, scope.collation);
    case 'bytes':
      return asText(arg, BINARY_COLLATION);
    case 'datetime':
      return asDateTime(arg);
    case 'day':
      return asDay(arg);
    case 'time':
      return asTime(arg);
    case 'document':
      return asDocument(arg, position, scope.name);
    case 'json':
      return coerce(arg, JSON_TYPE);
    case 'any':
      return arg;
  }
}

function define<List extends readonly Parameter[], Missing>(
  specification: Specification<List, Missing>,
  emitCall: typeof invoke,
): Definition {
  const { takes, returns, nullable, reads } = specification;
  const kinds = takes.map((parameter) => parameter.replace(/[.?]/g, '') as Kind);
  const repeated = takes.filter((parameter) => parameter.startsWith('...')).length;
  const fixed = takes.length - repeated;
  const kindAt = (position: number) => kinds[position < fixed ? position : fixed + ((position - fixed) % repeated)];
  return {
    arity: [
      takes.filter((parameter) => /^\w+$/.test(parameter)).length,
      repeated > 0 ? Number.POSITIVE_INFINITY : fixed,
    ],
    reads,
    propagatesNull: emitCall === invoke,
    resolve(written, outer) {
      if (repeated > 1 && (written.length - fixed) % repeated !== 0) throw wrongArgumentCount(outer.name);
      const texts = written.filter((_, position) => kindAt(position) === 'text');
      const collation: CollationName = commonCollation(texts, outer.name) ?? outer.collation;
      const scope = { ...outer, collation };
      const args = written.map((arg, position) => convertArgument(kindAt(position), arg, position, scope));
      const type = typeof returns === 'function' ? returns(args, scope) : returns;
      return callOf(
        scope.name,
        args,
        type,
        nullable === undefined || (nullable === 'with-arguments' && anyNullable(args)),
      );
    },
    emit(call, emitter) {
      const evaluate = 'evaluate' in specification ? specification.evaluate : specification.specialise(call);
      return emitCall(emitter, call.args, evaluate as unknown as Implementation);
    },
  };
}

/** A function that is NULL when any argument is. */
export function scalar<const List extends readonly Parameter[]>(specification: Specification<List, never>): Definition {
  return define(specification, invoke);
}

/** A function that sees NULL arguments. */
export function nullAware<const List extends readonly Parameter[]>(
  specification: Specification<List, null>,
): Definition {
  return define(specification, invokeWithNulls);
}
