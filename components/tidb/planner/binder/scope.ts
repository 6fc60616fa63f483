import { type ColumnInfo, findByName, sameName } from '../../../lib/schema/table-info.ts';
import type { Table } from '../../catalog/table.ts';
import type { ColumnOrigin } from '../../mysql/backend.ts';
import type { ColumnName, TableName } from '../../parser/ast/query.ts';
import { ambiguousColumn, duplicateAlias } from '../errors.ts';
import type { Column } from '../logical.ts';

export interface NamedColumn {
  readonly name: string;
  readonly column: Column;
  readonly origin?: ColumnOrigin;
  /** Set for a column of a stored table. */
  readonly info?: ColumnInfo;
}

/** What locking or writing a stored table's row takes. */
export interface StoredRow {
  readonly table: Table;
  /** A table row: every column, public or not. */
  readonly row: readonly Column[];
  readonly recordKey: Column;
}

export interface ScopeTable {
  readonly alias: string;
  readonly database?: string;
  readonly columns: readonly NamedColumn[];
  /** Can be named, but `*` leaves them out. */
  readonly hidden?: readonly NamedColumn[];
  readonly stored?: StoredRow;
  readonly isView?: boolean;
}

export function describeName({ database, table, name }: ColumnName): string {
  return [database, table, name].filter((part) => part !== undefined).join('.');
}

/** The names that a FROM clause makes visible. */
export class Scope {
  static readonly EMPTY = new Scope([], []);

  readonly tables: readonly ScopeTable[];
  /** What `*` expands to, and what a bare name may mean. USING lists a shared column once. */
  readonly columns: readonly NamedColumn[];

  constructor(tables: readonly ScopeTable[], columns = tables.flatMap((table) => table.columns)) {
    this.tables = tables;
    this.columns = columns;
  }

  join(right: Scope, columns = [...this.columns, ...right.columns]): Scope {
    for (const { alias, database } of right.tables) {
      const clashes = (table: ScopeTable): boolean =>
        sameName(table.alias, alias) && (table.database === database || !table.database || !database);
      if (this.tables.some(clashes)) throw duplicateAlias(alias);
    }
    return new Scope([...this.tables, ...right.tables], columns);
  }

  /** As seen through an outer join, which may find no row. */
  asNullable(): Scope {
    const relax = (named: NamedColumn): NamedColumn => ({ ...named, column: { ...named.column, nullable: true } });
    const tables = this.tables.map((table) => ({
      ...table,
      columns: table.columns.map(relax),
      hidden: table.hidden?.map(relax),
    }));
    return new Scope(tables, this.columns.map(relax));
  }

  tablesNamed({ database, name }: TableName): ScopeTable[] {
    return this.tables.filter(
      (table) => sameName(table.alias, name) && (database === undefined || sameName(table.database ?? '', database)),
    );
  }

  find(name: ColumnName, clause: string): NamedColumn | undefined {
    const tables =
      name.table === undefined ? this.tables : this.tablesNamed({ database: name.database, name: name.table });
    const visible = name.table === undefined ? this.columns : tables.flatMap((table) => table.columns);
    const matches = visible.filter((candidate) => sameName(candidate.name, name.name));
    if (matches.length > 1) throw ambiguousColumn(describeName(name), clause);
    return (
      matches[0] ??
      findByName(
        tables.flatMap((table) => table.hidden ?? []),
        name.name,
      )
    );
  }
}
