import type { Row } from '../../lib/types/datum.ts';
import type { Batch, Batches } from './operator.ts';

/** Reads batches row by row, awaiting only between them: `cursor.next() ?? (await cursor.refill())`. */
export class RowCursor {
  readonly #source: AsyncIterator<Batch> | undefined;
  #batch: Batch;
  #position = 0;

  private constructor(batch: Batch, source?: AsyncIterator<Batch>) {
    this.#batch = batch;
    this.#source = source;
  }

  static ofRows(rows: Batch): RowCursor {
    return new RowCursor(rows);
  }

  static ofBatches(batches: Batches): RowCursor {
    return new RowCursor([], batches[Symbol.asyncIterator]());
  }

  /** Nothing at the end of a batch. */
  next(): Row | undefined {
    return this.#position < this.#batch.length ? this.#batch[this.#position++] : undefined;
  }

  /** The first row of the following batches. Nothing at the end of them all. */
  async refill(): Promise<Row | undefined> {
    for (let step = await this.#source?.next(); step && !step.done; step = await this.#source?.next()) {
      this.#batch = step.value;
      this.#position = 0;
      if (step.value.length > 0) return this.next();
    }
    return undefined;
  }

  async close(): Promise<void> {
    await this.#source?.return?.();
  }
}
