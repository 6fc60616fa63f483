import fc from 'fast-check';
import { expect, test } from 'vitest';
import { encodeWrite, storedKey, timestampSuffix } from '../../lib/codec/mvcc.ts';
import { MemoryEngine, MemoryVolume } from '../../lib/engine/memory-engine.ts';
import { RowStore } from './row-store.ts';
import { walkForward } from './scanner.ts';

const KEYS = [...'abcdefghijkl'];

function openStore(cacheBytes) {
  const engine = new MemoryEngine(new MemoryVolume(), async () => {});
  const rows = new RowStore(engine, cacheBytes, 0n);
  const write = (key, ts, type) => {
    const record = type && encodeWrite({ type, startTs: ts, shortValue: type === 'P' ? `${key}@${ts}` : undefined });
    const batch = [];
    rows.apply([['write', storedKey(key) + timestampSuffix(ts), record]], batch);
    engine.write(batch);
  };
  return { engine, rows, write, cached: (walk, range) => rows.recentRanges.walk(walk, range) };
}

/** Goes on from wherever a walk stops, as a scan does. */
function scan(walkRange, engine, { start, end, ts, budget = 1000, limit = 1000 }) {
  const values = [];
  for (let from = start; from !== undefined && (end === '' || from < end) && values.length < limit; ) {
    from = walkRange({ engine, ts, budget, visit: (_key, value) => values.push(value) < limit }, { start: from, end });
  }
  return values;
}

test('a scan sees the same with the cache as without, whatever is written or removed in whatever order', () => {
  const key = fc.constantFrom(...KEYS);
  const ts = fc.bigInt(1n, 12n);
  const change = fc.record({ key, ts, type: fc.constantFrom('P', 'P', 'P', 'D', 'L', 'R', undefined) });
  const read = fc.record({
    start: fc.constantFrom('', ...KEYS),
    end: fc.constantFrom('', ...KEYS),
    ts,
    budget: fc.integer({ min: 1, max: 40 }),
    limit: fc.integer({ min: 1, max: 15 }),
  });
  const steps = fc.array(fc.oneof(change, change, read), { minLength: 100, maxLength: 200 });
  const property = fc.property(fc.constantFrom(4000, 1 << 20), steps, (cacheBytes, history) => {
    const { engine, rows, write, cached } = openStore(cacheBytes);
    const written = new Set();
    for (const step of history) {
      if ('limit' in step) {
        expect(scan(cached, engine, step)).toEqual(scan(walkForward, engine, step));
        const got = rows.read(KEYS, (versions) => KEYS.flatMap((one) => versions.valueAt(one, step.ts) ?? []));
        expect(got).toEqual(scan(walkForward, engine, { start: '', end: '', ts: step.ts }));
      } else if (step.type === undefined || !written.has(step.key + step.ts)) {
        // A record never changes its type.
        written.add(step.key + step.ts);
        write(step.key, step.ts, step.type);
      }
    }
  });
  fc.assert(property, { numRuns: 300 });
});

function countCursors(engine, work) {
  const { cursor } = engine;
  let count = 0;
  engine.cursor = (...args) => {
    count++;
    return cursor.apply(engine, args);
  };
  work();
  engine.cursor = cursor;
  return count;
}

test('a range that was read once needs the engine no more, though its rows change', () => {
  const { engine, write, cached } = openStore(1 << 20);
  for (const key of KEYS) write(key, 1n, 'P');
  expect(countCursors(engine, () => scan(cached, engine, { start: 'a', end: 'd', ts: 1n }))).toBe(1);
  write('b', 2n, 'P');
  write('bb', 2n, 'P');
  write('c', 2n, 'D');
  const reread = () => expect(scan(cached, engine, { start: 'a', end: 'd', ts: 2n })).toEqual(['a@1', 'b@2', 'bb@2']);
  expect(countCursors(engine, reread)).toBe(0);
});

test('ranges that are not read again make room, and one that is stays', () => {
  const { engine, write, cached } = openStore(6000);
  for (const key of KEYS) write(key, 1n, 'P');
  const cursorsFor = (key) => countCursors(engine, () => scan(cached, engine, { start: key, end: `${key}~`, ts: 1n }));
  for (const key of KEYS) for (const wanted of [key, 'a']) cursorsFor(wanted);
  expect([cursorsFor('a'), cursorsFor('b')]).toEqual([0, 1]);
});
