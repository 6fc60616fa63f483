import { yieldTurn } from '../../lib/host/time.ts';
import type { ReadAccess } from '../transaction/data-access.ts';

/** Rows are claimed and written this many at a time. */
const BATCH_ROWS = 512;

/** Between batches the server attends to others, and the statement can be killed. */
export async function inBatches<Item>(
  access: ReadAccess,
  items: readonly Item[],
  write: (batch: readonly Item[]) => Promise<void>,
): Promise<void> {
  if (items.length <= BATCH_ROWS) return write(items);
  for (let start = 0; start < items.length; start += BATCH_ROWS) {
    await write(items.slice(start, start + BATCH_ROWS));
    await yieldTurn(access.clock);
    access.signal.throwIfAborted();
  }
}
