/** The tables of `information_schema` that tell what has been slow, and what is waiting. */

import { toText } from '../../lib/codec/bytes.ts';
import { describeKey } from '../../lib/codec/table-key.ts';
import type { LockWait } from '../../lib/protocol/pd-service.ts';
import type { Timestamp } from '../../lib/protocol/timestamp.ts';
import { integerFromReal, toInteger } from '../../lib/types/integer.ts';
import { digestOf } from '../observe/digest.ts';
import type { SlowQuery, StatementSummary } from '../observe/statement-log.ts';
import type { Execution } from '../session/execution.ts';
import { statementLabel } from '../session/metrics.ts';
import type { Session } from '../session/session.ts';
import type { Listing } from './listing.ts';
import { integer, listing, longText, real, text, time } from './listing.ts';

const NANOS_PER_MS = 1e6;

const nanos = (ms: number): number => Math.round(ms * NANOS_PER_MS);

/** Other accounts' queries are shown only with PROCESS. */
function slowQueries({ instance, session }: Execution): SlowQuery[] {
  const seesAll = session.privileges.has('PROCESS');
  return instance.statements.slowQueries.filter(({ accountId }) => seesAll || accountId === session.identity.id);
}

function summaries({ instance, session }: Execution): StatementSummary[] {
  session.privileges.require('PROCESS');
  return instance.statements.summaries;
}

function lockWaits({ instance, session }: Execution): Promise<LockWait[]> {
  session.privileges.require('PROCESS');
  return instance.admin.lockWaits();
}

/** Nothing when the transaction is another server's. */
function sessionWith({ instance }: Execution, startTs: Timestamp): Session | undefined {
  return instance.connections
    .all()
    .find(({ transactions }) => (transactions.open ?? transactions.alone)?.startTs === startTs);
}

export const ACTIVITY_TABLES: Readonly<Record<string, Listing>> = {
  SLOW_QUERY: listing(slowQueries, {
    Time: time(({ endedMs }) => endedMs),
    Query_time: real(({ durationMs }) => Math.round(durationMs * 1000) / 1e6),
    User: text(({ user }) => user),
    Host: text(({ host }) => host),
    DB: text(({ database }) => database),
    Conn_ID: integer(({ connectionId }) => connectionId),
    Digest: text(({ digest }) => digest),
    Succ: integer(({ errorCode }) => errorCode === undefined),
    Result_rows: integer(({ rows }) => rows),
    Trace_ID: text(({ traceId }) => traceId),
    Query: longText(({ query }) => query),
    Plan: longText(({ plan }) => plan),
  }),
  STATEMENTS_SUMMARY: listing(summaries, {
    STMT_TYPE: text(({ kind }) => statementLabel(kind)),
    SCHEMA_NAME: text(({ database }) => database),
    DIGEST: text(({ normalized }) => digestOf(normalized)),
    DIGEST_TEXT: longText(({ normalized }) => normalized),
    EXEC_COUNT: integer(({ count }) => count),
    SUM_ERRORS: integer(({ errors }) => errors),
    SUM_LATENCY: integer(({ totalMs }) => integerFromReal(nanos(totalMs))),
    AVG_LATENCY: integer(({ totalMs, count }) => nanos(totalMs / count)),
    MAX_LATENCY: integer(({ maxMs }) => nanos(maxMs)),
    SUM_ROWS: integer(({ rows }) => rows),
    FIRST_SEEN: time(({ firstSeenMs }) => firstSeenMs),
    LAST_SEEN: time(({ lastSeenMs }) => lastSeenMs),
  }),
  DATA_LOCK_WAITS: listing(lockWaits, {
    KEY: text(({ key }) => describeKey(key)),
    DB_NAME: text(({ key }, { schema }) => schema.tableOfKey(key)?.database),
    TABLE_NAME: text(({ key }, { schema }) => schema.tableOfKey(key)?.name),
    TRX_ID: integer(({ waiter }) => toInteger(waiter)),
    CURRENT_HOLDING_TRX_ID: integer(({ holder }) => toInteger(holder)),
    WAITING_CONN_ID: integer(({ waiter }, execution) => sessionWith(execution, waiter)?.id.connectionId),
    HOLDING_CONN_ID: integer(({ holder }, execution) => sessionWith(execution, holder)?.id.connectionId),
    WAITING_QUERY: longText(({ waiter }, execution) => {
      const running = sessionWith(execution, waiter)?.activity.text;
      return running && toText(running);
    }),
  }),
};
