import type { SqlError } from '../../lib/types/sql-error.ts';

export type ConditionLevel = 'Note' | 'Warning' | 'Error';

export interface Condition {
  readonly level: ConditionLevel;
  readonly error: SqlError;
}

/** `max_error_count`. */
export const MAX_CONDITIONS = 1024;

/** The notes, warnings and error of one statement. All are counted, and the first ones are kept. */
export class Diagnostics {
  readonly conditions: Condition[] = [];
  count = 0;

  get errorCount(): number {
    return this.conditions.filter(({ level }) => level === 'Error').length;
  }

  add(error: SqlError, level: ConditionLevel): void {
    this.count++;
    if (this.conditions.length < MAX_CONDITIONS || level === 'Error') this.conditions.push({ level, error });
  }

  clear(): void {
    this.count = 0;
    this.conditions.length = 0;
  }
}
