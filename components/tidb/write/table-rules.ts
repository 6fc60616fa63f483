import { unpackDatum } from '../../lib/codec/packed-rows.ts';
import { buildCall } from '../../lib/expression/build.ts';
import { compileAssignment, compilePredicate, compileProjection } from '../../lib/expression/compile.ts';
import type { EvalContext } from '../../lib/expression/context.ts';
import type { Compiled } from '../../lib/expression/emitter.ts';
import type { Expression } from '../../lib/expression/expression.ts';
import type { ColumnInfo, PartitioningInfo } from '../../lib/schema/table-info.ts';
import { complain } from '../../lib/types/conversion-context.ts';
import type { Datum, Row } from '../../lib/types/datum.ts';
import { zeroValue } from '../../lib/types/type-definition.ts';
import { createPartitioner } from '../catalog/partitioner.ts';
import type { Table } from '../catalog/table.ts';
import { currentTimeFor, defaultOf } from '../planner/binder/column-default.ts';
import { noDefault } from '../planner/errors.ts';
import { checkViolated, noPartitionForValue, nullInColumn } from './errors.ts';
import { bindClosed, bindFormula, partitionKeyOf } from './formula.ts';

/** Computes one column's value for a table row. `rowNumber` is for error messages. */
export type Assigner = (row: Row, context: EvalContext, rowNumber: number) => Datum;

const rulesByTable = new WeakMap<Table, TableRules>();

export function rulesOf(table: Table): TableRules {
  const rules = rulesByTable.get(table) ?? new TableRules(table);
  rulesByTable.set(table, rules);
  return rules;
}

export function isDerived(column: ColumnInfo): boolean {
  return column.generated !== undefined || column.copyOf !== undefined;
}

/** What a table's definition demands of each row, compiled once for all statements. */
export class TableRules {
  /** By position. */
  readonly defaults: readonly Assigner[];
  readonly autoIncrementPosition: number;
  /** The columns with ON UPDATE CURRENT_TIMESTAMP. */
  readonly stamps: readonly (readonly [position: number, now: Assigner])[];
  readonly #table: Table;
  readonly #notNullPositions: readonly number[];
  readonly #derived: readonly (readonly [position: number, derive: Assigner])[];
  readonly #checks: readonly (readonly [name: string, isViolated: Compiled<boolean>])[];
  readonly #locate: ((row: Row, context: EvalContext) => Table) | undefined;

  constructor(table: Table) {
    const { columns, checks, partitioning } = table.info;
    const positionsOf = (test: (column: ColumnInfo) => boolean | undefined): number[] =>
      columns.flatMap((column, position) => (test(column) ? [position] : []));
    this.#table = table;
    this.defaults = columns.map(defaultAssigner);
    this.autoIncrementPosition = columns.findIndex((column) => column.autoIncrement && column.state === 'public');
    this.stamps = positionsOf((column) => column.onUpdateNow && !isDerived(column)).map((at) => [
      at,
      compileAssignment(currentTimeFor(columns[at]), columns[at].type, columns[at].name),
    ]);
    this.#notNullPositions = positionsOf((column) => !column.nullable && !isDerived(column));
    // Columns that are not public come last, and so see the final values of those that are.
    this.#derived = positionsOf(isDerived).map((at) => [at, deriver(table, columns[at])]);
    this.#checks = checks
      .filter((check) => check.enforced)
      .map(({ name, expression }) => [
        name,
        compilePredicate([buildCall('isfalse', [bindFormula(expression, table.info)])]),
      ]);
    this.#locate = partitioning && partitionLocator(table, partitioning);
  }

  /** A NULL in a NOT NULL column is an error if `refuse` is set, and otherwise becomes the type's zero. */
  replaceNulls(row: Datum[], context: EvalContext, refuse: boolean): void {
    for (const position of this.#notNullPositions) {
      if (row[position] !== null) continue;
      const { name, type } = this.#table.info.columns[position];
      if (refuse) throw nullInColumn(name);
      context.warn(nullInColumn(name));
      row[position] = zeroValue(type);
    }
  }

  /** Fills in the columns that follow from the others, and applies the CHECK constraints. */
  complete(row: Datum[], context: EvalContext, rowNumber: number): void {
    for (const [position, derive] of this.#derived) row[position] = derive(row, context, rowNumber);
    for (const [name, isViolated] of this.#checks) if (isViolated(row, context)) throw checkViolated(name);
  }

  /** The physical table that the row belongs in. */
  locate(row: Row, context: EvalContext): Table {
    return this.#locate ? this.#locate(row, context) : this.#table;
  }
}

function defaultAssigner(column: ColumnInfo): Assigner {
  const { name, type } = column;
  if (isDerived(column)) return () => null;
  if (column.default?.kind === 'value') {
    const value = unpackDatum(column.default.packed);
    return () => value;
  }
  const expression = defaultOf(column, bindClosed);
  const zero = column.nullable ? null : zeroValue(type);
  if (column.state !== 'public' && (!expression || column.autoIncrement)) return () => zero;
  if (expression) return compileAssignment(expression, type, name);
  return (_, context) => {
    complain(context, noDefault(name));
    return zero;
  };
}

function deriver(table: Table, column: ColumnInfo): Assigner {
  const { generated, copyOf, type, name, nullable } = column;
  const index = copyOf ? table.positionOf(copyOf.columnId) : -1;
  const source: Expression = generated
    ? bindFormula(generated.expression, table.info)
    : { kind: 'column', index, type: table.info.columns[index].type, nullable: true };
  const assign = compileAssignment(source, type, name);
  if (copyOf?.exact === false) {
    const zero = nullable ? null : zeroValue(type);
    return (row, context, rowNumber) => assign(row, { ...context, strict: false, warn() {} }, rowNumber) ?? zero;
  }
  return (row, context, rowNumber) => {
    const value = assign(row, context, rowNumber);
    if (value === null && !nullable) throw nullInColumn(name);
    return value;
  };
}

function partitionLocator(table: Table, partitioning: PartitioningInfo): (row: Row, context: EvalContext) => Table {
  const key = partitionKeyOf(table.info, partitioning);
  const valuesOf = compileProjection(key);
  const positionOf = createPartitioner(
    partitioning,
    key.map(({ type }) => type),
  );
  return (row, context) => {
    const values = valuesOf(row, context);
    const partition = table.partitions[positionOf(values)];
    if (!partition)
      throw noPartitionForValue(partitioning.expression ? String(values[0] ?? 'NULL') : 'from column_list');
    return partition;
  };
}
