import type { Bytes, KeyRange } from '../lib/codec/bytes.ts';
import { physicalMs, type Timestamp } from '../lib/protocol/timestamp.ts';
import type { Replica } from '../lib/raftstore/replica.ts';
import { type GarbageStep, RECORDS_PER_STEP } from './mvcc/garbage.ts';

/** A Region is scanned once this share of its records may be garbage, or any may have been for this long. */
const DUE_SHARE = 1 / 16;
const MAX_DELAY_MS = 3_600_000;

interface Count {
  /** The replica's, as the scan began. */
  readonly version: number;
  readonly snapshotsTaken: number;
  readonly keysApplied: number;
  readonly safePoint: Timestamp;
  readonly kept: number;
  readonly doomed: number;
  /** Nothing once the scan has covered the Region. */
  readonly resume: Bytes | undefined;
}

/**
 * What the last scan of each Region for garbage has counted, so that the cost of collection follows what is written
 * and not what is stored. Each record that has been written since is suspected of having made garbage.
 * The counts live in memory, so a new leader scans once more.
 */
export class GarbageCensus {
  readonly #counts = new WeakMap<Replica, Count>();

  isDue(replica: Replica, safePoint: Timestamp): boolean {
    const count = this.#countOf(replica);
    if (!count || count.resume !== undefined) return true;
    const suspects = count.doomed + replica.keysApplied - count.keysApplied;
    const isCheap = count.kept < RECORDS_PER_STEP;
    const isLate = physicalMs(safePoint) - physicalMs(count.safePoint) >= MAX_DELAY_MS;
    return suspects > 0 && (isCheap || isLate || suspects >= DUE_SHARE * count.kept);
  }

  /** Call it as the step is taken. The returned function is for when its deletions have been applied. */
  note(replica: Replica, range: KeyRange, safePoint: Timestamp, step: GarbageStep): () => void {
    const { region, snapshotsTaken, keysApplied } = replica;
    const sofar = this.#countOf(replica);
    const fresh = { version: region.epoch.version, snapshotsTaken, keysApplied, safePoint, kept: 0, doomed: 0 };
    const base = sofar?.resume === range.start ? sofar : range.start === region.start ? fresh : undefined;
    return () => {
      if (!base || range.end !== region.end) return;
      const totals = { kept: base.kept + step.kept, doomed: base.doomed + step.doomed };
      this.#counts.set(replica, { ...base, ...totals, resume: step.resume });
    };
  }

  #countOf(replica: Replica): Count | undefined {
    const count = this.#counts.get(replica);
    const isCurrent =
      count?.version === replica.region.epoch.version && count.snapshotsTaken === replica.snapshotsTaken;
    return isCurrent ? count : undefined;
  }
}
