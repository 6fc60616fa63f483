import type { Bytes, KeyRange } from '../../lib/codec/bytes.ts';
import {
  areVersionsOfOneKey,
  isNewerThan,
  longValueKey,
  shortValueOf,
  storedRange,
  timestampSuffix,
  userKeyOf,
} from '../../lib/codec/mvcc.ts';
import type { Engine, Mutation } from '../../lib/engine/engine.ts';
import type { Timestamp } from '../../lib/protocol/timestamp.ts';

const MAX_DELETES = 2048;
export const RECORDS_PER_STEP = 8192;

export interface GarbageStep {
  readonly deletions: Mutation[];
  /** The key at which to look for more. */
  resume?: Bytes;
  /** How many records stay, and how many of those a later safe point will make garbage. */
  kept: number;
  doomed: number;
}

/**
 * Of the versions at or below the safe point, each key keeps only its newest put or delete, and that only if it is
 * a put. Returns some of the deletions.
 */
export function findGarbage(engine: Engine, range: KeyRange, safePoint: Timestamp): GarbageStep {
  const step: GarbageStep = { deletions: [], kept: 0, doomed: 0 };
  const { deletions } = step;
  const collectableFrom = timestampSuffix(safePoint);
  const cursor = engine.cursor('write', storedRange(range), 'sweep');
  let shadowed = false;
  /** Goes last: without it, an older put that is still there would come back to life. */
  let finalDelete: Mutation | undefined;
  try {
    for (let seen = 0, previous = ''; cursor.next(); seen++, previous = cursor.key) {
      const { key, value: record } = cursor;
      const type = record[0];
      const isNewest = !areVersionsOfOneKey(key, previous);
      if (isNewest) {
        if (finalDelete) deletions.push(finalDelete);
        finalDelete = undefined;
        shadowed = false;
      }
      if (deletions.length >= MAX_DELETES || (isNewest && seen >= RECORDS_PER_STEP))
        return { ...step, resume: userKeyOf(key) };
      const isOld = !isNewerThan(key, collectableFrom);
      if (isOld && (shadowed || (type !== 'P' && type !== 'D'))) {
        deletions.push(['write', key]);
        if (type === 'P' && shortValueOf(record) === undefined) deletions.push(['default', longValueKey(key, record)]);
      } else if (isOld && type === 'D') {
        finalDelete = ['write', key];
      } else {
        step.kept++;
        if (!isNewest || type !== 'P') step.doomed++;
      }
      shadowed ||= isOld && (type === 'P' || type === 'D');
    }
    if (finalDelete) deletions.push(finalDelete);
    return step;
  } finally {
    cursor.close();
  }
}
