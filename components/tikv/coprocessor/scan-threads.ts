import type { EngineOptions } from '../../lib/engine/engine.ts';
import { messageOf } from '../../lib/host/failure.ts';
import type { Host, Timer } from '../../lib/host/host.ts';
import { counter } from '../../lib/host/metrics.ts';
import { startThread, type Thread } from '../../lib/host/node/threads.ts';
import type { JobPage, ScanJob, ScanWorkers } from './scan-job.ts';

/** A thread costs tens of megabytes, so an unused one ends. */
const IDLE_MS = 60_000;

export interface ScanSetup {
  readonly directory: string;
  readonly options: EngineOptions;
}

export interface ScanService {
  ready(): void;
  run(job: ScanJob): JobPage;
  close(): Promise<void>;
}

/** No job waits for a thread: one that finds none free is run by the caller, and has a further thread started. */
export class ScanThreads implements ScanWorkers {
  readonly #host: Host;
  readonly #setup: ScanSetup;
  readonly #limit: number;
  readonly #all = new Set<Thread<ScanService>>();
  /** Each with the timer that ends it. */
  readonly #free = new Map<Thread<ScanService>, Timer>();
  #isStarting = false;
  #isClosed = false;

  constructor(host: Host, setup: ScanSetup, limit: number) {
    this.#host = host;
    this.#setup = setup;
    this.#limit = limit;
  }

  tryRun(job: ScanJob): Promise<JobPage | undefined> | undefined {
    // The one that was used last, so that the others get to end.
    const [thread, idle] = [...this.#free].at(-1) ?? [];
    if (!thread) return void this.#grow();
    idle?.cancel();
    this.#free.delete(thread);
    counter(this.#host.metrics, {
      name: 'tikv_coprocessor_worker_pages_total',
      help: 'Pages of long scans that have run on worker threads.',
    }).inc();
    return thread.remote
      .run(job)
      .catch(() => undefined)
      .finally(() => this.#release(thread));
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    await Promise.all(Array.from(this.#all, (thread) => this.#end(thread)));
  }

  async #grow(): Promise<void> {
    if (this.#isStarting || this.#isClosed || this.#all.size >= this.#limit) return;
    const thread = startThread<ScanService>(import.meta.url, 'scan-thread', { workerData: this.#setup });
    this.#isStarting = true;
    this.#all.add(thread);
    void thread.ended.then((cause) => {
      if (this.#forget(thread)) this.#host.log.warn({ error: messageOf(cause) }, 'a scan thread has died');
    });
    // If a thread cannot start, the next would not either, so the flag then stays set.
    await thread.remote.ready().then(
      () => {
        this.#isStarting = false;
        this.#release(thread);
      },
      () => {},
    );
  }

  #release(thread: Thread<ScanService>): void {
    if (!this.#all.has(thread)) return;
    this.#free.set(
      thread,
      this.#host.clock.setTimer(IDLE_MS, () => void this.#end(thread)),
    );
  }

  async #end(thread: Thread<ScanService>): Promise<void> {
    this.#forget(thread);
    await thread.remote.close().catch(() => {});
    await thread.terminate();
  }

  #forget(thread: Thread<ScanService>): boolean {
    this.#free.get(thread)?.cancel();
    this.#free.delete(thread);
    return this.#all.delete(thread);
  }
}
