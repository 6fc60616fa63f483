import { describe, expect, test } from 'vitest';
import { HOUR_MS } from '../api/units.ts';
import { converge } from './convergence.fixture.ts';
import { calls, claim, restarts, settledWorld, storeOf } from './scenario.fixture.ts';
import { World } from './world.fixture.ts';

describe('a settled cluster', () => {
  test('is reported from what PD says, and costs no write', async () => {
    const world = await settledWorld();
    const { status } = world.cluster;
    expect(status.clusterID).toBe(String(world.pd.id));
    expect(status.pd.leader.name).toBe(world.pd.leader.name);
    expect(Object.values(status.tikv.stores).map(({ state }) => state)).toEqual(['Up', 'Up', 'Up']);
    const { writes } = world;
    await world.pass(50);
    expect(world.writes).toBe(writes);
  });

  test('has hand edits of its objects undone', async () => {
    const world = await settledWorld();
    world.api.patch('Service', 'db-pd', { spec: { selector: { 'app.kubernetes.io/component': 'other' } } });
    world.api.delete('PodDisruptionBudget', 'db-tikv');
    await converge(world);
    expect(calls(world, /"apply","(.+?)"/)).toEqual(['Service/db-pd', 'PodDisruptionBudget/db-tikv']);
  });

  test('changes nothing while it is paused, but still reports', async () => {
    const world = await settledWorld();
    world.edit({ paused: true, version: 'v2', tikv: { replicas: 5 } });
    world.servers.crashing.add('db-tikv-0');
    await world.pass(60);
    expect(calls(world, /.+/)).toEqual([]);
    expect(world.cluster.status.tikv.stores[storeOf(world, 'db-tikv-0').id].state).toBe('Down');
  });

  test('is left alone under an invalid spec, with the field named', async () => {
    const world = await settledWorld();
    world.edit({ tikv: { replicas: 4, config: '[raftstore' } });
    await world.pass(5);
    expect(calls(world, /.+/)).toEqual([]);
    expect(world.condition('SpecAccepted').reason).toBe('InvalidSpec');
    expect(world.condition('SpecAccepted').message).toContain('spec.tikv.config');
  });

  test("has PD's live settings follow the spec, however they are spelt", async () => {
    const world = await settledWorld();
    Object.assign(world.pd.schedule, { 'max-store-down-time': '1m0s' });
    Object.assign(world.pd.replication, { 'location-labels': 'zone,host' });
    const config = { 'schedule.leader-schedule-limit': 4, 'schedule.unknown': 1 };
    world.edit({ pd: { config: { ...config, replication: { 'location-labels': 'zone, host' } } } });
    await converge(world);
    expect(calls(world, /POST \/config.*/)).toEqual(['POST /config/schedule {"leader-schedule-limit":4}']);
  });

  test('labels its stores from their nodes', async () => {
    const world = await settledWorld({
      pd: { config: { replication: { 'location-labels': ['zone', 'host', 'rack'] } } },
    });
    expect(storeOf(world, 'db-tikv-2').labels).toEqual({ zone: 'zone-2', host: 'node-db-tikv-2' });
  });
});

describe('an upgrade', () => {
  test('goes PD, TiFlash, TiKV, TiDB, and stops no leader', async () => {
    const world = await settledWorld({ tiflash: { replicas: 1 } });
    const leaders = [];
    const evict = world.api.evict.bind(world.api);
    world.api.evict = (name, preconditions) => {
      if (world.pd.leader.name === name || world.pd.leadersOn(storeOf(world, name)) > 0) leaders.push(name);
      evict(name, preconditions);
    };
    world.edit({ version: 'v2' });
    await converge(world);
    expect(restarts(world).join(' ').replace(/\bdb-/g, '')).toBe(
      'pd-2 pd-1 pd-0 tiflash-0 tikv-2 tikv-1 tikv-0 tidb-1 tidb-0',
    );
    expect(leaders).toEqual([]);
  });

  test('waits while another store is down, and says for which', async () => {
    const world = await settledWorld({ tikv: { maxFailoverCount: 0 } });
    world.servers.cutOff.set('db-tikv-0', world.nowMs);
    await world.pass(10);
    world.edit({ tikv: { version: 'v2' } });
    await world.pass(60);
    expect(restarts(world)).not.toContain('db-tikv-1');
    expect(restarts(world)).not.toContain('db-tikv-2');
    expect(world.condition('Progressing').message).toContain('db-tikv-0');
  });

  test('yields to a node drain that takes a pod after the health gate was checked', async () => {
    const world = await settledWorld();
    const evict = world.api.evict.bind(world.api);
    world.api.evict = (name, preconditions) => {
      world.api.evict = evict;
      world.drain('db-tikv-0');
      evict(name, preconditions);
    };
    world.edit({ tikv: { version: 'v2' } });
    await converge(world);
    expect(world.events.map(({ reason }) => reason)).toContain('DisruptionBudget');
  });

  test('is not set off by a config change under InPlace', async () => {
    const world = await settledWorld({ configUpdateStrategy: 'InPlace' });
    world.edit({ tikv: { config: { mark: 'new' } } });
    await converge(world);
    expect(restarts(world)).toEqual([]);
  });
});

describe('scaling PD in', () => {
  test('moves the leadership first, and removes one member at a time', async () => {
    const world = await settledWorld();
    world.pd.leader = world.pd.members[2];
    world.edit({ pd: { replicas: 1 } });
    await converge(world);
    expect(calls(world, /transfer\/db-pd-\d|DELETE \/members|"replicas":\d/)).toEqual([
      'transfer/db-pd-0',
      ...['DELETE /members', '"replicas":2', 'DELETE /members', '"replicas":1'],
    ]);
  });

  test('gives a member that joined just as its pod was removed its pod back, which restores the quorum', async () => {
    const world = await settledWorld({ pd: { replicas: 2 } });
    world.edit({ pd: { replicas: 1 } });
    world.api.patch('StatefulSet', 'db-pd', { spec: { replicas: 1 } });
    world.servers.remove(world.api.find('Pod', 'db-pd-1'));
    expect(world.pd.isAvailable).toBe(false);
    await converge(world);
  });

  test('waits while the remaining members would have no quorum', async () => {
    const world = await settledWorld({ pd: { maxFailoverCount: 0 } });
    world.servers.crashing.add('db-pd-0');
    await world.pass(2);
    world.edit({ pd: { replicas: 2 } });
    await world.pass(30);
    expect(world.pd.members).toHaveLength(3);
    expect(world.condition('Progressing').message).toContain('without a quorum');
  });
});

describe('failover', () => {
  test('adds a spare for a Down store, and removes it only when told to', async () => {
    const world = await settledWorld();
    const failed = storeOf(world, 'db-tikv-1');
    world.servers.cutOff.set('db-tikv-1', world.nowMs);
    await world.until('the replicas to be rebuilt', () => world.pd.regionsOn(failed) === 0);
    world.servers.cutOff.clear();
    await world.pass(30);
    expect(storeOf(world, 'db-tikv-3').phase).toBe('Up');
    expect(world.condition('Degraded').reason).toBe('Failover');

    world.edit({ tikv: { failover: { recoverByUID: world.cluster.status.tikv.failoverUID } } });
    await converge(world);
    expect([failed.phase, storeOf(world, 'db-tikv-3').phase]).toEqual(['Up', 'Tombstone']);
  });

  test('adds no more spares than maxFailoverCount', async () => {
    const world = await settledWorld({ tidb: { replicas: 3, maxFailoverCount: 2 } });
    for (const ordinal of [0, 1, 2]) world.servers.crashing.add(`db-tidb-${ordinal}`);
    await world.pass(60);
    expect(world.api.find('StatefulSet', 'db-tidb').spec.replicas).toBe(5);
    world.servers.crashing.clear();
    await converge(world);
  });

  test.for(['db-tikv-1', 'db-pd-0'])('replaces %s when its volume is lost', async (name) => {
    const world = await settledWorld();
    const before = world.servers.processes.get(name).identity;
    world.loseVolume(name);
    await converge(world);
    expect(world.servers.processes.get(name).identity.id).not.toBe(before.id);
  });

  test('gives the replacement of a lost member time to catch up', async () => {
    const world = await settledWorld();
    world.servers.catchingUp.add('db-pd-0');
    world.loseVolume('db-pd-0');
    await world.until('the removal', () => calls(world, /DELETE \/members/).length > 0);
    await world.pass(3);
    world.servers.catchingUp.clear();
    await converge(world);
    expect(calls(world, /DELETE \/members/)).toHaveLength(1);
  });

  test('leaves lost stores to a person when they may have held the only quorum', async () => {
    const world = await settledWorld();
    world.loseVolume('db-tikv-0');
    world.loseVolume('db-tikv-1');
    await world.pass(100);
    expect(calls(world, /DELETE \/store/)).toEqual([]);
    expect(world.condition('Degraded').message).toContain('too few other stores');
  });

  test('touches nothing when PD answers for another cluster', async () => {
    const world = await settledWorld();
    Object.assign(world.pd, { id: 42, stores: [], regions: [] });
    world.edit({ enablePVReclaim: true, tikv: { replicas: 1 }, pd: { replicas: 1 } });
    await world.pass(60);
    expect(world.condition('Degraded').reason).toBe('ClusterIDMismatch');
    expect(calls(world, /.+/)).toEqual([]);
  });
});

describe('volumes', () => {
  test('are kept and marked after a scale-in, and deleted under enablePVReclaim', async () => {
    const world = await settledWorld({ tikv: { replicas: 4 } });
    world.edit({ tikv: { replicas: 3 } });
    await converge(world);
    expect(world.cluster.status.tikv.volumes['tikv-db-tikv-3'].retired).toBe(true);
    world.edit({ enablePVReclaim: true });
    await converge(world);
    expect(claim(world, 'tikv-db-tikv-3')).toBeUndefined();
    expect(calls(world, /PersistentVolume\/(.+?)".*"Delete"/)).toEqual(['pv-tikv-db-tikv-3']);
  });

  test('grow with no restart, and new pods get the new size', async () => {
    const world = await settledWorld();
    world.edit({ tikv: { requests: { storage: '20Gi' } } });
    await converge(world);
    expect(restarts(world)).toEqual([]);
    expect(world.api.find('StatefulSet', 'db-tikv').spec.volumeClaimTemplates[0].spec.resources.requests.storage).toBe(
      '20Gi',
    );
  });

  test.for([
    ['VolumeCannotShrink', { requests: { storage: '5Gi' } }],
    ['VolumeCannotGrow', { requests: { storage: '20Gi' } }],
    ['VolumesFixed', { storageVolumes: [{ name: 'logs', storageSize: '1Gi' }] }],
  ])('refuse a change with %s', async ([reason, tikv]) => {
    const world = await settledWorld();
    world.allowsExpansion = false;
    world.edit({ tikv });
    await world.pass(20);
    expect(world.condition('SpecAccepted')).toMatchObject({ status: 'False', reason });
    expect(calls(world, /PersistentVolumeClaim|Pod\//)).toEqual([]);
  });

  test('outlive the resource, and a smaller spec applied over them first starts all that they hold', async () => {
    const world = await settledWorld({ tikv: { replicas: 5 } });
    const { pd, cluster } = world;
    const password = world.api.find('Secret', 'db-root');
    world.api.purge(cluster);
    await world.pass(20);
    expect(world.api.all('Pod')).toEqual([]);
    world.create({ ...cluster.spec, pd: { replicas: 1 }, tikv: { replicas: 3 } });
    await converge(world);
    expect(world.pd).toBe(pd);
    expect(world.api.find('Secret', 'db-root')).toBe(password);
  });

  test('go with the resource under deleteVolumeClaims', async () => {
    const world = await settledWorld({ deleteVolumeClaims: true });
    world.api.purge(world.cluster);
    await world.pass(20);
    expect(world.api.all('PersistentVolumeClaim')).toEqual([]);
  });

  test("of TiDB Operator's cluster with the same name are never mounted", async () => {
    const world = new World(1);
    const labels = { 'app.kubernetes.io/managed-by': 'tidb-operator', 'app.kubernetes.io/instance': 'db' };
    const requests = { storage: '1Gi' };
    const metadata = { name: 'pd-db-pd-0', labels };
    world.api.create({
      kind: 'PersistentVolumeClaim',
      metadata,
      spec: { resources: { requests } },
      status: { capacity: requests },
    });
    await world.pass(10);
    expect(world.condition('SpecAccepted').reason).toBe('NameInUse');
    expect(calls(world, /.+/)).toEqual([]);
  });
});

describe('certificates', () => {
  test('are valid and trusted by all, also by a pod whose copy is 30 minutes old, through three CAs', async () => {
    const world = await settledWorld({ tlsCluster: { caValidity: '30h', certificateValidity: '6h' } });
    const issued = () => world.api.all('Secret').flatMap(({ metadata }) => metadata.annotations ?? []);
    const signers = new Set();
    for (let before = issued(); signers.size < 3; before = issued()) {
      world.nowMs += HOUR_MS / 2;
      await world.pass(2);
      const everywhere = [...before, ...issued()];
      for (const note of everywhere) {
        const signer = note['tideline.db/signer'];
        signers.add(signer);
        expect(Number(note['tideline.db/expires-ms'])).toBeGreaterThan(world.nowMs);
        expect(Number(signer.split('-')[1])).toBeGreaterThan(world.nowMs);
        expect(everywhere.every((other) => other['tideline.db/trusts'].includes(signer))).toBe(true);
      }
    }
    expect(restarts(world)).toEqual([]);
    expect(Object.keys(world.api.find('Secret', 'db-ca').data)).toHaveLength(2);
  });

  test("are the user's to supply once one of the user's Secrets exists", async () => {
    const world = new World(1);
    world.api.create({ kind: 'Secret', metadata: { name: 'db-cluster-client-secret' }, data: {} });
    await world.pass(5);
    expect(world.api.find('Secret', 'db-pd-cluster-secret')).toBeUndefined();
    expect(world.condition('Progressing').message).toContain('Waiting for the Secret db-pd-cluster-secret');
  });
});
