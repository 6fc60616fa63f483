import type { Bytes } from '../../lib/codec/bytes.ts';
import { type LockedKey, lockInfo, type PessimisticLockRequest } from '../../lib/protocol/kv-service.ts';
import { type Draft, keyRefusal } from './draft.ts';

/** Locks a key however recently it was committed, and says when that was: the client judges whether it minds. */
export function pessimisticLock(draft: Draft, request: PessimisticLockRequest): LockedKey[] {
  const { primary, startTs, ttlMs } = request;
  return request.keys.map((key): LockedKey => {
    const lock = draft.lock(key);
    if (lock && lock.startTs !== startTs) {
      if (request.skipLocked) return { skipped: lockInfo(key, lock) };
      throw keyRefusal({ kind: 'locked', locks: [lockInfo(key, lock)] });
    }
    const history = draft.history(key);
    if (history.own) throw keyRefusal({ kind: 'aborted' });
    const wanted = { type: 'S', primary, startTs, ttlMs } as const;
    if (!lock && request.mayBeLost) draft.taken.push([key, wanted]);
    else if (!lock || (lock.type === 'S' && lock.primary !== primary)) draft.putLock(key, wanted);
    const { commitTs, changedTs } = history;
    return { commitTs, changedTs, value: request.returnValues ? draft.currentValue(key, history) : undefined };
  });
}

export function pessimisticRollback(draft: Draft, keys: readonly Bytes[]): void {
  for (const key of keys) if (draft.ownLock(key)?.type === 'S') draft.unlock(key);
}
