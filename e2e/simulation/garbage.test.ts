import { describe, expect, test } from 'vitest';
import { pairsOf } from '../../components/lib/engine/engine.ts';
import { collectGarbage, destroyRange } from '../../components/lib/kv-client/garbage-collection.ts';
import { composeTimestamp } from '../../components/lib/protocol/timestamp.ts';
import { type CalmCluster, calmly } from './calm-cluster.fixture.ts';
import { failure, prewriteAlone, sendAlone, THREE_REGIONS } from './lone-requests.fixture.ts';

const EVERYTHING = { start: '', end: '' };

describe('garbage collection', () => {
  const recordCount = (cluster: CalmCluster) =>
    [...pairsOf(cluster.stores[0].storage.rows.engine, 'write', EVERYTHING)].length;

  test(
    'passes over a large Region until enough of it has changed, or for an hour',
    calmly({ tikv: 1 }, async (cluster) => {
      const overwrite = (count: number) =>
        cluster.put(Object.fromEntries(Array.from({ length: count }, (_, at) => [`k${at}`, 'v'])));
      const collect = async () => {
        await cluster.sleep(100);
        await collectGarbage(cluster.kv.cluster, await cluster.kv.timestamp());
        return recordCount(cluster);
      };
      await overwrite(10_000);
      expect(await collect()).toBe(10_000);
      await overwrite(100);
      expect(await collect()).toBe(10_100);
      await overwrite(600);
      expect(await collect()).toBe(10_000);

      const early = await cluster.kv.timestamp();
      await overwrite(700);
      await cluster.sleep(100);
      await collectGarbage(cluster.kv.cluster, early);
      expect(recordCount(cluster)).toBe(10_700);
      expect(await collect()).toBe(10_000);

      await overwrite(1);
      expect(await collect()).toBe(10_001);
      await collectGarbage(cluster.kv.cluster, (await cluster.kv.timestamp()) + composeTimestamp(3_600_000));
      expect(recordCount(cluster)).toBe(10_000);
    }),
  );

  test(
    'first resolves old locks, so that a secondary keeps its commit',
    calmly(THREE_REGIONS, async (cluster) => {
      const { kv } = cluster;
      const startTs = await kv.timestamp();
      for (const key of 'ax') await prewriteAlone(cluster, key, startTs);
      await sendAlone(cluster, 'a', 'commit', { keys: ['a'], startTs, commitTs: await kv.timestamp() });
      await cluster.put({ a: 'newer' });
      await collectGarbage(kv.cluster, await kv.timestamp());
      expect(await cluster.get('a', 'x')).toEqual(['newer', 'new']);
      await expect(kv.snapshot(startTs).get('a')).rejects.toMatchObject(failure('below-safe-point'));
    }),
  );

  test.each(['a', 'x'])('may drop the commit record of %s while a reader still has a lock to resolve', (overwritten) =>
    calmly(THREE_REGIONS, async (cluster) => {
      const { kv } = cluster;
      const startTs = await kv.timestamp();
      for (const key of 'ax') await prewriteAlone(cluster, key, startTs);
      const commit = { keys: ['a'], startTs, commitTs: await kv.timestamp() };
      await sendAlone(cluster, 'a', 'commit', commit);
      await cluster.put({ [overwritten]: 'newer' });
      await cluster.sleep(4000);
      await collectGarbage(kv.cluster, await cluster.client.pd.call('advanceSafePoint', await kv.timestamp()));
      const met = { key: 'x', type: 'P', primary: 'a', startTs, ttlMs: 3000 } as const;
      await cluster.connect('reader').kv.cluster.resolver.resolve([met], await kv.timestamp());
      expect(await cluster.get('a', 'x')).toEqual(overwritten === 'a' ? ['newer', 'new'] : ['new', 'newer']);
      // A late copy of the commit must not be told that the transaction has failed.
      const late = await sendAlone(cluster, 'a', 'commit', commit).catch((error) => error.reason.kind);
      expect(late).toBe(overwritten === 'a' ? 'below-safe-point' : undefined);
    })(),
  );

  test(
    'the safe point stays below a hold until that expires, and never falls',
    calmly({}, async (cluster) => {
      const { pd } = cluster.client;
      await pd.call('holdSafePoint', { holder: 'test', timestamp: 100n, ttlMs: 1000 });
      expect(await pd.call('advanceSafePoint', 500n)).toBe(100n);
      await cluster.sleep(1200);
      expect(await pd.call('advanceSafePoint', 500n)).toBe(500n);
      expect(await pd.call('advanceSafePoint', 200n)).toBe(500n);
    }),
  );

  test(
    'a dropped range goes from every replica',
    calmly(THREE_REGIONS, async (cluster) => {
      await cluster.put({ a: '1', c: 'x'.repeat(300), m: '1', x: '1' });
      await cluster.sleep(100);
      await destroyRange(cluster.kv.cluster, { start: 'b', end: 'x' }, await cluster.kv.timestamp());
      await cluster.rest();
      for (const { storage } of cluster.stores) {
        expect(
          ['write', 'default'].map((family) => [...pairsOf(storage.rows.engine, family, EVERYTHING)].length),
        ).toEqual([2, 0]);
      }
    }),
  );
});
