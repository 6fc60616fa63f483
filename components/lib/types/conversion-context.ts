import type { SqlError } from './sql-error.ts';
import type { SqlMode } from './sql-mode.ts';
import type { TimeZone } from './time-zone.ts';

/** All that a conversion between types may know about the statement that it runs in. */
export interface ConversionContext {
  readonly sqlMode: SqlMode;
  readonly timeZone: TimeZone;
  /** When the statement began, in Unix time. */
  readonly nowMicros: number;
  /** The statement changes data under a strict `sql_mode` and without IGNORE, so bad data is an error. */
  readonly strict: boolean;
  warn(warning: SqlError, level?: 'Note' | 'Warning'): void;
}

/** Reports bad data: as an error in a strict statement, otherwise as a warning. */
export function complain(context: ConversionContext, problem: SqlError): void {
  if (context.strict) throw problem;
  context.warn(problem);
}
