import { MAX_SHORT_VALUE_BYTES } from '../../lib/codec/mvcc.ts';
import type { BackdateRequest } from '../../lib/protocol/kv-service.ts';
import type { Draft } from './draft.ts';

/**
 * Writes values as if they had been committed at the draft's own timestamp, with no locks and no check for conflicts:
 * any later commit hides them, whether it has come yet or not. Their records start and commit at the same timestamp,
 * which no transaction's can.
 */
export function backdate(draft: Draft, pairs: BackdateRequest['pairs']): void {
  const { startTs } = draft;
  for (const [key, value] of pairs) {
    // A commit that a store chose may have this very timestamp, and the snapshot that the value came from saw it.
    if (draft.mayHaveRecordSinceStart(key) && draft.hasRecordAtStart(key)) continue;
    const isLong = value.length > MAX_SHORT_VALUE_BYTES;
    if (isLong) draft.putLongValue(key, value);
    draft.recordCommit(key, { type: 'P', shortValue: isLong ? undefined : value }, startTs);
  }
}
