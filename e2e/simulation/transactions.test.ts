/** The corner cases of transactions that involve the client, time or more than one store. */
import { describe, expect, test } from 'vitest';
import { MAX_TIMESTAMP } from '../../components/lib/protocol/timestamp.ts';
import { type CalmCluster, calmly } from './calm-cluster.fixture.ts';
import { failure, prewriteAlone, sendAlone, THREE_REGIONS } from './lone-requests.fixture.ts';

const TWO_PHASES = { asyncCommit: false, onePhaseCommit: false };
const PESSIMISTIC = { mode: 'pessimistic' } as const;

const lockCount = ({ stores }: CalmCluster) => stores.reduce((sum, { storage }) => sum + storage.rows.locks.size, 0);

const asyncWith = (startTs: bigint, secondaries: string[]) => ({
  fast: { kind: 'async', secondaries, minCommitTs: startTs + 1n, maxCommitTs: MAX_TIMESTAMP },
});

describe("a dead client's locks", () => {
  test(
    'are committed by a reader if the primary was',
    calmly(THREE_REGIONS, async (cluster) => {
      const startTs = await cluster.kv.timestamp();
      for (const key of 'amx') await prewriteAlone(cluster, key, startTs);
      await sendAlone(cluster, 'a', 'commit', { keys: ['a'], startTs, commitTs: await cluster.kv.timestamp() });
      expect(await cluster.get('m', 'x')).toEqual(['new', 'new']);
    }),
  );

  test(
    'hold up no reader, and a writer only until they expire',
    calmly(THREE_REGIONS, async (cluster) => {
      await cluster.put({ m: 'old' });
      const startTs = await cluster.kv.timestamp();
      for (const key of 'am') await prewriteAlone(cluster, key, startTs);
      const beganMs = cluster.nowMs;
      expect(await cluster.get('a', 'm')).toEqual([undefined, 'old']);
      expect(cluster.nowMs - beganMs).toBeLessThan(100);
      await cluster.put({ m: 'mine' });
      expect(cluster.nowMs - beganMs).toBeGreaterThan(2800);
      expect(await cluster.get('a', 'm')).toEqual([undefined, 'mine']);
    }),
  );

  test(
    'of an async commit are committed if all of them are there',
    calmly(THREE_REGIONS, async (cluster) => {
      const startTs = await cluster.kv.timestamp();
      for (const key of 'amx') await prewriteAlone(cluster, key, startTs, asyncWith(startTs, ['m', 'x']));
      expect(await cluster.get('m')).toEqual(['new']);
      expect(await cluster.get('a', 'x')).toEqual(['new', 'new']);
    }),
  );

  test(
    'of an async commit are rolled back if one is missing, even if it then arrives',
    calmly(THREE_REGIONS, async (cluster) => {
      const startTs = await cluster.kv.timestamp();
      for (const key of 'am') await prewriteAlone(cluster, key, startTs, asyncWith(startTs, ['m', 'x']));
      expect(await cluster.get('m')).toEqual([undefined]);
      await expect(prewriteAlone(cluster, 'x', startTs, asyncWith(startTs, []))).rejects.toThrow('aborted');
      expect(await cluster.get('a', 'x')).toEqual([undefined, undefined]);
    }),
  );

  test(
    'that are pessimistic expire, while those of a live client do not',
    calmly(THREE_REGIONS, async (cluster) => {
      const holder = await cluster.connect('holder').kv.begin(PESSIMISTIC);
      await holder.lock(['a', 'm'], { waitMs: 0 });
      const waiter = await cluster.kv.begin(PESSIMISTIC);
      await expect(waiter.lock(['m'], { waitMs: 60_000 })).rejects.toMatchObject(failure('lock-wait-timeout'));
      cluster.crash('holder');
      await waiter.lock(['m'], { waitMs: 10_000 });
    }),
  );
});

describe('commit protocols', () => {
  test(
    'one Region needs no lock, and an async commit answers before its locks are gone',
    calmly(THREE_REGIONS, async (cluster) => {
      await cluster.put({ a: '1', b: '1' });
      expect(lockCount(cluster)).toBe(0);
      await cluster.put({ a: '2', x: '2' });
      expect(cluster.store(cluster.leaderOf('a')).rows.locks.get('a')?.secondaries).toEqual(['x']);
      expect(await cluster.get('a', 'x')).toEqual(['2', '2']);
    }),
  );

  test.each(['leader', 'follower'] as const)('a commit lands above a read that a %s has served', (replicaRead) =>
    calmly(THREE_REGIONS, async (cluster) => {
      const writer = await cluster.kv.begin({ mode: 'optimistic' });
      let readTs = 0n;
      writer.put('a', 'new');
      const commitTs = await writer.commit({
        async validate() {
          await cluster.sleep(5);
          readTs = await cluster.kv.timestamp();
          expect(await cluster.kv.snapshot(readTs, { replicaRead }).get('a')).toBeUndefined();
        },
      });
      expect(commitTs).toBeGreaterThan(readTs);
    })(),
  );

  test(
    'a new leader commits above the reads that the old one served',
    calmly(THREE_REGIONS, async (cluster) => {
      const startTs = await cluster.kv.timestamp();
      await cluster.sleep(5);
      const readTs = await cluster.kv.timestamp();
      await cluster.kv.snapshot(readTs).get('a');
      cluster.crash(cluster.leaderOf('a'));
      const response = await prewriteAlone(cluster, 'a', startTs, asyncWith(startTs, []));
      expect(response).toEqual({ kind: 'async', minCommitTs: expect.toSatisfy((ts) => ts > readTs) });
    }),
  );

  test.each([
    ['one phase', {}, { a: '1' }],
    ['async', {}, { a: '1', x: '1' }],
    ['two phases', TWO_PHASES, { a: '1', x: '1' }],
  ])('%s: a commit whose answer is lost is undetermined, and here has happened', (_name, options, pairs) =>
    calmly(THREE_REGIONS, async (cluster) => {
      const { kv } = cluster.connect('writer');
      await cluster.put({ a: '0', x: '0' }, {}, kv);
      await cluster.sleep(50);
      const transaction = await kv.begin({ mode: 'optimistic', ...options });
      for (const [key, value] of Object.entries(pairs)) transaction.put(key, value);
      const validate = () => {
        for (const name of cluster.names('tikv')) cluster.world.network.cut(name, 'writer');
      };
      await expect(transaction.commit({ validate })).rejects.toMatchObject(failure('undetermined'));
      expect(new Set(await cluster.get(...Object.keys(pairs)))).toEqual(new Set(['1']));
    })(),
  );

  test(
    'the loser of a write conflict leaves nothing behind',
    calmly(THREE_REGIONS, async (cluster) => {
      const loser = await cluster.kv.begin({ mode: 'optimistic' });
      await cluster.put({ x: 'winner' });
      for (const key of 'amx') loser.put(key, 'loser');
      await expect(loser.commit()).rejects.toMatchObject(failure('write-conflict'));
      await cluster.sleep(500);
      expect(lockCount(cluster)).toBe(0);
      expect(await cluster.get('a', 'm', 'x')).toEqual([undefined, undefined, 'winner']);
    }),
  );

  test(
    'a transaction past a limit fails before anything is sent',
    calmly({}, async ({ kv }) => {
      const transaction = await kv.begin({ mode: 'optimistic' });
      expect(() => transaction.put('k'.repeat(3501), 'v')).toThrow('limit of 3500');
      expect(() => transaction.put('k', 'v'.repeat(6 << 20))).toThrow('limit of 6291456');
      const value = 'v'.repeat(5 << 20);
      expect(() => Array.from({ length: 205 }, (_, index) => transaction.put(`k${index}`, value))).toThrow(
        'limit of 1073741824',
      );
    }),
  );
});

describe('lock waits', () => {
  test(
    'waiters are served oldest first',
    calmly(THREE_REGIONS, async (cluster) => {
      const holder = await cluster.kv.begin(PESSIMISTIC);
      await holder.lock(['a'], { waitMs: 0 });
      const waiters = [];
      for (let count = 0; count < 5; count++) waiters.push(await cluster.kv.begin(PESSIMISTIC));
      const served: number[] = [];
      const waits = waiters.toReversed().map(async (waiter) => {
        await waiter.lock(['a'], { waitMs: 10_000 });
        served.push(waiters.indexOf(waiter));
        await waiter.rollback();
      });
      await cluster.sleep(300);
      await holder.rollback();
      await Promise.all(waits);
      expect(served).toEqual([0, 1, 2, 3, 4]);
    }),
  );

  test(
    'a cycle over three stores has exactly one victim',
    calmly(THREE_REGIONS, async (cluster) => {
      const keys = ['a', 'm', 'x'];
      for (const [index, key] of keys.entries()) await cluster.lead(key, `tikv-${index}`);
      const transactions = await Promise.all(keys.map(() => cluster.kv.begin(PESSIMISTIC)));
      await Promise.all(transactions.map((transaction, index) => transaction.lock([keys[index]], { waitMs: 0 })));
      const outcomes = await Promise.all(
        transactions.map((transaction, index) =>
          transaction
            .lock([keys[(index + 1) % 3]], { waitMs: 50_000 })
            .then(
              () => 'locked',
              (error) => error.failure.kind,
            )
            .finally(() => transaction.rollback()),
        ),
      );
      expect(outcomes.sort()).toEqual(['deadlock', 'locked', 'locked']);
    }),
  );

  test(
    'NOWAIT fails, SKIP LOCKED passes over, and a lock outlasts its leader',
    calmly(THREE_REGIONS, async (cluster) => {
      const [holder, other] = [await cluster.kv.begin(PESSIMISTIC), await cluster.kv.begin(PESSIMISTIC)];
      await holder.lock(['m'], { waitMs: 0 });
      cluster.crash(cluster.leaderOf('m'));
      await expect(other.lock(['m'], { waitMs: 0 })).rejects.toMatchObject(failure('lock-nowait'));
      expect((await other.lock(['a', 'm', 'x'], { waitMs: 0, skipLocked: true })).skipped).toEqual(new Set(['m']));
    }),
  );
});

describe("locks in the leader's memory", () => {
  const CHEAP = { waitMs: 0, mayBeLost: true };
  const logLength = (cluster: CalmCluster) =>
    cluster.store(cluster.leaderOf('m')).raftstore.replicas.overlapping({ start: 'm', end: 'n' })[0].node.log.lastIndex;

  test(
    'keep others out, and cost no Raft entry',
    calmly(THREE_REGIONS, async (cluster) => {
      const [holder, other] = [await cluster.kv.begin(PESSIMISTIC), await cluster.kv.begin(PESSIMISTIC)];
      const before = logLength(cluster);
      await holder.lock(['m'], CHEAP);
      await expect(other.lock(['m'], CHEAP)).rejects.toMatchObject(failure('lock-nowait'));
      const waiting = other.lock(['m'], { ...CHEAP, waitMs: 5000, returnValues: true });
      holder.put('m', 'new');
      await holder.commit();
      expect((await waiting).values.get('m')).toBe('new');
      await other.rollback();
      await cluster.sleep(1000);
      expect(logLength(cluster)).toBe(before + 1);
    }),
  );

  test.each<[string, (cluster: CalmCluster) => Promise<unknown>]>([
    ['a split', (cluster) => cluster.client.admin.split(['k'])],
    [
      'a handover',
      async (cluster) => {
        const { raftstore } = cluster.store(cluster.leaderOf('m'));
        const [replica] = raftstore.replicas.overlapping({ start: 'm', end: 'n' });
        const heir = replica.region.peers.find(({ id }) => id !== replica.peerId);
        expect(heir && replica.transferLeader(heir)).toBe(true);
        await cluster.settle(() => replica.isLeader && 'it still leads');
      },
    ],
    [
      'a crash, once they have lasted',
      (cluster) => cluster.sleep(400).then(() => cluster.crash(cluster.leaderOf('m'))),
    ],
  ])('outlast %s', (_, upset) =>
    calmly(THREE_REGIONS, async (cluster) => {
      const [holder, other] = [await cluster.kv.begin(PESSIMISTIC), await cluster.kv.begin(PESSIMISTIC)];
      await holder.lock(['m'], CHEAP);
      await upset(cluster);
      await expect(other.lock(['m'], CHEAP)).rejects.toMatchObject(failure('lock-nowait'));
    })(),
  );

  test(
    'that a crash has dropped fail the commit only if another transaction has used the key',
    calmly(THREE_REGIONS, async (cluster) => {
      const [lucky, overtaken] = [await cluster.kv.begin(PESSIMISTIC), await cluster.kv.begin(PESSIMISTIC)];
      await Promise.all([lucky.lock(['m'], CHEAP), overtaken.lock(['n'], CHEAP)]);
      cluster.crash(cluster.leaderOf('m'));
      await cluster.put({ n: 'other' });
      lucky.put('m', 'lucky');
      overtaken.put('n', 'overtaken');
      await lucky.commit();
      await expect(overtaken.commit()).rejects.toMatchObject(failure('aborted'));
      expect(await cluster.get('m', 'n')).toEqual(['lucky', 'other']);
    }),
  );
});

test(
  'a store that has restarted finds the conflicts that it wrote before',
  calmly({ tikv: 1, settings: { 'pd.replication.max-replicas': 1 } }, async (cluster) => {
    const late = await cluster.kv.begin({ mode: 'optimistic' });
    await cluster.sleep(10);
    await cluster.put({ a: 'first' });
    await cluster.sleep(3000);
    await cluster.put({ b: 'syncs the checkpoint' });
    const [name] = cluster.names('tikv');
    cluster.crash(name);
    cluster.start(name);
    late.put('a', 'second');
    await expect(late.commit()).rejects.toMatchObject(failure('write-conflict'));
  }),
);

test(
  'thousands of keys in one Region commit in one phase',
  calmly(THREE_REGIONS, async (cluster) => {
    const [replica] = cluster.store(cluster.leaderOf('a')).raftstore.replicas.overlapping({ start: 'a', end: 'b' });
    const before = replica.node.log.lastIndex;
    await cluster.put(Object.fromEntries(Array.from({ length: 5000 }, (_, index) => [`a${index}`, 'value'])));
    expect(replica.node.log.lastIndex).toBe(before + 1);
    expect(await cluster.get('a0', 'a4999')).toEqual(['value', 'value']);
  }),
);

test(
  'a read waits for a large one-phase commit that has been placed below it',
  calmly(THREE_REGIONS, async (cluster) => {
    const pairs = Object.fromEntries(Array.from({ length: 100 }, (_, index) => [`a${index}`, 'value']));
    const committing = cluster.put(pairs);
    const reads: Promise<[bigint, string | undefined]>[] = [];
    for (let step = 0; step < 100; step++, await cluster.sleep(0.1)) {
      reads.push(cluster.kv.timestamp().then(async (ts) => [ts, await cluster.kv.snapshot(ts).get('a50')]));
    }
    const commitTs = await committing;
    const seen = await Promise.all(reads);
    expect(new Set(seen.map(([, value]) => value))).toEqual(new Set([undefined, 'value']));
    for (const [ts, value] of seen) expect(value).toBe(ts >= commitTs ? 'value' : undefined);
  }),
);

describe('the commits that follow an async commit', () => {
  const lastIndex = (cluster: CalmCluster, key: string) =>
    cluster.store(cluster.leaderOf(key)).raftstore.replicas.overlapping({ start: key, end: '' })[0].node.log.lastIndex;

  test(
    "share the entry of their Region's next write, or get their own after a while",
    calmly(THREE_REGIONS, async (cluster) => {
      const before = lastIndex(cluster, 'a');
      await cluster.put({ a: 'new', x: 'new' });
      await cluster.sleep(5);
      await cluster.put({ b: 'new', y: 'new' });
      await cluster.sleep(500);
      expect(lastIndex(cluster, 'a') - before).toBe(3);
      expect(lockCount(cluster)).toBe(0);
    }),
  );

  test.each(['get', 'lock'])('do not hold up a %s', (kind) =>
    calmly(THREE_REGIONS, async (cluster) => {
      for (const isEarly of [false, true]) {
        const transaction = await cluster.kv.begin(PESSIMISTIC);
        const committed = cluster.put({ a: 'new', x: 'new' });
        const hasLock = () => cluster.store(cluster.leaderOf('x')).rows.locks.has('x');
        if (isEarly) while (!hasLock()) await cluster.sleep(0.01);
        else await committed;
        const beganMs = cluster.nowMs;
        await (kind === 'get' ? cluster.get('x') : transaction.lock(['x'], { waitMs: 1000, mayBeLost: true }));
        expect(cluster.nowMs - beganMs).toBeLessThan(10);
        await Promise.all([committed, transaction.rollback(), cluster.sleep(500)]);
      }
    })(),
  );
});
