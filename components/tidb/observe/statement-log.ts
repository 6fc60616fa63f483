import { LRUCache } from 'lru-cache';
import { toText } from '../../lib/codec/bytes.ts';
import type { Logger } from '../../lib/host/host.ts';
import type { SqlError } from '../../lib/types/sql-error.ts';
import { explainPlan } from '../executor/explain.ts';
import type { StatementPlan } from '../planner/plan-statement.ts';
import type { Execution } from '../session/execution.ts';
import { digestOf, shownText } from './digest.ts';

const SLOW_QUERIES_KEPT = 500;
const SUMMARIES_KEPT = 3000;
const MAX_TEXT_BYTES = 4096;
const MAX_PLAN_LENGTH = 16_384;

export interface SlowQuery {
  readonly endedMs: number;
  readonly durationMs: number;
  readonly accountId: number;
  readonly user: string;
  readonly host: string;
  readonly database: string | undefined;
  readonly connectionId: number;
  readonly digest: string;
  readonly errorCode: number | undefined;
  /** Sent or affected. */
  readonly rows: number;
  readonly traceId: string | undefined;
  readonly query: string;
  readonly plan: string | undefined;
}

/** All the statements of one shape in one database. */
export interface StatementSummary {
  readonly normalized: string;
  readonly database: string | undefined;
  readonly kind: string;
  readonly firstSeenMs: number;
  lastSeenMs: number;
  count: number;
  errors: number;
  rows: number;
  totalMs: number;
  maxMs: number;
}

export interface Outcome {
  readonly durationMs: number;
  readonly rows: number;
  readonly error: SqlError | undefined;
}

/** What this server remembers of the statements that it has run. Both lists are bounded, and lost with the process. */
export class StatementLog {
  /** Oldest first. */
  readonly slowQueries: SlowQuery[] = [];
  readonly #summaries = new LRUCache<string, StatementSummary>({ max: SUMMARIES_KEPT });
  readonly #log: Logger;

  constructor(log: Logger) {
    this.#log = log;
  }

  get summaries(): StatementSummary[] {
    return [...this.#summaries.values()];
  }

  record(execution: Execution, { durationMs, rows, error }: Outcome): void {
    const summary = this.#summaryOf(execution);
    summary.lastSeenMs = execution.context.nowMicros / 1000;
    summary.count++;
    summary.rows += rows;
    summary.totalMs += durationMs;
    summary.maxMs = Math.max(summary.maxMs, durationMs);
    if (error) summary.errors++;
    const thresholdMs =
      execution.session.variables.get('tidb_slow_log_threshold') ?? execution.instance.config.slowThresholdMs;
    if (durationMs >= Number(thresholdMs)) this.#recordSlow(execution, { durationMs, rows, error });
  }

  #summaryOf({ shape: { normalized, key }, database, parsed, context }: Execution): StatementSummary {
    let summary = this.#summaries.get(key);
    if (!summary) {
      const seenMs = context.nowMicros / 1000;
      summary = {
        normalized,
        database,
        kind: parsed.statement.kind,
        firstSeenMs: seenMs,
        lastSeenMs: seenMs,
        count: 0,
        errors: 0,
        rows: 0,
        totalMs: 0,
        maxMs: 0,
      };
      this.#summaries.set(key, summary);
    }
    return summary;
  }

  #recordSlow(execution: Execution, { durationMs, rows, error }: Outcome): void {
    const { session, instance, parsed, settings, database, latestPlan, span } = execution;
    const slow: SlowQuery = {
      endedMs: instance.host.clock.nowMs(),
      durationMs,
      accountId: session.identity.id,
      user: session.identity.user,
      host: session.login.remoteAddress,
      database,
      connectionId: session.id.connectionId,
      digest: digestOf(execution.shape.normalized),
      errorCode: error?.code,
      rows,
      traceId: span?.traceId,
      // A slice would keep the whole of a large statement alive.
      query: Buffer.from(shownText(parsed, settings.dialect).slice(0, MAX_TEXT_BYTES), 'latin1').toString(),
      plan: latestPlan && formatPlan(latestPlan),
    };
    if (this.slowQueries.push(slow) > SLOW_QUERIES_KEPT) this.slowQueries.shift();
    this.#log.warn(slow, 'slow query');
  }
}

function formatPlan(plan: StatementPlan): string {
  const lines = explainPlan(plan, {}).rows.map((row) => row.join('\t'));
  return toText(lines.join('\n').slice(0, MAX_PLAN_LENGTH));
}
