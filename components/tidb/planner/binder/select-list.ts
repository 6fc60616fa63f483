import { toText } from '../../../lib/codec/bytes.ts';
import type { ColumnName, Node, SelectItem } from '../../parser/ast/query.ts';
import { noTablesUsed, unknownTable } from '../errors.ts';
import type { NamedColumn, Scope } from './scope.ts';

const MAX_GENERATED_NAME = 255;

/** A column of a result. It is either an expression, or a column that `*` stands for. */
export type ResultItem =
  | { readonly name: string; readonly node: Node; readonly hasAlias: boolean; readonly source?: undefined }
  | { readonly name: string; readonly node?: undefined; readonly hasAlias: false; readonly source: NamedColumn };

export function expandSelectList(items: readonly SelectItem[], scope: Scope): ResultItem[] {
  return items.flatMap((item): ResultItem[] => {
    if (item.kind === 'expression') {
      return [
        {
          name: item.alias ?? generatedName(item.expression, item.text),
          node: item.expression,
          hasAlias: item.alias !== undefined,
        },
      ];
    }
    const tables = item.table ? scope.tablesNamed(item.table) : scope.tables;
    if (tables.length === 0) throw item.table ? unknownTable(item.table.name) : noTablesUsed();
    const columns = item.table ? tables.flatMap((table) => table.columns) : scope.columns;
    return columns.map((source) => ({ name: source.name, hasAlias: false, source }));
  });
}

function generatedName(node: Node, text: string): string {
  if (node.kind === 'column') return node.name;
  if (node.kind === 'literal' && node.form === 'null') return 'NULL';
  const isString = node.kind === 'literal' && node.form === 'string';
  return toText(isString ? node.value : text).slice(0, MAX_GENERATED_NAME);
}

export function isBareName(node: Node): node is ColumnName & { table: undefined } {
  return node.kind === 'column' && node.table === undefined;
}
