/**
 * Runs `scripts/*.txt`. A `#` line names a test, which starts from an empty store. Each other line is a command and
 * the start timestamp of its transaction, then keys, then `name:value` options, and after `->` the expected answer.
 * A timestamp stands for that many milliseconds. In a prewrite `k=v` puts, `k=` deletes, `+k=v` inserts and `k` locks.
 */
import { readdirSync, readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { decodeWrite, timestampOf, userKeyOf } from '../../lib/codec/mvcc.ts';
import { type Mutation, pairsOf } from '../../lib/engine/engine.ts';
import { MemoryEngine, MemoryVolume } from '../../lib/engine/memory-engine.ts';
import type { KeyWrite } from '../../lib/protocol/kv-service.ts';
import { composeTimestamp, physicalMs } from '../../lib/protocol/timestamp.ts';
import { safePointMutation } from '../../lib/raftstore/safe-point.ts';
import { Refusal } from '../../lib/rpc/rpc.ts';
import { findGarbage } from '../mvcc/garbage.ts';
import { RowStore } from '../mvcc/row-store.ts';
import { backdate } from './backdate.ts';
import { Draft } from './draft.ts';
import { commit, rollback } from './finish.ts';
import { pessimisticLock, pessimisticRollback } from './pessimistic.ts';
import { prewrite } from './prewrite.ts';
import { checkSecondaryLocks, checkTxnStatus, heartbeat } from './status.ts';

const EVERYTHING = { start: '', end: '' };
const NO_UNREPLICATED_LOCKS = { get: () => undefined, isProposed: () => false };
const LONG = 'x'.repeat(300);

/** `10+1` is the next timestamp after `10`. */
function ts(text = '0'): bigint {
  const [ms, logical = 0] = text.split('+').map(Number);
  return composeTimestamp(ms, logical);
}

function show(value: unknown): string {
  if (typeof value === 'bigint') return `${physicalMs(value)}+${value & 0xffffn}`.replace(/\+0$/, '');
  if (typeof value !== 'object' || value === null) return value === LONG ? 'LONG' : String(value ?? 'none');
  return Object.values(value)
    .filter((part) => part !== undefined)
    .map(show)
    .filter(Boolean)
    .join(' ');
}

function parseWrite(word: string, locked: boolean): KeyWrite {
  const [, insert, key, put, value] = /^(\+?)(\w+)(=?)(.*)$/.exec(word) ?? [];
  const type = value ? 'P' : put ? 'D' : 'L';
  return { type, key, value: value === 'LONG' ? LONG : value || undefined, mustBeAbsent: insert === '+', locked };
}

function run(draft: Draft, rows: RowStore, command: string, keys: string[], options: Record<string, string>): unknown {
  const { startTs } = draft;
  const primary = options.primary ?? parseWrite(keys[0] ?? 'none', false).key;
  const base = { regionId: 1, version: 1, startTs, primary, keys, ttlMs: Number(options.ttl ?? 100) };
  switch (command) {
    case 'prewrite': {
      const writes = keys.map((word) => parseWrite(word, 'locked' in options));
      const window = { minCommitTs: startTs + 1n, maxCommitTs: ts(options.max ?? '999') };
      const secondaries = options.secondaries?.split(',') ?? [];
      const fast = options.fast && { kind: options.fast as 'async', secondaries, ...window };
      const conflictTs = options.conflict ? ts(options.conflict) : startTs;
      return prewrite(draft, { ...base, writes, conflictTs, fast: fast || undefined }, ts(options.read));
    }
    case 'backdate':
      return backdate(
        draft,
        keys.map((word) => parseWrite(word, false)).map(({ key, value }) => [key, value]),
      );
    case 'commit':
      return commit(draft, keys, ts(options.at));
    case 'rollback':
      return rollback(draft, keys);
    case 'lock':
      return pessimisticLock(draft, { ...base, waitMs: 0, skipLocked: 'skip' in options, returnValues: true });
    case 'unlock':
      return pessimisticRollback(draft, keys);
    case 'heartbeat':
      return heartbeat(draft, primary, base.ttlMs);
    case 'status':
      return checkTxnStatus(draft, {
        ...base,
        currentTs: ts(options.now),
        readerTs: options.reader ? ts(options.reader) : undefined,
        rollbackIfMissing: 'expired' in options,
        forPessimisticLock: 'pessimistic' in options,
      });
    case 'secondaries':
      return checkSecondaryLocks(draft, keys);
    case 'gc':
      return void draft.mutations.push(
        safePointMutation(startTs),
        ...findGarbage(rows.engine, EVERYTHING, startTs).deletions,
      );
    case 'get':
      return rows.read(keys, (versions) => keys.map((key) => versions.valueAt(key, startTs) ?? 'none'));
    case 'dump':
      return dump(rows);
    default:
      throw new Error(`unknown command ${command}`);
  }
}

/** Locks as `key:TYPE`, write records as `key@commit:TYPE`, with `r` for an overlapped rollback; long values by key. */
function dump({ engine, locks }: RowStore): string {
  const writes = Array.from(pairsOf(engine, 'write', EVERYTHING), ([key, value]) => {
    const { type, overlappedRollback } = decodeWrite(value);
    return `${userKeyOf(key)}@${show(timestampOf(key))}:${type}${overlappedRollback ? 'r' : ''}`;
  });
  const values = Array.from(pairsOf(engine, 'default', EVERYTHING), ([key]) => `${userKeyOf(key)}:LONG`);
  return [...locks.toArray().map(([key, { type }]) => `${key}:${type}`), ...writes, ...values].join(' ') || 'empty';
}

function answer(rows: RowStore, line: string): string {
  const [command, start, ...words] = line.split(/\s+/);
  const options = Object.fromEntries(words.filter((word) => word.includes(':')).map((word) => word.split(':')));
  const draft = rows.read([], (versions) => new Draft(rows, versions, NO_UNREPLICATED_LOCKS, ts(start)));
  try {
    const result = run(
      draft,
      rows,
      command,
      words.filter((word) => !word.includes(':')),
      options,
    );
    const batch: Mutation[] = [];
    rows.apply(draft.mutations, batch);
    rows.engine.write(batch);
    return result === undefined ? 'ok' : show(result);
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    return `refused: ${show(error.reason)}`;
  }
}

const folder = new URL('scripts/', import.meta.url);
describe.each(readdirSync(folder))('%s', (file) => {
  for (const script of readFileSync(new URL(file, folder), 'utf8').split(/^# /m).slice(1)) {
    const [title, ...lines] = script.trim().split('\n');
    test(title, () => {
      const rows = new RowStore(new MemoryEngine(new MemoryVolume(), async () => {}), 1 << 20, 0n);
      for (const line of lines) {
        const [command, expected] = line.split('->').map((part) => part.trim());
        const actual = answer(rows, command);
        if (expected) expect(actual, line).toBe(expected);
        else expect(actual, line).not.toMatch(/^refused/);
      }
    });
  }
});
