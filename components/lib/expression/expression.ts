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
}

export interface Call extends Typed {
  readonly kind: 'call';
  /** Lower case: a MySQL function's name, or an operator's. */
  readonly name: string;
  readonly args: readonly Expression[];
}
