/**
 * Memory accounting. Past a statement's quota, the operators that can spill do so. What cannot spill may go on
 * growing until all statements together near the size of the heap, and then fails instead of the process.
 */
import { getHeapStatistics } from 'node:v8';
import { estimateRowBytes } from '../../lib/types/datum.ts';
import { outOfMemory } from './errors.ts';
import type { Batch } from './operator.ts';
import type { Measurements } from './profile.ts';

const HEAP_BYTES = getHeapStatistics().heap_size_limit;
/** Past this, statements spill whatever their quotas. */
const PROCESS_SPILL_BYTES = HEAP_BYTES / 8;
const PROCESS_LIMIT_BYTES = HEAP_BYTES / 3;
/** An operator keeps this share of the quota even when others have used it up, or it would spill row by row. */
const GUARANTEED_SHARE = 1 / 8;
const MAX_GUARANTEED_BYTES = 8 * 1024 * 1024;

/** The heap belongs to the process, so this count does too. */
let processBytes = 0;

/** The count is an estimate, so once it is past what spilling would leave, the heap itself is asked too. */
function isProcessFull(): boolean {
  if (processBytes > PROCESS_LIMIT_BYTES) return true;
  return processBytes > 1.25 * PROCESS_SPILL_BYTES && getHeapStatistics().used_heap_size > 0.75 * HEAP_BYTES;
}

export function batchBytes(batch: Batch): number {
  let bytes = 0;
  for (const row of batch) bytes += estimateRowBytes(row);
  return bytes;
}

/** One statement's. */
export interface Quota {
  readonly limitBytes: number;
  usedBytes: number;
}

/** What one operator holds. */
export class Reservation {
  readonly #quota: Quota;
  readonly #measurements: Measurements | undefined;
  #bytes = 0;

  constructor(quota: Quota, measurements: Measurements | undefined) {
    this.#quota = quota;
    this.#measurements = measurements;
  }

  get shouldSpill(): boolean {
    const { limitBytes, usedBytes } = this.#quota;
    const isTight = usedBytes > limitBytes || processBytes > PROCESS_SPILL_BYTES;
    return isTight && this.#bytes > Math.min(limitBytes * GUARANTEED_SHARE, MAX_GUARANTEED_BYTES);
  }

  grow(bytes: number): void {
    this.#bytes += bytes;
    this.#quota.usedBytes += bytes;
    processBytes += bytes;
    if (this.#measurements) this.#measurements.memoryBytes = Math.max(this.#measurements.memoryBytes, this.#bytes);
    if (bytes > 0 && this.#bytes > MAX_GUARANTEED_BYTES && isProcessFull()) throw outOfMemory();
  }

  /** It may grow again afterwards. */
  release(): void {
    this.grow(-this.#bytes);
  }
}
