/** Text is held as UTF-8 whatever its character set, which only limits its repertoire and fixes its outside form. */
import { type Bytes, fromText, isAscii, toText } from '../codec/bytes.ts';
import { unknownCharset } from './errors.ts';
import type { CollationName } from './field-type.ts';
import { firstInvalidUtf8, splitCharacters } from './utf8.ts';

export interface Charset {
  readonly name: string;
  readonly description: string;
  readonly maxBytes: number;
  readonly defaultCollation: CollationName;
  readonly binaryCollation: CollationName;
  /** From this character set's own bytes to UTF-8. */
  decode(external: Bytes): Bytes;
  /** From UTF-8 to this character set's own bytes. What it lacks becomes `?`. */
  encode(utf8: Bytes): Bytes;
  /** The offset of the first character that is malformed or outside the repertoire, or -1. */
  firstInvalid(utf8: Bytes): number;
}

/** MySQL's latin1 is Windows-1252, which differs from Unicode's first 256 code points only at 0x80 to 0x9f. */
const WINDOWS_1252 = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';
const LATIN1_TO_UTF8 = Array.from({ length: 256 }, (_, byte) =>
  fromText(WINDOWS_1252[byte - 0x80] ?? String.fromCharCode(byte)),
);
const UTF8_TO_LATIN1 = new Map(LATIN1_TO_UTF8.map((utf8, byte) => [utf8, String.fromCharCode(byte)]));
const HIGH_BYTES = /[\x80-\xff]/g;

const unchanged = (bytes: Bytes): Bytes => bytes;

function firstOutsideLatin1(utf8: Bytes): number {
  if (isAscii(utf8)) return -1;
  let offset = 0;
  for (const character of splitCharacters(utf8)) {
    if (!UTF8_TO_LATIN1.has(character)) return offset;
    offset += character.length;
  }
  return -1;
}

function firstOutsideBasicPlane(utf8: Bytes): number {
  const offsets = [firstInvalidUtf8(utf8), utf8.search(/[\xf0-\xff]/)].filter((offset) => offset >= 0);
  return offsets.length === 0 ? -1 : Math.min(...offsets);
}

const CHARSETS: readonly Charset[] = [
  {
    name: 'ascii',
    description: 'US ASCII',
    maxBytes: 1,
    defaultCollation: 'ascii_bin',
    binaryCollation: 'ascii_bin',
    decode: unchanged,
    encode: (utf8) => (isAscii(utf8) ? utf8 : toText(utf8).replace(/\P{ASCII}/gu, '?')),
    firstInvalid: (utf8) => utf8.search(HIGH_BYTES),
  },
  {
    name: 'binary',
    description: 'Binary pseudo charset',
    maxBytes: 1,
    defaultCollation: 'binary',
    binaryCollation: 'binary',
    decode: unchanged,
    encode: unchanged,
    firstInvalid: () => -1,
  },
  {
    name: 'latin1',
    description: 'cp1252 West European',
    maxBytes: 1,
    defaultCollation: 'latin1_bin',
    binaryCollation: 'latin1_bin',
    decode: (external) => external.replace(HIGH_BYTES, (byte) => LATIN1_TO_UTF8[byte.charCodeAt(0)]),
    encode: (utf8) =>
      isAscii(utf8)
        ? utf8
        : splitCharacters(utf8)
            .map((character) => UTF8_TO_LATIN1.get(character) ?? '?')
            .join(''),
    firstInvalid: firstOutsideLatin1,
  },
  {
    name: 'utf8mb3',
    description: 'UTF-8 Unicode',
    maxBytes: 3,
    defaultCollation: 'utf8mb3_bin',
    binaryCollation: 'utf8mb3_bin',
    decode: unchanged,
    encode: (utf8) => utf8.replace(/[\xf0-\xf4][\x80-\xbf]{3}/g, '?'),
    firstInvalid: firstOutsideBasicPlane,
  },
  {
    name: 'utf8mb4',
    description: 'UTF-8 Unicode',
    maxBytes: 4,
    defaultCollation: 'utf8mb4_bin',
    binaryCollation: 'utf8mb4_bin',
    decode: unchanged,
    encode: unchanged,
    firstInvalid: firstInvalidUtf8,
  },
];

const BY_NAME = new Map(CHARSETS.map((charset) => [charset.name, charset]));

export function getCharset(name: string): Charset {
  const charset = BY_NAME.get(name) ?? BY_NAME.get(name.toLowerCase().replace(/^utf8$/, 'utf8mb3'));
  if (!charset) throw unknownCharset(name);
  return charset;
}

export function allCharsets(): readonly Charset[] {
  return CHARSETS;
}

/** Replaces each character that `charset` cannot hold with `?`. */
export function restrictTo(charset: Charset, utf8: Bytes): Bytes {
  if (charset.firstInvalid(utf8) < 0) return utf8;
  return splitCharacters(utf8)
    .map((character) => (charset.firstInvalid(character) < 0 ? character : '?'))
    .join('');
}
