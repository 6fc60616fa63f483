/** WITH, and WITH RECURSIVE. */

import { sameName } from '../../../lib/schema/table-info.ts';
import type { FieldType } from '../../../lib/types/field-type.ts';
import { notSupported } from '../../../lib/types/sql-error.ts';
import { integerType } from '../../../lib/types/type-constructors.ts';
import { isIntegerType } from '../../../lib/types/type-traits.ts';
import type { CommonTable, QueryBody, TableExpression, WithClause } from '../../parser/ast/query.ts';
import { queryOf } from '../../parser/nodes.ts';
import {
  columnCountsDiffer,
  duplicateAlias,
  recursionReferencedBadly,
  recursionWithAggregate,
  recursionWithoutSeed,
  recursionWithoutUnion,
} from '../errors.ts';
import type { Plan } from '../logical.ts';
import { someNodeOf } from '../plan-tree.ts';
import type { Planning } from '../planning.ts';
import { type BindContext, type BoundQuery, subplanOf } from './context.ts';
import { limitRows } from './limit-and-lock.ts';
import { withColumnNames } from './relations.ts';
import type { NamedColumn } from './scope.ts';
import { convertTo } from './set-operations.ts';

export function withCommonTables(context: BindContext, clause: WithClause | undefined): BindContext {
  let inner = context;
  for (const [at, table] of clause?.tables.entries() ?? []) {
    if (clause?.tables.slice(0, at).some((earlier) => sameName(earlier.name, table.name)))
      throw duplicateAlias(table.name);
    inner = withTable(inner, table.name, shared(inner, table, clause?.recursive ?? false));
  }
  return inner;
}

function withTable(context: BindContext, name: string, reference: () => BoundQuery): BindContext {
  return { ...context, commonTables: new Map(context.commonTables).set(name.toLowerCase(), reference) };
}

function freshColumns(planning: Planning, table: string, outputs: readonly NamedColumn[]): NamedColumn[] {
  return outputs.map(({ name, column }) => ({ name, column: planning.newColumn(column, `${table}.${name}`) }));
}

function storedRows(kind: 'common-table' | 'work-table', id: number, name: string, outputs: NamedColumn[]): BoundQuery {
  return { plan: { kind, id, name, columns: outputs.map((output) => output.column) }, outputs };
}

/** A common table is bound at its first use and computed once, unless it depends on an outer row. */
function shared(context: BindContext, table: CommonTable, recursive: boolean): () => BoundQuery {
  const { planning } = context;
  const id = planning.newId();
  let definition: BoundQuery | undefined;
  return () => {
    if (!definition) {
      const bound = recursive
        ? bindRecursive(context, table)
        : withColumnNames(context.bindQuery(context, table.query), table.columns);
      if (planning.isCorrelated(bound.plan)) return bound;
      definition = bound;
      planning.commonTables.set(id, subplanOf(bound));
    }
    return storedRows('common-table', id, table.name, freshColumns(planning, table.name, definition.outputs));
  };
}

function unionOperands(body: QueryBody): { readonly operands: readonly QueryBody[]; readonly distinct: boolean } {
  if (body.kind !== 'set-operation' || body.operator !== 'union') return { operands: [body], distinct: false };
  const [first, ...others] = body.operands;
  return { operands: [...unionOperands(first).operands, ...others], distinct: !body.all };
}

function countReferences(from: TableExpression | QueryBody | undefined, name: string): number {
  switch (from?.kind) {
    case 'query':
      return countReferences(from.body, name);
    case 'select':
      return countReferences(from.from, name);
    case 'join':
      return countReferences(from.left, name) + countReferences(from.right, name);
    case 'table':
      return Number(from.table.database === undefined && sameName(from.table.name, name));
    default:
      return 0;
  }
}

/** The first `count` operands of a union, combined as they were written. */
function leadingOperands(body: QueryBody, count: number): QueryBody {
  if (body.kind !== 'set-operation' || unionOperands(body).operands.length === count) return body;
  const inFirst = unionOperands(body.operands[0]).operands.length;
  return count <= inFirst
    ? leadingOperands(body.operands[0], count)
    : { ...body, operands: body.operands.slice(0, count - inFirst + 1) };
}

function bindRecursive(outer: BindContext, { name, columns: names, query }: CommonTable): BoundQuery {
  const { planning } = outer;
  const refusing = withTable(outer, name, () => {
    throw recursionReferencedBadly(name);
  });
  const { operands, distinct } = unionOperands(query.body);
  const seedCount = operands.findIndex((operand) => countReferences(operand, name) > 0);
  if (seedCount < 0) return withColumnNames(outer.bindQuery(refusing, query), names);
  if (operands.length === 1) throw recursionWithoutUnion(name);
  const recursiveOperands = operands.slice(seedCount);
  if (seedCount === 0 || recursiveOperands.some((operand) => countReferences(operand, name) === 0))
    throw recursionWithoutSeed(name);
  if (query.orderBy.length > 0) throw notSupported('ORDER BY over UNION in recursive Common Table Expression');

  const context = withCommonTables(refusing, query.with);
  const seed = withColumnNames(context.bindQuery(context, queryOf(leadingOperands(query.body, seedCount))), names);
  const id = planning.newId();
  const shape = seed.outputs.map((output) => ({
    ...output,
    column: { ...output.column, type: widen(output.column.type), nullable: true },
  }));
  const outputs = freshColumns(planning, name, shape);
  const columns = outputs.map((output) => output.column);
  const branches = recursiveOperands.map((operand) => {
    let references = 0;
    const stepContext = withTable(context, name, () => {
      if (++references > 1) throw recursionReferencedBadly(name);
      return storedRows('work-table', id, name, freshColumns(planning, name, shape));
    });
    const step = context.bindQuery(stepContext, queryOf(operand));
    if (step.outputs.length !== columns.length) throw columnCountsDiffer();
    if (aggregatesWorkTable(step.plan, id)) throw recursionWithAggregate(name);
    return convertTo(planning, step, columns);
  });
  const stepColumns = columns.map((column) => planning.newColumn(column));
  const step = { plan: { kind: 'union', columns: stepColumns, branches } as const, columns: stepColumns };
  const plan: Plan = { kind: 'recursion', id, columns, seed: convertTo(planning, seed, columns), step, distinct };
  return { plan: limitRows(context, plan, query.limit), outputs };
}

/** A counter that starts from the literal 1 must be able to pass the range of that literal's type. */
function widen(type: FieldType): FieldType {
  return isIntegerType(type) ? integerType('bigint', type.unsigned) : type;
}

function aggregatesWorkTable(step: Plan, id: number): boolean {
  const readsWorkTable = (plan: Plan): boolean =>
    someNodeOf(plan, (node) => node.kind === 'work-table' && node.id === id);
  return someNodeOf(step, (node) => (node.kind === 'aggregate' || node.kind === 'window') && readsWorkTable(node));
}
