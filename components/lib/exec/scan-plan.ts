/**
 * The part of a query that runs beside the data: decode pairs, filter them, then project, keep the top rows or
 * aggregate.
 *
 * TiDB sends a plan to TiKV, and runs the very same plan itself over pairs that only it can see, such as a
 * transaction's own writes. Both go through `compileScan`, so they cannot disagree.
 */
import type { Aggregate } from '../expression/aggregate.ts';
import type { PlainContext } from '../expression/context.ts';
import type { Expression } from '../expression/expression.ts';
import {
  aggregateFromPlain,
  aggregateToPlain,
  expressionFromPlain,
  expressionToPlain,
  type PlainAggregate,
  type PlainExpression,
} from '../expression/plain.ts';
import type { PairSource } from '../schema/pair-source.ts';
import type { Row } from '../types/datum.ts';

const PLAN_FORMAT = 1;

export interface SortKey<Scalar = Expression> {
  readonly expression: Scalar;
  readonly descending: boolean;
}

export type ScanOutput<Scalar = Expression, Fold = Aggregate> =
  /** `positions` picks from the decoded row. */
  | { readonly kind: 'rows'; readonly positions: readonly number[] }
  | { readonly kind: 'top-n'; readonly positions: readonly number[]; readonly keys: readonly SortKey<Scalar>[] }
  /** Yields partial rows, which `Grouping.merge` takes. */
  | { readonly kind: 'aggregate'; readonly groupBy: readonly Scalar[]; readonly aggregates: readonly Fold[] };

/** Column references are positions in the row that `source` decodes. */
export interface ScanPlan<Scalar = Expression, Fold = Aggregate> {
  readonly source: PairSource;
  /** Look at only this share of the pairs, chosen by a hash of their keys. */
  readonly sampleRate?: number;
  readonly filters: readonly Scalar[];
  readonly output: ScanOutput<Scalar, Fold>;
}

/** What travels as `CoprocessorRequest.plan`. */
export interface ScanRequest {
  /** From `serializeScan`. It is the same for every run of a statement, so a store compiles it once. */
  readonly plan: string;
  readonly context: PlainContext;
  /** The most rows that `rows` or `top-n` needs to yield. */
  readonly limit?: number;
}

export interface ScanResult<Rows = Row[]> {
  readonly rows: Rows;
  readonly scannedPairs: number;
  /** How many of them passed the filters. */
  readonly passedPairs: number;
}

/** Its rows are from `packRows`. */
export interface ScanPage extends ScanResult<Uint8Array> {
  readonly warnings: readonly (readonly [code: number, message: string])[];
}

export function serializeScan(plan: ScanPlan): string {
  return JSON.stringify({ format: PLAN_FORMAT, ...convertScan(plan, expressionToPlain, aggregateToPlain) });
}

export function deserializeScan(text: string): ScanPlan {
  const plain: ScanPlan<PlainExpression, PlainAggregate> & { format: number } = JSON.parse(text);
  if (plain.format > PLAN_FORMAT) {
    throw new Error(`a scan plan has format ${plain.format}, and this store knows only ${PLAN_FORMAT}`);
  }
  return convertScan(plain, expressionFromPlain, aggregateFromPlain);
}

function convertScan<Scalar, Fold, NewScalar, NewFold>(
  plan: ScanPlan<Scalar, Fold>,
  scalar: (expression: Scalar) => NewScalar,
  fold: (aggregate: Fold) => NewFold,
): ScanPlan<NewScalar, NewFold> {
  const { output } = plan;
  const head = { source: plan.source, sampleRate: plan.sampleRate, filters: plan.filters.map(scalar) };
  switch (output.kind) {
    case 'rows':
      return { ...head, output };
    case 'top-n': {
      const keys = output.keys.map((key) => ({ ...key, expression: scalar(key.expression) }));
      return { ...head, output: { ...output, keys } };
    }
    case 'aggregate':
      return {
        ...head,
        output: { ...output, groupBy: output.groupBy.map(scalar), aggregates: output.aggregates.map(fold) },
      };
  }
}
