/**
 * Decides when each cluster gets a pass. A cluster never has two at once, and no cluster waits for another: passes
 * spend their time on the network, so they all run side by side. A turn of the event loop starts only a few, so that
 * under load those that are running go on before more begin, instead of timing each other out.
 */
import { type ClusterKey, keyText } from '../kubernetes/client.ts';
import type { PassResult } from './reconciler.ts';

/** However many changes arrive, a cluster's passes start at least this far apart. */
const SPACING_MS = 200;

/** Of one turn, how much may go to starting passes. */
const SLICE_MS = 2;

/** The delay before the next pass doubles, from `firstMs` to `maxMs`, for as long as passes end the same way. */
const DELAYS: Readonly<Record<Exclude<PassResult, 'gone'>, { firstMs: number; maxMs: number }>> = {
  acted: { firstMs: 100, maxMs: 2000 },
  // PD has no watch, so whatever is awaited from it is polled.
  waiting: { firstMs: 500, maxMs: 3000 },
  settled: { firstMs: 2000, maxMs: 20_000 },
  failed: { firstMs: 500, maxMs: 60_000 },
};

interface Entry {
  readonly key: ClusterKey;
  startedMs: number;
  running?: Promise<void>;
  /** When the oldest change that no pass has started on arrived. A running pass may have missed it. */
  changedMs?: number;
  timer?: NodeJS.Timeout;
  lastResult?: PassResult;
  repeats: number;
}

/** `delayMs` is how long a change has waited for this pass. It is absent if no change brought the pass on. */
export type Pass = (key: ClusterKey, delayMs?: number) => Promise<PassResult>;

type State = 'running' | 'changed' | 'backing_off' | 'polling' | 'settled';

function stateOf({ running, changedMs, lastResult }: Entry): State {
  if (running) return 'running';
  if (changedMs !== undefined) return 'changed';
  if (lastResult === 'failed') return 'backing_off';
  return lastResult === 'settled' ? 'settled' : 'polling';
}

export class WorkQueue {
  readonly #pass: Pass;
  readonly #entries = new Map<string, Entry>();
  /** Their time has come, in this order. */
  readonly #due = new Set<Entry>();
  /** Absent until a pass starts in this turn. */
  #sliceEndMs: number | undefined;
  #isStopped = false;

  /** `pass` must not reject. */
  constructor(pass: Pass) {
    this.#pass = pass;
  }

  census(): Record<State, number> {
    const counts = { running: 0, changed: 0, backing_off: 0, polling: 0, settled: 0 };
    for (const entry of this.#entries.values()) counts[stateOf(entry)]++;
    return counts;
  }

  /** Asks for a pass soon, also of a cluster that is backing off: the change may be the cure. */
  add(key: ClusterKey): void {
    const entry = this.#entries.get(keyText(key)) ?? { key, startedMs: -Infinity, repeats: 0 };
    this.#entries.set(keyText(key), entry);
    entry.changedMs ??= performance.now();
    if (!entry.running && !this.#due.has(entry)) this.#schedule(entry, 0);
  }

  /** Resolves when the running passes have ended. */
  async stop(): Promise<void> {
    this.#isStopped = true;
    this.#due.clear();
    for (const { timer } of this.#entries.values()) clearTimeout(timer);
    await Promise.all([...this.#entries.values()].map(({ running }) => running));
  }

  #schedule(entry: Entry, delayMs: number): void {
    if (this.#isStopped) return;
    clearTimeout(entry.timer);
    const becomeDue = () => {
      this.#due.add(entry);
      this.#startOne();
    };
    entry.timer = setTimeout(becomeDue, Math.max(delayMs, entry.startedMs + SPACING_MS - performance.now()));
  }

  /** A change goes before a poll. */
  #startOne(): void {
    if (this.#due.size === 0) return;
    if (this.#sliceEndMs === undefined) {
      this.#sliceEndMs = performance.now() + SLICE_MS;
      setImmediate(() => {
        this.#sliceEndMs = undefined;
        this.#startOne();
      });
    } else if (performance.now() > this.#sliceEndMs) {
      return;
    }
    const due = [...this.#due];
    const entry = due.find(({ changedMs }) => changedMs !== undefined) ?? due[0];
    this.#due.delete(entry);
    entry.running = this.#run(entry);
  }

  async #run(entry: Entry): Promise<void> {
    entry.startedMs = performance.now();
    const delayMs = entry.changedMs === undefined ? undefined : entry.startedMs - entry.changedMs;
    entry.changedMs = undefined;
    const result = await this.#pass(entry.key, delayMs);
    entry.running = undefined;
    entry.repeats = result === entry.lastResult ? entry.repeats + 1 : 0;
    entry.lastResult = result;

    if (entry.changedMs !== undefined) {
      this.#schedule(entry, 0);
    } else if (result === 'gone') {
      this.#entries.delete(keyText(entry.key));
    } else {
      const { firstMs, maxMs } = DELAYS[result];
      // The jitter keeps clusters that started together from staying in step.
      this.#schedule(entry, Math.min(maxMs, firstMs * 2 ** entry.repeats) * (0.75 + Math.random() / 4));
    }
  }
}
