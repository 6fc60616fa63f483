/**
 * TiFlash: the column store.
 *
 * It joins Regions as a Raft learner, so it never votes and never slows a commit. `replay/` turns their logs into row
 * versions, `delta-tree/` stores those as columns, and `reads.ts` makes a scan as fresh as TiKV's own.
 * `exec/` runs queries over those scans, and `threads/` takes the large ones to other cores.
 */
import { join } from 'node:path';
import type { Host } from '../lib/host/host.ts';
import type { RunningServer } from '../lib/host/node/daemon.ts';
import { KvClient } from '../lib/kv-client/kv-client.ts';
import type { FlashService } from '../lib/protocol/flash-service.ts';
import type { Raftstore } from '../lib/raftstore/raftstore.ts';
import { StoreNode } from '../lib/raftstore/store-node.ts';
import { RpcClient } from '../lib/rpc/client.ts';
import { ColumnStore } from './column-store.ts';
import type { TiflashConfig } from './config.ts';
import { PAGE_FAMILY } from './delta-tree/page-store.ts';
import { createBudget, MemoryBudget } from './exec/memory-budget.ts';
import { Tasks } from './exec/tasks.ts';
import { registerTiflashMetrics } from './metrics.ts';
import { LearnerReads } from './reads.ts';
import { UNCOMMITTED_FAMILIES } from './replay/uncommitted.ts';
import type { FragmentThreads } from './threads/fragment-threads.ts';

export interface TiflashServer extends RunningServer {
  readonly raftstore: Raftstore;
  readonly store: ColumnStore;
  readonly reads: LearnerReads;
}

export async function startTiflash(
  host: Host,
  config: TiflashConfig,
  workers?: FragmentThreads,
): Promise<TiflashServer> {
  const node = await StoreNode.enrol(host, config, 'TiFlash', [...UNCOMMITTED_FAMILIES, PAGE_FAMILY]);
  const kv = new KvClient(host, node.pd);
  const folder = await host.disk.openFolder(join(config.dataDirectory, 'stable'));
  const store = new ColumnStore({ host, config, engine: node.engine, folder, kv, memory: workers });
  await store.tree.removeStrayFiles();
  const raftstore = await node.openRaftstore(store);
  const reads = new LearnerReads(kv.cluster, raftstore, store);
  const rpc = new RpcClient<FlashService>(host, () => node.pd.clusterId);
  const tasks = new Tasks({
    clock: host.clock,
    reads,
    rpc,
    budget: new MemoryBudget(workers?.budget ?? createBudget(config.queryBytes, 1), 0),
    workers,
    minRowsForWorkers: config.minRowsForThreads,
  });
  node.rpc.serve(tasks.handlers());
  store.start(raftstore);
  registerTiflashMetrics(host, raftstore, store);
  await node.serve({
    regionSplitBytes: 0,
    split: async () => {},
    otherBytes: () => store.tree.allSegments().reduce((sum, { stable }) => sum + (stable?.fileBytes ?? 0), 0),
  });

  const halt = async (): Promise<void> => {
    tasks.close();
    await workers?.close();
    await store.close();
    await kv.close();
    await node.close();
  };
  return { raftstore, store, reads, expelled: node.expelled, halt, stop: halt };
}
