/**
 * The logical plan: what a query computes, as relational algebra.
 *
 * A column's `index` is an ID that is unique in the statement, so nodes can move without renumbering. A node that
 * passes a column through keeps its ID.
 */
import type { SortKey } from '../../lib/exec/scan-plan.ts';
import type { Aggregate } from '../../lib/expression/aggregate.ts';
import type { ColumnReference, Expression } from '../../lib/expression/expression.ts';
import type { IndexInfo } from '../../lib/schema/table-info.ts';
import type { Table } from '../catalog/table.ts';
import type { VirtualTable } from '../catalog/virtual-table.ts';
import type { FrameBound, LockClause } from '../parser/ast/query.ts';

export type Column = ColumnReference;

export interface Computed {
  readonly column: Column;
  readonly expression: Expression;
}

export interface Aggregated {
  readonly column: Column;
  readonly aggregate: Aggregate;
}

/** A plan, and which of its columns are its result, in order. */
export interface Subplan<Node = Plan> {
  readonly plan: Node;
  readonly columns: readonly Column[];
}

/** A number of rows: the sum of these constants and parameters. */
export type RowCount = readonly Expression[];

export type JoinMethod = 'hash' | 'merge' | 'index';

/** What hints say about one table of a query. */
export interface ScanHints {
  /** The indexes that may be used. */
  readonly indexes: readonly IndexInfo[];
  /** One of `indexes` must be used. */
  readonly forcesIndex: boolean;
  readonly indexMerge: boolean;
  readonly joinMethod?: JoinMethod;
  readonly engine?: 'tikv' | 'tiflash';
  /** Its position in a LEADING hint. */
  readonly leading?: number;
}

export interface Scan {
  readonly kind: 'scan';
  readonly table: Table;
  readonly alias: string;
  /** The table's column, or pseudo-column, behind each plan column. */
  readonly columnIds: ReadonlyMap<number, number>;
  /** `filters` may read other columns than these. */
  readonly columns: readonly Column[];
  readonly filters: readonly Expression[];
  readonly hints: ScanHints;
  readonly probe?: Probe;
  /** From PARTITION (...). */
  readonly partitions?: readonly Table[];
}

/** Makes a scan the inner side of an index join: it needs to read only the rows that match a batch of keys. */
export interface Probe {
  /** Each key is put in these slots in turn, to find its key ranges. The first also identifies the probe. */
  readonly slots: readonly number[];
  readonly conditions: readonly Expression[];
  readonly estimatedKeys: number;
}

/**
 * `single`: a left join that fails when a row has two matches, for scalar subqueries.
 * `mark`: every left row once, with a column that says whether it has a match.
 */
export type JoinType = 'inner' | 'left' | 'single' | 'semi' | 'anti' | 'mark';

export interface Binding {
  readonly slot: number;
  /** Over the left row. */
  readonly expression: Expression;
}

export interface Mark {
  readonly column: Column;
  /** `x = y` of `x IN (SELECT y ...)`. The mark is NULL when no match passes it, and for some match it is NULL. */
  readonly test?: Expression;
}

export interface Join {
  readonly kind: 'join';
  readonly type: JoinType;
  readonly left: Plan;
  readonly right: Plan;
  readonly conditions: readonly Expression[];
  /** With any, `right` depends on the left row through these slots and runs once for each. */
  readonly bindings: readonly Binding[];
  readonly mark?: Mark;
  /** Keep `left` before `right`. */
  readonly straight?: boolean;
  /** The IDs of the columns that are wanted above; all when absent. */
  readonly wanted?: ReadonlySet<number>;
}

export interface Filter {
  readonly kind: 'filter';
  readonly input: Plan;
  readonly conditions: readonly Expression[];
}

export interface Project {
  readonly kind: 'project';
  readonly input: Plan;
  readonly items: readonly Computed[];
}

export interface Aggregation {
  readonly kind: 'aggregate';
  readonly input: Plan;
  /** With none, there is exactly one group, even of no rows. */
  readonly groups: readonly Computed[];
  readonly aggregates: readonly Aggregated[];
  readonly method?: 'hash' | 'stream';
}

export interface Sort {
  readonly kind: 'sort';
  readonly input: Plan;
  readonly keys: readonly SortKey[];
}

export interface Limit {
  readonly kind: 'limit';
  readonly input: Plan;
  readonly count: RowCount;
  readonly offset: RowCount;
  /** SQL_CALC_FOUND_ROWS: go on to count the rest. */
  readonly countsAll?: boolean;
}

export interface FrameEdge {
  readonly kind: FrameBound['kind'];
  /** ROWS: how many rows away. RANGE: the sort key at the edge, computed from the current row. */
  readonly value?: Expression;
  /** RANGE: the sort key, in the type of `value`. */
  readonly key?: Expression;
}

export interface Frame {
  readonly unit: 'rows' | 'range';
  readonly start: FrameEdge;
  readonly end: FrameEdge;
}

export interface WindowFunction {
  readonly column: Column;
  readonly name: string;
  readonly args: readonly Expression[];
  /** Set when the function is an aggregate, whose arguments are `args`. */
  readonly aggregate?: Aggregate;
  readonly frame: Frame;
}

export interface Window {
  readonly kind: 'window';
  readonly input: Plan;
  readonly partitionBy: readonly Expression[];
  readonly orderBy: readonly SortKey[];
  readonly functions: readonly WindowFunction[];
}

/** Locks the rows that pass through. */
export interface Lock {
  readonly kind: 'lock';
  readonly input: Plan;
  /** Record keys. */
  readonly keys: readonly Column[];
  /** The table of each key. */
  readonly tables: readonly Table[];
  readonly wait: LockClause['wait'];
  /** With SKIP LOCKED: stop once this many rows are held. */
  readonly enough?: RowCount;
}

/** A function that may wait, such as SLEEP, called for each row. */
export interface WaitingCall {
  readonly kind: 'waiting-call';
  readonly input: Plan;
  readonly name: string;
  readonly args: readonly Expression[];
  readonly column: Column;
}

export interface Values {
  readonly kind: 'values';
  readonly columns: readonly Column[];
  readonly rows: readonly (readonly Expression[])[];
}

export interface VirtualScan {
  readonly kind: 'virtual';
  readonly table: VirtualTable;
  readonly columns: readonly Column[];
}

/** UNION ALL. */
export interface Union<Node = Plan> {
  readonly kind: 'union';
  readonly columns: readonly Column[];
  readonly branches: readonly Subplan<Node>[];
}

/** Reads a common table, which is computed once, or the previous round of a recursion. */
export interface StoredRows {
  readonly kind: 'common-table' | 'work-table';
  readonly id: number;
  readonly name: string;
  readonly columns: readonly Column[];
}

export interface Recursion<Node = Plan> {
  readonly kind: 'recursion';
  /** The ID of the work table that `step` reads. */
  readonly id: number;
  readonly columns: readonly Column[];
  readonly seed: Subplan<Node>;
  readonly step: Subplan<Node>;
  readonly distinct: boolean;
}

export type Plan =
  | Scan
  | Values
  | VirtualScan
  | StoredRows
  | Filter
  | Project
  | Aggregation
  | Sort
  | Limit
  | Window
  | Lock
  | WaitingCall
  | Join
  | Union
  | Recursion;

/** One row of no columns. */
export const DUAL: Values = { kind: 'values', columns: [], rows: [[]] };
