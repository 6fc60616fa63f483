import fc from 'fast-check';
import { expect, test } from 'vitest';
import { containsKey, type KeyRange } from '../../lib/codec/bytes.ts';
import { timestampSuffix } from '../../lib/codec/mvcc.ts';
import type { Mutation } from '../../lib/engine/engine.ts';
import { MemoryEngine, MemoryVolume } from '../../lib/engine/memory-engine.ts';
import { memoryFolder } from '../../lib/host/simulated/memory-folder.ts';
import { cellAt } from '../columns/vector.ts';
import { Maintenance } from './maintenance.ts';
import { PageStore } from './page-store.ts';
import { HANDLE, type RowFormat } from './row-version.ts';
import type { ColumnBounds } from './scan.ts';
import { DeltaTree, type TableScan } from './tree.ts';

const TABLE = 7;
const EVERYTHING = { start: '', end: '' };
const LIMITS = { packRows: 4, segmentRows: 12, deltaRows: 8, deltaBytes: 1 << 20 };
const FORMAT: RowFormat = {
  columns: new Map([1, 2].map((id) => [id, { missing: null }])),
  decode: (_handle, value) => [Number(value), `text ${Number(value) % 3}`],
};

const handleOf = (number: number) => String(number).padStart(3, '0');
const versionOf = (ts: number) => timestampSuffix(BigInt(ts));

class Bench {
  readonly files = new Map<string, Buffer>();
  readonly engine = new MemoryEngine(new MemoryVolume(), async () => {});
  safePoint = 0;
  nowMs = 0;
  format = FORMAT;
  tree = this.#open();

  get maintenance() {
    const collectableFrom = () => versionOf(this.safePoint);
    return new Maintenance({ tree: this.tree, limits: LIMITS, collectableFrom, commit: async () => this.save() });
  }

  write(handle: number, ts: number, value: number | undefined) {
    this.tree.write(TABLE, { handle: handleOf(handle), version: versionOf(ts), value: value?.toString() });
  }

  save() {
    const batch: Mutation[] = [];
    this.tree.save();
    this.tree.options.pages.moveChangesTo(batch);
    this.engine.write(batch);
  }

  async tidy() {
    this.nowMs += 60_000;
    while (await this.maintenance.step());
  }

  async reopen() {
    this.save();
    this.tree = this.#open();
    await this.tree.removeStrayFiles();
  }

  scan(ts: number, ranges = [EVERYTHING], bounds: ColumnBounds[] = [], columnIds = [1, 2]) {
    return this.tree.scan(TABLE, { columnIds: [HANDLE, ...columnIds], ranges, bounds, visibleFrom: versionOf(ts) });
  }

  #open() {
    const folder = memoryFolder(this.files, () => new Promise((resolve) => process.nextTick(resolve)));
    const pages = new PageStore(this.engine);
    return new DeltaTree({ pages, folder, cacheBytes: 500, formatOf: () => this.format, nowMs: () => this.nowMs });
  }
}

async function rowsOf(scan: TableScan): Promise<string[]> {
  const rows = [];
  for await (const { rows: count, vectors, selection } of scan.batches()) {
    for (const row of selection ?? Array(count).keys())
      rows.push(vectors.map((vector) => cellAt(vector, row)).join(' '));
  }
  scan.close();
  return rows.sort();
}

async function filled(count: number) {
  const bench = new Bench();
  for (let handle = 0; handle < count; handle++) bench.write(handle, 1, handle);
  await bench.tidy();
  return bench;
}

const handle = fc.nat(50);
const range = fc.tuple(handle, fc.integer({ min: 1, max: 30 })).map(([from, length]) => ({
  start: from === 0 ? '' : handleOf(from),
  end: from + length > 50 ? '' : handleOf(from + length),
}));
const value = fc.option(fc.nat(99), { nil: undefined, freq: 4 });
const step = fc.oneof(
  {
    weight: 8,
    arbitrary: fc.record({ kind: fc.constant('write'), rows: fc.array(fc.tuple(handle, value), { maxLength: 12 }) }),
  },
  { weight: 2, arbitrary: fc.record({ kind: fc.constant('late write'), handle, value, age: fc.nat(20) }) },
  { weight: 1, arbitrary: fc.record({ kind: fc.constant('delete range'), range }) },
  {
    weight: 5,
    arbitrary: fc.record({
      kind: fc.constant('scan'),
      range,
      age: fc.nat(10),
      low: fc.nat(99),
      isDeferred: fc.boolean(),
    }),
  },
  {
    weight: 6,
    arbitrary: fc.record({
      kind: fc.constantFrom('start a merge', 'start a merge', 'tidy', 'save', 'reopen', 'collect'),
    }),
  },
);

test('the tree gives what a plain map of versions gives, through merges, splits, range deletes and restarts', async () => {
  const property = fc.asyncProperty(fc.array(step, { minLength: 30, maxLength: 120, size: 'max' }), async (steps) => {
    const bench = new Bench();
    const model = new Map<string, Map<number, number | undefined>>();
    const checks: (() => Promise<void>)[] = [];
    let now = 1;
    let merging: Promise<unknown> | undefined;
    const write = (number: number, ts: number, value: number | undefined) => {
      const versions = model.get(handleOf(number)) ?? new Map();
      if (!versions.has(ts)) versions.set(ts, value);
      model.set(handleOf(number), versions);
      bench.write(number, ts, versions.get(ts));
    };
    const expected = (ts: number, wanted: KeyRange) =>
      [...model].flatMap(([key, versions]) => {
        const visible = versions.get(Math.max(...[...versions.keys()].filter((version) => version <= ts)));
        return containsKey(wanted, key) && visible !== undefined ? [`${key} ${visible} text ${visible % 3}`] : [];
      });
    const check = (ts: number, wanted: KeyRange, low: number) => {
      const isWanted = (row: string) => Number(row.split(' ')[1]) >= low;
      const [scan, rows] = [bench.scan(ts, [wanted], [{ columnId: 1, low, high: 99 }]), expected(ts, wanted)];
      return async () => expect((await rowsOf(scan)).filter(isWanted)).toEqual(rows.filter(isWanted).sort());
    };
    const settle = async () => {
      await merging;
      for (const deferred of checks.splice(0)) await deferred();
    };

    for (const step of steps) {
      if (step.kind === 'write') for (const [number, value] of step.rows) write(number, ++now, value);
      if (step.kind === 'late write') write(step.handle, Math.max(now - step.age, bench.safePoint + 1), step.value);
      if (step.kind === 'delete range') {
        bench.tree.deleteRange(TABLE, step.range);
        for (const key of model.keys()) if (containsKey(step.range, key)) model.delete(key);
      }
      if (step.kind === 'scan') {
        checks.push(check(Math.max(now - step.age, bench.safePoint), step.range, step.low));
        if (!step.isDeferred) await checks.pop()?.();
      }
      if (step.kind === 'start a merge') {
        merging ??= bench.maintenance.step().then(() => {
          merging = undefined;
        });
      }
      if (step.kind === 'collect') bench.safePoint = Math.max(now - 5, 0);
      if (step.kind === 'save') bench.save();
      if (step.kind === 'tidy') await Promise.resolve(merging).then(() => bench.tidy());
      if (step.kind === 'reopen')
        await settle()
          .then(() => new Promise(setImmediate))
          .then(() => bench.reopen());
    }
    await settle();
    await bench.tidy();
    await check(now, EVERYTHING, 0)();
    const ranges = bench.tree.segments(TABLE).map(({ range }) => range);
    expect(ranges.map(({ end }) => end)).toEqual(
      [...ranges.slice(1).map(({ start }) => start), ''].slice(0, ranges.length),
    );
  });
  await fc.assert(property, { seed: 1, numRuns: 150 });
});

test('segments split as a table grows, and join and vanish with their files as it shrinks', async () => {
  const bench = await filled(100);
  expect(bench.tree.segments(TABLE).length).toBeGreaterThanOrEqual(7);
  for (let handle = 3; handle < 100; handle++) bench.write(handle, 2, undefined);
  bench.safePoint = 2;
  await bench.tidy();
  expect(bench.tree.segments(TABLE).map(({ rows }) => rows)).toEqual([3]);
  bench.tree.deleteRange(TABLE, EVERYTHING);
  await bench.tidy();
  await new Promise(setImmediate);
  expect([bench.tree.tableIds, [...bench.files.keys()]]).toEqual([[], []]);
  expect(bench.engine.cursor('pages', EVERYTHING).next()).toBe(false);
});

test('rows that arrive in order leave the layers before them alone', async () => {
  const bench = await filled(8);
  const [{ stable }] = bench.tree.segments(TABLE);
  for (let handle = 8; handle < 16; handle++) bench.write(handle, 1, handle);
  await bench.tidy();
  expect(bench.tree.segments(TABLE).map((segment) => segment.stable === stable)).toEqual([true, false]);
});

test('small files are joined, so that a delta of many writes has few', () => {
  const bench = new Bench();
  for (let handle = 0; handle < 500; handle++) {
    bench.write(handle, 1, handle);
    bench.save();
  }
  expect([...bench.tree.options.pages.list('block')].length).toBeLessThan(10);
});

test('bounds skip stable packs, but a delete mark in the delta still hides its row', async () => {
  const bench = await filled(11);
  const bounds = [{ columnId: 1, low: 5, high: 6 }];
  bench.write(5, 2, undefined);
  bench.write(6, 2, 99);
  expect(await rowsOf(bench.scan(2, [EVERYTHING], bounds, [1]))).toEqual(['004 4', '006 99', '007 7']);
});

test('a column that is added later has its default in the rows before it, merged or not', async () => {
  const bench = await filled(8);
  bench.format = {
    columns: new Map([...FORMAT.columns, [3, { missing: 'old' }]]),
    decode: (key, value) => [...FORMAT.decode(key, value), 'new'],
  };
  bench.write(1, 2, 1);
  const read = () => rowsOf(bench.scan(2, [{ start: '', end: handleOf(3) }], [], [3]));
  expect(await read()).toEqual(['000 old', '001 new', '002 old']);
  await bench.maintenance.merge(bench.tree.segments(TABLE));
  expect(await read()).toEqual(['000 old', '001 new', '002 old']);
});

test('writes must wait while merges are far behind', async () => {
  const bench = new Bench();
  for (let handle = 0; handle <= 4 * LIMITS.deltaRows; handle++) {
    expect(bench.maintenance.isBehind).toBe(false);
    bench.write(handle, 1, handle);
  }
  expect(bench.maintenance.isBehind).toBe(true);
  await bench.tidy();
  expect(bench.maintenance.isBehind).toBe(false);
});

test('a file with any byte changed, or cut short, is detected and never served', async () => {
  const bench = await filled(8);
  const [name, intact] = [...bench.files].find(([name]) => name.endsWith('_1.col')) ?? ['', Buffer.alloc(0)];
  const flipped = Array.from(intact, (byte, offset) => Buffer.from(intact).fill(byte ^ 1, offset, offset + 1));
  for (const damaged of [...flipped, intact.subarray(0, -1)]) {
    bench.files.set(name, damaged);
    await bench.reopen();
    await expect(rowsOf(bench.scan(1))).rejects.toThrow(`the column file ${name} is damaged`);
  }
  await expect(bench.maintenance.merge(bench.tree.segments(TABLE))).rejects.toThrow('is damaged');
});
