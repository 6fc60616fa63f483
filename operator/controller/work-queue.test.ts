import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { WorkQueue } from './work-queue.ts';

beforeEach(() => vi.useFakeTimers());
afterEach(() => vi.useRealTimers());

const key = (name) => ({ namespace: 'test', name });

function recordingQueue(pass) {
  const starts = [];
  const queue = new WorkQueue((cluster, delayMs) => {
    starts.push({ name: cluster.name, atMs: performance.now(), delayMs });
    return pass(cluster);
  });
  return { queue, starts };
}

test('clusters whose passes hang delay no other', async () => {
  const { queue, starts } = recordingQueue(async ({ name }) => (name === 'well' ? 'settled' : new Promise(() => {})));
  for (let index = 0; index < 500; index++) queue.add(key(`hung-${index}`));
  queue.add(key('well'));
  await vi.advanceTimersByTimeAsync(1);
  expect(starts.map(({ name }) => name)).toContain('well');
  expect(queue.census()).toMatchObject({ running: 500, settled: 1 });
});

test('passes that keep the processor busy start in separate turns, so that those running are served between', async () => {
  vi.useRealTimers();
  const events = [];
  const { queue } = recordingQueue(async ({ name }) => {
    events.push(`start ${name}`);
    setImmediate(() => events.push('turn'));
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 5);
    return 'gone';
  });
  for (const name of 'abcd') queue.add(key(name));
  await vi.waitFor(() => expect(events).toContain('start d'), 10_000);
  expect(events.indexOf('turn')).toBeLessThan(events.indexOf('start d'));
});

test('changes during a pass lead to exactly one more, after it', async () => {
  const first = Promise.withResolvers();
  const { queue, starts } = recordingQueue(() => first.promise);
  for (let change = 0; change < 10; change++) {
    queue.add(key('db'));
    await vi.advanceTimersByTimeAsync(100);
  }
  expect(starts).toHaveLength(1);
  first.resolve('gone');
  await vi.advanceTimersByTimeAsync(60_000);
  expect(starts).toHaveLength(2);
  expect(starts[1].delayMs).toBe(900);
  expect(Math.max(...Object.values(queue.census()))).toBe(0);
});

test('a stream of changes is held to five passes a second', async () => {
  const { queue, starts } = recordingQueue(async () => 'settled');
  for (let change = 0; change < 1000; change++) {
    queue.add(key('db'));
    await vi.advanceTimersByTimeAsync(1);
  }
  expect(starts.length).toBeOneOf([5, 6]);
});

test('failures back off to a minute, and a change cuts the wait short', async () => {
  const { queue, starts } = recordingQueue(async () => 'failed');
  queue.add(key('db'));
  await vi.advanceTimersByTimeAsync(600_000);
  const gaps = starts.slice(1).map(({ atMs }, index) => atMs - starts[index].atMs);
  expect(gaps[0]).toBeLessThanOrEqual(500);
  expect(gaps.at(-1)).toBeGreaterThanOrEqual(45_000);
  expect(Math.max(...gaps)).toBeLessThanOrEqual(60_000);
  expect(queue.census().backing_off).toBe(1);
  const before = starts.length;
  queue.add(key('db'));
  await vi.advanceTimersByTimeAsync(200);
  expect(starts).toHaveLength(before + 1);
});
