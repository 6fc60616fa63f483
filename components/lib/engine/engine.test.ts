import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import fc from 'fast-check';
import { afterAll, expect, test } from 'vitest';
import { containsKey, type KeyRange } from '../codec/bytes.ts';
import { type Engine, MAX_ENGINE_KEY_BYTES, type Mutation } from './engine.ts';
import { MemoryEngine, MemoryVolume } from './memory-engine.ts';
import { RocksEngine } from './rocks-engine.ts';

const OPTIONS = { families: ['default', 'other'], blockCacheBytes: 1 << 20, writeBufferBytes: 1 << 20 };
const EVERYTHING = { start: '', end: '' };
const root = mkdtempSync(join(tmpdir(), 'tideline-test-'));
afterAll(() => rmSync(root, { recursive: true }));

const openRocks = (directory = mkdtempSync(join(root, 'db-'))) => new RocksEngine(directory, OPTIONS);
const engines: [string, () => Engine][] = [
  ['RocksDB', openRocks],
  ['the simulated engine', () => new MemoryEngine(new MemoryVolume(), async () => {})],
];

function walk(engine: Engine, family: string, range: KeyRange, direction?: 'forward' | 'reverse') {
  const cursor = engine.cursor(family, range, direction);
  const pairs = [];
  while (cursor.next()) pairs.push([cursor.key, cursor.value]);
  cursor.close();
  return pairs;
}

/** Few distinct bytes make keys collide; the long prefixes cross the length at which a cursor's far bound is cut. */
const key = fc
  .tuple(
    fc.constantFrom('', 'k'.repeat(89), '\xff'.repeat(95), 'k'.repeat(3990)),
    fc.string({ unit: fc.constantFrom('\x00', 'a', '\xff'), minLength: 1, maxLength: 3 }),
  )
  .map((parts) => parts.join(''));
const bound = fc.oneof(fc.constant(''), key, key, key);
const value = fc.oneof(
  fc.string({ unit: fc.constantFrom('\x00', '\x80', 'v'), minLength: 1 }),
  fc.constant('x'.repeat(70_000)),
);
const mutation = fc.tuple(fc.constantFrom('default', 'other'), key, fc.option(value, { nil: undefined }));

test.each(engines)('%s behaves as an ordered map for each family', async (_name, open) => {
  const engine = open();
  const model = { default: new Map<string, string>(), other: new Map<string, string>() };
  const property = fc.property(fc.array(mutation), bound, bound, key, (batch, start, end, probe) => {
    engine.write(batch);
    for (const [family, key, value] of batch)
      value === undefined ? model[family].delete(key) : model[family].set(key, value);
    const expected = [...model.other]
      .filter(([key]) => containsKey({ start, end }, key))
      .sort(([left], [right]) => (left < right ? -1 : 1));
    expect(walk(engine, 'other', { start, end })).toEqual(expected);
    expect(walk(engine, 'other', { start, end }, 'reverse')).toEqual(expected.toReversed());
    expect(engine.get('default', probe)).toBe(model.default.get(probe));
  });
  fc.assert(property, { seed: 1, numRuns: 400, endOnFailure: true });
  await engine.close();
});

test.each(engines)('a cursor of %s sees nothing that is written after it is opened', async (_name, open) => {
  const engine = open();
  engine.write([
    ['default', 'a', '1'],
    ['default', 'b', '2'],
  ]);
  const cursor = engine.cursor('default', EVERYTHING);
  engine.write([
    ['default', 'a'],
    ['default', 'b', 'changed'],
    ['default', 'c', '3'],
  ]);
  const seen = [];
  while (cursor.next()) seen.push(cursor.key + cursor.value);
  expect(seen).toEqual(['a1', 'b2']);
  await engine.close();
});

test.each(engines)('%s refuses a batch with a key that is too long, and writes none of it', async (_name, open) => {
  const engine = open();
  const batch: Mutation[] = [
    ['default', 'a', '1'],
    ['other', 'k'.repeat(MAX_ENGINE_KEY_BYTES + 1), '2'],
  ];
  expect(() => engine.write(batch)).toThrow(/4001 bytes/);
  expect(walk(engine, 'default', EVERYTHING)).toEqual([]);
  await engine.close();
});

test('RocksDB has every family again when it is reopened', async () => {
  const directory = join(root, 'reopened');
  const first = openRocks(directory);
  first.write([
    ['default', 'a', '1'],
    ['other', 'a', '2'],
  ]);
  await Promise.all([first.sync(), first.sync(), first.sync()]);
  await first.close();
  const second = openRocks(directory);
  expect([second.get('default', 'a'), second.get('other', 'a')]).toEqual(['1', '2']);
  await second.close();
});

test('a simulated power cut keeps what was synced, and a prefix of the later batches', async () => {
  const volume = new MemoryVolume();
  const engine = new MemoryEngine(volume, async () => {});
  engine.write([['default', 'a', '1']]);
  const synced = engine.sync();
  for (const key of 'bcde')
    engine.write([
      ['default', key, '1'],
      ['other', key, '1'],
    ]);
  await synced;
  volume.losePower(0.5);
  expect([...volume.family('default').keys()]).toEqual(['a', 'b', 'c']);
  expect([...volume.family('other').keys()]).toEqual(['b', 'c']);
});
