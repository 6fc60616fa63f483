/** A table's size and how much it has changed, and the policy for when to analyze it again. */

/** A table this small gets good enough plans without histograms. */
const MIN_ANALYZED_ROWS = 1000;
/** The share of its rows that must have changed. */
const CHANGED_SHARE = 0.5;
/** A table that is being loaded is analyzed once it has been quiet this long, or at the longer interval. */
const QUIET_MS = 5000;
const BUSY_INTERVAL_MS = 60_000;
/** After this, the server that claimed an analysis is taken for dead. */
const CLAIM_MS = 10 * 60_000;
/** Far longer than a server's schema can lag, so a table that it does not know by then is gone. */
const ABANDONED_MS = 10 * 60_000;

export interface Tally {
  readonly tableId: number;
  readonly rows: number;
  /** Inserted, updated and deleted since the last analysis. */
  readonly modifiedRows: number;
  readonly modifiedMs: number;
  /** How many there have been. */
  readonly analyses: number;
  readonly analyzedRows: number;
  /** When the last analysis took its snapshot. Before the first, when the tally began. */
  readonly analyzedMs: number;
  readonly claimedMs?: number;
}

export interface Changes {
  readonly addedRows: number;
  readonly modifiedRows: number;
  /** When the last of them was committed. */
  readonly atMs: number;
}

export function newTally(tableId: number, nowMs: number): Tally {
  return { tableId, rows: 0, modifiedRows: 0, modifiedMs: nowMs, analyses: 0, analyzedRows: 0, analyzedMs: nowMs };
}

export function addChanges(tally: Tally, { addedRows, modifiedRows, atMs }: Changes): Tally {
  const wasCounted = tally.analyses > 0 && atMs < tally.analyzedMs;
  if (wasCounted) return tally;
  return {
    ...tally,
    rows: Math.max(tally.rows + addedRows, 0),
    modifiedRows: tally.modifiedRows + modifiedRows,
    modifiedMs: atMs,
  };
}

/** `before` is the tally as the analysis's snapshot had it. What has been added to it since still counts. */
export function afterAnalysis(before: Tally, now: Tally, analyzedRows: number, analyzedMs: number): Tally {
  // After another analysis in between, the difference is no longer a count of changes.
  const base = now.analyses === before.analyses ? before : now;
  return {
    tableId: now.tableId,
    rows: Math.max(analyzedRows + now.rows - base.rows, 0),
    modifiedRows: now.modifiedRows - base.modifiedRows,
    modifiedMs: now.modifiedMs,
    analyses: now.analyses + 1,
    analyzedRows,
    analyzedMs,
  };
}

export function isDueForAnalysis(tally: Tally, nowMs: number): boolean {
  const { rows, modifiedRows, modifiedMs, analyzedRows, analyzedMs, claimedMs } = tally;
  if (Math.max(rows, analyzedRows) < MIN_ANALYZED_ROWS || modifiedRows <= CHANGED_SHARE * analyzedRows) return false;
  if (claimedMs !== undefined && nowMs - claimedMs < CLAIM_MS) return false;
  return nowMs - modifiedMs >= QUIET_MS || nowMs - analyzedMs >= BUSY_INTERVAL_MS;
}

/** For the tally of a table that the schema does not have. */
export function isAbandoned({ modifiedMs }: Tally, nowMs: number): boolean {
  return nowMs - modifiedMs >= ABANDONED_MS;
}
