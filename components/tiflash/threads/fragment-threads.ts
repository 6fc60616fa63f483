/**
 * The threads that run large queries. The main thread goes on replicating, and feeds them the batches that a snapshot
 * sees, from one cache in shared memory.
 */
import { messageOf } from '../../lib/host/failure.ts';
import type { Host } from '../../lib/host/host.ts';
import { counter } from '../../lib/host/metrics.ts';
import { collectGarbage } from '../../lib/host/node/heap.ts';
import { startThread, type Thread } from '../../lib/host/node/threads.ts';
import type { Vector } from '../columns/vector.ts';
import type { TiflashConfig } from '../config.ts';
import type { VectorMemory } from '../delta-tree/stable.ts';
import type { FragmentInputs, FragmentSetup, RunningFragment } from '../exec/fragment.ts';
import { createBudget, type SharedBudget } from '../exec/memory-budget.ts';
import type { FragmentWorkers } from '../exec/task.ts';
import { inSharedMemory, type SentBatch, toSent } from './batches.ts';
import { type MainService, outcomeOf, type ThreadService, type ThreadSetup, unwrap } from './protocol.ts';

const BATCHES_PER_CALL = 8;
const MAX_RELEASED_BYTES = 64 << 20;

interface Feed {
  readonly inputs: FragmentInputs;
  readonly place: number;
}

export class FragmentThreads implements FragmentWorkers, VectorMemory {
  readonly count: number;
  /** The main thread has place 0 in it. */
  readonly budget: SharedBudget;
  readonly #host: Host;
  readonly #address: string;
  /** By place. Each starts when it is first needed, and again after it has died. */
  readonly #threads = new Map<number, Thread<ThreadService>>();
  readonly #feeds = new Map<number, Feed>();
  #nextId = 1;
  #releasedBytes = 0;

  constructor(host: Host, { threads, queryBytes, advertiseAddress }: TiflashConfig) {
    this.count = threads;
    this.budget = createBudget(queryBytes, threads + 1);
    this.#host = host;
    this.#address = advertiseAddress;
  }

  start(setup: FragmentSetup, inputs: FragmentInputs): RunningFragment {
    const loads = Array<number>(this.count).fill(0);
    for (const feed of this.#feeds.values()) loads[feed.place - 1]++;
    const place = loads.indexOf(Math.min(...loads)) + 1;
    const { remote } = this.#threads.get(place) ?? this.#startThread(place);
    const id = this.#nextId++;
    this.#feeds.set(id, { inputs, place });
    counter(this.#host.metrics, {
      name: 'tiflash_worker_fragments_total',
      help: 'Fragments of queries that have run on worker threads.',
    }).inc();
    const started = remote.start(id, setup);
    started.catch(() => {});
    return {
      next: (exchange, consumer) => started.then(() => remote.next(id, exchange, consumer)).then(unwrap),
      end: () => {
        this.#feeds.delete(id);
        started.then(() => remote.end(id)).catch(() => {});
      },
    };
  }

  adopt(vector: Vector): Vector {
    return inSharedMemory(vector);
  }

  /** V8 does not count shared memory, so it would never see a reason to free it. */
  release(bytes: number): void {
    this.#releasedBytes += bytes;
    if (this.#releasedBytes < MAX_RELEASED_BYTES) return;
    this.#releasedBytes = 0;
    this.#host.clock.defer(collectGarbage);
    for (const { remote } of this.#threads.values()) remote.collectGarbage().catch(() => {});
  }

  async close(): Promise<void> {
    const threads = [...this.#threads.values()];
    this.#threads.clear();
    await Promise.all(threads.map((thread) => thread.terminate()));
  }

  #startThread(place: number): Thread<ThreadService> {
    const address = this.#address;
    const service: MainService = {
      batches: (id, scanId) => outcomeOf(() => nextBatches(this.#inputsOf(id), scanId), address),
      pull: (id, store, exchange) => outcomeOf(() => this.#inputsOf(id).pull(store, exchange), address),
    };
    const workerData: ThreadSetup = { address, budget: this.budget, place };
    const thread = startThread<ThreadService>(import.meta.url, 'thread', { workerData }, service);
    this.#threads.set(place, thread);
    void thread.ended.then((cause) => {
      this.budget.heldBytes[place] = 0;
      if (this.#threads.delete(place)) this.#host.log.warn({ error: messageOf(cause) }, 'a query thread has died');
    });
    return thread;
  }

  #inputsOf(id: number): FragmentInputs {
    const feed = this.#feeds.get(id);
    if (!feed) throw new Error('the query has ended');
    return feed.inputs;
  }
}

async function nextBatches(inputs: FragmentInputs, scanId: number): Promise<SentBatch[]> {
  const batches: SentBatch[] = [];
  while (batches.length < BATCHES_PER_CALL) {
    const step = await inputs.scan(scanId).next();
    if (step.done) break;
    batches.push(toSent(step.value));
  }
  return batches;
}
