/** Characters within UTF-8 bytes. */
import { isUtf8 } from 'node:buffer';
import { type Bytes, isAscii } from '../codec/bytes.ts';

const SEQUENCE =
  /[^\x80-\xff]|[\xc2-\xdf][\x80-\xbf]|(?:\xe0[\xa0-\xbf]|[\xe1-\xec\xee\xef][\x80-\xbf]|\xed[\x80-\x9f])[\x80-\xbf]|(?:\xf0[\x90-\xbf]|[\xf1-\xf3][\x80-\xbf]|\xf4[\x80-\x8f])[\x80-\xbf]{2}/y;

/** The length of the character at `offset`. A stray byte counts as a character of its own. */
export function characterBytes(bytes: Bytes, offset: number): number {
  const lead = bytes.charCodeAt(offset);
  if (lead < 0xc2) return 1;
  let length = 1;
  const expected = Math.clz32(~lead << 24);
  while (length < expected && (bytes.charCodeAt(offset + length) & 0xc0) === 0x80) length++;
  return length === expected && length <= 4 ? length : 1;
}

export function codePointAt(bytes: Bytes, offset: number, length: number): number {
  let codePoint = bytes.charCodeAt(offset);
  if (length === 1) return codePoint;
  codePoint &= 0x7f >> length;
  for (let index = 1; index < length; index++) codePoint = (codePoint << 6) | (bytes.charCodeAt(offset + index) & 0x3f);
  return codePoint;
}

export function characterCount(bytes: Bytes): number {
  if (isAscii(bytes)) return bytes.length;
  let count = 0;
  for (let offset = 0; offset < bytes.length; offset += characterBytes(bytes, offset)) count++;
  return count;
}

/** The offset `count` characters after `start`, or the end. */
export function skipCharacters(bytes: Bytes, count: number, start = 0): number {
  if (count >= bytes.length - start) return bytes.length;
  let offset = start;
  for (let left = count; left > 0 && offset < bytes.length; left--) offset += characterBytes(bytes, offset);
  return offset;
}

/** The whole characters among the first `limitBytes` bytes. */
export function cutAtCharacter(bytes: Bytes, limitBytes: number): Bytes {
  let end = limitBytes;
  while ((bytes.charCodeAt(end) & 0xc0) === 0x80) end--;
  return bytes.slice(0, Math.max(end, 0));
}

export function splitCharacters(bytes: Bytes): Bytes[] {
  const characters: Bytes[] = [];
  for (let offset = 0; offset < bytes.length; ) {
    const start = offset;
    offset += characterBytes(bytes, offset);
    characters.push(bytes.slice(start, offset));
  }
  return characters;
}

/** The offset of the first byte that is not well-formed UTF-8, or -1. */
export function firstInvalidUtf8(bytes: Bytes): number {
  if (isAscii(bytes) || isUtf8(Buffer.from(bytes, 'latin1'))) return -1;
  let offset = 0;
  for (SEQUENCE.lastIndex = 0; SEQUENCE.test(bytes); ) offset = SEQUENCE.lastIndex;
  return offset;
}

export function trimTrailingSpaces(bytes: Bytes): Bytes {
  let end = bytes.length;
  while (end > 0 && bytes.charCodeAt(end - 1) === 0x20) end--;
  return end === bytes.length ? bytes : bytes.slice(0, end);
}
