import { describe, expect, test } from 'vitest';
import { checkLinearizable } from './linearizability.ts';
import { checkSnapshotIsolation } from './snapshot-isolation.ts';

describe('snapshot isolation', () => {
  /** `x+1` appends, and `x=1,2` reads. Transactions overlap in time unless they have `from..to`. */
  function run(final: Record<string, number[]>, ...transactions: string[]) {
    const history = transactions.map((text, index) => {
      const [, from = index, to = 100 + index] = /(\d+)\.\.(\d+)/.exec(text) ?? [];
      const steps = Array.from(text.matchAll(/([xy])([+=])([\d,]*)/g), ([, key, sign, numbers]) =>
        sign === '+'
          ? ({ kind: 'append', key, element: Number(numbers) } as const)
          : ({ kind: 'read', key, list: numbers.split(',').filter(Boolean).map(Number) } as const),
      );
      const outcome = (/failed|unknown/.exec(text)?.[0] ?? 'ok') as 'ok';
      return { startedAt: Number(from), endedAt: outcome === 'ok' ? Number(to) : Infinity, outcome, steps };
    });
    return () => checkSnapshotIsolation(history, new Map(Object.entries(final)));
  }

  test.each([
    ['write skew', run({ x: [1], y: [2] }, 'y= x+1', 'x= y+2')],
    ['a commit without an answer, either way', run({ x: [1] }, 'x+1 unknown', 'y+2 unknown', 'x=1')],
  ])('allows %s', (_name, check) => expect(check).not.toThrow());

  test.each([
    ['a lost write', run({}, 'x+1'), 'acknowledged write is lost'],
    ['a failed commit that happened', run({ x: [1] }, 'x+1 failed'), 'failed transaction committed'],
    ['half a commit', run({ x: [1] }, 'x+1 y+2 unknown'), 'in part'],
    ['a dirty read', run({}, 'x+1 failed', 'x=1'), 'was read as [1]'],
    ['an append twice', run({ x: [1, 1] }, 'x+1'), 'twice'],
    ['a lost update', run({ x: [1, 2] }, 'x= x+1', 'x= x+2'), 'cycle'],
    ['read skew', run({ x: [1], y: [2] }, 'x+1 y+2', 'x=1 y='), 'cycle'],
    ['an intermediate read', run({ x: [1, 2] }, 'x+1 x+2', 'x=1'), 'cycle'],
    ['a long fork', run({ x: [1], y: [2] }, 'x+1', 'y+2', 'x=1 y=', 'x= y=2'), 'cycle'],
    ['a stale read', run({ x: [1] }, '1..2 x+1', '3..4 x='), 'cycle'],
  ])('finds %s', (_name, check, message) => expect(check).toThrow(message));
});

describe('linearizability', () => {
  /** `w1:0-5` writes 1 from time 0 to 5; with no end it was never answered. `r:0-5` reads nothing. */
  const run = (text: string) => () =>
    checkLinearizable(
      'key',
      Array.from(text.matchAll(/([rw])(\d?):(\d+)-(\d*)/g), ([, kind, value, from, to]) => ({
        kind: kind === 'r' ? 'read' : 'write',
        value: value || undefined,
        startedAt: Number(from),
        endedAt: to ? Number(to) : Infinity,
        outcome: to ? 'ok' : 'unknown',
      })),
    );

  test.each(['w1:0-9 r:1-2 r1:3-4', 'w1:0-5 w2:1-6 r1:7-8', 'w1:0- w2:1-2 r2:3-4 r1:5-6', 'w1:0- r:1-2'])(
    'allows %s',
    (history) => expect(run(history)).not.toThrow(),
  );

  test.each([
    'w1:0-1 r:2-3',
    'w1:0-1 w2:2-3 r1:4-5',
    'w1:0-9 r1:1-2 r:3-4',
    'w1:0-5 w2:1-6 r1:7-8 r2:9-10',
    'r1:0-1 w1:2-3',
  ])('refuses %s', (history) => expect(run(history)).toThrow(/not linearizable|had not been written/));
});
