import type { Clock, Timer } from '../../lib/host/host.ts';
import type { RegionId } from '../../lib/protocol/region.ts';

const MAX_WAIT_MS = 20;

/**
 * Commits that only tidy up after a transaction whose client has its answer. Each waits for its Region's next write,
 * and so needs no Raft entry of its own. Whoever meets a lock releases them first, so nobody waits for the timer.
 */
export class DeferredCommits {
  readonly #clock: Clock;
  readonly #waiting = new Map<RegionId, (() => void)[]>();
  #timer: Timer | undefined;

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  defer(regionId: RegionId, commit: () => Promise<void>): Promise<void> {
    this.#timer ??= this.#clock.setTimer(MAX_WAIT_MS, () => this.#releaseAll());
    const commits = this.#waiting.get(regionId) ?? [];
    this.#waiting.set(regionId, commits);
    return new Promise((resolve) => commits.push(() => resolve(commit())));
  }

  /** They have queued for their latches by the time that this returns. */
  release(regionId: RegionId): void {
    const commits = this.#waiting.get(regionId);
    if (!commits) return;
    this.#waiting.delete(regionId);
    for (const commit of commits) commit();
  }

  close(): void {
    this.#timer?.cancel();
  }

  #releaseAll(): void {
    this.#timer = undefined;
    for (const regionId of this.#waiting.keys()) this.release(regionId);
  }
}
