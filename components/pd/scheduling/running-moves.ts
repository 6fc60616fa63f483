import type { Host } from '../../lib/host/host.ts';
import type { Order } from '../../lib/protocol/pd-service.ts';
import type { RegionId, StoreId } from '../../lib/protocol/region.ts';
import {
  describeStep,
  type Move,
  type MoveClass,
  type MoveStep,
  mergeTargetOf,
  progressOf,
  type Surroundings,
} from './move.ts';

const STEP_TIMEOUT_MS = 15_000;
/** A snapshot gets a further second for each of these. */
const SLOW_SNAPSHOT_BYTES = 1 << 20;

export interface RunningMove extends Move {
  readonly startedAtMs: number;
  /** The steps still to do. */
  remaining: readonly MoveStep[];
  stepStartedAtMs: number;
}

export type Outcome = 'finished' | 'timed-out' | 'cancelled';

/** The moves under way. A Region is in at most one, as its subject or as the target of its merge. */
export class RunningMoves {
  readonly #host: Host;
  readonly #world: Surroundings;
  readonly #onEnd: (move: Move, outcome: Outcome) => void;
  readonly #moves = new Set<RunningMove>();
  readonly #byRegion = new Map<RegionId, RunningMove>();

  constructor(host: Host, world: Surroundings, onEnd: (move: Move, outcome: Outcome) => void) {
    this.#host = host;
    this.#world = world;
    this.#onEnd = onEnd;
  }

  all(): ReadonlySet<RunningMove> {
    return this.#moves;
  }

  of(regionId: RegionId): RunningMove | undefined {
    return this.#byRegion.get(regionId);
  }

  count(moveClass: MoveClass): number {
    return this.#moves
      .values()
      .filter((move) => move.class === moveClass)
      .reduce((count) => count + 1, 0);
  }

  start(move: Move): RunningMove {
    const { clock, log } = this.#host;
    const running = {
      ...move,
      remaining: move.steps,
      startedAtMs: clock.nowMs(),
      stepStartedAtMs: clock.monotonicMs(),
    };
    for (const regionId of regionsOf(move)) {
      const displaced = this.#byRegion.get(regionId);
      if (displaced) this.end(displaced, 'cancelled');
      this.#byRegion.set(regionId, running);
    }
    this.#moves.add(running);
    log.debug(
      { region: move.subject.region.id, reason: move.reason, steps: move.steps.map(describeStep) },
      'began a move',
    );
    return running;
  }

  end(move: RunningMove, outcome: Outcome): void {
    this.#moves.delete(move);
    for (const regionId of regionsOf(move)) this.#byRegion.delete(regionId);
    this.#onEnd(move, outcome);
  }

  /** Brings every move up to date with the reports, and returns the orders for the Regions that a store leads. */
  ordersFor(storeId: StoreId | undefined): Order[] {
    const orders: Order[] = [];
    const nowMs = this.#host.clock.monotonicMs();
    for (const move of this.#moves) {
      let progress = progressOf(move.remaining[0], move.subject, this.#world);
      while (progress === 'done' && move.remaining.length > 1) {
        move.remaining = move.remaining.slice(1);
        move.stepStartedAtMs = nowMs;
        progress = progressOf(move.remaining[0], move.subject, this.#world);
      }
      const allowedMs = STEP_TIMEOUT_MS + (1000 * move.subject.sizeBytes) / SLOW_SNAPSHOT_BYTES;
      if (progress === 'done') this.end(move, 'finished');
      else if (progress === 'void') this.end(move, 'cancelled');
      else if (nowMs - move.stepStartedAtMs > allowedMs) this.end(move, 'timed-out');
      else if (progress !== 'waiting' && progress.storeId === storeId) orders.push(progress.order);
    }
    return orders;
  }
}

function regionsOf(move: Move): RegionId[] {
  const targetId = mergeTargetOf(move);
  return targetId === undefined ? [move.subject.region.id] : [move.subject.region.id, targetId];
}
