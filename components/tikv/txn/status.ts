/** How others learn what became of a transaction, and decide for it when its client is gone. */
import type { Bytes } from '../../lib/codec/bytes.ts';
import type { Lock } from '../../lib/codec/mvcc.ts';
import type { SecondaryStatus, TxnStatus, TxnStatusRequest } from '../../lib/protocol/kv-service.ts';
import { hasExpired, MAX_TIMESTAMP, maxTimestamp } from '../../lib/protocol/timestamp.ts';
import type { Draft } from './draft.ts';

export function heartbeat(draft: Draft, primary: Bytes, ttlMs: number): boolean {
  const lock = draft.ownLock(primary);
  if (lock && lock.ttlMs < ttlMs) draft.putLock(primary, { ...lock, ttlMs });
  return lock !== undefined;
}

export function checkTxnStatus(draft: Draft, request: TxnStatusRequest): TxnStatus {
  const { primary, forPessimisticLock } = request;
  const lock = draft.ownLock(primary);
  if (lock?.primary === primary) return judgePrimary(draft, lock, request);
  // The transaction has since chosen another primary. Rolling this key back would cut a piece out of it.
  if (lock && forPessimisticLock) return { kind: 'abandoned' };
  const { own } = draft.history(primary);
  if (own) return own;
  if (!request.rollbackIfMissing) return { kind: 'missing' };
  if (forPessimisticLock) return { kind: 'abandoned' };
  draft.rollBack(primary);
  return { kind: 'rolled-back' };
}

function judgePrimary(draft: Draft, lock: Lock, request: TxnStatusRequest): TxnStatus {
  const { primary, currentTs, readerTs } = request;
  const { secondaries, minCommitTs = 0n } = lock;
  const isExpired = hasExpired(lock, currentTs);
  if (secondaries && !request.asTwoPhase) {
    // It may have committed already, by the mere success of its prewrites.
    return isExpired
      ? { kind: 'expired-async', minCommitTs, secondaries }
      : { kind: 'live', commitsAfterReader: false };
  }
  if (isExpired && lock.type === 'S' && request.forPessimisticLock) {
    draft.unlock(primary);
    return { kind: 'abandoned' };
  }
  if (isExpired) {
    draft.rollBack(primary);
    return { kind: 'rolled-back' };
  }
  // A pessimistic primary may yet be prewritten as an async commit, at a timestamp that no push would bind.
  if (readerTs === undefined || secondaries || lock.type === 'S') return { kind: 'live', commitsAfterReader: false };
  if (readerTs !== MAX_TIMESTAMP && minCommitTs <= readerTs) {
    draft.putLock(primary, { ...lock, minCommitTs: maxTimestamp(readerTs + 1n, currentTs) });
  }
  return { kind: 'live', commitsAfterReader: true };
}

/** An async commit has happened exactly if every key was prewritten. A key that was not is barred from it here. */
export function checkSecondaryLocks(draft: Draft, keys: readonly Bytes[]): SecondaryStatus {
  let status: SecondaryStatus = { kind: 'locked', minCommitTs: 0n };
  for (const key of keys) {
    const lock = draft.ownLock(key);
    if (!lock || lock.type === 'S') {
      const { own } = draft.history(key);
      if (!own) draft.rollBack(key);
      return own ?? { kind: 'rolled-back' };
    }
    if (!lock.secondaries) status = { kind: 'two-phase' };
    else if (status.kind === 'locked')
      status = { kind: 'locked', minCommitTs: maxTimestamp(status.minCommitTs, lock.minCommitTs ?? 0n) };
  }
  return status;
}
