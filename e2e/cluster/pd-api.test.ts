/** Every route, asked of a follower, and `tideline ctl` over them. The tests share one cluster, and run in order. */
import { request } from 'node:http';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { eventually, startTestPlayground, type TestPlayground } from '../playground.fixture.ts';
import { tideline } from './command.fixture.ts';

let cluster: TestPlayground;
let ids: number[];
const call = (method: string, route: string, body?: unknown) =>
  cluster.pd(route, method, body, cluster.server('pd-2').address);
const get = async (route: string) => (await call('GET', route)).body;
const status = async (method: string, route: string, body?: unknown) => (await call(method, route, body)).status;
const ctl = (...args: string[]) => tideline('ctl', '--pd', `http://${cluster.server('pd-2').address}`, ...args).ended;
const operate = async (body: object) => {
  expect(await call('POST', '/operators', body)).toEqual({ status: 200, body: 'The operator is created.' });
  await eventually(async () => expect(await get('/operators')).toEqual([]));
};

beforeAll(async () => {
  cluster = await startTestPlayground({ pd: 3, tikv: 4, tidb: 0 });
  ids = (await get('/stores')).stores.map(({ store }) => store.id);
});
afterAll(() => cluster.stop());

test('members, health and the cluster', async () => {
  const { header, members, leader, etcd_leader } = await get('/members');
  expect(members[1]).toEqual({
    name: 'pd-1',
    member_id: expect.toSatisfy(Number.isSafeInteger),
    peer_urls: [`http://127.0.0.1:${2382 + cluster.portOffset}`],
    client_urls: [`http://${cluster.server('pd-1').address}`],
    leader_priority: 0,
    binary_version: (await get('/version')).version,
  });
  expect([etcd_leader, await get('/leader')]).toEqual([leader, leader]);
  expect(await get('/health')).toEqual(
    members.map(({ name, member_id, client_urls }) => ({ name, member_id, client_urls, health: true })),
  );
  expect(await get('/cluster')).toEqual({ id: header.cluster_id, max_peer_count: 3 });
  expect(await get('/admin/cluster/markers/snapshot-recovering')).toEqual({ marked: false });
  expect(await call('GET', '/ping')).toEqual({ status: 200, body: null });
});

test('a store, and its labels, weights and limits', async () => {
  const route = `/store/${ids[0]}`;
  expect(await status('POST', `${route}/label`, { zone: 'a', gone: 'x' })).toBe(200);
  expect(await status('POST', `${route}/label`, { gone: '' })).toBe(200);
  expect(await status('POST', `${route}/weight`, { leader: 2, region: 1 })).toBe(200);
  expect(await status('POST', `${route}/limit`, { rate: 600, type: 'add-peer' })).toBe(200);
  const { store, status: figures } = await get(route);
  expect(store).toMatchObject({ id: ids[0], state_name: 'Up', node_state: 1, labels: [{ key: 'zone', value: 'a' }] });
  expect(store).not.toHaveProperty('state');
  expect(figures).toMatchObject({
    capacity: expect.stringMatching(/^[\d.]+[KMGT]iB$/),
    leader_weight: 2,
    uptime: expect.stringMatching(/\ds$/),
  });
  expect((await get('/stores/limit'))[ids[0]]['add-peer']).toBe(600);
});

test.each([
  ['GET', '/store/999', undefined, 404, 'store 999 not found'],
  ['GET', '/store/abc', undefined, 400, '"abc" is not a store ID'],
  ['GET', '/stores?state=7', undefined, 400, 'state must be'],
  ['DELETE', '/store/999', undefined, 404, 'not found'],
  ['POST', '/store/1/state?state=Tombstone', undefined, 400, 'Up or Offline'],
  ['POST', '/store/1/weight', { leader: -1, region: 1 }, 400, 'leader: '],
  ['POST', '/store/1/label', { zone: 'a b' }, 400, 'zone: '],
  ['POST', '/store/1/label', undefined, 400, 'not JSON'],
  ['GET', '/stores/progress?id=1', undefined, 404, 'not being removed'],
  ['DELETE', '/members/name/nobody', undefined, 404, 'nobody'],
  ['DELETE', '/members/id/x', undefined, 400, 'member ID'],
  ['POST', '/leader/transfer/nobody', undefined, 500, 'nobody'],
  ['POST', '/config', { 'max-replicas': 5, nonsense: 1 }, 400, 'config item nonsense not found'],
  ['POST', '/config/schedule', { 'max-store-down-time': 'soon' }, 400, 'schedule.max-store-down-time'],
  ['POST', '/config/rule', { group_id: 'g', id: 'r', role: 'voter', count: 1, start_key: 'zz' }, 400, 'start_key: '],
  ['POST', '/schedulers', { name: 'evict-leader-scheduler' }, 400, 'missing store id'],
  ['POST', '/schedulers', { name: 'nonsense' }, 400, 'name: '],
  ['DELETE', '/schedulers/evict-leader-scheduler-1', undefined, 404, 'not found'],
  ['GET', '/scheduler-config/evict-leader-scheduler/list', undefined, 404, 'not found'],
  ['POST', '/operators', { name: 'add-peer', region_id: 999, store_id: 1 }, 404, 'Region 999 not found'],
  ['DELETE', '/operators/999', undefined, 404, 'no operator'],
])('%s %s with %j gives %i', async (method, route, body, status, message) => {
  expect(await call(method, route, body)).toEqual({ status, body: expect.stringContaining(message) });
});

test('Regions, and the operators that move them', async () => {
  await call('DELETE', '/schedulers/balance-leader-scheduler');
  await call('DELETE', '/schedulers/balance-region-scheduler');
  expect(await get('/schedulers')).toEqual(['balance-hot-region-scheduler']);
  const [{ id, peers }] = (await get('/regions')).regions;
  const stores = peers.map(({ store_id }) => store_id);
  const vacant = ids.find((store) => !stores.includes(store));

  await operate({ name: 'split-region', region_id: id, policy: 'usekey', keys: ['6d'] });
  await operate({ name: 'transfer-peer', region_id: id, from_store_id: stores[0], to_store_id: vacant });
  await operate({ name: 'transfer-leader', region_id: id, to_store_id: vacant });
  const region = await get(`/region/id/${id}`);
  expect(region).toMatchObject({
    start_key: '6D00000000000000F8',
    end_key: '',
    epoch: { conf_ver: 8, version: 2 },
    leader: { store_id: vacant, role_name: 'Voter' },
  });
  expect([(await get('/region/key/x')).id, (await get(`/region/key/${region.start_key}?format=hex`)).id]).toEqual([
    id,
    id,
  ]);
  expect(await get(`/regions/store/${vacant}`)).toMatchObject({ count: 1, regions: [{ id }] });
  for (const fault of ['miss', 'extra', 'down', 'pending', 'offline'])
    expect((await get(`/regions/check/${fault}-peer`)).count).toBe(0);
  await operate({ name: 'merge-region', source_region_id: (await get('/region/key/a')).id, target_region_id: id });
  expect(await get('/regions')).toMatchObject({ count: 1, regions: [{ id, start_key: '' }] });
});

test('evicting leaders', async () => {
  const { leader } = await get('/region/key/a');
  const evicted = [leader.store_id, ids.find((id) => id !== leader.store_id)];
  for (const store_id of evicted) await call('POST', '/schedulers', { name: 'evict-leader-scheduler', store_id });
  const ranges = evicted.map((id) => [id, [{ 'start-key': '', 'end-key': '' }]]);
  expect(await get('/scheduler-config/evict-leader-scheduler/list')).toEqual({
    'store-id-ranges': Object.fromEntries(ranges),
  });
  await eventually(async () => expect(evicted).not.toContain((await get('/region/key/a')).leader.store_id));
  for (const id of evicted) {
    expect(await get('/schedulers')).toContain('evict-leader-scheduler');
    await call('DELETE', `/schedulers/evict-leader-scheduler-${id}`);
  }
  expect(await get('/schedulers')).not.toContain('evict-leader-scheduler');
});

test('a store goes Offline, comes back, and goes for good', async () => {
  const { leader } = await get('/region/key/a');
  const route = `/store/${leader.store_id}`;
  await call('POST', '/config/schedule', { 'replica-schedule-limit': 0 });
  expect([await status('DELETE', route), await status('DELETE', route)]).toEqual([200, 200]);
  expect((await get(route)).store).toMatchObject({ state: 1, state_name: 'Offline', node_state: 2 });
  expect(await get(`/stores/progress?id=${leader.store_id}`)).toMatchObject({ action: 'removing', progress: 0 });
  expect((await get('/regions/check/offline-peer')).count).toBe(1);
  expect(await status('DELETE', `/store/${ids.find((id) => id !== leader.store_id)}`)).toBe(400);
  await call('POST', `${route}/state?state=Up`);
  expect((await get(route)).store.state_name).toBe('Up');

  await call('POST', '/config', { 'schedule.replica-schedule-limit': 64 });
  await call('POST', `${route}/state?state=Offline`);
  await eventually(async () =>
    expect(await get('/stores?state=2')).toMatchObject({ count: 1, stores: [{ store: { state: 2, node_state: 3 } }] }),
  );
  expect([
    (await get('/stores')).count,
    await status('DELETE', route),
    await status('POST', `${route}/state?state=Up`),
  ]).toEqual([3, 410, 410]);
  await call('DELETE', '/stores/remove-tombstone');
  expect(await status('GET', route)).toBe(404);
});

test('ctl prints tables, JSON and errors', async () => {
  expect((await ctl('health')).stdout).toMatch(/^NAME +CLIENT +HEALTHY\npd-0 +http:\S+ +true\n/);
  expect((await ctl('store')).stdout).toMatch(/^ID +ADDRESS +STATE +LEADERS +REGIONS .*\n(\d+ +\S+ +Up .*\n){3}$/);
  expect(JSON.parse((await ctl('region', '--json')).stdout)).toMatchObject({ count: 1 });
  expect((await ctl('config', 'set', 'max-store-down-time', '1h')).stdout).toBe('The config is updated.\n');
  expect((await ctl('config', 'show')).stdout).toMatch(/schedule.max-store-down-time +1h0m0s/);
  expect((await ctl('scheduler', 'add', 'balance-leader-scheduler')).status).toBe(0);
  expect((await ctl('hot', 'write')).stdout).toBe('(none)\n');
  expect(await ctl('operator', 'add', 'split-region', '999')).toMatchObject({
    status: 1,
    stderr: 'error: Region 999 not found\n',
  });
});

test('a web page cannot drive it', async () => {
  const statusWith = (headers: Record<string, string>) =>
    new Promise((resolve) =>
      request(`http://${cluster.pdAddress}/pd/api/v1/stores`, { headers }, (response) =>
        resolve(response.resume().statusCode),
      ).end(),
    );
  expect(await statusWith({ origin: 'http://example.com' })).toBe(403);
  expect(await statusWith({ host: 'example.com' })).toBe(403);
  expect(await statusWith({ origin: `http://${cluster.pdAddress}` })).toBe(200);
});

test('the leadership moves, the leader can be removed, and settings outlast both and a restart', async () => {
  const rule = {
    group_id: 'g',
    id: 'r',
    role: 'learner',
    count: 1,
    start_key: '6D00000000000000F8',
    label_constraints: [{ key: 'a', op: 'exists', values: [] }],
  };
  await call('POST', '/config/rule', rule);
  await call('POST', '/config/replicate', { 'location-labels': 'zone,host' });
  expect(await status('POST', '/leader/resign')).toBe(200);
  expect(await status('POST', '/leader/transfer/pd-1')).toBe(200);
  expect((await get('/leader')).name).toBe('pd-1');
  expect(await status('DELETE', '/members/name/pd-1')).toBe(200);
  expect((await get('/members')).members.map(({ name }) => name)).toEqual(['pd-0', 'pd-2']);

  await cluster.reopen();
  expect(await get('/config/replicate')).toMatchObject({
    'max-replicas': 3,
    'location-labels': 'zone,host',
    'enable-placement-rules': 'true',
  });
  expect(await get('/config/rules')).toMatchObject([{ group_id: 'pd', id: 'default', count: 3 }, rule]);
  await cluster.kill('pd-0');
  await eventually(async () => expect(await status('GET', '/stores')).toBe(503));
  await eventually(async () => expect((await get('/health')).map(({ health }) => health)).toEqual([false, true]));
});
