/** The tables of `information_schema` that tell what has been slow, and what is waiting. */

import { toText } from '../../lib/codec/bytes.ts';
import { describeKey } from '../../lib/codec/table-key.ts';
import type { LockWait } from '../../lib/protocol/pd-service.ts';
import { integerFromReal, toInteger } from '../../lib/types/integer.ts';
import { activityOf, mergeSummaries, type SessionSummary } from '../observe/activity.ts';
import { digestOf } from '../observe/digest.ts';
import type { SlowQuery, StatementSummary } from '../observe/statement-log.ts';
import type { Execution } from '../session/execution.ts';
import { statementLabel } from '../session/metrics.ts';
import type { Listing } from './listing.ts';
import { integer, listing, longText, real, text, time } from './listing.ts';

const NANOS_PER_MS = 1e6;

const nanos = (ms: number): number => Math.round(ms * NANOS_PER_MS);

/** Other accounts' queries are shown only with PROCESS. */
async function slowQueries({ instance, session }: Execution): Promise<SlowQuery[]> {
  const seesAll = session.privileges.has('PROCESS');
  return (await activityOf(instance, 'slowQueries'))
    .filter(({ accountId }) => seesAll || accountId === session.identity.id)
    .sort((left, right) => left.endedMs - right.endedMs);
}

async function summaries({ instance, session }: Execution): Promise<StatementSummary[]> {
  session.privileges.require('PROCESS');
  return mergeSummaries(await activityOf(instance, 'summaries'));
}

/** A session is absent when its transaction is another server's. */
interface SeenWait extends LockWait {
  readonly waiting: SessionSummary | undefined;
  readonly holding: SessionSummary | undefined;
}

async function lockWaits({ instance, session }: Execution): Promise<SeenWait[]> {
  session.privileges.require('PROCESS');
  const waits = await instance.admin.lockWaits();
  const sessions = new Map((await activityOf(instance, 'sessions')).map((summary) => [summary.startTs, summary]));
  return waits.map((wait) => ({ ...wait, waiting: sessions.get(wait.waiter), holding: sessions.get(wait.holder) }));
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
    WAITING_CONN_ID: integer(({ waiting }) => waiting?.connectionId),
    HOLDING_CONN_ID: integer(({ holding }) => holding?.connectionId),
    WAITING_QUERY: longText(({ waiting }) => waiting?.text && toText(waiting.text)),
  }),
};
