/** Situations that have left TiDB Operator's users stuck. */
import { expect, test } from 'vitest';
import { converge } from './convergence.fixture.ts';
import { calls, claim, imageOf, pod, restarts, settledWorld, storeOf } from './scenario.fixture.ts';

test('scaling out during a scale-in brings the same store back Up', async () => {
  const world = await settledWorld({ tikv: { replicas: 4 } });
  const store = storeOf(world, 'db-tikv-3');
  world.edit({ tikv: { replicas: 3 } });
  await world.until('Offline', () => store.phase === 'Offline');
  world.edit({ tikv: { replicas: 5 } });
  await converge(world);
  expect(store.phase).toBe('Up');
  expect(restarts(world)).toEqual([]);
});

test('fewer TiKVs than max-replicas are refused in a condition, and nothing goes Offline', async () => {
  const world = await settledWorld({ tikv: { replicas: 5 } });
  world.edit({ tikv: { replicas: 2 } });
  await world.pass(50);
  expect(world.condition('SpecAccepted')).toMatchObject({ status: 'False', reason: 'FailedScaleIn' });
  expect(world.events.filter(({ type }) => type === 'Warning').map(({ reason }) => reason)).toEqual(['FailedScaleIn']);
  expect(calls(world, /.+/)).toEqual([]);

  world.edit({ pd: { config: { replication: { 'max-replicas': 5 } } }, tikv: { replicas: 5 } });
  await converge(world);
  expect(world.condition('SpecAccepted').status).toBe('True');
  expect(world.pd.replication['max-replicas']).toBe(5);
});

test('scaling in before the new store registers removes a pod that cannot start', async () => {
  const world = await settledWorld();
  world.servers.unschedulable.add('db-tikv-3');
  world.edit({ tikv: { replicas: 4 } });
  await world.until('the pod', () => pod(world, 'db-tikv-3'));
  world.edit({ tikv: { replicas: 3 } });
  await converge(world);
  expect(storeOf(world, 'db-tikv-3')).toBeUndefined();
});

test('scaling in before the new store registers lets a starting pod register, then removes it through PD', async () => {
  const world = await settledWorld();
  world.edit({ tikv: { replicas: 4 } });
  await world.until('the pod to be scheduled', () => pod(world, 'db-tikv-3')?.spec.nodeName);
  world.edit({ tikv: { replicas: 3 } });
  await converge(world);
  expect(storeOf(world, 'db-tikv-3').phase).toBe('Tombstone');
});

test('a store that registers just as its pod is scaled in gets its pod back, and is then drained', async () => {
  const world = await settledWorld({ enablePVReclaim: true, tikv: { replicas: 4 } });
  world.api.patch('StatefulSet', 'db-tikv', { spec: { replicas: 3 } });
  world.servers.remove(pod(world, 'db-tikv-3'));
  world.edit({ tikv: { replicas: 3 } });
  await converge(world);
  expect(calls(world, /"replicas":\d|retired/)).toEqual(['"replicas":4', '"replicas":3', 'retired']);
  expect(storeOf(world, 'db-tikv-3').phase).toBe('Tombstone');
});

test.for([1, 2, 3, 5, 8, 13, 21, 34])('3, 6, 3, 6 replicas with %i passes between them', async (steps) => {
  const world = await settledWorld();
  for (const replicas of [6, 3, 6]) {
    world.edit({ tikv: { replicas } });
    await world.pass(steps);
  }
  await converge(world);
  expect(Object.keys(world.cluster.status.tikv.stores)).toHaveLength(6);
});

test('TiFlash goes to 0 and back, with new stores on new volumes', async () => {
  const world = await settledWorld({ tiflash: { replicas: 2 } });
  const [store, volume] = [storeOf(world, 'db-tiflash-0'), claim(world, 'data0-db-tiflash-0')];
  world.edit({ tiflash: { replicas: 0 } });
  await converge(world);
  expect(store.phase).toBe('Tombstone');
  world.edit({ tiflash: { replicas: 2 } });
  await converge(world);
  expect(storeOf(world, 'db-tiflash-0')).not.toBe(store);
  expect(claim(world, 'data0-db-tiflash-0').metadata.uid).not.toBe(volume.metadata.uid);
});

test('an evict-leader scheduler that was left behind is removed, unless the pod asks for it', async () => {
  const world = await settledWorld();
  world.pd.evicting.add(storeOf(world, 'db-tikv-0').id);
  world.api.patch('Pod', 'db-tikv-1', { metadata: { annotations: { 'tideline.db/evict-leader': 'true' } } });
  await world.pass(3);
  expect([...world.pd.evicting]).toEqual([storeOf(world, 'db-tikv-1').id]);
});

test('reverting half-way through an upgrade restarts only the pods that had changed', async () => {
  const world = await settledWorld({ tikv: { replicas: 4 } });
  world.edit({ tikv: { version: 'v2' } });
  await world.until('the second eviction', () => world.pd.evicting.has(storeOf(world, 'db-tikv-2').id));
  world.edit({ tikv: { version: null } });
  await converge(world);
  expect(restarts(world)).toEqual(['db-tikv-3', 'db-tikv-3']);
});

test.for([
  ['pd', 'image'],
  ['pd', 'config'],
  ['tikv', 'image'],
  ['tikv', 'config'],
  ['tidb', 'image'],
])('a bad %s %s takes one pod only, sets off no failover, and is cured by correcting it', async ([component, what]) => {
  const world = await settledWorld();
  const change = (word) => ({ [component]: what === 'image' ? { version: word } : { config: { mark: word } } });
  world.edit(change('bad'));
  await world.pass(100);
  expect(restarts(world)).toHaveLength(1);
  expect(world.condition('Progressing').message).toContain('CrashLoopBackOff');
  expect(world.condition('Degraded').status).toBe('False');
  world.edit(change('good'));
  await converge(world);
});

test('a bad image that has reached every PD is cured although PD cannot answer', async () => {
  const world = await settledWorld();
  world.edit({ version: 'bad' });
  await world.pass(10);
  for (const name of ['db-pd-0', 'db-pd-1', 'db-pd-2']) world.api.delete('Pod', name);
  await world.until('the outage', () => world.condition('Degraded').reason === 'PDUnavailable');
  await world.pass(10);
  world.edit({ version: 'v2' });
  await converge(world);
  expect(world.pd.members).toHaveLength(3);
});

test('a scale-in during an upgrade goes first, and the pods that leave are not upgraded', async () => {
  const world = await settledWorld({ tikv: { replicas: 5 } });
  world.edit({ tikv: { version: 'v2' } });
  await world.until('the first restart', () => imageOf(world, 'db-tikv-4') === 'tideline:v2');
  world.edit({ tikv: { replicas: 3 } });
  await converge(world);
  expect(restarts(world)).toEqual(['db-tikv-4', 'db-tikv-2', 'db-tikv-1', 'db-tikv-0']);
});

test('a failed PD member that recovers while its spare is Pending rejoins, and the spare goes', async () => {
  const world = await settledWorld();
  world.servers.unschedulable.add('db-pd-3');
  world.servers.cutOff.set('db-pd-1', world.nowMs);
  await world.until('the spare', () => pod(world, 'db-pd-3'));
  world.servers.cutOff.clear();
  await converge(world);
  expect(world.pd.members.map(({ name }) => name).sort()).toEqual(['db-pd-0', 'db-pd-1', 'db-pd-2']);
  expect(world.cluster.status.pd.failureMembers).toEqual({});
});

test.for([
  ['while the resource exists', false],
  ['and the resource is applied again', true],
])(
  'when every PD volume is lost %s, no second cluster is created and a condition says why',
  async ([, isReapplied]) => {
    const world = await settledWorld();
    const { pd, cluster } = world;
    for (const name of ['db-pd-0', 'db-pd-1', 'db-pd-2']) world.loseVolume(name);
    if (isReapplied) {
      world.api.purge(cluster);
      world.create(cluster.spec);
    }
    await world.pass(200);
    expect(world.pd).toBe(pd);
    expect(world.condition('Degraded')).toMatchObject({ status: 'True', reason: 'PDDataLost' });
    expect(world.condition('Degraded').message).toContain(`cluster ${pd.id}`);
    expect(calls(world, /"delete","(.+?)"/)).toEqual([]);
    expect(
      world.api.all('PersistentVolumeClaim').filter(({ metadata }) => metadata.name.startsWith('tikv-')),
    ).toHaveLength(3);
  },
);
