/**
 * The statements that change rows.
 *
 * `insert.ts` and `change.ts` turn a statement into row changes. `table-writer.ts` turns those into keys, under the
 * demands of `table-rules.ts` and `foreign-keys.ts`. All writes go to the transaction's buffer, and
 * `transaction/atomically.ts` undoes them if the statement fails.
 */

import type { Integer } from '../../lib/types/integer.ts';
import type { Result } from '../mysql/backend.ts';
import type { Delete, Insert, Update } from '../parser/ast/statement.ts';
import type { StatementPlan } from '../planner/plan-statement.ts';
import type { Execution } from '../session/execution.ts';
import type { OkResult } from '../session/results.ts';
import { runAtomically } from '../transaction/atomically.ts';
import type { WriteAccess } from '../transaction/data-access.ts';
import { invalidAsOf } from '../transaction/errors.ts';
import { planUpdateOrDelete } from './change.ts';
import { planInsert } from './insert.ts';

export type WriteStatement = Insert | Update | Delete;

export interface WriteResult extends OkResult {
  /** What LAST_INSERT_ID() returns once the statement has succeeded. */
  readonly generatedId?: Integer;
}

export interface WritePlan extends StatementPlan {
  write(access: WriteAccess): Promise<WriteResult>;
}

export function planWrite(execution: Execution, statement: WriteStatement): WritePlan {
  return statement.kind === 'insert' ? planInsert(execution, statement) : planUpdateOrDelete(execution, statement);
}

export async function runWrite(execution: Execution, statement: WriteStatement): Promise<Result> {
  if (execution.parsed.asOf.length > 0) throw invalidAsOf('a statement that writes cannot read the past');
  const result = await runAtomically(execution, { plan: () => planWrite(execution, statement), run: runPlanned });
  execution.session.lastInsertId = result.generatedId ?? execution.session.lastInsertId;
  return result;
}

function runPlanned(plan: WritePlan, access: WriteAccess): Promise<WriteResult> {
  return plan.write(access);
}
