/** Walking the keys that a snapshot sees, locks aside, a bounded number of versions at a time. */
import { type Bytes, type KeyRange, nextKey } from '../../lib/codec/bytes.ts';
import {
  areVersionsOfOneKey,
  isNewerThan,
  storedRange,
  TIMESTAMP_BYTES,
  timestampSuffix,
  userKeyOf,
} from '../../lib/codec/mvcc.ts';
import type { Engine } from '../../lib/engine/engine.ts';
import type { Timestamp } from '../../lib/protocol/timestamp.ts';
import { PAST_VERSIONS, STEPS_BEFORE_SEEK, valueBySeek, valueOfPut } from './versions.ts';

export interface Walk {
  readonly engine: Engine;
  readonly ts: Timestamp;
  /** How many more versions may be looked at. The walk counts it down, and stops between two keys. */
  budget: number;
  /** False stops the walk after this key. */
  visit(key: Bytes, value: Bytes): boolean;
}

/** Returns where the rest of `range` starts, if the walk stopped early. */
export function walkForward(walk: Walk, range: KeyRange): Bytes | undefined {
  return walkChanges(
    walk,
    range,
    walk.ts,
    (key, _versionKey, record) => record[0] === 'D' || walk.visit(key, valueOfPut(walk.engine, key, record)),
  );
}

/** As `walkForward`, but it shows `onChange` each key's newest put or delete record that is not above `ts`. */
export function walkChanges(
  walk: Walk,
  range: KeyRange,
  ts: Timestamp,
  onChange: (key: Bytes, versionKey: Bytes, record: Bytes) => boolean,
): Bytes | undefined {
  const { engine } = walk;
  const { start, end } = storedRange(range);
  const visibleFrom = timestampSuffix(ts);
  let cursor = engine.cursor('write', { start, end });
  let previous = '';
  let decided = false;
  let steps = 0;
  try {
    while (cursor.next()) {
      const { key: versionKey, value: record } = cursor;
      if (!areVersionsOfOneKey(versionKey, previous)) {
        if (walk.budget <= 0) return userKeyOf(versionKey);
        previous = versionKey;
        decided = false;
        steps = 0;
      }
      walk.budget--;
      if (decided || isNewerThan(versionKey, visibleFrom)) {
        if (++steps < STEPS_BEFORE_SEEK) continue;
        steps = 0;
        cursor.close();
        const stored = versionKey.slice(0, -TIMESTAMP_BYTES);
        cursor = engine.cursor('write', { start: stored + (decided ? PAST_VERSIONS : visibleFrom), end });
        continue;
      }
      decided = record[0] === 'P' || record[0] === 'D';
      if (!decided) continue;
      const key = userKeyOf(versionKey);
      if (!onChange(key, versionKey, record)) return nextKey(key);
    }
    return undefined;
  } finally {
    cursor.close();
  }
}

/** Returns where the rest of `range` ends, if the walk stopped early. A key's versions come oldest first here. */
export function walkBackward(walk: Walk, range: KeyRange): Bytes | undefined {
  const { engine } = walk;
  const { start, end } = storedRange(range);
  const visibleFrom = timestampSuffix(walk.ts);
  let cursor = engine.cursor('write', { start, end }, 'reverse');
  try {
    for (let more = cursor.next(); more; ) {
      const stored = cursor.key.slice(0, -TIMESTAMP_BYTES);
      const key = userKeyOf(stored);
      let newest = '';
      let steps = 0;
      for (; more && steps < STEPS_BEFORE_SEEK && cursor.key.startsWith(stored); steps++) {
        const type = cursor.value[0];
        if ((type === 'P' || type === 'D') && !isNewerThan(cursor.key, visibleFrom)) newest = cursor.value;
        more = cursor.next();
      }
      let value = newest[0] === 'P' ? valueOfPut(engine, key, newest) : undefined;
      if (steps === STEPS_BEFORE_SEEK) {
        value = valueBySeek(engine, key, walk.ts);
        cursor.close();
        cursor = engine.cursor('write', { start, end: stored }, 'reverse');
        more = cursor.next();
      }
      walk.budget -= steps;
      if ((value !== undefined && !walk.visit(key, value)) || walk.budget <= 0) return key;
    }
    return undefined;
  } finally {
    cursor.close();
  }
}
