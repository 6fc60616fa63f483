/** What work costs, in about microseconds of a cluster on one machine. Only the ratios matter. */
export const COST = {
  /** A round trip to a store. */
  request: 150,
  seek: 8,
  /** Fetching one row by its key, in a batch. */
  get: 10,
  scanRecord: 1.2,
  scanEntry: 0.9,
  sendRow: 0.4,
  sendValue: 0.1,
  /** Evaluating a few expressions over one row. */
  row: 0.1,
  hashBuild: 0.6,
  hashProbe: 0.2,
  compare: 0.06,
} as const;

/** The same for TiFlash, which works on columns. */
export const FLASH_COST = {
  /** Starting a query on the stores, and for each of its tables, catching up with the leaders. */
  start: 800,
  scan: 200,
  /** Reading one value. */
  value: 0.003,
  hashBuild: 0.05,
  hashProbe: 0.015,
  /** Sending a row to another store, weighed by the chance that there is one. */
  exchange: 0.05,
} as const;

/** How many outer rows an index join looks up at once, at most. */
export const PROBE_BATCH_ROWS = 2048;

export function sortCost(rows: number, kept = rows): number {
  return rows * COST.compare * Math.log2(Math.min(rows, kept) + 2);
}

export function sendCost(rows: number, columns: number): number {
  return rows * (COST.sendRow + columns * COST.sendValue);
}
