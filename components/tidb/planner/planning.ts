import type { BuildOptions } from '../../lib/expression/build.ts';
import type { EvalContext } from '../../lib/expression/context.ts';
import type { Expression, Slot } from '../../lib/expression/expression.ts';
import type { Formula } from '../../lib/schema/table-info.ts';
import type { TypedDatum } from '../../lib/types/datum.ts';
import type { FieldType } from '../../lib/types/field-type.ts';
import type { QualifiedName, View } from '../catalog/schema.ts';
import type { Table } from '../catalog/table.ts';
import type { Relation } from '../catalog/virtual-table.ts';
import type { Hint, VariableScope } from '../parser/ast/query.ts';
import type { TableStatistics } from '../statistics/table-statistics.ts';
import type { Column, Plan, Subplan } from './logical.ts';
import { freeSlots } from './plan-tree.ts';

/** All that the planner may know of the session. A cached plan is reused only while these answers stay the same. */
export interface PlanEnvironment {
  readonly database: string | undefined;
  readonly buildOptions: Required<BuildOptions>;
  readonly parameterTypes: readonly FieldType[];
  /** Its first slots hold this execution's parameters, which estimates may look at. Plans must be right for any. */
  readonly context: EvalContext;
  /** Names from `optimizer.ts`. */
  readonly disabledRules: ReadonlySet<string>;
  /** `view` is set when the name appears in that view's definition. */
  relation(name: QualifiedName, view: View | undefined): Relation;
  /** `tidb_isolation_read_engines`. */
  readonly readEngines: string;
  /** Whether the table's TiFlash replica is available. */
  hasColumnReplica(table: Table): boolean;
  statistics(table: Table): TableStatistics;
  /** An expression of the table's definition, over a table row. */
  formula(table: Table, formula: Formula): Expression;
  systemVariable(name: string, scope: VariableScope | undefined): TypedDatum;
  userVariableType(name: string): FieldType;
  /** The result type of a function that may wait, such as SLEEP. Nothing for any other name. */
  waitingFunctionType(name: string, argumentCount: number): FieldType | undefined;
}

/** A subquery that depends on no outer row. It runs once, before the statement, and its first row fills `slots`. */
export interface Prelude<Node = Plan> extends Subplan<Node> {
  readonly slots: readonly number[];
}

interface Typed {
  readonly type: FieldType;
  readonly nullable: boolean;
}

/** What is gathered while one statement is planned. */
export class Planning {
  readonly environment: PlanEnvironment;
  /** For EXPLAIN and error messages. */
  readonly columnNames = new Map<number, string>();
  readonly preludes: Prelude[] = [];
  readonly commonTables = new Map<number, Subplan>();
  readonly tables = new Set<Table>();
  /** Those of every query block. */
  readonly hints: Hint[] = [];
  /** False once the plan holds something that may differ at the next execution. */
  cacheable = true;
  locksRows = false;
  readonly #correlatedSlots = new Set<number>();
  #lastId = 0;
  #slotCount: number;

  constructor(environment: PlanEnvironment) {
    this.environment = environment;
    this.#slotCount = environment.parameterTypes.length;
  }

  isEnabled(rule: string): boolean {
    return !this.environment.disabledRules.has(rule);
  }

  newId(): number {
    return ++this.#lastId;
  }

  newColumn({ type, nullable }: Typed, name?: string): Column {
    const index = this.newId();
    if (name !== undefined) this.columnNames.set(index, name);
    return { kind: 'column', index, type, nullable };
  }

  columnName(id: number): string {
    return this.columnNames.get(id) ?? `Column#${id}`;
  }

  newSlot({ type }: Typed): Slot {
    return { kind: 'slot', index: this.#slotCount++, type, nullable: true, ofColumn: true };
  }

  /** A slot that holds a value of an outer query's current row. */
  newCorrelatedSlot(value: Typed): Slot {
    const slot = this.newSlot(value);
    this.#correlatedSlots.add(slot.index);
    return slot;
  }

  isCorrelated(plan: Plan): boolean {
    return this.#correlatedSlots.size > 0 && !freeSlots(plan).isDisjointFrom(this.#correlatedSlots);
  }

  /** Whether the slot's value is known while planning. */
  isParameter(slot: number): boolean {
    return slot < this.environment.parameterTypes.length;
  }

  addPrelude(subplan: Subplan): Expression[] {
    const slots = subplan.columns.map((column) => this.newSlot(column));
    this.preludes.push({ plan: subplan.plan, columns: subplan.columns, slots: slots.map((slot) => slot.index) });
    return slots;
  }
}
