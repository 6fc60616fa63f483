/** What TiFlash's main thread and its fragment threads ask of each other. */
import { asFlashRefusal } from '../../lib/exec/flash-client.ts';
import type { FlashPage, FlashRefusal } from '../../lib/protocol/flash-service.ts';
import { Refusal } from '../../lib/rpc/rpc.ts';
import type { FragmentSetup } from '../exec/fragment.ts';
import type { SharedBudget } from '../exec/memory-budget.ts';
import type { SentBatch } from './batches.ts';

export interface ThreadSetup {
  /** The store's, which its failures are blamed on. */
  readonly address: string;
  readonly budget: SharedBudget;
  /** Its place in the budget. */
  readonly place: number;
}

export interface ThreadService {
  start(id: number, setup: FragmentSetup): void;
  next(id: number, exchange: number, consumer: number): Promise<Outcome<FlashPage>>;
  end(id: number): void;
  collectGarbage(): void;
}

export interface MainService {
  /** The next few of a scan, or none at its end. */
  batches(id: number, scanId: number): Promise<Outcome<SentBatch[]>>;
  pull(id: number, store: number, exchange: number): Promise<Outcome<FlashPage>>;
}

/** An error would lose its class between threads. */
export type Outcome<Value> = { readonly value: Value } | { readonly refusal: FlashRefusal };

export function outcomeOf<Value>(work: () => Value | Promise<Value>, address: string): Promise<Outcome<Value>> {
  return Promise.try(work).then(
    (value) => ({ value }),
    (error) => ({ refusal: asFlashRefusal(error, address).reason }),
  );
}

export function unwrap<Value>(outcome: Outcome<Value>): Value {
  if ('refusal' in outcome) throw new Refusal(outcome.refusal);
  return outcome.value;
}
