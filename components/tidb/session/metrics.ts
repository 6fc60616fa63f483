import { Counter, Gauge, type Registry } from 'prom-client';
import { type LatencyHistogram, type LatencySeries, latencyHistogram } from '../../lib/host/latency-histogram.ts';
import type { TransactionOptions } from '../../lib/kv-client/kv.ts';
import type { SqlError } from '../../lib/types/sql-error.ts';

const MS_PER_SECOND = 1000;

type Mode = TransactionOptions['mode'];
type Outcome = 'commit' | 'abort';

interface StatementSeries {
  readonly duration: LatencySeries;
  succeeded: number;
  failed: number;
}

/** TiDB's own metrics, under its names. Labels are statement kinds and error numbers, so they are bounded. */
export class SqlMetrics {
  readonly connections: Gauge;
  /** For SHOW STATUS. */
  statementCount = 0;
  readonly #durations: LatencyHistogram;
  readonly #errors: Counter;
  readonly #transactions: Record<Mode, Record<Outcome, LatencySeries>>;
  readonly #series = new Map<string, StatementSeries>();

  constructor(registry: Registry) {
    const registers = [registry];
    const statements = this.#series;
    this.connections = new Gauge({ name: 'tidb_server_connections', help: 'Open client connections.', registers });
    this.#durations = latencyHistogram(registry, {
      name: 'tidb_server_handle_query_duration_seconds',
      help: 'Time from a statement to the end of its result.',
      labelNames: ['sql_type'],
    });
    new Counter({
      name: 'tidb_server_query_total',
      help: 'Statements that have ended.',
      labelNames: ['type', 'result'],
      registers,
      collect() {
        this.reset();
        for (const [kind, { succeeded, failed }] of statements) {
          this.labels(statementLabel(kind), 'OK').inc(succeeded);
          this.labels(statementLabel(kind), 'Error').inc(failed);
        }
      },
    });
    this.#errors = new Counter({
      name: 'tidb_server_execute_error_total',
      help: 'Statements that failed, by error number.',
      labelNames: ['type'],
      registers,
    });
    const transactions = latencyHistogram(registry, {
      name: 'tidb_session_transaction_duration_seconds',
      help: 'Time from the first statement of a transaction to its end.',
      labelNames: ['txn_mode', 'type'],
    });
    const byOutcome = (mode: string): Record<Outcome, LatencySeries> => ({
      commit: transactions.labels(mode, 'commit'),
      abort: transactions.labels(mode, 'abort'),
    });
    this.#transactions = { optimistic: byOutcome('optimistic'), pessimistic: byOutcome('pessimistic') };
  }

  noteStatement(kind: string, durationMs: number, error: SqlError | undefined): void {
    const series = this.#series.get(kind) ?? this.#addSeries(kind);
    this.statementCount++;
    series.duration.observe(durationMs / MS_PER_SECOND);
    if (error) series.failed++;
    else series.succeeded++;
    if (error) this.#errors.inc({ type: error.code });
  }

  noteTransaction(mode: Mode, outcome: Outcome, durationMs: number): void {
    this.#transactions[mode][outcome].observe(durationMs / MS_PER_SECOND);
  }

  #addSeries(kind: string): StatementSeries {
    const series = { duration: this.#durations.labels(statementLabel(kind)), succeeded: 0, failed: 0 };
    this.#series.set(kind, series);
    return series;
  }
}

/** `create-table` is `CreateTable`. */
export function statementLabel(kind: string): string {
  return kind === 'query' ? 'Select' : kind.replace(/(?:^|-)(\w)/g, (_, letter) => letter.toUpperCase());
}
