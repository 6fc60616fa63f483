import type { Bytes, KeyRange } from '../../lib/codec/bytes.ts';
import { DATA_FAMILIES, decodeLock, type Lock, storedRange, userKeyOf } from '../../lib/codec/mvcc.ts';
import { createOrderedMap } from '../../lib/codec/ordered-map.ts';
import { encodeUint64, uint64At } from '../../lib/codec/primitives.ts';
import { type Engine, type Mutation, pairsOf } from '../../lib/engine/engine.ts';
import type { Timestamp } from '../../lib/protocol/timestamp.ts';
import { exportFamilies } from '../../lib/raftstore/engine-source.ts';
import { RAFT_FAMILY } from '../../lib/raftstore/local-storage.ts';
import type { Growth, MutationSource, StateMachine } from '../../lib/raftstore/state-machine.ts';

const SAFE_POINT_KEY = '\x01g';

/**
 * The safe point travels in the same Raft entries and snapshots as the deletions that it allows, so no replica can
 * lack a version and yet agree to read it.
 */
export function safePointMutation(safePoint: Timestamp): Mutation {
  return [RAFT_FAMILY, SAFE_POINT_KEY, encodeUint64(safePoint)];
}

/** TiKV's state machine: versions in the engine, and the `lock` family mirrored in memory so that reads skip it. */
export class RowStore implements StateMachine {
  readonly engine: Engine;
  /** By user key. */
  readonly locks = createOrderedMap<Lock>();
  /** Hears of each lock that is removed. */
  onUnlock: (key: Bytes) => void = () => {};
  #safePoint: Timestamp;

  constructor(engine: Engine) {
    this.engine = engine;
    const stored = engine.get(RAFT_FAMILY, SAFE_POINT_KEY);
    this.#safePoint = stored ? uint64At(stored, 0) : 0n;
    for (const [key, value] of pairsOf(engine, 'lock', { start: '', end: '' }))
      this.locks.set(userKeyOf(key), decodeLock(value));
  }

  /** Versions that only an earlier read could see may be gone. */
  get safePoint(): Timestamp {
    return this.#safePoint;
  }

  apply(mutations: readonly Mutation[], batch: Mutation[]): Growth {
    const growth = { bytes: 0, keys: 0, deletedKeys: 0 };
    for (const mutation of mutations) {
      const [family, key, value] = mutation;
      if (family === RAFT_FAMILY) {
        if (value === undefined || uint64At(value, 0) <= this.#safePoint) continue;
        this.#safePoint = uint64At(value, 0);
      } else if (family === 'lock') {
        this.#mirror(userKeyOf(key), value);
      } else {
        if (value !== undefined) growth.bytes += key.length + value.length;
        if (family === 'write') growth[value === undefined ? 'deletedKeys' : 'keys']++;
      }
      batch.push(mutation);
    }
    return growth;
  }

  export(range: KeyRange): MutationSource {
    const data = exportFamilies(this.engine, DATA_FAMILIES, storedRange(range));
    const preamble = [safePointMutation(this.#safePoint)];
    return { next: (limitBytes) => preamble.splice(0).concat(data.next(limitBytes)), close: () => data.close() };
  }

  #mirror(key: Bytes, value: Bytes | undefined): void {
    if (value !== undefined) this.locks.set(key, decodeLock(value));
    else if (this.locks.delete(key)) this.onUnlock(key);
  }
}
