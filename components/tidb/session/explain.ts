import { explainPlan } from '../executor/explain.ts';
import { Profile } from '../executor/profile.ts';
import { runPlan } from '../executor/run.ts';
import type { Result } from '../mysql/backend.ts';
import type { Query } from '../parser/ast/query.ts';
import type { Explain } from '../parser/ast/statement.ts';
import type { QueryPlan, StatementPlan } from '../planner/plan-statement.ts';
import { planQuery } from '../planner/plan-statement.ts';
import { runAtomically } from '../transaction/atomically.ts';
import { openRead } from '../transaction/read.ts';
import type { WritePlan, WriteStatement } from '../write/write.ts';
import { planWrite } from '../write/write.ts';
import type { Execution } from './execution.ts';
import { rowsResult } from './results.ts';
import { collect } from './select.ts';

const WRITE_NAMES = { insert: 'Insert', update: 'Update', delete: 'Delete' } as const;

/** EXPLAIN ANALYZE runs the statement, and a write takes effect. */
export async function runExplain(execution: Execution, { statement, analyze, format }: Explain): Promise<Result> {
  const profile = analyze ? new Profile() : undefined;
  execution.profile = profile;
  const plan = await (statement.kind === 'query' ? queryPlan(execution, statement) : writePlan(execution, statement));
  const write = statement.kind === 'query' ? undefined : WRITE_NAMES[statement.kind];
  const { columns, rows } = explainPlan(plan, { format, write, profile });
  return rowsResult(columns, rows);
}

async function queryPlan(execution: Execution, query: Query): Promise<StatementPlan> {
  const plan = (): QueryPlan => planQuery(query, execution);
  if (!execution.profile) return plan();
  const read = await openRead(execution, plan);
  if (!read) return (await collect(execution, plan)).plan;
  for await (const _ of runPlan(read.plan, read.access));
  return read.plan;
}

async function writePlan(execution: Execution, statement: WriteStatement): Promise<StatementPlan> {
  const plan = (): WritePlan => planWrite(execution, statement);
  if (!execution.profile) return plan();
  return runAtomically(execution, { plan, run: (planned, access) => planned.write(access).then(() => planned) });
}
