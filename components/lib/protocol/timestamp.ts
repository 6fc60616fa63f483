/** A timestamp from PD: Unix milliseconds << 18 | a logical counter. It exceeds 2^53. */
export type Timestamp = bigint;

export const LOGICAL_BITS = 18n;
export const MAX_TIMESTAMP: Timestamp = 0xffff_ffff_ffff_ffffn;

export function composeTimestamp(physicalMs: number, logical = 0): Timestamp {
  return (BigInt(physicalMs) << LOGICAL_BITS) + BigInt(logical);
}

export function physicalMs(timestamp: Timestamp): number {
  return Number(timestamp >> LOGICAL_BITS);
}

export function maxTimestamp(left: Timestamp, right: Timestamp): Timestamp {
  return left > right ? left : right;
}

/** A lock's life is measured on PD's clock alone, so the servers' own clocks need not agree. */
export function hasExpired(
  lock: { readonly startTs: Timestamp; readonly ttlMs: number },
  currentTs: Timestamp,
): boolean {
  return physicalMs(lock.startTs) + lock.ttlMs < physicalMs(currentTs);
}
