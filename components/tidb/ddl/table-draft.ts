import { isImmutable } from '../../lib/expression/traits.ts';
import type { ColumnInfo, Formula, TableInfo } from '../../lib/schema/table-info.ts';
import { findByName, sameName } from '../../lib/schema/table-info.ts';
import type { SqlError } from '../../lib/types/sql-error.ts';
import { formatSqlMode } from '../../lib/types/sql-mode.ts';
import type { CatalogEditor } from '../catalog/catalog-store.ts';
import type { StoredExpression, TableOptions } from '../parser/ast/ddl.ts';
import { someNode } from '../parser/nodes.ts';
import { describeName } from '../planner/binder/scope.ts';
import { unknownColumn } from '../planner/errors.ts';
import type { Execution } from '../session/execution.ts';
import { bindFormula } from '../write/formula.ts';
import { chooseCollation } from './column-type.ts';
import { unknownEngine } from './errors.ts';

/** What a DDL statement works with during one attempt to change the catalog. */
export interface DdlContext {
  readonly execution: Execution;
  readonly editor: CatalogEditor;
}

type Writable<Shape> = { -readonly [Field in keyof Shape]: Shape[Field] };

/** A table's definition while CREATE TABLE or ALTER TABLE shapes it. All that it holds is public. */
export interface TableDraft extends DdlContext {
  readonly table: Writable<TableInfo>;
  /** Absent for a new table. */
  readonly original?: TableInfo;
  /** The change cannot be made beside the existing rows. */
  mustCopy?: boolean;
  /** From AUTO_INCREMENT = n. */
  nextAutoIncrement?: bigint;
}

export function visibleColumns({ table }: TableDraft): ColumnInfo[] {
  return table.columns.filter((column) => !column.hidden);
}

export function columnNamed(draft: TableDraft, name: string): ColumnInfo {
  const column = findByName(visibleColumns(draft), name);
  if (!column) throw unknownColumn(name, draft.table.name);
  return column;
}

export function replaced<Item>(items: readonly Item[], old: Item, replacement: Item): Item[] {
  return items.map((item) => (item === old ? replacement : item));
}

export function namesColumn(formula: Formula | undefined, { id }: ColumnInfo): boolean {
  return formula?.columns.some((named) => named.id === id) ?? false;
}

/** `impure` makes the error for an expression whose value does not follow from the row alone. */
export function defineFormula(draft: TableDraft, { node, text }: StoredExpression, impure: () => SqlError): Formula {
  const columns = new Map<number, Formula['columns'][number]>();
  someNode(node, (inner) => {
    if ('query' in inner || ['user-variable', 'system-variable', 'assign', 'parameter'].includes(inner.kind))
      throw impure();
    if (inner.kind !== 'column') return false;
    if (inner.table !== undefined && !sameName(inner.table, draft.table.name))
      throw unknownColumn(describeName(inner), draft.table.name);
    const { id, name } = columnNamed(draft, inner.name);
    columns.set(id, { id, name });
    return false;
  });
  const formula = { text, sqlMode: formatSqlMode(draft.execution.settings.sqlMode), columns: [...columns.values()] };
  if (!isImmutable(bindFormula(formula, draft.table))) throw impure();
  return formula;
}

const ENGINES = ['innodb', 'myisam', 'memory', 'aria', 'archive', 'heap'];

/** Whichever engine is asked for, the table is transactional and in TiKV. */
export function applyOptions(draft: TableDraft, options: TableOptions): void {
  const { table } = draft;
  if (options.engine && !ENGINES.includes(options.engine)) throw unknownEngine(options.engine);
  table.collation = chooseCollation(options, table.collation);
  table.comment = options.comment ?? table.comment;
  draft.nextAutoIncrement = options.autoIncrement ?? options.autoRandomBase ?? draft.nextAutoIncrement;
  if (options.autoIdCache !== undefined) table.autoIdCache = Number(options.autoIdCache);
}
