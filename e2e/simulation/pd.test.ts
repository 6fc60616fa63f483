import { describe, expect, test } from 'vitest';
import { physicalMs } from '../../components/lib/protocol/timestamp.ts';
import { stateNameOf } from '../../components/pd/cluster/store.ts';
import { listMembers } from '../../components/pd/members.ts';
import { type CalmCluster, calmly } from './calm-cluster.fixture.ts';
import { checkReplicas } from './checks/replicas.ts';
import { bootTikv } from './servers.ts';

const keys = (count: number) => Array.from({ length: count }, (_, index) => `k${String(index).padStart(3, '0')}`);
const pdLeader = (cluster: CalmCluster) => cluster.members.find(({ member }) => member.reign)?.member.self.name ?? '';
const stateOf = (cluster: CalmCluster, id: number) => stateNameOf(cluster.leader.stores.get(id));
const counts = (cluster: CalmCluster, of: 'leaders' | 'replicas') =>
  cluster.leader.stores.all().map(({ id }) => cluster.leader.regions.on(id)[of].count);
const spread = (numbers: number[]) => Math.max(...numbers) - Math.min(...numbers);

async function movesDuring(cluster: CalmCluster, delayMs: number) {
  const reasons: string[] = [];
  cluster.world.onLog = (line) => line.includes('began a move') && reasons.push(line);
  await cluster.sleep(delayMs);
  return reasons;
}

describe('timestamps and IDs', () => {
  test.each([1, 3, 5])('only rise, through restarts, failovers and clock steps of %i members', (pd) =>
    calmly({ pd, tikv: 1 }, async (cluster) => {
      let [lastTs, lastId] = [0n, 0];
      for (const stepMs of [0, -3_600_000, 3_600_000, -7_200_000, 0]) {
        for (const name of cluster.names('pd')) cluster.world.machine(name).clockOffsetMs = stepMs;
        for (const crashes of [false, true]) {
          const name = pdLeader(cluster);
          if (crashes) cluster.crash(name);
          cluster.start(name);
          const [ts, id] = [await cluster.kv.timestamp(), await cluster.client.pd.call('allocateIds', 1)];
          expect([ts > lastTs, id > lastId]).toEqual([true, true]);
          [lastTs, lastId] = [ts, id];
        }
      }
    })(),
  );

  test(
    "carry the wall clock's milliseconds, and a full counter carries into them",
    calmly({ tikv: 1 }, async (cluster) => {
      const { pd, host } = cluster.client;
      expect(Math.abs(physicalMs(await pd.timestamp()) - host.clock.nowMs())).toBeLessThan(5);
      const first = await pd.call('timestamps', 1 << 20);
      expect(await pd.timestamp()).toBeGreaterThanOrEqual(first + (1n << 20n));
    }),
  );
});

test(
  'PD grows from 1 member to 5 and shrinks to another 1, keeping its state',
  calmly({ tikv: 1 }, async (cluster) => {
    await cluster.client.coordination.put('key', 'value');
    for (let count = 0; count < 4; count++) cluster.addPd();
    await cluster.sleep(15_000);
    const [founder, ...joiners] = listMembers(cluster.leader.ledger.metadata);
    expect(joiners.map(({ id }) => cluster.members[0].member.isHealthy(id))).toEqual([true, true, true, true]);
    cluster.client.pd.close();
    await cluster.leader.members.handOver(joiners[3]);
    await cluster.sleep(100);
    for (const member of [founder, ...joiners.slice(0, 3)]) await cluster.leader.members.remove(member);
    await cluster.sleep(3000);
    expect(cluster.names('pd')).toEqual(['pd-4']);
    expect(cluster.leader.coordination.list('key').entries).toMatchObject([{ value: 'value' }]);
    await expect(cluster.leader.members.remove(joiners[3])).rejects.toThrow('without a working quorum');
  }),
);

describe("a store's life", () => {
  test(
    'silence makes it Disconnected, then Down, and its replicas are rebuilt',
    calmly({ tikv: 4, splitKeys: keys(8), settings: { 'pd.schedule.max-store-down-time': '1m' } }, async (cluster) => {
      const id = cluster.storeId('tikv-0');
      cluster.crash('tikv-0');
      await cluster.sleep(30_000);
      expect(stateOf(cluster, id)).toBe('Disconnected');
      expect(cluster.leader.regions.on(id).replicas.count).toBeGreaterThan(0);
      cluster.crash('pd-0');
      cluster.start('pd-0');
      await cluster.sleep(45_000);
      expect(stateOf(cluster, id)).toBe('Down');
      expect(counts(cluster, 'replicas').sort()).toEqual([0, 9, 9, 9]);
    }),
  );

  test(
    'removal is refused when too few would remain, can be cancelled, and is final',
    calmly({ tikv: 4, splitKeys: keys(20) }, async (cluster) => {
      const { stores } = cluster.leader;
      const [first, second] = [cluster.storeId('tikv-0'), cluster.storeId('tikv-1')];
      await stores.takeOffline(first, false);
      await expect(stores.takeOffline(second, false)).rejects.toThrow('2 stores would be up, and max-replicas is 3');
      await stores.cancelRemoval(first);
      await stores.takeOffline(second, false);
      await cluster.rest();
      await cluster.sleep(2000);
      expect([stateOf(cluster, first), stateOf(cluster, second)]).toEqual(['Up', 'Tombstone']);
      await expect(stores.cancelRemoval(second)).rejects.toThrow('is a Tombstone');
      await stores.forgetTombstones();
      await expect(bootTikv(cluster.world.machine('tikv-1').boot(), 'tikv-1', ['pd-0'], {})).rejects.toThrow(
        'can never rejoin',
      );
    }),
  );

  test(
    'it never joins a cluster with another ID',
    calmly({ tikv: 1 }, async (cluster) => {
      const machine = cluster.world.machine('pd-0');
      cluster.crash('pd-0');
      machine.volume = cluster.world.machine('spare').volume;
      cluster.start('pd-0');
      await cluster.sleep(20_000);
      expect(cluster.leader.stores.all()).toEqual([]);
      await expect(bootTikv(cluster.world.machine('tikv-0').boot(), 'tikv-0', ['pd-0'], {})).rejects.toThrow(
        'cluster ID mismatch',
      );
    }),
  );
});

describe('placement', () => {
  test(
    'follows max-replicas as it changes',
    calmly({ tikv: 5, splitKeys: keys(3) }, async (cluster) => {
      for (const replicas of [5, 1, 3]) {
        await cluster.leader.policies.configure({ 'replication.max-replicas': replicas });
        await cluster.sleep(15_000);
        expect(cluster.regions.map(({ peers }) => peers.length)).toEqual(Array(4).fill(replicas));
      }
      checkReplicas(cluster);
    }),
  );

  test(
    'keeps replicas apart by the widest label that can',
    calmly(
      {
        tikv: ['a1', 'a1', 'a2', 'b1', 'b1'].map(([zone, rack]) => ({ zone, rack })),
        splitKeys: keys(12),
      },
      async (cluster) => {
        await cluster.leader.policies.configure({ 'replication.location-labels': ['zone', 'rack'] });
        await cluster.sleep(30_000);
        const placeOf = ({ storeId }: { storeId: number }) =>
          Object.values(cluster.leader.stores.get(storeId).labels).join('');
        expect(new Set(cluster.regions.map(({ peers }) => peers.map(placeOf).sort().join()))).toEqual(
          new Set(['a1,a2,b1']),
        );
      },
    ),
  );

  test(
    'a rule adds learners in its range alone, and they go with it',
    calmly({ tikv: [{}, {}, {}, { disk: 'cold' }] }, async (cluster) => {
      const constraints = [{ key: 'disk', op: 'in', values: ['cold'] }] as const;
      const rule = {
        groupId: 'g',
        id: 'r',
        start: 'h',
        end: 'p',
        role: 'learner',
        count: 1,
        constraints,
        locationLabels: [],
        isolationLevel: '',
      } as const;
      const learners = () =>
        cluster.regions.map(({ start, peers }) => [
          start,
          peers.filter(({ role }) => role === 'learner').map(({ storeId }) => storeId),
        ]);
      await cluster.leader.policies.setRule('g', 'r', rule);
      await cluster.sleep(20_000);
      expect(learners()).toEqual([
        ['', []],
        ['h', [cluster.storeId('tikv-3')]],
        ['p', []],
      ]);
      await cluster.leader.policies.setRule('g', 'r', undefined);
      await cluster.sleep(10_000);
      expect(learners()).toEqual([
        ['', []],
        ['h', []],
        ['p', []],
      ]);
    }),
  );
});

describe('balance', () => {
  test(
    'new stores get their share, and then nothing moves',
    calmly({ splitKeys: keys(99) }, async (cluster) => {
      cluster.addTikv();
      cluster.addTikv();
      await cluster.sleep(40_000);
      expect(spread(counts(cluster, 'replicas'))).toBeLessThanOrEqual(2);
      expect(spread(counts(cluster, 'leaders'))).toBeLessThanOrEqual(2);
      expect(await movesDuring(cluster, 60_000)).toEqual([]);
    }),
  );

  test(
    'a store short of space holds less',
    calmly({ tikv: 4, splitKeys: keys(39) }, async (cluster) => {
      cluster.world.machine('tikv-0').diskUsage = { capacityBytes: 2 ** 40, availableBytes: 2 ** 40 / 10 };
      await cluster.sleep(30_000);
      expect(cluster.leader.regions.on(cluster.storeId('tikv-0')).replicas.count).toBeLessThan(16);
    }),
  );

  test(
    'a store limit paces the moves',
    calmly({ splitKeys: keys(39) }, async (cluster) => {
      await cluster.leader.policies.setEnabled('balance-region-scheduler', false);
      cluster.addTikv();
      await cluster.sleep(1000);
      const id = cluster.storeId('tikv-3');
      await cluster.leader.stores.change(id, () => ({ limits: { 'add-peer': 6, 'remove-peer': 6 } }));
      await cluster.leader.policies.setEnabled('balance-region-scheduler', true);
      await cluster.sleep(55_000);
      expect(cluster.leader.regions.on(id).replicas.count).toBe(6);
    }),
  );

  test(
    'an evicted store leads nothing until the eviction ends',
    calmly({ splitKeys: keys(29) }, async (cluster) => {
      const id = cluster.storeId('tikv-0');
      await cluster.leader.policies.setEvicted(id, true);
      await cluster.sleep(10_000);
      expect(counts(cluster, 'leaders').sort()).toEqual([0, expect.toBeOneOf([14, 15]), expect.toBeOneOf([15, 16])]);
      await cluster.leader.policies.setEvicted(id, false);
      await cluster.sleep(10_000);
      expect(spread(counts(cluster, 'leaders'))).toBeLessThanOrEqual(2);
    }),
  );

  test(
    'Regions with lasting reads are spread over the stores',
    calmly({ splitKeys: keys(8) }, async (cluster) => {
      const hot = keys(8).filter((key) => cluster.leaderOf(key) === cluster.leaderOf('k000'));
      await cluster.put(Object.fromEntries(hot.map((key) => [key, 'v'.repeat(5000)])));
      expect(hot.length).toBeGreaterThan(1);
      for (const endMs = cluster.nowMs + 30_000; cluster.nowMs < endMs; await cluster.sleep(100))
        await cluster.get(...hot);
      expect(new Set(hot.map((key) => cluster.leaderOf(key))).size).toBe(Math.min(hot.length, 3));
    }),
  );

  test(
    'Regions with lasting writes are spread over the stores',
    calmly({ tikv: 4, splitKeys: keys(11), settings: { 'pd.replication.max-replicas': 1 } }, async (cluster) => {
      const hot = keys(11).filter((key) => cluster.leaderOf(key) === cluster.leaderOf('k000'));
      const pairs = Object.fromEntries(hot.map((key) => [key, 'v'.repeat(2000)]));
      expect(hot.length).toBeGreaterThan(1);
      for (const endMs = cluster.nowMs + 30_000; cluster.nowMs < endMs; await cluster.sleep(100))
        await cluster.put(pairs);
      expect(new Set(hot.map((key) => cluster.leaderOf(key))).size).toBe(Math.min(hot.length, 4));
    }),
  );

  test(
    'a move that makes no progress times out',
    calmly({ tikv: 4 }, async (cluster) => {
      const [subject] = cluster.leader.regions.scan({ start: '', end: '' });
      const vacant = cluster.names('tikv').find((name) => cluster.store(name).raftstore.replicas.size === 0) ?? '';
      for (const name of cluster.names('tikv')) cluster.world.network.cut(name, vacant);
      cluster.leader.scheduler.start({
        subject,
        class: 'admin',
        reason: 'test',
        steps: [{ kind: 'add-learner', storeId: cluster.storeId(vacant) }],
      });
      await cluster.sleep(10_000);
      expect(cluster.regions[0].peers).toHaveLength(4);
      await cluster.sleep(15_000);
      expect(cluster.regions[0].peers).toHaveLength(3);
    }),
  );
});
