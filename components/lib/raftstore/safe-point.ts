import type { Bytes } from '../codec/bytes.ts';
import { encodeUint64, uint64At } from '../codec/primitives.ts';
import type { Engine, Mutation } from '../engine/engine.ts';
import type { Timestamp } from '../protocol/timestamp.ts';
import { RAFT_FAMILY } from './local-storage.ts';

const SAFE_POINT_KEY = '\x01g';

/**
 * The safe point travels in the same Raft entries and snapshots as the deletions that it allows, so no replica can
 * lack a version and yet agree to read it.
 */
export function safePointMutation(safePoint: Timestamp): Mutation {
  return [RAFT_FAMILY, SAFE_POINT_KEY, encodeUint64(safePoint)];
}

/** The highest safe point that any of a store's Regions has brought. Versions that only an earlier read could see may be gone. */
export class StoreSafePoint {
  #value: Timestamp;
  #saved: Timestamp;

  constructor(engine: Engine) {
    const stored = engine.get(RAFT_FAMILY, SAFE_POINT_KEY);
    this.#value = stored ? uint64At(stored, 0) : 0n;
    this.#saved = this.#value;
  }

  get value(): Timestamp {
    return this.#value;
  }

  /** Takes the value of a `safePointMutation`. */
  raise(encoded: Bytes | undefined): void {
    if (encoded !== undefined && uint64At(encoded, 0) > this.#value) this.#value = uint64At(encoded, 0);
  }

  moveChangeTo(batch: Mutation[]): void {
    if (this.#saved !== this.#value) batch.push(safePointMutation(this.#value));
    this.#saved = this.#value;
  }
}
