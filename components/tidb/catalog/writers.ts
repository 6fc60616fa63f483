import type { Clock } from '../../lib/host/host.ts';
import type { Schema } from './schema.ts';
import type { Table } from './table.ts';

/** A transaction, by the definitions that it has written under. */
export interface Writer {
  readonly written: ReadonlySet<Table>;
}

/** A writer that a schema change has overtaken goes on as if this server had not heard of the change yet. */
interface Grace {
  readonly version: number;
  /** The end of the lease that the server held at that version. Zero once the grace has been withdrawn. */
  leaseEndMs: number;
  end(): void;
}

/**
 * Which old schema versions this server may still commit under. A schema change takes no further step until they are
 * given up, so commits in flight and short transactions finish undisturbed, much as under MySQL's metadata locks.
 * Unlike those, a transaction delays the change only for the rest of a lease, and then fails with 8028.
 */
export class Writers {
  readonly #clock: Clock;
  readonly #onRelease: () => void;
  readonly #open = new Map<Writer, Grace | undefined>();
  /** How many commits and graces hold each version. */
  readonly #holds = new Map<number, number>();

  constructor(clock: Clock, onRelease: () => void) {
    this.#clock = clock;
    this.#onRelease = onRelease;
  }

  /** Infinity when nothing is held. */
  get oldestVersion(): number {
    return Math.min(...this.#holds.keys());
  }

  enlist(writer: Writer): void {
    if (!this.#open.has(writer)) this.#open.set(writer, undefined);
  }

  dismiss(writer: Writer): void {
    this.#open.get(writer)?.end();
    this.#open.delete(writer);
  }

  /** Call the result exactly once. */
  holdFor(writer: Writer, currentVersion: number): () => void {
    const grace = this.#open.get(writer);
    return this.#hold(grace?.leaseEndMs ? grace.version : currentVersion);
  }

  /** Called as the server moves from `version` to `next`. `graceMs` is how long the old lease still admits commits. */
  overtake(version: number, next: Schema, leaseEndMs: number, graceMs: number): void {
    for (const [writer, known] of this.#open) {
      if (known || writer.written.values().every((table) => next.stillDefines(table))) continue;
      const release = this.#hold(version);
      const end = (): void => {
        if (grace.leaseEndMs === 0) return;
        grace.leaseEndMs = 0;
        timer.cancel();
        release();
      };
      const timer = this.#clock.setTimer(graceMs, end);
      const grace = { version, leaseEndMs: Math.max(leaseEndMs, 1), end };
      this.#open.set(writer, grace);
    }
  }

  /** Until when the writer may commit although its tables have changed. */
  graceEndMs(writer: Writer): number {
    return this.#open.get(writer)?.leaseEndMs ?? 0;
  }

  #hold(version: number): () => void {
    this.#holds.set(version, (this.#holds.get(version) ?? 0) + 1);
    return () => {
      const remaining = (this.#holds.get(version) ?? 1) - 1;
      if (remaining > 0) {
        this.#holds.set(version, remaining);
      } else {
        this.#holds.delete(version);
        this.#onRelease();
      }
    };
  }
}
