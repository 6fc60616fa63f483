import type { ColumnStatistics } from './column-statistics.ts';

/** What the planner knows of one table's rows. */
export interface TableStatistics {
  /** Kept up to date from the commits, so it is known even for a table that has never been analyzed. */
  readonly rows: number;
  /** By column ID, from the last ANALYZE. */
  readonly columns: ReadonlyMap<number, ColumnStatistics>;
}

export const NO_STATISTICS: TableStatistics = { rows: 0, columns: new Map() };

/** Below this, differences in size hardly change a plan. */
const SMALL_TABLE_ROWS = 100;

/** Whether a plan that was made with `before` is still good. */
export function leadToSamePlans(before: TableStatistics, after: TableStatistics): boolean {
  const growth = (after.rows + SMALL_TABLE_ROWS) / (before.rows + SMALL_TABLE_ROWS);
  return before.columns === after.columns && growth > 0.5 && growth < 2;
}
