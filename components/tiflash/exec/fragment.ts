/**
 * A run of a query's plan over one share of its tables. It needs nothing of the store but batches, so any thread can run it.
 *
 * Everything is pulled. The first store to ask for an exchange's rows makes this one compute them all and sort them
 * into a box for each store. A sender thus never waits for a receiver, and the stores cannot deadlock, in whatever
 * order they reach their exchanges, or if one skips an exchange that it has no use for.
 */
import { packRows } from '../../lib/codec/packed-rows.ts';
import { pagesOf } from '../../lib/exec/flash-client.ts';
import { deserializeFlashPlan, type FlashExchange, type FlashPlan, nodesOf } from '../../lib/exec/flash-plan.ts';
import { contextFromPlain, type EvalContext } from '../../lib/expression/context.ts';
import type { Clock } from '../../lib/host/host.ts';
import { yieldTurn } from '../../lib/host/time.ts';
import { type FlashPage, NO_ROWS, RESULT_EXCHANGE, type TaskRequest } from '../../lib/protocol/flash-service.ts';
import type { Row } from '../../lib/types/datum.ts';
import type { ColumnBatch } from '../delta-tree/scan.ts';
import type { Batch, Batches } from './batch.ts';
import { compileSpread, packBatch, unpackBatch } from './exchange.ts';
import type { MemoryBudget } from './memory-budget.ts';
import { batchesOf, resultOf, type Surroundings } from './operators.ts';

const TIME_SLICE_MS = 5;
/** Bounds a slice where the clock stands still while code runs, as the simulated one does. */
const MAX_STEPS_PER_SLICE = 1024;
const MAX_WARNINGS = 64;

export interface FragmentSetup extends Pick<TaskRequest, 'plan' | 'context' | 'limit'> {
  /** Its store's number among those that take part, and how many they are. */
  readonly self: number;
  readonly count: number;
  readonly isFirst: boolean;
}

export interface FragmentInputs {
  /** What is left of a scan. Fragments that have the same inputs divide it among them. */
  scan(id: number): AsyncGenerator<ColumnBatch>;
  /** The next page that another store has for this one. */
  pull(store: number, exchange: number): Promise<FlashPage>;
}

/** A fragment, on whichever thread. */
export interface RunningFragment {
  next(exchange: number, consumer: number): Promise<FlashPage>;
  end(): void;
}

export class Fragment implements RunningFragment, Surroundings {
  readonly context: EvalContext;
  readonly isFirst: boolean;
  readonly isOnlyStore: boolean;
  readonly #setup: FragmentSetup;
  readonly #inputs: FragmentInputs;
  readonly #clock: Clock;
  readonly #budget: MemoryBudget;
  readonly #plan: FlashPlan;
  readonly #ended = new AbortController();
  readonly #warnings: [code: number, message: string][] = [];
  /** By exchange: the packed rows for each store. */
  readonly #boxes = new Map<number, Promise<Uint8Array[][]>>();
  #result: AsyncGenerator<Row[]> | undefined;
  #heldBytes = 0;
  #sliceEndMs = 0;
  #steps = 0;

  constructor(setup: FragmentSetup, inputs: FragmentInputs, clock: Clock, budget: MemoryBudget) {
    this.isFirst = setup.isFirst;
    this.isOnlyStore = setup.count === 1;
    this.#setup = setup;
    this.#inputs = inputs;
    this.#clock = clock;
    this.#budget = budget;
    this.#plan = deserializeFlashPlan(setup.plan);
    this.context = contextFromPlain(setup.context, ({ code, message }) => {
      if (this.#warnings.length < MAX_WARNINGS) this.#warnings.push([code, message]);
    });
  }

  next(exchange: number, consumer: number): Promise<FlashPage> {
    return exchange === RESULT_EXCHANGE ? this.#nextResult() : this.#nextInBox(exchange, consumer);
  }

  end(): void {
    this.#ended.abort(new Error('the query has ended'));
    this.#budget.giveBack(this.#heldBytes);
    this.#heldBytes = 0;
  }

  scan(id: number): AsyncIterable<ColumnBatch> {
    return this.#inputs.scan(id);
  }

  pace(): Promise<void> | undefined {
    const clock = this.#clock;
    this.#ended.signal.throwIfAborted();
    if (clock.monotonicMs() < this.#sliceEndMs && ++this.#steps < MAX_STEPS_PER_SLICE) return undefined;
    this.#steps = 0;
    return yieldTurn(clock).then(() => {
      this.#sliceEndMs = clock.monotonicMs() + TIME_SLICE_MS;
    });
  }

  hold(bytes: number): void {
    this.#ended.signal.throwIfAborted();
    this.#budget.take(bytes);
    this.#heldBytes += bytes;
  }

  async *receive({ id }: FlashExchange): Batches {
    const { self, count } = this.#setup;
    // Each store begins with itself, so that they all compute at the same time.
    for (let turn = 0; turn < count; turn++) {
      const store = (self + turn) % count;
      const pages = pagesOf(() => (store === self ? this.next(id, self) : this.#inputs.pull(store, id)));
      for await (const { rows } of pages) if (rows.length > 0) yield unpackBatch(rows);
    }
  }

  async #nextResult(): Promise<FlashPage> {
    const { root, output } = this.#plan;
    this.#result ??= resultOf(root, output, this.#setup.limit ?? Number.POSITIVE_INFINITY, this);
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
    const boxes = Array.from({ length: this.#setup.count }, (): Uint8Array[] => []);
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
