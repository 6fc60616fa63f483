import { describe, expect, test, vi } from 'vitest';
import { MergeDriver } from '../../components/lib/raftstore/merge-driver.ts';
import { SnapshotReceiver } from '../../components/lib/raftstore/snapshot-receiver.ts';
import { type CalmCluster, calmly } from './calm-cluster.fixture.ts';
import { checkReplicas } from './checks/replicas.ts';

const SHORT_LOG = { 'tikv.raftstore.raft-log-gc-threshold': 1, 'tikv.raftstore.raft-log-gc-count-limit': 8 };
const replicasOn = (cluster: CalmCluster, name: string) => [...cluster.store(name).raftstore.replicas.all()];
const followerOf = (cluster: CalmCluster, key: string) =>
  cluster.names('tikv').find((name) => name !== cluster.leaderOf(key)) ?? '';
const keyAt = (index: number) => `k${String(index).padStart(5, '0')}`;

async function fill(cluster: CalmCluster, count: number, valueBytes: number) {
  for (let index = 0; index < count; index++) await cluster.put({ [keyAt(index)]: 'v'.repeat(valueBytes) });
}

describe('splits', () => {
  test(
    'a Region splits by size, and a client with the old route notices nothing',
    calmly({ settings: { 'tikv.coprocessor.region-split-size': '16KiB' } }, async (cluster) => {
      const stale = cluster.connect('stale');
      await stale.kv.snapshot(await stale.kv.timestamp()).get('a');
      await fill(cluster, 200, 1000);
      await cluster.sleep(5000);
      const sizes = Array.from(cluster.leader.regions.scan({ start: '', end: '' }), ({ sizeBytes }) => sizeBytes);
      expect(Math.max(...sizes)).toBeLessThanOrEqual(24 << 10);
      expect(sizes.length).toBeLessThan(15);
      const pages = await Array.fromAsync(stale.kv.snapshot(await stale.kv.timestamp()).scan({ start: '', end: '' }));
      expect(pages.flat().map(([key]) => key)).toEqual(Array.from({ length: 200 }, (_, index) => keyAt(index)));
    }),
  );

  test.each([
    ['spread over its keys splits it', 100, 2],
    ['of one key does not', 1, 1],
  ])('a lasting load %s', (_name, keys, regions) =>
    calmly({ settings: { 'tikv.split.qps-threshold': 300, 'tikv.split.detect-times': 3 } }, async (cluster) => {
      const snapshot = cluster.kv.snapshot(await cluster.kv.timestamp());
      const beganMs = cluster.nowMs;
      while (cluster.regions.length === 1 && cluster.nowMs < beganMs + 5500)
        await snapshot.get(keyAt(cluster.world.random.below(keys)));
      expect(cluster.nowMs - beganMs).toBeGreaterThan(2000);
      expect(cluster.regions).toHaveLength(regions);
    })(),
  );
});

describe('merges', () => {
  const merging = { splitKeys: ['h'], settings: { 'pd.schedule.split-merge-interval': '1h' } };
  const startMerge = (cluster: CalmCluster) => {
    const [subject, target] = cluster.leader.regions.scan({ start: '', end: '' });
    cluster.leader.scheduler.start({
      subject,
      class: 'admin',
      reason: 'test',
      steps: [{ kind: 'merge', targetId: target.region.id }],
    });
  };

  test(
    'keep the data of both, at a version above both',
    calmly(merging, async (cluster) => {
      await cluster.put({ a: '1', x: '2' });
      const [, target] = cluster.regions;
      startMerge(cluster);
      await cluster.rest();
      expect(cluster.regions).toMatchObject([
        { id: target.id, start: '', end: '', epoch: { version: target.epoch.version + 1 } },
      ]);
      expect(await cluster.get('a', 'x')).toEqual(['1', '2']);
      checkReplicas(cluster);
    }),
  );

  test(
    'reach PD even if every store crashes before it can report them',
    calmly(merging, async (cluster) => {
      const [source, target] = cluster.regions;
      const { raftstore } = cluster.store(cluster.leaderOf('x'));
      const heartbeats = vi.spyOn(cluster.leader, 'onHeartbeat').mockImplementation(() => new Promise(() => {}));
      await raftstore.replica(target.id).change({ kind: 'begin-merge', source });
      await cluster.settle(() => cluster.raftstores.some(({ replicas }) => replicas.size > 1) && 'a source is left');
      await Promise.all(cluster.raftstores.map(({ storage }) => storage.sync()));
      for (const name of cluster.names('tikv')) cluster.crash(name);
      await cluster.sleep(100);
      heartbeats.mockRestore();
      const stray = { regionId: source.id, peerId: source.peers[0].id, confVer: source.epoch.confVer };
      expect(cluster.leader.isStale(stray)).toBe(false);
      for (const name of cluster.names('tikv')) cluster.start(name);
      await cluster.rest();
      expect(cluster.leader.isStale(stray)).toBe(true);
    }),
  );

  test(
    'of two Regions into each other are both given up',
    calmly(merging, async (cluster) => {
      const [left, right] = cluster.regions;
      const begin = (key: string, { id }: typeof left, source: typeof left) =>
        cluster.store(cluster.leaderOf(key)).raftstore.replica(id).change({ kind: 'begin-merge', source });
      await Promise.all([begin('a', left, right), begin('x', right, left)]);
      await cluster.sleep(1000);
      await cluster.rest();
      expect(cluster.regions).toHaveLength(2);
    }),
  );

  test(
    "are given up even if the source's replica beside the target's leader is removed before it hears of the rollback",
    calmly(merging, async (cluster) => {
      await cluster.lead('x', 'tikv-0');
      await cluster.lead('a', 'tikv-1');
      await cluster.rest();
      const [beside, leading] = ['tikv-0', 'tikv-1'].map((name) =>
        cluster.store(name).raftstore.replica(cluster.regions[0].id),
      );
      const { prepare } = MergeDriver.prototype;
      const refusing = vi.spyOn(MergeDriver.prototype, 'prepare').mockImplementation(function (
        this: MergeDriver,
        target,
      ) {
        return prepare.call(this, target).then(() => false);
      });
      startMerge(cluster);
      await cluster.settle(() => !beside.region.merge && 'the source is not frozen');
      vi.spyOn(beside, 'receive').mockImplementation(() => {});
      await cluster.settle(() => leading.region.merge && 'the source is still frozen');
      refusing.mockRestore();
      await leading.change({
        kind: 'remove-peer',
        peer: { id: beside.peerId, storeId: cluster.storeId('tikv-0'), role: 'voter' },
      });
      await cluster.sleep(1000);
      await cluster.rest();
      expect(cluster.regions.map(({ merge, peers }) => [merge, peers.length])).toEqual([
        [undefined, 3],
        [undefined, 3],
      ]);
      checkReplicas(cluster);
    }),
  );

  test(
    'are rolled back when a store does not answer, and both Regions serve again',
    calmly(merging, async (cluster) => {
      const silent =
        cluster.names('tikv').find((name) => name !== cluster.leaderOf('a') && name !== cluster.leaderOf('x')) ?? '';
      const before = cluster.regions.map(({ epoch }) => epoch.version);
      cluster.crash(silent);
      startMerge(cluster);
      await cluster.settle(() => !cluster.regions[0].merge && 'the source is not frozen');
      await cluster.put({ a: '1', x: '2' });
      cluster.start(silent);
      await cluster.rest();
      expect(cluster.regions.map(({ epoch }) => epoch.version)).toEqual(before.map((version) => version + 1));
      checkReplicas(cluster);
    }),
  );
});

describe('snapshots', () => {
  const lagging = { settings: { ...SHORT_LOG, 'tikv.server.snap-io-max-bytes-per-sec': '1MiB' } };
  async function leaveBehind(cluster: CalmCluster) {
    const follower = followerOf(cluster, 'k');
    cluster.crash(follower);
    await fill(cluster, 60, 50_000);
    await cluster.sleep(3000);
    expect(replicasOn(cluster, cluster.leaderOf('k'))[0].node.log.compacted.index).toBeGreaterThan(50);
    cluster.start(follower);
    await cluster.settle(() => !cluster.servers.has(follower) && 'it has not started');
    return follower;
  }

  test(
    'bring a follower up from behind a compacted log, under the rate limit',
    calmly(lagging, async (cluster) => {
      await leaveBehind(cluster);
      const beganMs = cluster.nowMs;
      await cluster.rest();
      expect(cluster.nowMs - beganMs).toBeGreaterThan(2500);
      checkReplicas(cluster);
    }),
  );

  test(
    'come from a new leader that can commit nothing until one has arrived',
    calmly(lagging, async (cluster) => {
      const follower = await leaveBehind(cluster);
      cluster.crash(follower);
      cluster.crash(cluster.leaderOf('k'));
      cluster.start(follower);
      await cluster.put({ k: 'after' });
      expect(await cluster.get('k')).toEqual(['after']);
    }),
  );

  test.each([
    ['arriving', (cluster: CalmCluster, name: string) => cluster.store(name).raftstore.snapshotCounts.receiving > 0],
    ['being installed', (cluster: CalmCluster, name: string) => replicasOn(cluster, name)[0].installing],
  ])('survive a crash while one is %s', (_name, isDue) =>
    calmly(lagging, async (cluster) => {
      const follower = await leaveBehind(cluster);
      while (!isDue(cluster, follower)) await cluster.sleep(0.05);
      await cluster.sleep(0.05);
      void cluster.store(follower).raftstore.storage.sync();
      cluster.world.machine(follower).volume.persist(Infinity);
      cluster.crash(follower);
      cluster.start(follower);
      await cluster.rest();
      checkReplicas(cluster);
    })(),
  );

  test(
    'with a damaged chunk are refused, and sent again',
    calmly(lagging, async (cluster) => {
      const { addChunk } = SnapshotReceiver.prototype;
      SnapshotReceiver.prototype.addChunk = function damageOnce(chunk) {
        SnapshotReceiver.prototype.addChunk = addChunk;
        addChunk.call(this, { ...chunk, data: Buffer.from(chunk.data).fill(0x77, 5000, 5001) });
      };
      await leaveBehind(cluster);
      await cluster.rest();
      expect(SnapshotReceiver.prototype.addChunk).toBe(addChunk);
      checkReplicas(cluster);
    }),
  );
});

test(
  'a store that missed its removal drops the replica and its data',
  calmly({ tikv: 4, settings: { 'pd.schedule.max-store-down-time': '5s' } }, async (cluster) => {
    await cluster.put({ a: '1' });
    const absent =
      cluster.names('tikv').find((name) => replicasOn(cluster, name).some(({ isLeader }) => !isLeader)) ?? '';
    await cluster.rest();
    cluster.crash(absent);
    await cluster.sleep(15_000);
    cluster.start(absent);
    await cluster.sleep(5000);
    expect(replicasOn(cluster, absent)).toEqual([]);
    checkReplicas(cluster);
  }),
);

test(
  'idle Regions hibernate, and elect a leader when its store falls silent',
  calmly({ splitKeys: ['h', 'p'] }, async (cluster) => {
    await cluster.sleep(5000);
    expect(cluster.stores.flatMap(({ storage }) => [...storage.raftstore.awakeReplicas])).toEqual([]);
    const dead = cluster.leaderOf('a');
    cluster.world.machine(dead).pause();
    cluster.servers.delete(dead);
    await cluster.sleep(3000);
    expect(cluster.leaderOf('a')).not.toBe('');
  }),
);

test(
  'a leader under its lease reads with no quorum, and afterwards does not',
  calmly({}, async (cluster) => {
    await cluster.put({ a: '1' });
    await cluster.sleep(300);
    const [replica] = replicasOn(cluster, cluster.leaderOf('a'));
    const { version } = replica.region.epoch;
    cluster.world.isolate(cluster.leaderOf('a'));
    expect(replica.confirmLeader(version)).toBeUndefined();
    await cluster.sleep(900);
    await expect(replica.confirmLeader(version)).rejects.toThrow('not-leader');
  }),
);

test(
  'a follower read is served by a follower, and sees the latest commit',
  calmly({}, async (cluster) => {
    await cluster.put({ a: '1' });
    expect(await cluster.kv.snapshot(await cluster.kv.timestamp(), { replicaRead: 'follower' }).get('a')).toBe('1');
    const readers = cluster
      .names('tikv')
      .flatMap((name) => replicasOn(cluster, name).filter(({ traffic }) => traffic.readKeys > 0));
    expect(readers.map(({ isLeader }) => isLeader)).toEqual([false]);
  }),
);

test(
  'a store that is told to stop hands its leaders over, so that no write waits for an election',
  calmly({ splitKeys: [...'bcdefghi'] }, async (cluster) => {
    const pairs = Object.fromEntries([...'abcdefghi'].map((key) => [key, '1']));
    await cluster.put(pairs);
    await cluster.stop(cluster.leaderOf('a'));
    const beganMs = cluster.nowMs;
    await cluster.put(pairs);
    expect(cluster.nowMs - beganMs).toBeLessThan(200);
  }),
);

test(
  'a nearly full disk refuses rows by name, still reads and deletes, and recovers',
  calmly({}, async (cluster) => {
    await cluster.put({ t1: '1', t2: '2' });
    const full = followerOf(cluster, 't');
    const machine = cluster.world.machine(full);
    const roomy = machine.diskUsage;
    machine.diskUsage = { ...roomy, availableBytes: 1000 };
    await cluster.sleep(2000);
    await expect(cluster.put({ t3: '3' })).rejects.toThrow(`the disk of store ${cluster.storeId(full)} is nearly full`);
    const deletion = await cluster.kv.begin({ mode: 'optimistic' });
    deletion.delete('t2');
    await deletion.commit();
    machine.diskUsage = roomy;
    await cluster.sleep(2000);
    await cluster.put({ t3: '3' });
    expect(await cluster.get('t1', 't2', 't3')).toEqual(['1', undefined, '3']);
  }),
);
