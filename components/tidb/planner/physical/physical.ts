/** The physical plan: how a query runs. A node's `columns` are the layout of the rows that it yields. */
import type { SortKey } from '../../../lib/exec/scan-plan.ts';
import type { Expression } from '../../../lib/expression/expression.ts';
import type { IndexInfo } from '../../../lib/schema/table-info.ts';
import type { JoinKey } from '../expressions.ts';
import type * as logical from '../logical.ts';
import type { IndexRanges } from '../ranges.ts';

export interface Estimated {
  readonly columns: readonly logical.Column[];
  readonly estimatedRows: number;
  /** Of this node and all beneath it, in about microseconds. */
  readonly cost: number;
}

/** Part of an index, or of the rows themselves when `index` is absent or clustered. All of it without `ranges`. */
export interface KeySpan {
  readonly index: IndexInfo | undefined;
  readonly ranges: IndexRanges | undefined;
  readonly estimatedRows: number;
}

export type AccessPath =
  /** Each range is one whole unique key. */
  | (KeySpan & { readonly kind: 'point' })
  /** The span holds every column that is needed. */
  | (KeySpan & { readonly kind: 'scan' })
  /** Index entries that pass `indexFilters` lead to rows. */
  | (KeySpan & { readonly kind: 'lookup'; readonly indexFilters: readonly Expression[] })
  /** The rows that any of the spans leads to. */
  | { readonly kind: 'merge'; readonly spans: readonly KeySpan[]; readonly estimatedRows: number };

/** What the stores do with the rows that pass the filters. Each Region does it alone, so the root does it again. */
export type PushedStep =
  | { readonly kind: 'limit'; readonly count: logical.RowCount }
  | { readonly kind: 'top-n'; readonly count: logical.RowCount; readonly keys: readonly SortKey[] }
  | {
      readonly kind: 'aggregate';
      readonly groups: readonly logical.Computed[];
      readonly aggregates: readonly logical.Aggregated[];
    };

export interface Read extends Estimated {
  readonly kind: 'read';
  readonly scan: logical.Scan;
  readonly path: AccessPath;
  readonly filters: readonly Expression[];
  /** How many rows are expected to pass them, before `pushed`. */
  readonly filteredRows: number;
  /** Set when something above relies on the order of the keys. */
  readonly order?: 'forward' | 'reverse';
  readonly pushed?: PushedStep;
}

export type JoinAlgorithm =
  /** Builds a table of the right rows. */
  | { readonly kind: 'hash' }
  /** Both sides come sorted by `keys`. */
  | { readonly kind: 'merge' }
  /** Reads the right side for each batch of left rows, with their `keys` as the probe that `slots` identifies. */
  | { readonly kind: 'index'; readonly slots: readonly number[] }
  /** Runs the right side for each left row. */
  | { readonly kind: 'apply'; readonly bindings: readonly logical.Binding[]; readonly repeatable: boolean };

export interface PhysicalJoin extends Estimated {
  readonly kind: 'join';
  readonly type: logical.JoinType;
  readonly algorithm: JoinAlgorithm;
  readonly left: Physical;
  readonly right: Physical;
  readonly keys: readonly JoinKey[];
  /** The conditions besides `keys`. */
  readonly conditions: readonly Expression[];
  readonly mark?: logical.Mark;
}

/** A logical node that has only one way to run. */
type Over<Node> = Node extends unknown ? Omit<Node, 'input'> & Estimated & { readonly input: Physical } : never;

export type PhysicalAggregate = Over<logical.Aggregation> & {
  readonly method: 'hash' | 'stream';
  /** The input is the stores' partial rows. */
  readonly mergesPartials: boolean;
};

/** With `top`, only that many rows are wanted. */
export type PhysicalSort = Over<logical.Sort> & { readonly top?: logical.RowCount };

/** `input` runs on TiFlash, and its reads are of column replicas. */
export interface Flash extends Estimated {
  readonly kind: 'flash';
  readonly input: Physical;
  /** `input` is an aggregation that each store does for its own rows, and that TiDB finishes. */
  readonly mergesPartials: boolean;
  readonly pushed?: Exclude<PushedStep, { kind: 'aggregate' }>;
  /** When TiFlash fails. */
  readonly mayUseTikv: boolean;
}

export type Physical =
  | Read
  | Flash
  | PhysicalJoin
  | PhysicalAggregate
  | PhysicalSort
  | Over<logical.Filter | logical.Project | logical.Limit | logical.Window | logical.Lock | logical.WaitingCall>
  | ((
      | logical.Values
      | logical.VirtualScan
      | logical.StoredRows
      | logical.Union<Physical>
      | logical.Recursion<Physical>
    ) &
      Estimated);

export type PhysicalOf<Kind extends Physical['kind']> = Extract<Physical, { readonly kind: Kind }>;

export interface OrderColumn {
  readonly column: number;
  readonly descending: boolean;
}

/** What a node's parent needs of it. */
export interface Demand {
  readonly order: readonly OrderColumn[];
  /** How much of the output will be read before a LIMIT stops. */
  readonly share: number;
}

export const EVERYTHING: Demand = { order: [], share: 1 };

export function cheapest<Option extends { readonly cost: number }>(
  options: readonly (Option | undefined)[],
): Option | undefined {
  let best: Option | undefined;
  for (const option of options) if (option && !(best && best.cost <= option.cost)) best = option;
  return best;
}

/** Whether the span is of the rows themselves. */
export function spansRecords({ index }: Pick<KeySpan, 'index'>): boolean {
  return index === undefined || index.clustered;
}
