/** One store's part in one query: its scans, the fragments that run over them, and their way to the other stores. */
import { pagesOf, pullPage } from '../../lib/exec/flash-client.ts';
import { deserializeFlashPlan, type FlashNode, nodesOf } from '../../lib/exec/flash-plan.ts';
import { contextFromPlain } from '../../lib/expression/context.ts';
import type { Clock } from '../../lib/host/host.ts';
import { interleave } from '../../lib/kv-client/interleave.ts';
import {
  type FlashPage,
  type FlashService,
  NO_ROWS,
  PULL_WAIT_MS,
  RESULT_EXCHANGE,
  type TaskRequest,
} from '../../lib/protocol/flash-service.ts';
import type { RpcClient } from '../../lib/rpc/client.ts';
import type { TableScan } from '../delta-tree/tree.ts';
import type { LearnerReads } from '../reads.ts';
import { boundsOf } from './bounds.ts';
import { Fragment, type FragmentInputs, type FragmentSetup, type RunningFragment } from './fragment.ts';
import type { MemoryBudget } from './memory-budget.ts';

export interface FragmentWorkers {
  readonly count: number;
  /** On the thread that has least to do. */
  start(setup: FragmentSetup, inputs: FragmentInputs): RunningFragment;
}

/** What a store's tasks share. */
export interface Resources {
  readonly clock: Clock;
  readonly reads: LearnerReads;
  readonly rpc: RpcClient<FlashService>;
  readonly budget: MemoryBudget;
  readonly workers: FragmentWorkers | undefined;
  /** A query over fewer rows is not worth sending to a thread. */
  readonly minRowsForWorkers: number;
}

export class Task {
  readonly request: TaskRequest;
  readonly #resources: Resources;
  readonly #scans: TableScan[] = [];
  readonly #ended = new AbortController();
  /** The next page for each consumer of each exchange, if it has been asked for and was not ready in time. */
  readonly #promised = new Map<string, Promise<FlashPage>>();
  #fragment: RunningFragment | undefined;

  constructor(request: TaskRequest, resources: Resources) {
    this.request = request;
    this.#resources = resources;
  }

  async open(): Promise<void> {
    const { ts, ranges } = this.request;
    const { signal } = this.#ended;
    const { root, tableIds } = deserializeFlashPlan(this.request.plan);
    const context = contextFromPlain(this.request.context, () => {});
    const nodes = nodesOf(root);
    const opening = nodes
      .filter((node) => node.kind === 'scan')
      .map(async (node) => {
        const { id, columnIds } = node;
        const read = {
          tableId: tableIds[id],
          ranges: ranges[id],
          ts,
          columnIds,
          bounds: boundsOf(node, context),
          signal,
        };
        this.#scans[id] = await this.#resources.reads.open(read);
        if (signal.aborted) this.#scans[id].close();
      });
    await Promise.all(opening);
    if (!signal.aborted) this.#fragment = this.#start(nodes);
  }

  async pull(exchange: number, consumer: number): Promise<FlashPage> {
    if (!this.#fragment) throw new Error('the query has not started');
    const key = `${exchange} ${consumer}`;
    const next = this.#promised.get(key) ?? this.#fragment.next(exchange, consumer);
    this.#promised.set(key, next);
    const late = Promise.withResolvers<undefined>();
    const timer = this.#resources.clock.setTimer(PULL_WAIT_MS, () => late.resolve(undefined));
    const page = await Promise.race([next, late.promise]).finally(() => timer.cancel());
    // A scan that was closed under the operators ends early, which must not pass for the end of the data.
    this.#ended.signal.throwIfAborted();
    if (page) this.#promised.delete(key);
    return page ?? { rows: NO_ROWS, done: false };
  }

  end(): void {
    this.#ended.abort(new Error('the query has ended'));
    this.#fragment?.end();
    for (const scan of this.#scans) scan?.close();
  }

  #start(nodes: readonly FlashNode[]): RunningFragment {
    const { clock, budget, rpc, workers, minRowsForWorkers } = this.#resources;
    const { queryId, plan, context, limit, stores, self } = this.request;
    const setup = { plan, context, limit, self, count: stores.length, isFirst: self === 0 };
    const batches = this.#scans.map((scan) => scan.batches());
    const inputs: FragmentInputs = {
      scan: (id) => batches[id],
      pull: (store, exchange) => pullPage(rpc, stores[store], { queryId, exchange, consumer: self }),
    };
    const rows = this.#scans.reduce((sum, scan) => sum + scan.rows, 0);
    if (!workers || rows < minRowsForWorkers) return new Fragment(setup, inputs, clock, budget);
    if (nodes.some(({ kind }) => kind === 'exchange')) return workers.start(setup, inputs);
    // Without an exchange a plan is right for any division of the rows, so each thread takes the next batch.
    const start = (_: unknown, at: number) => workers.start({ ...setup, isFirst: setup.isFirst && at === 0 }, inputs);
    return together(Array.from({ length: workers.count }, start));
  }
}

/** The results of several fragments as that of one. */
function together(fragments: readonly RunningFragment[]): RunningFragment {
  const streams = fragments.map((fragment) => pagesOf(() => fragment.next(RESULT_EXCHANGE, 0)));
  const pages = interleave(streams, { concurrency: streams.length, keepOrder: false });
  return {
    async next() {
      const step = await pages.next();
      return step.done ? { rows: NO_ROWS, done: true } : { ...step.value, done: false };
    },
    end() {
      for (const fragment of fragments) fragment.end();
    },
  };
}
