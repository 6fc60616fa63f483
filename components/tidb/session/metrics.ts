import { Counter, Gauge, Histogram, type Registry } from 'prom-client';
import { LATENCY_BUCKETS } from '../../lib/host/metrics.ts';
import type { SqlError } from '../../lib/types/sql-error.ts';

const MS_PER_SECOND = 1000;

interface StatementSeries {
  readonly duration: Histogram.Internal<string>;
  readonly succeeded: Counter.Internal;
  readonly failed: Counter.Internal;
}

/** TiDB's own metrics, under its names. Labels are statement kinds and error numbers, so they are bounded. */
export class SqlMetrics {
  readonly connections: Gauge;
  /** For SHOW STATUS. */
  statementCount = 0;
  readonly #durations: Histogram;
  readonly #queries: Counter;
  readonly #errors: Counter;
  readonly #transactions: Histogram;
  readonly #series = new Map<string, StatementSeries>();

  constructor(registry: Registry) {
    const registers = [registry];
    const buckets = LATENCY_BUCKETS;
    this.connections = new Gauge({ name: 'tidb_server_connections', help: 'Open client connections.', registers });
    this.#durations = new Histogram({
      name: 'tidb_server_handle_query_duration_seconds',
      help: 'Time from a statement to the end of its result.',
      labelNames: ['sql_type'],
      buckets,
      registers,
    });
    this.#queries = new Counter({
      name: 'tidb_server_query_total',
      help: 'Statements that have ended.',
      labelNames: ['type', 'result'],
      registers,
    });
    this.#errors = new Counter({
      name: 'tidb_server_execute_error_total',
      help: 'Statements that failed, by error number.',
      labelNames: ['type'],
      registers,
    });
    this.#transactions = new Histogram({
      name: 'tidb_session_transaction_duration_seconds',
      help: 'Time from the first statement of a transaction to its end.',
      labelNames: ['txn_mode', 'type'],
      buckets,
      registers,
    });
  }

  noteStatement(kind: string, durationMs: number, error: SqlError | undefined): void {
    const series = this.#series.get(kind) ?? this.#addSeries(kind);
    this.statementCount++;
    series.duration.observe(durationMs / MS_PER_SECOND);
    (error ? series.failed : series.succeeded).inc();
    if (error) this.#errors.inc({ type: error.code });
  }

  noteTransaction(mode: string, outcome: 'commit' | 'abort', durationMs: number): void {
    this.#transactions.observe({ txn_mode: mode, type: outcome }, durationMs / MS_PER_SECOND);
  }

  #addSeries(kind: string): StatementSeries {
    const type = statementLabel(kind);
    const series = {
      duration: this.#durations.labels(type),
      succeeded: this.#queries.labels(type, 'OK'),
      failed: this.#queries.labels(type, 'Error'),
    };
    this.#series.set(kind, series);
    return series;
  }
}

/** `create-table` is `CreateTable`. */
export function statementLabel(kind: string): string {
  return kind === 'query' ? 'Select' : kind.replace(/(?:^|-)(\w)/g, (_, letter) => letter.toUpperCase());
}
