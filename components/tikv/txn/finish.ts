/** Percolator's second phase, either way. Both are safe to repeat. */
import type { Bytes } from '../../lib/codec/bytes.ts';
import type { Timestamp } from '../../lib/protocol/timestamp.ts';
import { type Draft, keyRefusal } from './draft.ts';

export function commit(draft: Draft, keys: readonly Bytes[], commitTs: Timestamp): void {
  for (const key of keys) {
    const lock = draft.ownLock(key);
    if (!lock) {
      const { own } = draft.history(key);
      if (own?.kind === 'committed') continue;
      const { safePoint, startTs } = draft;
      // There the record of an earlier copy's success may have been collected, and a rollback written since.
      throw keyRefusal(startTs < safePoint ? { kind: 'below-safe-point', safePoint } : { kind: 'aborted' });
    }
    const { minCommitTs = 0n } = lock;
    if (commitTs < minCommitTs && lock.type !== 'S') throw keyRefusal({ kind: 'commit-ts-expired', minCommitTs });
    draft.recordCommit(key, lock, commitTs);
    draft.unlock(key);
  }
}

export function rollback(draft: Draft, keys: readonly Bytes[]): void {
  for (const key of keys) {
    const own = draft.ownLock(key) ? undefined : draft.history(key).own;
    if (own?.kind === 'committed') throw keyRefusal({ kind: 'already-committed', commitTs: own.commitTs });
    if (!own) draft.rollBack(key);
  }
}
