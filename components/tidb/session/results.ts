import type { Row } from '../../lib/types/datum.ts';
import type { Result, ResultColumn } from '../mysql/backend.ts';

export type OkResult = Extract<Result, { kind: 'ok' }>;
export type RowsResult = Extract<Result, { kind: 'rows' }>;

export const OK: OkResult = { kind: 'ok', affectedRows: 0, lastInsertId: 0 };

export function rowsResult(columns: readonly ResultColumn[], rows: readonly Row[]): RowsResult {
  return { kind: 'rows', columns, batches: [rows] };
}
