/** A thread that runs fragments. */
import { workerData } from 'node:worker_threads';
import { collectGarbage } from '../../lib/host/node/heap.ts';
import { nodeClock } from '../../lib/host/node/node-clock.ts';
import { joinMainThread } from '../../lib/host/node/threads.ts';
import type { ColumnBatch } from '../delta-tree/scan.ts';
import { Fragment, type FragmentInputs } from '../exec/fragment.ts';
import { MemoryBudget } from '../exec/memory-budget.ts';
import { fromSent } from './batches.ts';
import { type MainService, outcomeOf, type ThreadService, type ThreadSetup, unwrap } from './protocol.ts';

const { address, budget: shared, place } = workerData as ThreadSetup;
const budget = new MemoryBudget(shared, place);
const fragments = new Map<number, Fragment>();

async function* scan(id: number, scanId: number): AsyncGenerator<ColumnBatch> {
  for (let asked = main.batches(id, scanId); ; ) {
    const batches = unwrap(await asked);
    if (batches.length === 0) return;
    asked = main.batches(id, scanId);
    for (const batch of batches) yield fromSent(batch);
  }
}

const service: ThreadService = {
  start(id, setup) {
    const inputs: FragmentInputs = {
      scan: (scanId) => scan(id, scanId),
      pull: async (store, exchange) => unwrap(await main.pull(id, store, exchange)),
    };
    fragments.set(id, new Fragment(setup, inputs, nodeClock, budget));
  },
  next: (id, exchange, consumer) => outcomeOf(() => (fragments.get(id) as Fragment).next(exchange, consumer), address),
  end(id) {
    fragments.get(id)?.end();
    fragments.delete(id);
  },
  collectGarbage,
};
const main = joinMainThread<MainService>(service);
