/**
 * The newest version of every key in the ranges that short scans have lately read. Reading them again needs no
 * cursor, and a row that changes often costs no more than one that never does.
 */
import { type Bytes, containsKey, intersect, type KeyRange, nextKey } from '../../lib/codec/bytes.ts';
import { timestampOf, userKeyOf } from '../../lib/codec/mvcc.ts';
import { createOrderedMap } from '../../lib/codec/ordered-map.ts';
import { MAX_TIMESTAMP, type Timestamp } from '../../lib/protocol/timestamp.ts';
import { type Walk, walkChanges } from './scanner.ts';
import { STEPS_BEFORE_SEEK, valueBySeek, valueOfPut } from './versions.ts';

const SPAN_OVERHEAD_BYTES = 400;
const ENTRY_OVERHEAD_BYTES = 180;
/** Neighbouring spans are joined up to this size. */
const JOINED_ENTRIES = 128;
/** A span that writes have grown past this is dropped. */
const MAX_ENTRIES = 1024;

/** A key's newest put or delete. */
class Entry {
  readonly key: Bytes;
  readonly changedTs: Timestamp;
  /** Nothing if it was deleted. */
  readonly put: Bytes | undefined;
  /** The change just before, if it is known: snapshots that are a moment old still need it. */
  previous: Entry | undefined;

  constructor(key: Bytes, versionKey: Bytes, record: Bytes) {
    this.key = key;
    this.changedTs = timestampOf(versionKey);
    this.put = record[0] === 'P' ? record : undefined;
  }

  get bytes(): number {
    return ENTRY_OVERHEAD_BYTES + this.key.length + (this.put?.length ?? 0) + (this.previous?.bytes ?? 0);
  }

  /** The change that a snapshot at `ts` sees, if it is known. */
  at(ts: Timestamp): Entry | undefined {
    return this.changedTs <= ts ? this : this.previous?.at(ts);
  }
}

/** Every key of the range that has a put or a delete has an entry, in order. */
interface Span extends KeyRange {
  readonly entries: Entry[];
  bytes: number;
  /** Read since it was last considered for eviction. */
  isUsed: boolean;
}

export class RecentRanges {
  readonly #capacityBytes: number;
  /** By start. They do not overlap. */
  readonly #spans = createOrderedMap<Span>();
  readonly #evictionQueue = new Set<Span>();
  #bytes = 0;

  constructor(capacityBytes: number) {
    this.#capacityBytes = capacityBytes;
  }

  /** As `walkForward`. What it has to read from the engine, it keeps. */
  walk(walk: Walk, range: KeyRange): Bytes | undefined {
    for (let { start } = range; ; ) {
      const span = this.#spanOf(start);
      const part = intersect(range, { start, end: span ? span.end : (this.#spans.nextHigherKey(start) ?? '') });
      const resume = span ? replay(walk, span, part) : this.#fill(walk, part);
      if (resume !== undefined || part.end === range.end) return resume;
      start = part.end;
    }
  }

  /** The record that a snapshot at `ts` sees, where it is known. */
  changeAt(key: Bytes, ts: Timestamp): { readonly put: Bytes | undefined } | undefined {
    const entries = this.#evictionQueue.size > 0 ? this.#spanOf(key)?.entries : undefined;
    const entry = entries?.[firstFrom(entries, key)];
    return entry?.key === key ? entry.at(ts) : undefined;
  }

  /** Must hear of every change to the `write` family, in any order. */
  onWrite(versionKey: Bytes, record: Bytes | undefined): void {
    if (this.#evictionQueue.size === 0) return;
    const key = userKeyOf(versionKey);
    const span = this.#spanOf(key);
    if (!span) return;
    const { entries } = span;
    const at = firstFrom(entries, key);
    const known = entries[at]?.key === key ? entries[at] : undefined;
    const recordTs = timestampOf(versionKey);
    const bytesBefore = known?.bytes ?? 0;
    if (known && recordTs < known.changedTs) {
      known.previous = undefined;
      this.#grow(span, known.bytes - bytesBefore);
    } else if (record === undefined) {
      if (known) this.#drop(span);
    } else if (record[0] === 'P' || record[0] === 'D') {
      const entry = new Entry(known?.key ?? key, versionKey, record);
      if (known && recordTs > known.changedTs) [entry.previous, known.previous] = [known, undefined];
      entries.splice(at, known ? 1 : 0, entry);
      this.#grow(span, entry.bytes - bytesBefore);
    }
  }

  #grow(span: Span, bytes: number): void {
    span.bytes += bytes;
    this.#bytes += bytes;
    if (span.entries.length > MAX_ENTRIES) this.#drop(span);
    this.#evict();
  }

  #spanOf(key: Bytes): Span | undefined {
    const span = this.#spans.getPairOrNextLower(key)?.[1];
    return span && containsKey(span, key) ? span : undefined;
  }

  #fill(walk: Walk, range: KeyRange): Bytes | undefined {
    const entries: Entry[] = [];
    const resume = walkChanges(walk, range, MAX_TIMESTAMP, (key, versionKey, record) => {
      const entry = new Entry(key, versionKey, record);
      entries.push(entry);
      return visit(walk, entry);
    });
    if (resume !== range.start) this.#add({ start: range.start, end: resume ?? range.end }, entries);
    return resume;
  }

  #add({ start, end }: KeyRange, found: Entry[]): void {
    let entries = found;
    const fits = (span: Span): boolean => span.entries.length + entries.length <= JOINED_ENTRIES;
    const before = this.#spans.nextLowerPair(start)?.[1];
    if (before?.end === start && fits(before)) {
      this.#drop(before);
      [start, entries] = [before.start, before.entries.concat(entries)];
    }
    const after = end === '' ? undefined : this.#spans.get(end);
    if (after && fits(after)) {
      this.#drop(after);
      [end, entries] = [after.end, entries.concat(after.entries)];
    }
    const bytes = entries.reduce((sum, entry) => sum + entry.bytes, SPAN_OVERHEAD_BYTES + start.length + end.length);
    const span = { start, end, entries, bytes, isUsed: false };
    this.#spans.set(start, span);
    this.#evictionQueue.add(span);
    this.#bytes += bytes;
    this.#evict();
  }

  /** The oldest span goes first, but one that has been read again gets another round. */
  #evict(): void {
    if (this.#bytes <= this.#capacityBytes) return;
    for (const span of this.#evictionQueue) {
      if (span.isUsed) {
        span.isUsed = false;
        this.#evictionQueue.delete(span);
        this.#evictionQueue.add(span);
      } else {
        this.#drop(span);
        if (this.#bytes <= this.#capacityBytes) return;
      }
    }
  }

  #drop(span: Span): void {
    this.#spans.delete(span.start);
    this.#evictionQueue.delete(span);
    this.#bytes -= span.bytes;
  }
}

function replay(walk: Walk, span: Span, { start, end }: KeyRange): Bytes | undefined {
  const { entries } = span;
  const last = end === span.end ? entries.length : firstFrom(entries, end);
  span.isUsed = true;
  for (let at = start === span.start ? 0 : firstFrom(entries, start); at < last; at++) {
    const entry = entries[at];
    if (walk.budget-- <= 0) return entry.key;
    if (!visit(walk, entry)) return nextKey(entry.key);
  }
  return undefined;
}

/** False stops the walk. */
function visit(walk: Walk, entry: Entry): boolean {
  const { key } = entry;
  const seen = entry.at(walk.ts);
  if (seen) return seen.put === undefined || walk.visit(key, valueOfPut(walk.engine, key, seen.put));
  walk.budget -= STEPS_BEFORE_SEEK;
  const older = valueBySeek(walk.engine, key, walk.ts);
  return older === undefined || walk.visit(key, older);
}

/** The position of the first entry whose key is not below `key`. */
function firstFrom(entries: readonly Entry[], key: Bytes): number {
  let [low, high] = [0, entries.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (entries[middle].key < key) low = middle + 1;
    else high = middle;
  }
  return low;
}
