/** SELECT. */

import type { Row } from '../../lib/types/datum.ts';
import { collectRows, runPlan } from '../executor/run.ts';
import type { Result } from '../mysql/backend.ts';
import type { Query, QueryBody, Select } from '../parser/ast/query.ts';
import { literal, queryOf, selectOf } from '../parser/nodes.ts';
import type { QueryPlan } from '../planner/plan-statement.ts';
import { planQuery } from '../planner/plan-statement.ts';
import { runAtomically } from '../transaction/atomically.ts';
import { invalidAsOf } from '../transaction/errors.ts';
import type { Past } from '../transaction/past.ts';
import { openPast, timestampOf } from '../transaction/past.ts';
import { openRead } from '../transaction/read.ts';
import { executionTimeExceeded, intoCountDiffers, noData, tooManyRows } from './errors.ts';
import type { Execution } from './execution.ts';
import { OK, rowsResult } from './results.ts';

const LIMIT_NONE = Number.MAX_SAFE_INTEGER;

export interface Collected<Planned> {
  readonly plan: Planned;
  readonly rows: readonly Row[];
}

/** All the rows of a query, under locks if it asks for them. `plan` is called again if the schema changes. */
export async function collect<Planned extends QueryPlan>(
  execution: Execution,
  plan: () => Planned,
  past?: Past,
): Promise<Collected<Planned>> {
  const read = await openRead(execution, plan, past);
  return read ? { plan: read.plan, rows: await collectRows(read.plan, read.access) } : collectLocked(execution, plan);
}

/** No row leaves before all are locked, since a lock that comes too late makes the statement run again. */
function collectLocked<Planned extends QueryPlan>(
  execution: Execution,
  plan: () => Planned,
): Promise<Collected<Planned>> {
  return runAtomically(execution, {
    locksFirst: true,
    plan,
    run: async (planned, access) => ({ plan: planned, rows: await collectRows(planned, access) }),
  });
}

export async function runSelect(execution: Execution, written: Query): Promise<Result> {
  const limit = execution.session.variables.number('sql_select_limit');
  const isCapped = limit !== LIMIT_NONE && !written.limit;
  const query = isCapped ? { ...written, limit: { count: literal('integer', String(limit)) } } : written;
  const plan = (): QueryPlan => execution.plan((environment) => planQuery(query, environment), limit);
  limitExecutionTime(execution, query);
  const past = execution.parsed.asOf.length > 0 ? await pastOfStatement(execution) : undefined;
  const into = intoVariables(query);
  if (into) return selectInto(execution, into, await collect(execution, plan, past));
  const read = query.lock && !past ? undefined : await openRead(execution, plan, past);
  if (!read) {
    const locked = await collectLocked(execution, plan);
    return rowsResult(locked.plan.columns, locked.rows);
  }
  const { columns, reads } = read.plan;
  if (reads === 'one-key') return rowsResult(columns, await collectRows(read.plan, read.access));
  return { kind: 'rows', columns, batches: runPlan(read.plan, read.access) };
}

function outerSelect(body: QueryBody, side: 0 | -1): Select | undefined {
  if (body.kind === 'query') return outerSelect(body.body, side);
  if (body.kind === 'set-operation') return outerSelect(body.operands.at(side) as QueryBody, side);
  return body.kind === 'select' ? body : undefined;
}

export function intoVariables(query: Query): readonly string[] | undefined {
  return outerSelect(query, -1)?.into;
}

function selectInto({ session }: Execution, names: readonly string[], { plan, rows }: Collected<QueryPlan>): Result {
  if (names.length !== plan.columns.length) throw intoCountDiffers();
  if (rows.length > 1) throw tooManyRows();
  if (rows.length === 0) session.warn(noData());
  for (const row of rows) {
    for (const [at, name] of names.entries())
      session.userVariables.set(name, { type: plan.columns[at].type, value: row[at] });
  }
  return { ...OK, affectedRows: rows.length };
}

function limitExecutionTime(execution: Execution, query: Query): void {
  const { session, instance } = execution;
  const hint = outerSelect(query, 0)?.hints.find(({ name }) => name === 'max_execution_time');
  const limitMs = hint ? Number(hint.args[0]) : session.variables.number('max_execution_time');
  if (!(limitMs > 0 && limitMs < 2 ** 31)) return;
  const timer = instance.host.clock.setTimer(limitMs, () => session.interrupt(executionTimeExceeded()));
  execution.atEnd(() => timer.cancel());
}

async function pastOfStatement(execution: Execution): Promise<Past> {
  if (execution.session.transactions.open) throw invalidAsOf('it cannot be used inside a transaction');
  const items = execution.parsed.asOf.map((expression) => ({ kind: 'expression' as const, expression, text: '' }));
  const { plan, rows } = await collect(execution, () => planQuery(queryOf(selectOf({ items })), execution));
  const times = new Set(
    plan.columns.map(({ type }, at) => timestampOf({ type, value: rows[0][at] }, execution.context)),
  );
  if (times.size > 1) throw invalidAsOf('all tables must be read at the same time');
  const past = await openPast(execution.instance, [...times][0]);
  execution.atEnd(past.release);
  return past;
}
