import type { Bytes, KeyRange } from '../../lib/codec/bytes.ts';
import { decodeWrite, storedRange, TIMESTAMP_BYTES, timestampSuffix, userKeyOf } from '../../lib/codec/mvcc.ts';
import type { Engine, Mutation } from '../../lib/engine/engine.ts';
import type { Timestamp } from '../../lib/protocol/timestamp.ts';

const MAX_DELETES = 2048;
const MAX_VERSIONS = 8192;

/**
 * Of the versions at or below the safe point, each key keeps only its newest put or delete, and that only if it is
 * a put. Returns some of the deletions, and the key at which to look for more.
 */
export function findGarbage(
  engine: Engine,
  range: KeyRange,
  safePoint: Timestamp,
): { deletions: Mutation[]; resume?: Bytes } {
  const deletions: Mutation[] = [];
  const collectableFrom = timestampSuffix(safePoint);
  const cursor = engine.cursor('write', storedRange(range));
  let stored = '';
  let shadowed = false;
  /** Goes last: without it, an older put that is still there would come back to life. */
  let finalDelete: Mutation[] = [];
  try {
    for (let seen = 0; cursor.next(); seen++) {
      if (stored === '' || !cursor.key.startsWith(stored)) {
        deletions.push(...finalDelete);
        finalDelete = [];
        shadowed = false;
        stored = cursor.key.slice(0, -TIMESTAMP_BYTES);
        if (seen >= MAX_VERSIONS) return { deletions, resume: userKeyOf(stored) };
      }
      if (deletions.length >= MAX_DELETES) return { deletions, resume: userKeyOf(stored) };
      if (cursor.key.slice(stored.length) < collectableFrom) continue;
      const write = decodeWrite(cursor.value);
      if (!shadowed && (write.type === 'P' || write.type === 'D')) {
        shadowed = true;
        if (write.type === 'D') finalDelete = [['write', cursor.key]];
        continue;
      }
      deletions.push(['write', cursor.key]);
      if (write.type === 'P' && write.shortValue === undefined)
        deletions.push(['default', stored + timestampSuffix(write.startTs)]);
    }
    return { deletions: [...deletions, ...finalDelete] };
  } finally {
    cursor.close();
  }
}
