import type { Host } from '../../lib/host/host.ts';
import type { ClusterAdmin } from '../../lib/kv-client/cluster-admin.ts';
import type { Coordination } from '../../lib/kv-client/coordination.ts';
import type { KvClient } from '../../lib/kv-client/kv-client.ts';
import type { Storage } from './storage.ts';

/** What a backup or a restore works with. */
export interface Task {
  readonly host: Host;
  readonly kv: KvClient;
  readonly admin: ClusterAdmin;
  readonly coordination: Coordination;
  readonly storage: Storage;
  /** Empty for the whole cluster. */
  readonly databases: readonly string[];
  onProgress(step: string, done: number, total: number): void;
}

/** Each holds one chunk in memory. */
const WORKERS = 4;

/** After a failure no further item is begun, and the error is thrown once those under way have ended. */
export async function inParallel<Item>(
  { onProgress }: Task,
  step: string,
  items: readonly Item[],
  work: (item: Item, position: number) => Promise<void>,
): Promise<void> {
  const queue = items.entries();
  const errors: unknown[] = [];
  let done = 0;
  const worker = async (): Promise<void> => {
    for (const [position, item] of queue) {
      if (errors.length > 0) return;
      await work(item, position);
      onProgress(step, ++done, items.length);
    }
  };
  await Promise.all(Array.from({ length: WORKERS }, () => worker().catch((error) => errors.push(error))));
  if (errors.length > 0) throw errors[0];
}
