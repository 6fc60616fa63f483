/**
 * One store's part in one query.
 *
 * Everything is pulled. The first store to ask for an exchange's rows makes this one compute them all and sort them
 * into a box for each store. A sender thus never waits for a receiver, and the stores cannot deadlock, in whatever
 * order they reach their exchanges, or if one skips an exchange that it has no use for.
 */
import { packRows } from '../../lib/codec/packed-rows.ts';
import { pullPages } from '../../lib/exec/flash-client.ts';
import { deserializeFlashPlan, type FlashExchange, type FlashNode, type FlashPlan } from '../../lib/exec/flash-plan.ts';
import { contextFromPlain, type EvalContext } from '../../lib/expression/context.ts';
import type { Clock } from '../../lib/host/host.ts';
import { yieldTurn } from '../../lib/host/time.ts';
import {
  type FlashPage,
  type FlashService,
  PULL_WAIT_MS,
  RESULT_EXCHANGE,
  type TaskRequest,
} from '../../lib/protocol/flash-service.ts';
import type { RpcClient } from '../../lib/rpc/client.ts';
import type { Row } from '../../lib/types/datum.ts';
import type { TableScan } from '../delta-tree/tree.ts';
import type { LearnerReads } from '../reads.ts';
import type { Batch, Batches } from './batch.ts';
import { boundsOf } from './bounds.ts';
import { compileSpread, packBatch, unpackBatch } from './exchange.ts';
import { batchesOf, resultOf, type Surroundings } from './operators.ts';

const TIME_SLICE_MS = 5;
/** Bounds a slice where the clock stands still while code runs, as the simulated one does. */
const MAX_STEPS_PER_SLICE = 1024;
const MAX_WARNINGS = 64;
const NO_ROWS = new Uint8Array(0);

/** What a store's tasks share. */
export interface Resources {
  readonly clock: Clock;
  readonly reads: LearnerReads;
  readonly rpc: RpcClient<FlashService>;
  /** How much more the tasks may hold. */
  freeBytes: number;
}

function nodesOf(node: FlashNode): FlashNode[] {
  const children =
    node.kind === 'join'
      ? [node.left, node.right]
      : node.kind === 'union'
        ? node.inputs
        : 'input' in node
          ? [node.input]
          : [];
  return [node, ...children.flatMap(nodesOf)];
}

export class Task implements Surroundings {
  readonly request: TaskRequest;
  readonly context: EvalContext;
  readonly scans: TableScan[] = [];
  readonly isFirstStore: boolean;
  readonly isOnlyStore: boolean;
  readonly #resources: Resources;
  readonly #plan: FlashPlan;
  readonly #ended = new AbortController();
  readonly #warnings: [code: number, message: string][] = [];
  /** By exchange: the packed rows for each store. */
  readonly #boxes = new Map<number, Promise<Uint8Array[][]>>();
  /** The next page for each consumer of each exchange, if it has been asked for and was not ready in time. */
  readonly #promised = new Map<string, Promise<FlashPage>>();
  #result: AsyncGenerator<Row[]> | undefined;
  #heldBytes = 0;
  #sliceEndMs = 0;
  #steps = 0;

  constructor(request: TaskRequest, resources: Resources) {
    this.request = request;
    this.isFirstStore = request.self === 0;
    this.isOnlyStore = request.stores.length === 1;
    this.#resources = resources;
    this.#plan = deserializeFlashPlan(request.plan);
    this.context = contextFromPlain(request.context, ({ code, message }) => {
      if (this.#warnings.length < MAX_WARNINGS) this.#warnings.push([code, message]);
    });
  }

  async open(): Promise<void> {
    const { ts, ranges } = this.request;
    const { signal } = this.#ended;
    const scans = nodesOf(this.#plan.root).filter((node) => node.kind === 'scan');
    const opening = scans.map(async (node) => {
      const { id, columnIds } = node;
      const read = {
        tableId: this.#plan.tableIds[id],
        ranges: ranges[id],
        ts,
        columnIds,
        bounds: boundsOf(node, this.context),
        signal,
      };
      this.scans[id] = await this.#resources.reads.open(read);
      if (signal.aborted) this.scans[id].close();
    });
    await Promise.all(opening);
  }

  async pull(exchange: number, consumer: number): Promise<FlashPage> {
    const key = `${exchange} ${consumer}`;
    const next =
      this.#promised.get(key) ??
      (exchange === RESULT_EXCHANGE ? this.#nextResult() : this.#nextInBox(exchange, consumer));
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
    for (const scan of this.scans) scan?.close();
    this.#resources.freeBytes += this.#heldBytes;
    this.#heldBytes = 0;
  }

  pace(): Promise<void> | undefined {
    const { clock } = this.#resources;
    this.#ended.signal.throwIfAborted();
    if (clock.monotonicMs() < this.#sliceEndMs && ++this.#steps < MAX_STEPS_PER_SLICE) return undefined;
    this.#steps = 0;
    return yieldTurn(clock).then(() => {
      this.#sliceEndMs = clock.monotonicMs() + TIME_SLICE_MS;
    });
  }

  hold(bytes: number): void {
    this.#ended.signal.throwIfAborted();
    if (bytes > this.#resources.freeBytes)
      throw new Error('its queries need more than profiles.default.max_memory_usage_for_all_queries');
    this.#resources.freeBytes -= bytes;
    this.#heldBytes += bytes;
  }

  async *receive({ id }: FlashExchange): Batches {
    const { stores, self, queryId } = this.request;
    // Each store begins with itself, so that they all compute at the same time.
    for (const address of [...stores.slice(self), ...stores.slice(0, self)]) {
      for await (const { rows } of pullPages(this.#resources.rpc, address, { queryId, exchange: id, consumer: self })) {
        if (rows.length > 0) yield unpackBatch(rows);
      }
    }
  }

  async #nextResult(): Promise<FlashPage> {
    const { root, output } = this.#plan;
    this.#result ??= resultOf(root, output, this.request.limit ?? Number.POSITIVE_INFINITY, this);
    const step = await this.#result.next();
    return step.done
      ? { rows: NO_ROWS, done: true, warnings: this.#warnings }
      : { rows: packRows(step.value), done: false };
  }

  async #nextInBox(exchange: number, consumer: number): Promise<FlashPage> {
    const boxes = this.#boxes.get(exchange) ?? this.#fillBoxes(exchange);
    this.#boxes.set(exchange, boxes);
    const box = (await boxes)[consumer];
    return { rows: box.shift() ?? NO_ROWS, done: box.length === 0 };
  }

  async #fillBoxes(exchange: number): Promise<Uint8Array[][]> {
    const node = nodesOf(this.#plan.root).find(
      (candidate) => candidate.kind === 'exchange' && candidate.id === exchange,
    );
    if (node?.kind !== 'exchange') throw new Error(`the plan has no exchange ${exchange}`);
    const { keys, input, types } = node;
    const boxes = this.request.stores.map((): Uint8Array[] => []);
    const spread = keys && compileSpread(keys, boxes.length, this.context);
    const post = (batch: Batch, receivers: readonly Uint8Array[][]): void => {
      if (batch.selection.length === 0) return;
      const packed = packBatch(batch, types);
      this.hold(packed.length);
      for (const box of receivers) box.push(packed);
    };
    for await (const batch of batchesOf(input, this)) {
      if (spread) for (const [store, share] of spread(batch).entries()) post(share, [boxes[store]]);
      else post(batch, boxes);
    }
    return boxes;
  }
}
