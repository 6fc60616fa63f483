/**
 * TiKV: the row store.
 *
 * `lib/raftstore` replicates its Regions. On top of that, `mvcc/` keeps every key's versions, `txn/` runs
 * Percolator's commands on them, `reads.ts` serves snapshots and pushed-down plans, and `splitter.ts` keeps Regions
 * small. A store belongs to one cluster for life, and answers a write only once a quorum has synced it.
 */
import { DATA_FAMILIES } from '../lib/codec/mvcc.ts';
import type { Engine } from '../lib/engine/engine.ts';
import { StartupError } from '../lib/host/failure.ts';
import type { Host, Timer } from '../lib/host/host.ts';
import type { RunningServer } from '../lib/host/node/daemon.ts';
import { repeat } from '../lib/host/time.ts';
import { PdClient } from '../lib/kv-client/pd-client.ts';
import { StoreAddresses } from '../lib/kv-client/store-addresses.ts';
import type { KvService } from '../lib/protocol/kv-service.ts';
import type { StoreStats } from '../lib/protocol/pd-service.ts';
import { enrol } from '../lib/raftstore/enrolment.ts';
import { RAFT_FAMILY } from '../lib/raftstore/local-storage.ts';
import { Raftstore } from '../lib/raftstore/raftstore.ts';
import { StoreAgent } from '../lib/raftstore/store-agent.ts';
import { RpcClient } from '../lib/rpc/client.ts';
import { RpcServer } from '../lib/rpc/server.ts';
import { cleanupHandlers } from './cleanup.ts';
import type { TikvConfig } from './config.ts';
import { openPipeline } from './coprocessor/open-pipeline.ts';
import { measureHandlers, registerStoreMetrics } from './metrics.ts';
import { RowStore } from './mvcc/row-store.ts';
import { Reads } from './reads.ts';
import { Splitter } from './splitter.ts';
import type { Storage } from './storage.ts';
import { TransactionCommands } from './txn/commands.ts';
import { LockQueues } from './txn/lock-queues.ts';
import { ReadHorizon } from './txn/read-horizon.ts';

const FAMILIES = [...DATA_FAMILIES, RAFT_FAMILY];
const READ_INDEX_TIMEOUT_MS = 2000;

export interface TikvServer extends RunningServer {
  readonly storage: Storage;
}

export async function startTikv(host: Host, config: TikvConfig): Promise<TikvServer> {
  const engine = await host.disk.openEngine(config.dataDirectory, { ...config.engine, families: FAMILIES });
  const pd = new PdClient(host, config.pdAddresses);
  const rpc = new RpcServer(host, () => pd.clusterId);
  const { storeId, firstRegion } = await enrol({ ...config, host, engine, pd, server: 'TiKV' });

  const addresses = new StoreAddresses(host, pd);
  const rows = new RowStore(engine);
  const directory = {
    storeId,
    address: config.advertiseAddress,
    clusterId: () => pd.clusterId,
    addressOf: (id: number) => addresses.peek(id),
  };
  const raftstore = new Raftstore({ host, config: config.raftstore, engine, machine: rows, directory });
  if (firstRegion) await raftstore.bootstrap(firstRegion);
  const queues = new LockQueues(host.clock, (key) => rows.locks.has(key));
  rows.onUnlock = (key) => queues.onUnlock(key);
  const storage: Storage = { host, raftstore, rows, queues, horizon: new ReadHorizon(() => pd.timestamp()) };

  const expulsion = Promise.withResolvers<never>();
  const splitter = new Splitter(storage, pd, config.split, (replica) => agent.report(replica));
  const agent: StoreAgent = new StoreAgent({
    host,
    raftstore,
    pd,
    heartbeatIntervalMs: config.heartbeatIntervalMs,
    sweepIntervalMs: config.sweepIntervalMs,
    regionSplitBytes: config.split.splitBytes,
    measureDisk: () => measureDisk(host, engine, config),
    split: (replica, keys) => (keys.length > 0 ? splitter.split(replica, keys) : splitter.splitInHalf(replica)),
    onExpelled: (reason) => expulsion.reject(new StartupError(reason)),
  });
  const splitCheck: Timer = repeat(host, 'the split check', config.split.checkIntervalMs, () => splitter.check());

  const leaders = new RpcClient<KvService>(host, () => pd.clusterId);
  const reads = new Reads({
    storage,
    openPipeline,
    askLeader: async (id, request) =>
      leaders.call(await addresses.resolve(id), 'readIndex', request, READ_INDEX_TIMEOUT_MS),
    onRead: (replica, key) => splitter.noteRead(replica, key),
  });
  rpc.serve(raftstore.handlers());
  rpc.serve<KvService>(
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
  registerStoreMetrics(storage, FAMILIES, () => measureDisk(host, engine, config));
  await rpc.listen(config.listenAddress);
  host.log.info({ store: storeId, cluster: pd.clusterId, replicas: raftstore.replicas.size }, 'TiKV is serving');

  const halt = async (): Promise<void> => {
    splitCheck.cancel();
    for (const part of [rpc, agent, splitter, raftstore, leaders, pd]) part.close();
    await raftstore.storage.sync();
    await engine.close();
  };
  return {
    storage,
    expelled: expulsion.promise,
    halt,
    async stop() {
      await agent.handOver();
      await halt();
    },
  };
}

async function measureDisk(
  host: Host,
  engine: Engine,
  config: TikvConfig,
): Promise<Pick<StoreStats, 'capacityBytes' | 'availableBytes' | 'usedBytes' | 'diskFull'>> {
  const disk = await host.disk.usage(config.dataDirectory);
  const usedBytes = FAMILIES.reduce((sum, family) => sum + engine.statistics(family).fileBytes, 0);
  const capacityBytes = Math.min(disk.capacityBytes, config.capacityBytes || Number.POSITIVE_INFINITY);
  const availableBytes = Math.max(Math.min(disk.availableBytes, capacityBytes - usedBytes), 0);
  // The reserve is room for compactions and for the deletes that free space. On a small disk it is a twentieth.
  const reservedBytes = config.reserveBytes ?? Math.min(capacityBytes / 20, 2 ** 30);
  return { capacityBytes, availableBytes, usedBytes, diskFull: availableBytes < reservedBytes };
}
