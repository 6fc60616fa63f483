import { type Lock, MAX_SHORT_VALUE_BYTES } from '../../lib/codec/mvcc.ts';
import {
  type KeyError,
  type KeyWrite,
  type LockInfo,
  lockInfo,
  type PrewriteRequest,
  type PrewriteResponse,
} from '../../lib/protocol/kv-service.ts';
import { maxTimestamp, type Timestamp } from '../../lib/protocol/timestamp.ts';
import { type Draft, keyRefusal } from './draft.ts';

/** Percolator's first phase. `maxReadTs` is at least the timestamp of every read that may have missed these keys. */
export function prewrite(draft: Draft, request: PrewriteRequest, maxReadTs: Timestamp): PrewriteResponse {
  const fresh: KeyWrite[] = [];
  const earlier: Lock[] = [];
  const blockers: LockInfo[] = [];
  let error: KeyError | undefined;
  for (const write of request.writes) {
    const { key } = write;
    const lock = draft.lock(key);
    const isOwn = lock?.startTs === request.startTs;
    if (lock && isOwn && lock.type !== 'S') {
      earlier.push(lock);
      continue;
    }
    fresh.push(write);
    const isSafe = lock ? isOwn && write.locked : !draft.mayHaveRecordSinceStart(key);
    if (isSafe && !write.mustBeAbsent) continue;
    const history = draft.history(key);
    if (history.own?.kind === 'committed') return history.own;
    // A pessimistic lock that was lost has done its work all the same, unless another transaction has come by.
    const isOvertaken = write.locked && !isOwn && (lock !== undefined || history.commitTs > request.startTs);
    if (history.own || isOvertaken) error ??= { kind: 'aborted' };
    else if (!write.locked && draft.hasCommitAfter(key, history, request.conflictTs))
      error ??= { kind: 'write-conflict', key };
    else if (lock && !isOwn) blockers.push(lockInfo(key, lock));
    else if (write.mustBeAbsent && history.current) error ??= { kind: 'key-exists', key };
  }
  if (error) throw keyRefusal(error);
  if (blockers.length > 0) throw keyRefusal({ kind: 'locked', locks: blockers });
  const outcome = chooseOutcome(request, earlier, fresh.length > 0 ? maxReadTs : 0n);
  for (const write of fresh) place(draft, request, write, outcome);
  return outcome;
}

/** A repeated request must not contradict the locks that its first copy left. */
function chooseOutcome(
  { fast, conflictTs }: PrewriteRequest,
  earlier: readonly Lock[],
  maxReadTs: Timestamp,
): PrewriteResponse {
  if (!fast || earlier.some((lock) => !lock.secondaries)) return { kind: 'locked' };
  const bounds = [conflictTs + 1n, maxReadTs + 1n, ...earlier.map((lock) => lock.minCommitTs ?? 0n)];
  const commitTs = bounds.reduce(maxTimestamp, fast.minCommitTs);
  if (commitTs > fast.maxCommitTs) return { kind: 'locked' };
  return fast.kind === 'one-phase' && earlier.length === 0
    ? { kind: 'committed', commitTs }
    : { kind: 'async', minCommitTs: commitTs };
}

function place(
  draft: Draft,
  request: PrewriteRequest,
  { type, key, value }: KeyWrite,
  outcome: PrewriteResponse,
): void {
  const { primary, startTs, fast } = request;
  const held = draft.ownLock(key);
  const isLong = value !== undefined && value.length > MAX_SHORT_VALUE_BYTES;
  if (isLong) draft.putLongValue(key, value);
  const lock: Lock = { type, primary, startTs, ttlMs: request.ttlMs, shortValue: isLong ? undefined : value };
  if (outcome.kind === 'committed') {
    draft.recordCommit(key, lock, outcome.commitTs);
    if (held) draft.unlock(key);
  } else if (outcome.kind === 'async') {
    const secondaries = key === primary && fast?.kind === 'async' ? fast.secondaries : [];
    draft.putLock(key, { ...lock, minCommitTs: outcome.minCommitTs, secondaries });
  } else {
    draft.putLock(key, {
      ...lock,
      minCommitTs: request.conflictTs + 1n,
      ttlMs: Math.max(request.ttlMs, held?.ttlMs ?? 0),
    });
  }
}
