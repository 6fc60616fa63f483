/** What a server is doing and has done, as plain data, so that its workers can tell each other. */
import type { Bytes } from '../../lib/codec/bytes.ts';
import type { Timestamp } from '../../lib/protocol/timestamp.ts';
import type { Instance } from '../session/instance.ts';
import type { SlowQuery, StatementSummary } from './statement-log.ts';

export interface SessionSummary {
  readonly connectionId: number;
  readonly accountId: number;
  readonly user: string;
  readonly host: string;
  readonly database: string | undefined;
  /** The statement that is running. */
  readonly text: Bytes | undefined;
  /** Since that began, or since the last one ended. */
  readonly elapsedMs: number;
  readonly isInTransaction: boolean;
  readonly startTs: Timestamp | undefined;
}

export interface Activity {
  readonly sessions: SessionSummary;
  readonly slowQueries: SlowQuery;
  readonly summaries: StatementSummary;
  readonly totals: { readonly connections: number; readonly statements: number };
}

const READERS: { readonly [Part in keyof Activity]: (instance: Instance) => readonly Activity[Part][] } = {
  sessions: ({ connections, host }) =>
    connections.all().map(({ id, identity, login, database, activity, transactions }) => ({
      connectionId: id.connectionId,
      accountId: identity.id,
      user: identity.user,
      host: login.remoteAddress,
      database,
      text: activity.text,
      elapsedMs: host.clock.monotonicMs() - activity.sinceMs,
      isInTransaction: transactions.open !== undefined,
      startTs: (transactions.open ?? transactions.alone)?.startTs,
    })),
  slowQueries: ({ statements }) => statements.slowQueries,
  summaries: ({ statements }) => statements.summaries,
  totals: ({ connections, metrics }) => [{ connections: connections.total, statements: metrics.statementCount }],
};

/** Of this worker alone. */
export function ownActivity<Part extends keyof Activity>(instance: Instance, part: Part): readonly Activity[Part][] {
  return READERS[part](instance);
}

/** Of the whole server. */
export async function activityOf<Part extends keyof Activity>(
  instance: Instance,
  part: Part,
): Promise<readonly Activity[Part][]> {
  return instance.team ? ((await instance.team.activity(part)) as Activity[Part][]) : ownActivity(instance, part);
}

/** One for each shape, of those that several workers have kept. */
export function mergeSummaries(summaries: readonly StatementSummary[]): StatementSummary[] {
  const byShape = Map.groupBy(summaries, ({ database, normalized }) => `${database}\0${normalized}`);
  return Array.from(byShape.values(), (parts) => {
    const all = (field: 'firstSeenMs' | 'lastSeenMs' | 'maxMs'): number[] => parts.map((part) => part[field]);
    const total = (field: 'count' | 'errors' | 'rows' | 'totalMs'): number =>
      parts.reduce((sum, part) => sum + part[field], 0);
    return {
      ...parts[0],
      firstSeenMs: Math.min(...all('firstSeenMs')),
      lastSeenMs: Math.max(...all('lastSeenMs')),
      maxMs: Math.max(...all('maxMs')),
      count: total('count'),
      errors: total('errors'),
      rows: total('rows'),
      totalMs: total('totalMs'),
    };
  });
}
