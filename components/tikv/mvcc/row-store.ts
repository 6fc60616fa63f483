import type { Bytes, KeyRange } from '../../lib/codec/bytes.ts';
import { decodeLock, type Lock, storedRange, TIMESTAMP_BYTES, userKeyOf } from '../../lib/codec/mvcc.ts';
import { createOrderedMap } from '../../lib/codec/ordered-map.ts';
import { type Engine, type Mutation, pairsOf } from '../../lib/engine/engine.ts';
import { exportFamilies } from '../../lib/raftstore/engine-source.ts';
import { RAFT_FAMILY } from '../../lib/raftstore/local-storage.ts';
import { StoreSafePoint, safePointMutation } from '../../lib/raftstore/safe-point.ts';
import type { Growth, MutationSource, StateMachine } from '../../lib/raftstore/state-machine.ts';

/** A key's long values go before its write records, so that a column store can pair them as they come. */
const EXPORT_ORDER = ['lock', 'default', 'write'];

/** TiKV's state machine: versions in the engine, and the `lock` family mirrored in memory so that reads skip it. */
export class RowStore implements StateMachine {
  readonly engine: Engine;
  /** By user key. */
  readonly locks = createOrderedMap<Lock>();
  readonly safePoint: StoreSafePoint;
  /** Hears of each lock that is removed. */
  onUnlock: (key: Bytes) => void = () => {};

  constructor(engine: Engine) {
    this.engine = engine;
    this.safePoint = new StoreSafePoint(engine);
    for (const [key, value] of pairsOf(engine, 'lock', { start: '', end: '' })) {
      this.locks.set(userKeyOf(key), decodeLock(value));
    }
  }

  apply(mutations: readonly Mutation[], batch: Mutation[]): Growth {
    const growth = { bytes: 0, keys: 0, deletedKeys: 0 };
    for (const mutation of mutations) {
      const [family, key, value] = mutation;
      if (family === RAFT_FAMILY) {
        this.safePoint.raise(value);
        this.safePoint.moveChangeTo(batch);
        continue;
      }
      if (family === 'lock') this.#mirror(userKeyOf(key), value);
      else if (value !== undefined) growth.bytes += key.length + value.length;
      if (family === 'write') growth[value === undefined ? 'deletedKeys' : 'keys']++;
      batch.push(mutation);
    }
    return growth;
  }

  export(range: KeyRange): MutationSource {
    const rank = (family: string, key: Bytes): Bytes => (family === 'lock' ? key : key.slice(0, -TIMESTAMP_BYTES));
    const data = exportFamilies(this.engine, EXPORT_ORDER, storedRange(range), rank);
    const preamble = [safePointMutation(this.safePoint.value)];
    return { next: (limitBytes) => preamble.splice(0).concat(data.next(limitBytes)), close: () => data.close() };
  }

  #mirror(key: Bytes, value: Bytes | undefined): void {
    if (value !== undefined) this.locks.set(key, decodeLock(value));
    else if (this.locks.delete(key)) this.onUnlock(key);
  }
}
