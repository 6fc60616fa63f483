import type { EvalContext } from '../../lib/expression/context.ts';
import { yieldTurn } from '../../lib/host/time.ts';
import type { Row } from '../../lib/types/datum.ts';
import type { Physical } from '../planner/physical/physical.ts';
import type { ExecutionEnvironment } from './environment.ts';
import { type Quota, Reservation } from './memory.ts';
import type { Batches } from './operator.ts';
import type { Measurements } from './profile.ts';

/** How long a statement computes before it lets other connections have a turn. */
const TIME_SLICE_MS = 3;
/** Bounds a slice where the clock stands still while code runs, as the simulated one does. */
const MAX_STEPS_PER_SLICE = 256;

export interface StoredTable {
  batches(): Batches;
  close(): Promise<void>;
}

/** What the operators of one statement share. */
interface Shared {
  /** The keys that each index join is looking up, by the first slot of its probe. */
  readonly probes: Map<number, readonly Row[]>;
  readonly commonTables: Map<number, Promise<StoredTable>>;
  /** The previous round of each recursion. */
  readonly workTables: Map<number, StoredTable>;
}

/** One execution of a plan. */
export class Run {
  readonly environment: ExecutionEnvironment;
  readonly context: EvalContext;
  readonly #quota: Quota;
  #shared: Shared | undefined;
  #sliceEndMs: number | undefined;
  #steps = 0;

  constructor(environment: ExecutionEnvironment, quotaBytes = environment.memoryQuotaBytes) {
    this.environment = environment;
    this.context = environment.context;
    this.#quota = { limitBytes: quotaBytes > 0 ? quotaBytes : Number.POSITIVE_INFINITY, usedBytes: 0 };
  }

  get shared(): Shared {
    this.#shared ??= { probes: new Map(), commonTables: new Map(), workTables: new Map() };
    return this.#shared;
  }

  measurements(node: Physical): Measurements | undefined {
    return this.environment.profile?.of(node);
  }

  /** The caller releases it. */
  reserve(node: Physical): Reservation {
    return new Reservation(this.#quota, this.measurements(node));
  }

  /** Every loop that may run for long awaits this once a batch. It is also where a killed statement stops. */
  pace(): Promise<void> | undefined {
    const { clock, signal } = this.environment;
    signal.throwIfAborted();
    const nowMs = clock.monotonicMs();
    this.#sliceEndMs ??= nowMs + TIME_SLICE_MS;
    if (nowMs < this.#sliceEndMs && ++this.#steps < MAX_STEPS_PER_SLICE) return undefined;
    this.#steps = 0;
    return yieldTurn(clock).then(() => {
      this.#sliceEndMs = clock.monotonicMs() + TIME_SLICE_MS;
    });
  }

  async close(): Promise<void> {
    for (const table of await Promise.allSettled(this.#shared?.commonTables.values() ?? [])) {
      if (table.status === 'fulfilled') await table.value.close();
    }
  }
}
