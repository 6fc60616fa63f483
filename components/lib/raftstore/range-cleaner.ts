import type { KeyRange } from '../codec/bytes.ts';
import type { Host } from '../host/host.ts';
import { yieldTurn } from '../host/time.ts';
import type { LocalStorage } from './local-storage.ts';
import type { ReplicaContext } from './replica.ts';
import type { StateMachine } from './state-machine.ts';

const SLICE_BYTES = 128 << 10;

interface Job {
  readonly sequence: number;
  readonly range: KeyRange;
  readonly done?: () => void;
}

/** Deletes the data of ranges that the store has given up: in order, a slice a turn, and again after a crash. */
export class RangeCleaner {
  readonly #host: Host;
  readonly #storage: LocalStorage;
  readonly #machine: StateMachine;
  readonly #checkpoint: () => void;
  readonly #jobs: Job[] = [];
  #closed = false;

  constructor({ host, storage, machine, checkpoint }: ReplicaContext) {
    this.#checkpoint = checkpoint;
    this.#host = host;
    this.#storage = storage;
    this.#machine = machine;
    for (const [sequence, range] of storage.doomedRanges()) this.#add({ sequence, range });
  }

  /** Settles when `range`, and every range doomed before it, is empty. */
  doom(range: KeyRange): Promise<void> {
    const sequence = (this.#jobs.at(-1)?.sequence ?? 0) + 1;
    this.#storage.saveDoomedRange(sequence, range);
    return new Promise((done) => this.#add({ sequence, range, done }));
  }

  close(): void {
    this.#closed = true;
  }

  #add(job: Job): void {
    if (this.#jobs.push(job) === 1) this.#run().catch((error) => this.#host.abort(error));
  }

  async #run(): Promise<void> {
    while (this.#jobs.length > 0) {
      const [job] = this.#jobs;
      await this.#clear(job.range);
      if (this.#closed) return;
      this.#storage.saveDoomedRange(job.sequence, undefined);
      this.#checkpoint();
      this.#jobs.shift();
      job.done?.();
    }
  }

  async #clear(range: KeyRange): Promise<void> {
    await yieldTurn(this.#host.clock);
    if (this.#closed) return;
    if (this.#machine.writeBack?.deleteRange) return this.#machine.writeBack.deleteRange(range);
    this.#checkpoint();
    const source = this.#machine.export(range);
    while (!this.#closed) {
      const slice = source.next(SLICE_BYTES);
      if (slice.length === 0) break;
      this.#machine.apply(
        slice.map(([family, key]) => [family, key]),
        this.#storage.batch,
      );
      this.#storage.flush();
      await yieldTurn(this.#host.clock);
    }
    source.close();
  }
}
