import type { Timer } from '../host.ts';
import type { Scheduler } from './scheduler.ts';

/** One run of a program on a simulated machine. Everything that it does begins with an event delivered here. */
export class SimulatedProcess {
  readonly machine: string;
  readonly #scheduler: Scheduler;
  readonly #onExit = new Set<() => void>();
  #alive = true;
  #backlog: (() => void)[] | undefined;

  constructor(scheduler: Scheduler, machine: string) {
    this.#scheduler = scheduler;
    this.machine = machine;
  }

  get alive(): boolean {
    return this.#alive;
  }

  after(delayMs: number, callback: () => void): Timer {
    let cancelled = false;
    const deliver = (): void => {
      if (!this.#alive || cancelled) return;
      if (this.#backlog) this.#backlog.push(deliver);
      else callback();
    };
    const timer = this.#scheduler.after(delayMs, deliver);
    return {
      cancel(): void {
        cancelled = true;
        timer.cancel();
      },
    };
  }

  /** As SIGSTOP: time passes, and events wait. */
  pause(): void {
    this.#backlog ??= [];
  }

  resume(): void {
    const backlog = this.#backlog ?? [];
    this.#backlog = undefined;
    for (const deliver of backlog) this.#scheduler.after(0, deliver);
  }

  /** Registers what the kernel would clean up. Returns a function that withdraws it. */
  onExit(cleanUp: () => void): () => void {
    this.#onExit.add(cleanUp);
    return () => this.#onExit.delete(cleanUp);
  }

  kill(): void {
    if (!this.#alive) return;
    this.#alive = false;
    for (const cleanUp of this.#onExit) cleanUp();
  }
}
