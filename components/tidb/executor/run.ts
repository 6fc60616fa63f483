/** Running a planned statement. `operator.ts` says how the executor works. */
import type { Row } from '../../lib/types/datum.ts';
import type { StatementPlan } from '../planner/plan-statement.ts';
import { Compiler } from './compiler.ts';
import type { ExecutionEnvironment } from './environment.ts';
import { batchBytes } from './memory.ts';
import type { Batch, Batches, Operator } from './operator.ts';
import type { Profile } from './profile.ts';
import { Run } from './run-state.ts';

interface Program {
  readonly root: Operator;
  readonly preludes: readonly { readonly operator: Operator; readonly slots: readonly number[] }[];
}

/** A plan that is cached keeps its operators. */
const programs = new WeakMap<StatementPlan['root'], Program>();

function programOf(plan: StatementPlan, profile: Profile | undefined): Program {
  const known = profile ? undefined : programs.get(plan.root);
  if (known) return known;
  const compiler = new Compiler(plan, profile);
  const preludes = plan.preludes.map((prelude) => ({ operator: compiler.subplan(prelude), slots: prelude.slots }));
  const program = { root: compiler.subplan(plan.root), preludes };
  if (!profile) programs.set(plan.root, program);
  return program;
}

async function runPreludes({ preludes }: Program, run: Run): Promise<void> {
  for (const { operator, slots } of preludes) {
    let only: Row | undefined;
    for await (const batch of operator.batches(run)) only ??= batch[0];
    for (const [at, slot] of slots.entries()) run.context.slots[slot] = only ? only[at] : null;
  }
}

async function* stream(program: Program, run: Run): Batches {
  try {
    if (program.preludes.length > 0) await runPreludes(program, run);
    for await (const batch of program.root.batches(run)) if (batch.length > 0) yield batch;
  } finally {
    await run.close();
  }
}

/** The plan's rows, computed as they are asked for. No batch is empty. */
export function runPlan(plan: StatementPlan, environment: ExecutionEnvironment): Batches {
  return stream(programOf(plan, environment.profile), new Run(environment, plan.memoryQuotaBytes));
}

/** All the plan's rows at once. For a point read this is the shortest path. */
export function collectRows(plan: StatementPlan, environment: ExecutionEnvironment): Promise<Batch> {
  const program = programOf(plan, environment.profile);
  const run = new Run(environment, plan.memoryQuotaBytes);
  return program.root.fetch && program.preludes.length === 0 ? program.root.fetch(run) : collect(plan, program, run);
}

async function collect(plan: StatementPlan, program: Program, run: Run): Promise<Batch> {
  const memory = run.reserve(plan.root.plan);
  const rows: Row[] = [];
  try {
    for await (const batch of stream(program, run)) {
      memory.grow(batchBytes(batch));
      for (const row of batch) rows.push(row);
    }
    return rows;
  } finally {
    memory.release();
  }
}

/** For a plan without rows of its own: runs the subqueries that its expressions read through slots. */
export function fillSlots(plan: StatementPlan, environment: ExecutionEnvironment): Promise<void> | undefined {
  if (plan.preludes.length === 0) return undefined;
  const run = new Run(environment, plan.memoryQuotaBytes);
  return runPreludes(programOf(plan, environment.profile), run).finally(() => run.close());
}
