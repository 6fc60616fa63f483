/**
 * Pessimistic locks that only the leader knows of.
 *
 * Most are released within milliseconds, and so never cost a Raft entry. One that lasts is replicated after all, and so
 * is every one before its Region changes leader or shape. Only a crash or a lost election drops any, and then the
 * prewrite finds out whether another transaction has used the chance.
 */
import type { Bytes } from '../../lib/codec/bytes.ts';
import { encodeLock, type Lock, storedKey } from '../../lib/codec/mvcc.ts';
import type { Mutation } from '../../lib/engine/engine.ts';
import type { Clock, Timer } from '../../lib/host/host.ts';
import type { Replica } from '../../lib/raftstore/replica.ts';
import type { Draft, UnreplicatedLocks } from './draft.ts';

/** A lock is replicated when it is between once and twice this old. */
const SWEEP_MS = 150;
const MAX_LOCKS = 16_384;

interface Held {
  readonly lock: Lock;
  /** The lock counts only while this replica leads in this term, and its Region has this version. */
  readonly replica: Replica;
  readonly term: number;
  readonly version: number;
  readonly takenMs: number;
  /** It is on its way into the log. */
  isProposed: boolean;
  /** A command that replaces or removes it is on its way, and must not be followed by it. */
  isEnding: boolean;
}

export class LeaderLocks implements UnreplicatedLocks {
  readonly #clock: Clock;
  readonly #onGone: (key: Bytes) => void;
  readonly #held = new Map<Bytes, Held>();
  #sweep: Timer | undefined;

  constructor(clock: Clock, onGone: (key: Bytes) => void) {
    this.#clock = clock;
    this.#onGone = onGone;
  }

  get(key: Bytes): Lock | undefined {
    const held = this.#held.get(key);
    return held && isInForce(held) ? held.lock : undefined;
  }

  isProposed(key: Bytes): boolean {
    return this.#held.get(key)?.isProposed ?? false;
  }

  /** Carries out a command's changes. The caller holds the latches of their keys until this has settled. */
  write(replica: Replica, version: number, { mutations, taken, ended }: Draft): Promise<void> | undefined {
    const mayKeep = replica.isSteady && this.#held.size + taken.length <= MAX_LOCKS;
    for (const [key, lock] of taken) {
      if (mayKeep) this.#keep(replica, key, lock);
      else mutations.push(lockMutation(key, lock));
    }
    const ending = ended.map((key): [Bytes, Held] => [key, this.#held.get(key) as Held]);
    if (mutations.length === 0) {
      for (const [key, held] of ending) this.#drop(key, held);
      return undefined;
    }
    const applied = replica.write({ kind: 'write', version, mutations });
    if (ending.length === 0) return applied;
    for (const [, held] of ending) held.isEnding = true;
    return applied
      .then(() => {
        for (const [key, held] of ending) this.#drop(key, held);
      })
      .finally(() => {
        for (const [, held] of ending) held.isEnding = false;
      });
  }

  /** Proposes all of the replica's locks, ahead of whatever it proposes next. */
  replicate(replica: Replica): void {
    this.#propose((held) => held.replica === replica);
  }

  close(): void {
    this.#sweep?.cancel();
  }

  #keep(replica: Replica, key: Bytes, lock: Lock): void {
    const { term } = replica.node;
    const { version } = replica.region.epoch;
    const takenMs = this.#clock.monotonicMs();
    this.#held.set(key, { lock, replica, term, version, takenMs, isProposed: false, isEnding: false });
    this.#planSweep();
  }

  #planSweep(): void {
    this.#sweep ??= this.#clock.setTimer(SWEEP_MS, () => {
      const dueMs = this.#clock.monotonicMs() - SWEEP_MS;
      this.#sweep = undefined;
      this.#propose((held) => held.takenMs <= dueMs);
      if (this.#held.size > 0) this.#planSweep();
    });
  }

  #propose(isDue: (held: Held) => boolean): void {
    for (const [key, held] of this.#held) if (!isInForce(held)) this.#drop(key, held);
    const due = this.#held.entries().filter(([, held]) => !held.isProposed && !held.isEnding && isDue(held));
    for (const [replica, locks] of Map.groupBy(due, ([, held]) => held.replica)) void this.#proposeOn(replica, locks);
  }

  async #proposeOn(replica: Replica, locks: readonly [Bytes, Held][]): Promise<void> {
    const mutations = locks.map(([key, { lock }]) => lockMutation(key, lock));
    for (const [, held] of locks) held.isProposed = true;
    try {
      await replica.write({ kind: 'write', version: replica.region.epoch.version, mutations });
      for (const [key, held] of locks) this.#drop(key, held);
    } catch {
      // The leader was busy, and the next sweep tries again; or it leads no more, and the locks no longer count.
      for (const [, held] of locks) held.isProposed = false;
    }
  }

  #drop(key: Bytes, held: Held): void {
    if (this.#held.get(key) !== held) return;
    this.#held.delete(key);
    this.#onGone(key);
  }
}

function isInForce({ replica, term, version }: Held): boolean {
  return (
    replica.isLeader && !replica.isDestroyed && replica.node.term === term && replica.region.epoch.version === version
  );
}

function lockMutation(key: Bytes, lock: Lock): Mutation {
  return ['lock', storedKey(key), encodeLock(lock)];
}
