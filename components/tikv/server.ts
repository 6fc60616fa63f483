/**
 * TiKV: the row store.
 *
 * `lib/raftstore` replicates its Regions. On top of that, `mvcc/` keeps every key's versions, `txn/` runs
 * Percolator's commands on them, `reads.ts` serves snapshots and pushed-down plans, and `splitter.ts` keeps Regions
 * small. A store belongs to one cluster for life, and answers a write only once a quorum has synced it.
 */
import { DATA_FAMILIES } from '../lib/codec/mvcc.ts';
import type { Host } from '../lib/host/host.ts';
import type { RunningServer } from '../lib/host/node/daemon.ts';
import { repeat } from '../lib/host/time.ts';
import type { KvService } from '../lib/protocol/kv-service.ts';
import { StoreNode } from '../lib/raftstore/store-node.ts';
import { RpcClient } from '../lib/rpc/client.ts';
import { cleanupHandlers } from './cleanup.ts';
import type { TikvConfig } from './config.ts';
import { openPipeline } from './coprocessor/open-pipeline.ts';
import type { ScanWorkers } from './coprocessor/scan-job.ts';
import { measureHandlers, registerStoreMetrics } from './metrics.ts';
import { RowStore } from './mvcc/row-store.ts';
import { Reads } from './reads.ts';
import { Splitter } from './splitter.ts';
import type { Storage } from './storage.ts';
import { TransactionCommands } from './txn/commands.ts';
import { DeferredCommits } from './txn/deferred-commits.ts';
import { LeaderLocks } from './txn/leader-locks.ts';
import { LockQueues } from './txn/lock-queues.ts';
import { ReadHorizon } from './txn/read-horizon.ts';

const READ_INDEX_TIMEOUT_MS = 2000;

export interface TikvServer extends RunningServer {
  readonly storage: Storage;
}

export async function startTikv(host: Host, config: TikvConfig, workers?: ScanWorkers): Promise<TikvServer> {
  const node = await StoreNode.enrol(host, config, 'TiKV', DATA_FAMILIES);
  const { pd, addresses } = node;
  const rows = new RowStore(node.engine, config.versionCacheBytes, await pd.insist('timestamps', 1));
  const queues: LockQueues = new LockQueues(host.clock, (key) => rows.locks.has(key) || Boolean(leaderLocks.get(key)));
  const leaderLocks = new LeaderLocks(host.clock, (key) => {
    if (!rows.locks.has(key)) queues.onUnlock(key);
  });
  rows.onUnlock = (key) => queues.onUnlock(key);
  const raftstore = await node.openRaftstore(rows);
  raftstore.observe({ beforeHandover: (replica) => leaderLocks.replicate(replica) });
  const horizon = new ReadHorizon(() => pd.timestamp());
  const deferredCommits = new DeferredCommits(host.clock);
  const storage: Storage = { host, raftstore, rows, leaderLocks, queues, horizon, deferredCommits };

  const splitter = new Splitter(storage, pd, config.split, (replica) => node.agent?.report(replica));
  const leaders = new RpcClient<KvService>(host, () => pd.clusterId);
  const reads = new Reads({
    storage,
    openPipeline,
    workers,
    askLeader: async (id, request) =>
      leaders.call(await addresses.resolve(id), 'readIndex', request, READ_INDEX_TIMEOUT_MS),
    onRead: (replica, key) => splitter.noteRead(replica, key),
  });
  node.rpc.serve<KvService>(
    measureHandlers(host, {
      ...reads.handlers(),
      ...new TransactionCommands(storage).handlers(),
      ...cleanupHandlers(storage),
      async split({ regionId, version, keys }) {
        const replica = raftstore.replica(regionId);
        await replica.confirmLeader(version);
        return splitter.split(replica, keys);
      },
    }),
  );
  registerStoreMetrics(storage, node);
  await node.serve({
    regionSplitBytes: config.split.splitBytes,
    split: (replica, keys) => (keys.length > 0 ? splitter.split(replica, keys) : splitter.splitInHalf(replica)),
  });
  const splitCheck = repeat(host, 'the split check', config.split.checkIntervalMs, () => splitter.check());

  const halt = async (): Promise<void> => {
    splitCheck.cancel();
    splitter.close();
    leaderLocks.close();
    deferredCommits.close();
    leaders.close();
    await workers?.close();
    await node.close();
  };
  return {
    storage,
    expelled: node.expelled,
    halt,
    async stop() {
      await node.agent?.handOver();
      await halt();
    },
  };
}
