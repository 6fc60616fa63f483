/** String functions count characters in text and bytes in binary strings. */
import { type Bytes, isAscii } from '../../codec/bytes.ts';
import { BINARY_COLLATION } from '../../types/collation.ts';
import { complain } from '../../types/conversion-context.ts';
import { characterCount, skipCharacters, splitCharacters } from '../../types/utf8.ts';
import { collationOf } from '../coercibility.ts';
import type { EvalContext } from '../context.ts';
import { resultTooLarge } from '../errors.ts';
import type { Call } from '../expression.ts';
import { MAX_RESULT_BYTES } from '../result-type.ts';

export interface Units {
  count(text: Bytes): number;
  /** From unit `start`, counted from zero. Neither number may be negative. */
  slice(text: Bytes, start: number, length?: number): Bytes;
  split(text: Bytes): Bytes[];
}

const BYTES: Units = {
  count: (text) => text.length,
  slice: (text, start, length = text.length) => text.slice(start, start + length),
  split: (text) => [...text],
};

const CHARACTERS: Units = {
  count: characterCount,
  slice(text, start, length = text.length) {
    if (isAscii(text)) return text.slice(start, start + length);
    const offset = skipCharacters(text, start);
    return text.slice(offset, skipCharacters(text, length, offset));
  },
  split: splitCharacters,
};

/** Those of the call's first argument. */
export function unitsOf({ args }: Call): Units {
  return collationOf(args[0]).name === BINARY_COLLATION ? BYTES : CHARACTERS;
}

/** A result that would be too large is NULL, with a warning, and is never built. */
export function ifFits(context: EvalContext, name: string, bytes: number, build: () => Bytes): Bytes | null {
  if (bytes <= MAX_RESULT_BYTES) return build();
  complain(context, resultTooLarge(name, MAX_RESULT_BYTES));
  return null;
}
