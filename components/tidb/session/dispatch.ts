/** Hands each kind of statement to the code that runs it. */

import { notSupported } from '../../lib/types/sql-error.ts';
import { isAccountStatement, runAccountStatement } from '../accounts/statements.ts';
import { analyzeTables } from '../admin/analyze-table.ts';
import { checkTables } from '../admin/check-table.ts';
import { cancelJobs, showJobs } from '../admin/ddl-jobs.ts';
import { splitTable } from '../admin/split-table.ts';
import { runDdl } from '../ddl/ddl.ts';
import { runLoadData } from '../load/load-data.ts';
import type { Result } from '../mysql/backend.ts';
import { runTrace } from '../observe/trace.ts';
import type { Statement } from '../parser/ast/statement.ts';
import { runShow } from '../show/show.ts';
import { lockTables, unlockTables } from '../transaction/lock-tables.ts';
import { runTransactionStatement } from '../transaction/statements.ts';
import { runWrite } from '../write/write.ts';
import { notPreparable } from './errors.ts';
import { evaluateAll } from './evaluate.ts';
import type { Execution } from './execution.ts';
import { runExplain } from './explain.ts';
import { runKill } from './kill.ts';
import { deallocate, prepareNamed } from './prepare.ts';
import { OK } from './results.ts';
import { runSelect } from './select.ts';
import type { Session } from './session.ts';
import { runSet } from './set.ts';

export function dispatch(execution: Execution, statement: Statement): Promise<Result> | Result {
  const { session } = execution;
  switch (statement.kind) {
    case 'query':
      return runSelect(execution, statement);
    case 'insert':
    case 'update':
    case 'delete':
      return runWrite(execution, statement);
    case 'begin':
    case 'commit':
    case 'rollback':
    case 'savepoint':
    case 'rollback-to':
    case 'release-savepoint':
      return runTransactionStatement(execution, statement);
    case 'load-data':
      return runLoadData(execution, statement);
    case 'explain':
      return runExplain(execution, statement);
    case 'trace':
      return runTrace(execution, statement.statement);
    case 'show':
      return runShow(execution, statement);
    case 'set':
      return runSet(execution, statement.items);
    case 'do':
      return evaluateAll(execution, statement.expressions).then(() => OK);
    case 'use':
      session.use(statement.database);
      return OK;
    case 'prepare':
      return prepareNamed(execution, statement);
    case 'deallocate':
      return deallocate(session, statement.name);
    case 'execute':
      throw notPreparable();
    case 'kill':
      return runKill(execution, statement);
    case 'lock-tables':
      return lockTables(execution, statement.locks);
    case 'unlock-tables':
      return unlockTables(session).then(() => OK);
    case 'flush':
      return runFlush(session, statement.subject);
    case 'analyze-table':
      return analyzeTables(execution, statement.tables);
    case 'admin-check':
      return checkTables(execution, statement);
    case 'admin-show-ddl-jobs':
      return showJobs(execution, statement);
    case 'admin-cancel-ddl-jobs':
      return cancelJobs(execution, statement.ids);
    case 'split-table':
      return splitTable(execution, statement);
    case 'empty':
      return OK;
    default:
      return isAccountStatement(statement) ? runAccountStatement(execution, statement) : runDdl(execution, statement);
  }
}

/** Nothing is cached that these would have to write out or read again, so they have only their commit to do. */
async function runFlush(session: Session, subject: string): Promise<Result> {
  if (!['PRIVILEGES', 'TABLES', 'LOGS', 'HOSTS'].includes(subject)) throw notSupported(`FLUSH ${subject}`);
  session.privileges.require('RELOAD');
  await session.transactions.commit();
  return OK;
}
