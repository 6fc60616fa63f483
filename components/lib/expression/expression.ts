/**
 * Scalar expressions and aggregates, shared by TiDB, TiKV and TiFlash so that they cannot disagree.
 *
 * `buildCall` (`build.ts`) settles every type and conversion once, by the definitions in `functions/`. The result is
 * plain data, which `compile.ts` turns into JavaScript. Values reach that code as captured variables, never as source,
 * and time, randomness and the session reach it only through an `EvalContext`.
 */
import type { Datum } from '../types/datum.ts';
import type { FieldType } from '../types/field-type.ts';

/** A typed scalar expression. `buildCall` makes calls, and has already wrapped their arguments in any casts. */
export type Expression = Constant | ColumnReference | Slot | Call;

interface Typed {
  readonly type: FieldType;
  readonly nullable: boolean;
}

export interface Constant extends Typed {
  readonly kind: 'constant';
  readonly value: Datum;
  /** A hexadecimal or bit literal: a binary string that is a number wherever a number is wanted. */
  readonly bits?: true;
}

/** `index` is a position in the input row. A planner may number columns its own way until it compiles. */
export interface ColumnReference extends Typed {
  readonly kind: 'column';
  readonly index: number;
}

/** A value that is fixed while rows flow, read from `context.slots`: a parameter, or an outer query's column. */
export interface Slot extends Typed {
  readonly kind: 'slot';
  readonly index: number;
  /** It stands for a column, so its collation prevails over a literal's as that column's would. */
  readonly ofColumn?: true;
}

export interface Call extends Typed {
  readonly kind: 'call';
  /** Lower case: a MySQL function's name, or an operator's. */
  readonly name: string;
  readonly args: readonly Expression[];
}
