/** Expressions outside any query, such as those of INSERT and SET, over a row that the caller supplies. */
import type { Expression } from '../../../lib/expression/expression.ts';
import { NULL } from '../../../lib/expression/literals.ts';
import type { ColumnInfo } from '../../../lib/schema/table-info.ts';
import type { FieldType } from '../../../lib/types/field-type.ts';
import { notSupported } from '../../../lib/types/sql-error.ts';
import type { ColumnName, Node } from '../../parser/ast/query.ts';
import { unknownColumn } from '../errors.ts';
import { columnsIn, replaceColumns } from '../expressions.ts';
import type { Column, Plan } from '../logical.ts';
import { expressionsOf, someNodeOf } from '../plan-tree.ts';
import type { BindContext } from './context.ts';
import { ExpressionBinder } from './expression-binder.ts';
import { describeName, type NamedColumn, Scope } from './scope.ts';

export interface RowTable {
  readonly alias: string;
  readonly database?: string;
  /** One whose `info` is not public, or is hidden, takes its place in the row but cannot be named. */
  readonly columns: readonly {
    readonly name: string;
    readonly type: FieldType;
    readonly nullable: boolean;
    readonly info?: ColumnInfo;
  }[];
  /** Where its first column is in the row. */
  readonly position: number;
  /** A bare name never means one of its columns. */
  readonly qualifiedOnly?: boolean;
}

export interface RowShape {
  /** For error messages. */
  readonly clause?: string;
  readonly tables: readonly RowTable[];
  /** Where the values that VALUES(column) reads begin. They are laid out as the first table is. */
  readonly insertedPosition?: number;
}

export class RowExpressionBinder {
  readonly #context: BindContext;
  readonly #binder: ExpressionBinder;
  /** From plan columns to positions. */
  readonly #places = new Map<number, Column>();

  constructor(context: BindContext, { clause: name = 'field list', tables: shapes, insertedPosition }: RowShape) {
    this.#context = context;
    const tables = shapes.map((table) => ({
      alias: table.alias,
      database: table.database,
      columns: this.#columnsOf(table, table.position),
    }));
    const scope = new Scope(
      tables,
      tables.flatMap((table, at) => (shapes[at].qualifiedOnly ? [] : table.columns)),
    );
    const inserted =
      insertedPosition === undefined
        ? undefined
        : new Scope([{ ...tables[0], columns: this.#columnsOf(shapes[0], insertedPosition) }]);
    const insertedValue = (column: ColumnName): Expression => {
      const found = inserted ? inserted.find(column, name)?.column : NULL;
      if (!found) throw unknownColumn(describeName(column), name);
      return found;
    };
    this.#binder = new ExpressionBinder(context, { name, scope, steps: [], insertedValue });
  }

  bind(node: Node): Expression {
    const { preludes } = this.#context.planning;
    const known = preludes.length;
    const expression = this.#binder.standalone(node);
    if (this.#places.size === 0) return expression;
    if (preludes.slice(known).some(({ plan }) => this.#readsRow(plan)))
      throw notSupported('a subquery that reads the row being inserted');
    return replaceColumns(expression, this.#places);
  }

  #readsRow(plan: Plan): boolean {
    return someNodeOf(plan, (node) => columnsIn(expressionsOf(node)).some((column) => this.#places.has(column.index)));
  }

  #columnsOf({ columns }: RowTable, position: number): NamedColumn[] {
    return columns.flatMap(({ name, info, ...typed }, at) => {
      if (info && (info.state !== 'public' || info.hidden)) return [];
      const column = this.#context.planning.newColumn(typed, name);
      this.#places.set(column.index, { ...column, index: position + at });
      return [{ name, column, info }];
    });
  }
}
