/**
 * The part of a query that runs on TiFlash. Every store that takes part runs the same plan over its own share of each
 * table, and they meet at the exchanges. Column references are positions in an operator's input.
 */
import { packDatum, unpackDatum } from '../codec/packed-rows.ts';
import type { Aggregate } from '../expression/aggregate.ts';
import type { Expression } from '../expression/expression.ts';
import type { FieldType } from '../types/field-type.ts';
import type { SortKey } from './scan-plan.ts';

const PLAN_FORMAT = 1;

interface Typed {
  /** Of the columns that it yields. */
  readonly types: readonly FieldType[];
}

export interface FlashScan extends Typed {
  readonly kind: 'scan';
  /** Its place in the plan's `tableIds`. */
  readonly id: number;
  readonly columnIds: readonly number[];
  readonly filters: readonly Expression[];
}

export interface FlashJoin extends Typed {
  readonly kind: 'join';
  /** `mark` yields each left row once, and its right row is one column that says whether it has a match. */
  readonly type: 'inner' | 'left' | 'semi' | 'anti' | 'mark';
  readonly left: FlashNode;
  readonly right: FlashNode;
  /** The side that is held in memory. */
  readonly builds: 'left' | 'right';
  readonly keys: readonly { readonly left: Expression; readonly right: Expression; readonly nullSafe: boolean }[];
  /** These and `positions` read the left row followed by the right. */
  readonly conditions: readonly Expression[];
  readonly positions: readonly number[];
}

export interface FlashAggregate extends Typed {
  readonly kind: 'aggregate';
  readonly input: FlashNode;
  readonly groupBy: readonly Expression[];
  readonly aggregates: readonly Aggregate[];
}

export interface FlashExchange extends Typed {
  readonly kind: 'exchange';
  readonly id: number;
  readonly input: FlashNode;
  /** Rows with equal keys go to one store. Without `keys`, every row goes to every store. */
  readonly keys?: readonly Expression[];
}

export type FlashNode =
  | FlashScan
  | FlashJoin
  | FlashAggregate
  | FlashExchange
  | (Typed & { readonly kind: 'filter'; readonly input: FlashNode; readonly conditions: readonly Expression[] })
  | (Typed & { readonly kind: 'project'; readonly input: FlashNode; readonly expressions: readonly Expression[] })
  | (Typed & { readonly kind: 'union'; readonly inputs: readonly FlashNode[] });

/** What each store sends to TiDB, which finishes the step. */
export type FlashOutput =
  | { readonly kind: 'rows' }
  | { readonly kind: 'top-n'; readonly keys: readonly SortKey[] }
  /** Partial rows, which `Grouping.merge` takes. */
  | { readonly kind: 'aggregate'; readonly groupBy: readonly Expression[]; readonly aggregates: readonly Aggregate[] };

export interface FlashPlan {
  readonly root: FlashNode;
  readonly output: FlashOutput;
  /** The physical table of each scan. */
  readonly tableIds: readonly number[];
}

export function nodesOf(node: FlashNode): FlashNode[] {
  switch (node.kind) {
    case 'scan':
      return [node];
    case 'join':
      return [node, ...nodesOf(node.left), ...nodesOf(node.right)];
    case 'union':
      return [node, ...node.inputs.flatMap(nodesOf)];
    default:
      return [node, ...nodesOf(node.input)];
  }
}

export function serializeFlashPlan(plan: FlashPlan): string {
  return JSON.stringify({ format: PLAN_FORMAT, ...plan }, (_, part) =>
    part?.kind === 'constant' ? { ...part, value: packDatum(part.value) } : part,
  );
}

export function deserializeFlashPlan(text: string): FlashPlan {
  const plan = JSON.parse(text, (_, part) =>
    part?.kind === 'constant' ? { ...part, value: unpackDatum(part.value) } : part,
  );
  if (plan.format > PLAN_FORMAT)
    throw new Error(`a plan has format ${plan.format}, and this store knows only ${PLAN_FORMAT}`);
  return plan;
}
