/** PREPARE, EXECUTE and DEALLOCATE, and what a client is told of a statement before it runs. */

import { NULL } from '../../lib/expression/literals.ts';
import { formatDatum } from '../../lib/types/format.ts';
import { SqlError } from '../../lib/types/sql-error.ts';
import { varcharType } from '../../lib/types/type-constructors.ts';
import type { Parameter, Result, ResultColumn } from '../mysql/backend.ts';
import { MAX_PREPARED_STATEMENTS } from '../mysql/constants.ts';
import { tooManyStatements } from '../mysql/errors.ts';
import type { Statement } from '../parser/ast/statement.ts';
import { parseStatement } from '../parser/parser.ts';
import { planQuery } from '../planner/plan-statement.ts';
import { showQuery } from '../show/show.ts';
import { planWrite } from '../write/write.ts';
import { incorrectArguments, notPreparable, unknownPreparedStatement } from './errors.ts';
import { evaluateAll } from './evaluate.ts';
import type { Invocation } from './execution.ts';
import { Execution } from './execution.ts';
import { Prepared } from './prepared.ts';
import { OK } from './results.ts';
import { intoVariables } from './select.ts';
import type { Session } from './session.ts';

/** Errors about names and privileges, which no value of a parameter could cure. */
const NAME_ERRORS = new Set([1044, 1046, 1049, 1052, 1054, 1142, 1146, 1305]);
const STAND_IN: Parameter = { type: varcharType(16_383), value: '1' };

/**
 * The result's columns. Parameters get their types only when the statement runs, so it is planned with stand-ins,
 * and the exact columns are sent again with each result.
 */
export async function describePrepared(session: Session, prepared: Prepared): Promise<readonly ResultColumn[]> {
  const { parsed, described } = prepared;
  const { statement, parameterCount } = parsed;
  if (['prepare', 'execute', 'deallocate', 'load-data'].includes(statement.kind)) throw notPreparable();
  const execution = new Execution(session, {
    parsed,
    prepared: described,
    parameters: Array(parameterCount).fill(STAND_IN),
  });
  try {
    switch (statement.kind) {
      case 'query':
        return intoVariables(statement)
          ? []
          : execution.plan((environment) => planQuery(statement, environment)).columns;
      case 'show':
        return planQuery(showQuery(execution, statement), execution).columns;
      case 'insert':
      case 'update':
      case 'delete':
        planWrite(execution, statement);
        return [];
      default:
        return [];
    }
  } catch (error) {
    if (parameterCount > 0 && error instanceof SqlError && !NAME_ERRORS.has(error.code)) return [];
    throw error;
  }
}

export async function prepareNamed(
  execution: Execution,
  { name, text }: Statement & { kind: 'prepare' },
): Promise<Result> {
  const { session, settings } = execution;
  const { namedStatements } = session;
  namedStatements.delete(name.toLowerCase());
  if (namedStatements.size >= MAX_PREPARED_STATEMENTS) throw tooManyStatements(MAX_PREPARED_STATEMENTS);
  const [{ type, value }] = await evaluateAll(execution, [text]);
  const sql = value === null ? 'NULL' : formatDatum(value, type);
  const parsed = parseStatement(sql, { dialect: settings.dialect, parameters: true });
  const prepared = new Prepared(parsed, session.database);
  await describePrepared(session, prepared);
  namedStatements.set(name.toLowerCase(), prepared);
  return { ...OK, info: 'Statement prepared' };
}

export function namedInvocation(session: Session, { name, using }: Statement & { kind: 'execute' }): Invocation {
  const prepared = session.namedStatements.get(name.toLowerCase());
  if (!prepared) throw unknownPreparedStatement(name, 'EXECUTE');
  if (using.length !== prepared.parsed.parameterCount) throw incorrectArguments('EXECUTE');
  const parameters = using.map((variable) => session.userVariables.get(variable) ?? NULL);
  return { parsed: prepared.parsed, prepared, parameters };
}

export function deallocate({ namedStatements }: Session, name: string): Result {
  if (!namedStatements.delete(name.toLowerCase())) throw unknownPreparedStatement(name, 'DEALLOCATE PREPARE');
  return OK;
}
