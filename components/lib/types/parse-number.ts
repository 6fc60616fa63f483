import type { Bytes } from '../codec/bytes.ts';

/** The number that a string starts with, which is what MySQL takes the string to mean in arithmetic. */
export interface NumericPrefix {
  /** In SQL's syntax; `0` when there is no number. */
  readonly text: string;
  readonly found: boolean;
  /** Nothing but white space follows. */
  readonly complete: boolean;
}

const NUMBER = /^[ \t\n\r]*([+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)?/;
const INTEGER = /^[ \t\n\r]*([+-]?\d+)?/;
const BLANK = /^[ \t\n\r]*$/;

function scan(pattern: RegExp, input: Bytes): NumericPrefix {
  const [matched, text] = pattern.exec(input) ?? [''];
  const complete = matched.length === input.length || BLANK.test(input.slice(matched.length));
  return { text: text ?? '0', found: text !== undefined, complete };
}

export function scanNumber(input: Bytes): NumericPrefix {
  return scan(NUMBER, input);
}

export function scanInteger(input: Bytes): NumericPrefix {
  return scan(INTEGER, input);
}
