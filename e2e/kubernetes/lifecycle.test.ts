/** One cluster through its life, with a client writing throughout. */
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { isReady } from '../../operator/kubernetes/pods.ts';
import { NEXT_TAG } from './bed/worker.ts';
import { useCluster } from './cluster.fixture.ts';
import { until } from './command.ts';
import { installOperator, isBed, killOperator, kubectl, setNodeLink } from './kubernetes.fixture.ts';
import { Writer } from './writer.fixture.ts';

const SPEC = {
  enablePVReclaim: true,
  topologySpreadConstraints: [{ topologyKey: 'kubernetes.io/hostname' }],
  pd: {
    replicas: 1,
    minReadySeconds: 1,
    config: { schedule: { 'max-store-down-time': '15s' }, replication: { 'location-labels': ['zone'] } },
  },
  tikv: { replicas: 3, minReadySeconds: 1, config: { coprocessor: { 'region-split-size': '128KiB' } } },
  tidb: { replicas: 1, minReadySeconds: 1, service: {}, config: { 'graceful-wait-before-shutdown': 2 } },
};

describe('a cluster under a steady stream of writes', { timeout: 360_000 }, () => {
  const cluster = useCluster('lifecycle', 'db');
  const writer = new Writer(cluster);
  beforeAll(() => installOperator());
  afterAll(() => writer.stop());

  const storeStates = async () => {
    const { stores, tombstoneStores } = (await cluster.status()).tikv;
    return Object.values({ ...stores, ...tombstoneStores }).map(({ podName, state }) => `${podName} ${state}`);
  };
  const events = async (reason) => {
    const all = await cluster.list('Event');
    return all.filter((event) => event.reason === reason).map(({ message }) => message);
  };
  const allowMoves = async (limit) => {
    const limits = { 'replica-schedule-limit': limit, 'region-schedule-limit': limit };
    expect((await cluster.pd('/pd/api/v1/config/schedule', limits)).status).toBe(200);
  };

  test('is created', async () => {
    await cluster.apply(SPEC);
    await cluster.settle();
    await writer.start();
    expect((await storeStates()).sort()).toEqual(['db-tikv-0 Up', 'db-tikv-1 Up', 'db-tikv-2 Up']);
  });

  test.runIf(isBed)("tells PD each store's zone", async () => {
    const { stores } = (await cluster.pd('/pd/api/v1/stores')).body;
    const labels = stores.flatMap(({ store }) => store.labels.map(({ key, value }) => `${key}=${value}`));
    expect(labels.sort()).toEqual(['zone=zone-1', 'zone=zone-2', 'zone=zone-3']);
  });

  test('grows to three PDs, five TiKVs and, by kubectl scale, two TiDBs', async () => {
    await cluster.edit({ pd: { replicas: 3 }, tikv: { replicas: 5 } });
    await cluster.kubectl('scale', 'tc/db', '--replicas=2');
    await cluster.settle();
    const { pd, tikv, tidb } = await cluster.status();
    expect([pd.members, tikv.stores, tidb.members].map((group) => Object.keys(group).length)).toEqual([3, 5, 2]);
    await until('every store to lead a Region', async () => {
      const { stores } = (await cluster.pd('/pd/api/v1/stores')).body;
      return stores.every(({ status }) => status.leader_count > 0);
    });
    await writer.progresses();
    expect(writer.failures).toEqual([]);
  });

  test('refuses to have fewer TiKVs than replicas of a Region', async () => {
    await cluster.edit({ tikv: { replicas: 2 } });
    await cluster.condition('SpecAccepted', { status: 'False', reason: 'FailedScaleIn' });
    expect((await storeStates()).filter((store) => store.endsWith('Up'))).toHaveLength(5);
  });

  test('shrinks to three TiKVs although the operator is killed half-way', async () => {
    // Without moves the scale-in stays half-way for as long as the test needs.
    await allowMoves(0);
    await cluster.edit({ tikv: { replicas: 3 } });
    await until('the drain to be reported', async () =>
      /Moving Regions off db-tikv-4: \d+ left/.test((await cluster.condition('Progressing', {})).message),
    );
    expect(await storeStates()).toContain('db-tikv-4 Offline');
    expect(await events('ScalingIn')).toContainEqual(expect.stringMatching(/of db-tikv-4 Offline/));
    await killOperator();
    await allowMoves(32);

    await cluster.settle();
    expect(await storeStates()).toEqual(expect.arrayContaining(['db-tikv-3 Tombstone', 'db-tikv-4 Tombstone']));
    await until('the volumes to go', async () => (await cluster.list('PersistentVolumeClaim', 'tikv')).length === 3);
    await writer.progresses();
    expect(writer.failures).toEqual([]);
    expect(await writer.lostRows()).toEqual([]);
  });

  test('is upgraded pod by pod, and fails no statement until its TiDBs restart', async () => {
    const before = await cluster.list('Pod');
    // Another cluster has only the one image, so there an annotation stands in for the version.
    await cluster.edit(isBed ? { version: NEXT_TAG } : { annotations: { restarted: 'true' } });
    let failures = [];
    const reachesTidb = async () => {
      const sofar = [...writer.failures];
      const isReached = (await cluster.list('Pod', 'tidb')).some(
        ({ metadata }) => metadata.deletionTimestamp || !before.some((pod) => pod.metadata.uid === metadata.uid),
      );
      if (!isReached) failures = sofar;
      return isReached;
    };
    await until('the upgrade to reach TiDB', reachesTidb, 300_000);
    expect(failures).toEqual([]);

    await cluster.replaced(before);
    await cluster.settle();
    const byAge = (await cluster.list('Pod')).sort((a, b) =>
      a.metadata.creationTimestamp.localeCompare(b.metadata.creationTimestamp),
    );
    expect(byAge.map(({ metadata }) => metadata.name.split('-')[1]).join(' ')).toBe(
      'pd pd pd tikv tikv tikv tidb tidb',
    );
    await writer.progresses();
  });

  test.runIf(isBed)('keeps its quorums while two nodes are drained at once', async () => {
    const drain = (node) => kubectl('drain', node, '--delete-emptydir-data', '--ignore-daemonsets', '--timeout=20s');
    let isDraining = true;
    const drains = Promise.allSettled([drain('node-2'), drain('node-3')]).finally(() => {
      isDraining = false;
    });
    const fewest = { pd: 3, tikv: 3 };
    await until('the drains to end', async () => {
      for (const component of ['pd', 'tikv']) {
        fewest[component] = Math.min(fewest[component], (await cluster.list('Pod', component)).filter(isReady).length);
      }
      return !isDraining;
    });
    expect(fewest).toEqual({ pd: 2, tikv: 2 });
    expect((await drains).map(({ reason }) => reason?.message).join()).toContain('disruption budget');
    await writer.progresses();

    await kubectl('uncordon', 'node-2', 'node-3');
    await until('every pod to be ready', async () => (await cluster.list('Pod')).filter(isReady).length === 8);
    await cluster.settle();
  });

  test.runIf(isBed)('fails a store and a PD member over when their node is cut off', async () => {
    const onNode = async (component) =>
      (await cluster.list('Pod', component)).find(({ spec }) => spec.nodeName === 'node-3');
    const [store, member] = [(await onNode('tikv')).metadata.name, (await onNode('pd')).metadata.name];
    // With periods this short, a spare could be sent to the node before Kubernetes has given it up.
    await kubectl('cordon', 'node-3');
    await setNodeLink('node-3', 'down');
    try {
      await cluster.edit({ pd: { failoverPeriod: '25s' }, tikv: { failoverPeriod: '15s' } });
      await until('the spare store', async () => (await storeStates()).includes('db-tikv-3 Up'));
      await until('the spare member', async () => (await cluster.status()).pd.members['db-pd-3']?.health);
      const { pd, tikv } = await cluster.status();
      expect([Object.keys(tikv.failureStores), Object.keys(pd.failureMembers)]).toEqual([[store], [member]]);
      expect(await storeStates()).toContain(`${store} Down`);
      await writer.progresses();
    } finally {
      await setNodeLink('node-3', 'up');
      await kubectl('uncordon', 'node-3');
    }
  });

  test.runIf(isBed)('gives the spares up when the node is back', async () => {
    await cluster.edit({ pd: { failoverPeriod: '5m' }, tikv: { failoverPeriod: '5m', recoverFailover: true } });
    await cluster.condition('Degraded', { status: 'False' });
    await until('the spares to go', async () => (await cluster.list('Pod')).length === 8);
    await cluster.settle();
    expect(Object.keys((await cluster.status()).pd.members).sort()).toEqual(['db-pd-0', 'db-pd-1', 'db-pd-2']);
  });

  test('has lost no acknowledged write', async () => {
    await writer.progresses();
    await writer.stop();
    console.log(`${writer.acknowledged.length} writes were acknowledged; failed:`, writer.failures);
    expect(await writer.lostRows()).toEqual([]);
  });
});
