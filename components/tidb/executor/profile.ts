import type { ScanResult } from '../../lib/exec/scan-plan.ts';
import type { Physical } from '../planner/physical/physical.ts';
import type { Operator } from './operator.ts';

/** What one side of a read asked of the stores. */
export class ScanCounts {
  pages = 0;
  scannedPairs = 0;
  passedPairs = 0;
  /** How many rows came back. */
  rows = 0;

  add({ rows, scannedPairs, passedPairs }: ScanResult): void {
    this.pages++;
    this.scannedPairs += scannedPairs;
    this.passedPairs += passedPairs;
    this.rows += rows.length;
  }
}

export class Measurements {
  rows = 0;
  /** How often the operator was started. */
  loops = 0;
  /** Its inputs' time included. */
  timeMs = 0;
  /** At the peak. */
  memoryBytes = 0;
  diskBytes = 0;
  readonly #scans: ScanCounts[] = [];

  /** A read's scans are numbered in the order that EXPLAIN lists them. */
  scan(number: number): ScanCounts {
    this.#scans[number] ??= new ScanCounts();
    return this.#scans[number];
  }
}

/** What EXPLAIN ANALYZE reports, gathered while a statement runs. */
export class Profile {
  readonly #nodes = new Map<Physical, Measurements>();

  of(node: Physical): Measurements {
    const measurements = this.#nodes.get(node) ?? new Measurements();
    this.#nodes.set(node, measurements);
    return measurements;
  }

  measure(node: Physical, operator: Operator): Operator {
    const measurements = this.of(node);
    return {
      async *batches(run) {
        const { clock } = run.environment;
        let resumedMs = clock.monotonicMs();
        measurements.loops++;
        for await (const batch of operator.batches(run)) {
          measurements.rows += batch.length;
          measurements.timeMs += clock.monotonicMs() - resumedMs;
          yield batch;
          resumedMs = clock.monotonicMs();
        }
        measurements.timeMs += clock.monotonicMs() - resumedMs;
      },
    };
  }
}
