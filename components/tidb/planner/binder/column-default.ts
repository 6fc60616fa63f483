import { unpackDatum } from '../../../lib/codec/packed-rows.ts';
import { buildCall } from '../../../lib/expression/build.ts';
import type { Expression } from '../../../lib/expression/expression.ts';
import { constant, integerConstant, NULL } from '../../../lib/expression/literals.ts';
import type { ColumnInfo } from '../../../lib/schema/table-info.ts';
import type { Node } from '../../parser/ast/query.ts';
import { parseStoredExpression } from '../../parser/parser.ts';

/** The statement's time, to the column's precision. */
export function currentTimeFor({ type }: ColumnInfo): Expression {
  return buildCall('now', [integerConstant('scale' in type ? (type.scale ?? 0) : 0)]);
}

/** The value of a column that is given none. Nothing for a NOT NULL column without a default. */
export function defaultOf(column: ColumnInfo, bind: (node: Node) => Expression): Expression | undefined {
  switch (column.default?.kind) {
    case 'value':
      return constant(unpackDatum(column.default.packed), column.type);
    case 'current-timestamp':
      return currentTimeFor(column);
    case 'expression':
      return bind(parseStoredExpression(column.default.text));
    default:
      if (column.type.kind === 'enum' && !column.nullable) return integerConstant(1);
      return column.nullable || column.autoIncrement ? NULL : undefined;
  }
}
