/** Window functions and their frames. */
import type { SortKey } from '../../../lib/exec/scan-plan.ts';
import { buildAggregate, isAggregateName } from '../../../lib/expression/aggregate.ts';
import { coerce, commonType } from '../../../lib/expression/coerce.ts';
import { coerceForComparison } from '../../../lib/expression/comparison-type.ts';
import type { Expression } from '../../../lib/expression/expression.ts';
import { integerConstant, NULL, numberLiteral, stringLiteral } from '../../../lib/expression/literals.ts';
import { expressionKey, hasColumn } from '../../../lib/expression/tree.ts';
import { findByName } from '../../../lib/schema/table-info.ts';
import type { FieldType } from '../../../lib/types/field-type.ts';
import { DOUBLE, UNSIGNED_BIGINT } from '../../../lib/types/type-constructors.ts';
import { isNumericType, isTemporalType } from '../../../lib/types/type-traits.ts';
import type { FrameBound, Select, WindowFrame, WindowNode, WindowSpec } from '../../parser/ast/query.ts';
import { someNode } from '../../parser/nodes.ts';
import {
  badFrame,
  badRangeFrame,
  badWindowInheritance,
  circularWindow,
  misplacedWindow,
  unknownWindow,
  wrongArgumentCount,
  wrongArguments,
} from '../errors.ts';
import type { Column, Frame, FrameEdge, Window, WindowFunction } from '../logical.ts';
import type { Step } from './context.ts';
import type { ExpressionBinder } from './expression-binder.ts';

interface Signature {
  readonly arity: readonly [min: number, max: number];
  /** That of the first argument when absent. */
  readonly type?: FieldType;
  /** The argument that must be the same for every row. */
  readonly constantAt?: number;
}

const SIGNATURES: ReadonlyMap<string, Signature> = new Map([
  ['row_number', { arity: [0, 0], type: UNSIGNED_BIGINT }],
  ['rank', { arity: [0, 0], type: UNSIGNED_BIGINT }],
  ['dense_rank', { arity: [0, 0], type: UNSIGNED_BIGINT }],
  ['percent_rank', { arity: [0, 0], type: DOUBLE }],
  ['cume_dist', { arity: [0, 0], type: DOUBLE }],
  ['ntile', { arity: [1, 1], type: UNSIGNED_BIGINT, constantAt: 0 }],
  ['lead', { arity: [1, 3], constantAt: 1 }],
  ['lag', { arity: [1, 3], constantAt: 1 }],
  ['first_value', { arity: [1, 1] }],
  ['last_value', { arity: [1, 1] }],
  ['nth_value', { arity: [2, 2], constantAt: 1 }],
]);

export const DEFAULT_FRAME: Frame = {
  unit: 'range',
  start: { kind: 'unbounded-preceding' },
  end: { kind: 'current-row' },
};
const BOUND_ORDER: readonly FrameBound['kind'][] = [
  'unbounded-preceding',
  'preceding',
  'current-row',
  'following',
  'unbounded-following',
];

/** Adds a window function to `steps`, in the node of the one before it when they sort alike. */
export function bindWindow(
  node: WindowNode,
  binder: ExpressionBinder,
  named: Select['windows'],
  steps: Step[],
): Column {
  if (someNode(node, (inner) => inner !== node && inner.kind === 'window')) throw misplacedWindow(node.name);
  const spec = resolveSpec(node.over, named, 0);
  const partitionBy = spec.partitionBy.map(binder.bind);
  const orderBy = spec.orderBy.map(({ expression, descending }) => ({
    expression: binder.bind(expression),
    descending,
  }));
  const frame = spec.frame ? bindFrame(spec.frame, orderBy, binder) : DEFAULT_FRAME;
  const call = { ...bindFunction(node, binder), frame };
  steps.push((input) => {
    const window: Window = { kind: 'window', input, partitionBy, orderBy, functions: [call] };
    const joinsInput = input.kind === 'window' && sortingKey(input) === sortingKey(window);
    return joinsInput ? { ...input, functions: [...input.functions, call] } : window;
  });
  return call.column;
}

function sortingKey({ partitionBy, orderBy }: Window): string {
  return JSON.stringify([
    partitionBy.map(expressionKey),
    orderBy.map((key) => [expressionKey(key.expression), key.descending]),
  ]);
}

function resolveSpec(spec: WindowSpec, named: Select['windows'], depth: number): WindowSpec {
  if (spec.base === undefined) return spec;
  const definition = findByName(named, spec.base);
  if (!definition) throw unknownWindow(spec.base);
  if (depth >= named.length) throw circularWindow();
  const base = resolveSpec(definition.spec, named, depth + 1);
  const reorders = spec.orderBy.length > 0;
  if (
    spec.partitionBy.length > 0 ||
    (reorders && base.orderBy.length > 0) ||
    (base.frame && (reorders || spec.frame))
  ) {
    throw badWindowInheritance(spec.base);
  }
  return {
    partitionBy: base.partitionBy,
    orderBy: reorders ? spec.orderBy : base.orderBy,
    frame: spec.frame ?? base.frame,
  };
}

function bindFunction({ name, args: nodes }: WindowNode, binder: ExpressionBinder): Omit<WindowFunction, 'frame'> {
  const { planning } = binder.context;
  let args = nodes.map(binder.bind);
  if (isAggregateName(name)) {
    const aggregate = buildAggregate(name, args, planning.environment.buildOptions);
    return { column: planning.newColumn(aggregate), name, args: aggregate.args, aggregate };
  }
  const signature = SIGNATURES.get(name);
  if (!signature) throw misplacedWindow(name);
  if (args.length < signature.arity[0] || args.length > signature.arity[1]) throw wrongArgumentCount(name);
  const fixed = signature.constantAt === undefined ? undefined : args[signature.constantAt];
  if (fixed && hasColumn(fixed)) throw wrongArguments(name);
  if (name === 'lead' || name === 'lag') {
    const [value, distance = integerConstant(1), fallback = NULL] = args;
    const type = args.length === 3 ? commonType([value, fallback]) : value.type;
    args = [coerce(value, type), distance, coerce(fallback, type)];
    return { column: planning.newColumn({ type, nullable: true }), name, args };
  }
  return {
    column: planning.newColumn({ type: signature.type ?? args[0].type, nullable: !signature.type }),
    name,
    args,
  };
}

function bindFrame({ unit, start, end }: WindowFrame, orderBy: readonly SortKey[], binder: ExpressionBinder): Frame {
  const isBackwards = BOUND_ORDER.indexOf(start.kind) > BOUND_ORDER.indexOf(end.kind);
  if (isBackwards || start.kind === 'unbounded-following' || end.kind === 'unbounded-preceding') throw badFrame();
  const bindEdge = (bound: FrameBound): FrameEdge => {
    if (!('offset' in bound)) return bound;
    const { kind, offset: node, intervalUnit } = bound;
    const isCount = node.kind === 'parameter' || (node.kind === 'literal' && node.form === 'integer');
    const isAmount = node.kind === 'parameter' || (node.kind === 'literal' && node.form !== 'null');
    if (unit === 'rows' ? !isCount || intervalUnit : !isAmount) throw badFrame();
    const offset = binder.bind(node);
    if (unit === 'rows') return { kind, value: offset };
    const [key, value] = coerceForComparison(shiftKey(orderBy, kind === 'following', offset, intervalUnit, binder));
    return { kind, key, value };
  };
  return { unit, start: bindEdge(start), end: bindEdge(end) };
}

/** The sort key, and the same moved by `offset` towards later or earlier rows. */
function shiftKey(
  orderBy: readonly SortKey[],
  later: boolean,
  offset: Expression,
  intervalUnit: string | undefined,
  binder: ExpressionBinder,
): Expression[] {
  if (orderBy.length !== 1) throw badRangeFrame();
  const [{ expression, descending }] = orderBy;
  const adds = later !== descending;
  if (intervalUnit === undefined) {
    if (!isNumericType(expression.type)) throw badRangeFrame();
    // A decimal zero keeps the edge of an unsigned or extreme key from overflowing.
    const widened = binder.call('+', [expression, numberLiteral('0.0')]);
    return [expression, binder.call(adds ? '+' : '-', [widened, offset])];
  }
  if (!(isTemporalType(expression.type) || expression.type.kind === 'time')) throw badRangeFrame();
  return [expression, binder.call(adds ? 'date_add' : 'date_sub', [expression, offset, stringLiteral(intervalUnit)])];
}
