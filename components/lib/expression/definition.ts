/** What each function and operator tells the builder and the compiler. */
import type { Datum } from '../types/datum.ts';
import type { CollationName, FieldType } from '../types/field-type.ts';
import type { SqlMode } from '../types/sql-mode.ts';
import type { EvalContext } from './context.ts';
import { unknownFunction } from './errors.ts';
import type { Call, Expression } from './expression.ts';

export interface Definition {
  readonly arity: readonly [min: number, max: number];
  /** Absent when the result depends on the arguments alone. */
  readonly reads?: Dependency;
  /** The result is NULL whenever an argument is. */
  readonly propagatesNull?: boolean;
  /** Types a call and converts its arguments. It may return another expression that means the same. */
  resolve(args: readonly Expression[], scope: Scope): Expression;
  /** The JavaScript for a resolved call. Absent when `resolve` always rewrites the call. */
  emit?(call: Call, emitter: Emitter): Code;
}

/** `statement`: its start time. `session`: fixed during a statement. `volatile`: may differ at each evaluation. */
export type Dependency = 'statement' | 'session' | 'volatile';

export type Definitions = Readonly<Record<string, Definition>>;

export interface Scope {
  /** Of the function being resolved. */
  readonly name: string;
  /** For text made from numbers and dates. */
  readonly collation: CollationName;
  readonly sqlMode: SqlMode;
  build(name: string, args: readonly Expression[]): Expression;
  /** An argument's value, if it is known before the statement runs. */
  known(arg: Expression): Datum | undefined;
}

/** A JavaScript expression in which `row` and `context` are in scope. It is parenthesised or atomic. */
export type Code = string;

export type Implementation = (context: EvalContext, ...args: never[]) => Datum;

export interface Emitter {
  emit(expression: Expression): Code;
  /** Makes a value available to the code. This is the only way in for anything that a user wrote. */
  capture(value: unknown): Code;
  temporary(): Code;
  /** Evaluates `args` in turn and yields NULL at the first that is NULL; otherwise `body` of their values. */
  unlessNull(args: readonly Expression[], body: (...values: Code[]) => Code): Code;
  /** `derive` of the values of row-independent `args`, computed once for as long as those cannot change. */
  hoist(args: readonly Expression[], derive: (values: Datum[]) => unknown): Code;
  isHoistable(expression: Expression): boolean;
}

export function callOf(name: string, args: readonly Expression[], type: FieldType, nullable = anyNullable(args)): Call {
  return { kind: 'call', type, nullable, name, args };
}

export function anyNullable(args: readonly Expression[]): boolean {
  return args.some((arg) => arg.nullable);
}

/** Calls `implementation` unless an argument is NULL. */
export function invoke(emitter: Emitter, args: readonly Expression[], implementation: Implementation): Code {
  return emitter.unlessNull(
    args,
    (...values) => `${emitter.capture(implementation)}(${['context', ...values].join()})`,
  );
}

export function invokeWithNulls(emitter: Emitter, args: readonly Expression[], implementation: Implementation): Code {
  return `${emitter.capture(implementation)}(${['context', ...args.map((arg) => emitter.emit(arg))].join()})`;
}

/** Another way to write something. */
export function rewrite(arity: Definition['arity'], resolve: Definition['resolve']): Definition {
  return { arity, resolve };
}

export function aliasOf(name: string): Definition {
  return rewrite([0, Number.POSITIVE_INFINITY], (args, scope) => scope.build(name, args));
}

/** A node that other builders make, and that cannot be called by name. */
export function internal(emit: Definition['emit']): Definition {
  return {
    arity: [0, Number.POSITIVE_INFINITY],
    propagatesNull: true,
    resolve(_, { name }) {
      throw unknownFunction(name);
    },
    emit,
  };
}
