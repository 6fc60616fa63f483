/**
 * A byte string: a JavaScript string whose every character is one byte (0 to 255).
 *
 * Keys, values and SQL strings all take this form. It is immutable, `<` orders it as memcmp does, it works as a
 * Map key, and slicing it is far cheaper than allocating a Buffer.
 */
export type Bytes = string;

/** The keys from `start` up to but excluding `end`. An empty `end` means no upper bound. */
export interface KeyRange {
  readonly start: Bytes;
  readonly end: Bytes;
}

/** Methods of every Buffer that Node's types leave out. They skip the checks that make `toString` and `write` slow. */
export type Latin1Buffer = Buffer & {
  latin1Slice(start: number, end: number): Bytes;
  latin1Write(bytes: Bytes, offset: number): number;
};

const NON_ASCII = /[\u0080-\uffff]/;

export function isAscii(text: string): boolean {
  return !NON_ASCII.test(text);
}

export function fromText(text: string): Bytes {
  return isAscii(text) ? text : Buffer.from(text, 'utf8').toString('latin1');
}

export function toText(bytes: Bytes): string {
  return isAscii(bytes) ? bytes : Buffer.from(bytes, 'latin1').toString('utf8');
}

export function fromHex(hex: string): Bytes {
  return Buffer.from(hex, 'hex').toString('latin1');
}

export function toHex(bytes: Bytes): string {
  return Buffer.from(bytes, 'latin1').toString('hex');
}

export function compareBytes(left: Bytes, right: Bytes): number {
  if (left === right) return 0;
  return left < right ? -1 : 1;
}

/** The smallest key above `key`. */
export function nextKey(key: Bytes): Bytes {
  return `${key}\x00`;
}

/** The smallest key above every key that starts with `prefix`; empty when there is none. */
export function prefixEnd(prefix: Bytes): Bytes {
  let last = prefix.length - 1;
  while (last >= 0 && prefix.charCodeAt(last) === 0xff) last--;
  return last < 0 ? '' : prefix.slice(0, last) + String.fromCharCode(prefix.charCodeAt(last) + 1);
}

export function prefixRange(prefix: Bytes): KeyRange {
  return { start: prefix, end: prefixEnd(prefix) };
}

export function isBelowEnd(key: Bytes, end: Bytes): boolean {
  return end === '' || key < end;
}

export function containsKey(range: KeyRange, key: Bytes): boolean {
  return key >= range.start && isBelowEnd(key, range.end);
}

export function containsRange(outer: KeyRange, inner: KeyRange): boolean {
  return inner.start >= outer.start && (outer.end === '' || (inner.end !== '' && inner.end <= outer.end));
}

export function overlaps(left: KeyRange, right: KeyRange): boolean {
  return isBelowEnd(left.start, right.end) && isBelowEnd(right.start, left.end);
}

/** The keys that two overlapping ranges share. */
export function intersect(left: KeyRange, right: KeyRange): KeyRange {
  return {
    start: left.start > right.start ? left.start : right.start,
    end: left.end !== '' && isBelowEnd(left.end, right.end) ? left.end : right.end,
  };
}

/** What is left of `ranges` from `start` on. */
export function rangesFrom(ranges: readonly KeyRange[], start: Bytes): KeyRange[] {
  const remaining = ranges.filter((range) => isBelowEnd(start, range.end));
  return remaining.map((range) => (range.start < start ? { start, end: range.end } : range));
}

/** What is left of `ranges` below the key `end`. Here an empty `end` is the lowest key, so nothing is. */
export function rangesBelow(ranges: readonly KeyRange[], end: Bytes): KeyRange[] {
  const remaining = ranges.filter((range) => range.start < end);
  return remaining.map((range) => (isBelowEnd(end, range.end) ? { start: range.start, end } : range));
}
