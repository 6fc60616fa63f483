/** Walking the keys that a snapshot sees, locks aside, a bounded number of versions at a time. */
import { type Bytes, type KeyRange, nextKey } from '../../lib/codec/bytes.ts';
import { storedRange, TIMESTAMP_BYTES, timestampSuffix, userKeyOf } from '../../lib/codec/mvcc.ts';
import type { Engine } from '../../lib/engine/engine.ts';
import type { Timestamp } from '../../lib/protocol/timestamp.ts';
import { PAST_VERSIONS, STEPS_BEFORE_SEEK, VersionReader, valueOfPut } from './versions.ts';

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
  const { engine } = walk;
  const { start, end } = storedRange(range);
  const visibleFrom = timestampSuffix(walk.ts);
  let cursor = engine.cursor('write', { start, end });
  let stored = '';
  let decided = false;
  let steps = 0;
  try {
    while (cursor.next()) {
      const current = cursor.key.slice(0, -TIMESTAMP_BYTES);
      if (current !== stored) {
        stored = current;
        if (walk.budget <= 0) return userKeyOf(stored);
        decided = false;
        steps = 0;
      }
      walk.budget--;
      if (decided || cursor.key.slice(stored.length) < visibleFrom) {
        if (++steps < STEPS_BEFORE_SEEK) continue;
        steps = 0;
        cursor.close();
        cursor = engine.cursor('write', { start: stored + (decided ? PAST_VERSIONS : visibleFrom), end });
        continue;
      }
      const type = cursor.value[0];
      decided = type === 'P' || type === 'D';
      if (type !== 'P') continue;
      const key = userKeyOf(stored);
      if (!walk.visit(key, valueOfPut(engine, stored, cursor.value))) return nextKey(key);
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
        if ((type === 'P' || type === 'D') && cursor.key.slice(stored.length) >= visibleFrom) newest = cursor.value;
        more = cursor.next();
      }
      let value = newest[0] === 'P' ? valueOfPut(engine, stored, newest) : undefined;
      if (steps === STEPS_BEFORE_SEEK) {
        const reader = new VersionReader(engine, [key]);
        value = reader.valueAt(key, walk.ts);
        reader.close();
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
