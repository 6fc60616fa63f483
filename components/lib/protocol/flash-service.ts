/** What TiDB asks of TiFlash, and TiFlash stores of each other, to run a query. */
import type { KeyRange } from '../codec/bytes.ts';
import type { PlainContext } from '../expression/context.ts';
import type { Timestamp } from './timestamp.ts';

/** The number of the exchange that leads to TiDB. */
export const RESULT_EXCHANGE = 0;
/** A pull is answered within about this long, with no rows if need be, so a longer silence means a dead store. */
export const PULL_WAIT_MS = 1000;
export const FLASH_CALL_TIMEOUT_MS = 10_000;
export const NO_ROWS = new Uint8Array(0);

export interface FlashService {
  /** Opens the scans. Nothing is computed until it is pulled, and no task is pulled until all have started. */
  startTask(request: TaskRequest): void;
  pullRows(request: { readonly queryId: string; readonly exchange: number; readonly consumer: number }): FlashPage;
  endTask(request: { readonly queryId: string }): void;
}

export interface TaskRequest {
  readonly queryId: string;
  /** From `serializeFlashPlan`. */
  readonly plan: string;
  readonly context: PlainContext;
  readonly ts: Timestamp;
  /** The most rows that the result needs from this store. */
  readonly limit?: number;
  /** The addresses of all the stores that take part, and which of them this one is. */
  readonly stores: readonly string[];
  readonly self: number;
  /** For each scan, the record keys that this store reads. */
  readonly ranges: readonly (readonly KeyRange[])[];
}

export interface FlashPage {
  /** For TiDB, from `packRows`; between stores, columns. It has no bytes when there are no rows. */
  readonly rows: Uint8Array;
  readonly done: boolean;
  /** On pages of the result. */
  readonly warnings?: readonly (readonly [code: number, message: string])[];
}

export type FlashRefusal =
  /** The query itself is at fault, and would fail on any engine. */
  | { readonly kind: 'sql'; readonly code: number; readonly message: string }
  /** The store at `address` cannot do its part. Another replica, or TiKV, may. */
  | { readonly kind: 'not-served'; readonly address: string; readonly message: string };
