import { SqlError } from '../types/sql-error.ts';
import { DEFAULT_SQL_MODE, type SqlMode } from '../types/sql-mode.ts';
import type { EvalContext } from './context.ts';
import { needsSession } from './errors.ts';

function refuse(): never {
  throw needsSession();
}

const SILENT: Omit<EvalContext, 'sqlMode' | 'nowMicros'> = {
  slots: [],
  timeZone: { name: '', toLocal: refuse, toUtc: refuse },
  strict: true,
  warn: refuse,
};

/**
 * Runs `compute` ahead of time. Nothing comes back if it fails, warns or consults the time zone (as whatever reads
 * today's date does), since then it has to run with the statement. So a result is safe to keep in a cached plan.
 */
export function withoutSession<Result>(
  compute: (context: EvalContext) => Result,
  sqlMode: SqlMode = DEFAULT_SQL_MODE,
): Result | undefined {
  try {
    return compute({ ...SILENT, sqlMode, nowMicros: 0 });
  } catch (error) {
    if (error instanceof SqlError) return undefined;
    throw error;
  }
}
