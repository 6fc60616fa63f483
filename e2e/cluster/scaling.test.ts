/** A cluster of real processes grows, shrinks and heals under a steady write load. */
import { expect, onTestFinished, test } from 'vitest';
import type { PlaygroundOptions } from '../../components/cli/index.ts';
import { eventually, startTestPlayground, type TestPlayground } from '../playground.fixture.ts';
import { tideline } from './command.fixture.ts';
import { SteadyWriter } from './writer.fixture.ts';

const SLOW = { timeout: 300_000 };

async function start(options: PlaygroundOptions, regions: number) {
  const cluster = await startTestPlayground(options);
  onTestFinished(() => cluster.stop());
  return { cluster, writer: await SteadyWriter.start(cluster, regions) };
}

async function finish(writer: SteadyWriter) {
  await writer.progress();
  await writer.stop();
  expect(writer.errors).toEqual([]);
  await writer.expectNothingLost();
}

async function rowStores(cluster: TestPlayground) {
  const { stores } = (await cluster.pd('/stores')).body;
  return stores.filter(({ store }) => !store.labels?.some(({ key }) => key === 'engine'));
}

async function storeAt(cluster: TestPlayground, index: number) {
  return (await rowStores(cluster)).find(({ store }) =>
    store.address.endsWith(`:${20160 + index + cluster.portOffset}`),
  );
}

async function expectEven(cluster: TestPlayground, storeCount: number) {
  const stores = await rowStores(cluster);
  expect(stores).toHaveLength(storeCount);
  expect((await cluster.pd('/operators')).body).toEqual([]);
  for (const field of ['leader_count', 'region_count']) {
    const counts: number[] = stores.map(({ status }) => status[field]);
    const even = counts.reduce((sum, count) => sum + count) / storeCount;
    expect(even * storeCount).toBeGreaterThanOrEqual(200);
    for (const count of counts) expect(Math.abs(count - even), `${field}: ${counts}`).toBeLessThanOrEqual(even / 10);
  }
}

test('from 3 stores to 5 and back, 200 Regions end within 10% of even, and no statement fails', SLOW, async () => {
  const { cluster, writer } = await start({}, 200);
  const added = [cluster.addStore(3), cluster.addStore(4)];
  await eventually(() => expectEven(cluster, 5), 140_000);

  const ids = await Promise.all([3, 4].map(async (index) => (await storeAt(cluster, index)).store.id));
  const drains = await Promise.all(
    ids.map((id) => tideline('ctl', '-u', cluster.pdAddress, 'store', 'delete', `${id}`, '--wait').ended),
  );
  for (const { stderr } of drains) expect(stderr).toMatch(/\.\] \d+% {2}\d+ Regions left\n.*#\] 100% {2}Tombstone\n$/s);
  await eventually(() => expectEven(cluster, 3));
  await eventually(() => added.every(({ exitCode }) => exitCode === 1));
  await finish(writer);
});

test('a store that stays dead turns Down, and its replicas are rebuilt in its zone', SLOW, async () => {
  const zones = ['a', 'b', 'c', 'a'];
  const labels = zones.map((zone, index) => `tikv-${index}.server.labels.zone=${zone}`);
  const set = [...labels, 'pd.replication.location-labels=zone', 'pd.schedule.max-store-down-time=8s'];
  const { cluster, writer } = await start({ tikv: 4, set }, 20);
  const ids = await Promise.all(zones.map(async (_, index) => (await storeAt(cluster, index)).store.id));
  const placements = async (describe: (index: number) => unknown) => {
    const { regions } = (await cluster.pd('/regions')).body;
    return new Set(
      regions.map(({ peers }) =>
        peers
          .map(({ store_id }) => describe(ids.indexOf(store_id)))
          .sort()
          .join(),
      ),
    );
  };
  await eventually(async () => expect(await placements((index) => index)).toEqual(new Set(['0,1,2', '1,2,3'])));

  await cluster.kill('tikv-0');
  await eventually(async () => expect(await placements((index) => index)).toEqual(new Set(['1,2,3'])));
  expect(await placements((index) => zones[index])).toEqual(new Set(['a,b,c']));
  expect((await storeAt(cluster, 0)).store.state_name).toBe('Down');
  await finish(writer);
});

test('deleting most of a table makes its Regions merge', SLOW, async () => {
  const set = ['tikv.coprocessor.region-split-size=64KiB', 'pd.schedule.split-merge-interval=2s'];
  const { cluster, writer } = await start({ set }, 1);
  const sql = await cluster.connect({ database: 'test', rowsAsArray: true });
  const regionCount = async () => ((await sql.query('SHOW TABLE bulk REGIONS'))[0] as unknown[]).length;
  await sql.query('CREATE TABLE bulk (id INT PRIMARY KEY, filler TEXT)');
  await sql.query('INSERT INTO bulk VALUES ?', [Array.from({ length: 1500 }, (_, id) => [id, 'x'.repeat(1000)])]);
  await eventually(async () => expect(await regionCount()).toBeGreaterThanOrEqual(20));

  await sql.query('DELETE FROM bulk WHERE id % 100 > 0');
  await sql.query("SET GLOBAL tidb_gc_life_time = '1s', GLOBAL tidb_gc_run_interval = '1s'");
  await eventually(async () => expect(await regionCount()).toBeLessThanOrEqual(2), 140_000);
  expect((await sql.query('SELECT COUNT(*) FROM bulk'))[0]).toEqual([[15]]);
  await sql.end();
  await finish(writer);
});
