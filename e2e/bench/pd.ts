/** `npm run bench -- pd`: the scheduler over simulated Regions on 100 stores, and a real PD's timestamps. */
import { createLogger } from '../../components/lib/host/node/logger.ts';
import { createNodeHost } from '../../components/lib/host/node/node-host.ts';
import { World } from '../../components/lib/host/simulated/world.ts';
import { PdClient } from '../../components/lib/kv-client/pd-client.ts';
import type { RegionReport } from '../../components/lib/protocol/pd-service.ts';
import { DEFAULT_CLUSTER_CONFIG } from '../../components/pd/cluster/cluster-config.ts';
import { defaultRule } from '../../components/pd/cluster/policies.ts';
import { RegionMap } from '../../components/pd/cluster/region-map.ts';
import type { Store } from '../../components/pd/cluster/store.ts';
import { Scheduler } from '../../components/pd/scheduling/scheduler.ts';
import { startTestPlayground } from '../playground.fixture.ts';
import { describeMachine } from './support/figures.ts';

const STORES = 100;
const REPORTS = 200_000;
const REPORTS_PER_HEARTBEAT = 100;
const ROUNDS = 20;
const TIMESTAMP_SECONDS = 5;
const NO_TRAFFIC = { writtenBytes: 0, writtenKeys: 0, readBytes: 0, readKeys: 0 };

function storeNumbered(id: number): Store {
  const stats = {
    capacityBytes: 2 ** 42,
    availableBytes: 2 ** 41,
    usedBytes: 0,
    replicaCount: 0,
    regionSplitBytes: 2 ** 28,
  };
  return {
    ...{
      id,
      address: `${id}:1`,
      statusAddress: `${id}:2`,
      labels: {},
      version: '',
      startedAtMs: 0,
      lastHeartbeatMs: 0,
    },
    ...{
      state: 'Up',
      health: 'connected',
      leaderWeight: 1,
      regionWeight: 1,
      limits: { 'add-peer': 3000, 'remove-peer': 3000 },
    },
    stats: { ...stats, diskFull: false, stopping: false },
  };
}

function reportOf(index: number, count: number, term: number): RegionReport {
  const key = (at: number): string => (at % count === 0 ? '' : `t${String(at).padStart(18, '0')}`);
  const peers = [0, 1, 2].map((at) => ({
    id: 4 * index + at + 1,
    storeId: 1 + ((index + 7 * at) % STORES),
    role: 'voter' as const,
  }));
  const region = {
    id: 4 * index + 4,
    start: key(index),
    end: key(index + 1),
    epoch: { confVer: 1, version: 1 },
    peers,
  };
  return {
    region,
    leaderStoreId: peers[term % 3].storeId,
    term,
    pendingPeerIds: [],
    sizeBytes: 2 ** 27,
    keys: 1e6,
    traffic: NO_TRAFFIC,
  };
}

/** Every report moves a leader, which is the dearer kind. */
function measureScheduler(count: number) {
  const world = new World(1);
  const stores = Array.from({ length: STORES }, (_, index) => storeNumbered(index + 1));
  const config = DEFAULT_CLUSTER_CONFIG;
  const policies = { config, rules: [defaultRule(config)], evictedStores: [], isEnabled: () => true };
  const scheduler = new Scheduler({
    host: world.machine('pd').boot(),
    regions: new RegionMap(),
    policies,
    stores: () => stores,
  });
  for (let index = 0; index < count; index++) scheduler.onHeartbeat(1, [reportOf(index, count, 0)]);
  let heartbeatMs = 0;
  for (let term = 1; term <= REPORTS / REPORTS_PER_HEARTBEAT; term++) {
    const reports = Array.from({ length: REPORTS_PER_HEARTBEAT }, () =>
      reportOf(world.random.below(count), count, term),
    );
    const beganMs = performance.now();
    scheduler.onHeartbeat(1, reports);
    heartbeatMs += performance.now() - beganMs;
  }
  const beganMs = performance.now();
  for (let round = 0; round < ROUNDS; round++) scheduler.runRound();
  const microseconds = (1000 * heartbeatMs) / REPORTS;
  return {
    'µs a Region report': Number(microseconds.toFixed(2)),
    'over log2 n': Number((microseconds / Math.log2(count)).toFixed(3)),
    'ms a scheduling round': Number(((performance.now() - beganMs) / ROUNDS).toFixed(1)),
    'heap MB': Math.round(process.memoryUsage().heapUsed / 1e6),
  };
}

async function measureTimestamps(): Promise<number> {
  const cluster = await startTestPlayground({ tikv: 1, tidb: 0 });
  const pd = new PdClient(createNodeHost(createLogger('error')), [cluster.pdAddress]);
  const endMs = performance.now() + 1000 * TIMESTAMP_SECONDS;
  let [count, isAsking] = [0, true];
  setTimeout(() => {
    isAsking = false;
  }, 1000 * TIMESTAMP_SECONDS);
  const ask = async (): Promise<void> => {
    for (; isAsking; count++) await pd.timestamp();
  };
  await Promise.all(Array.from({ length: 2000 }, ask));
  const perSecond = count / (TIMESTAMP_SECONDS + (performance.now() - endMs) / 1000);
  pd.close();
  await cluster.stop();
  return Math.round(perSecond);
}

export async function run(): Promise<void> {
  console.log(
    `${describeMachine()}. ${await measureTimestamps()} timestamps a second, to one client with 2,000 callers.`,
  );
  console.table(
    Object.fromEntries(
      [1000, 10_000, 100_000, 1_000_000].map((count) => [`${count} Regions`, measureScheduler(count)]),
    ),
  );
}
