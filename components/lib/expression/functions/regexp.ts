/** Regular expressions run on RE2, in time linear in the text, so that no pattern can hold a server. */
import { RE2JS, RE2JSSyntaxException } from 're2js';
import { type Bytes, fromText, toText } from '../../codec/bytes.ts';
import { BINARY_COLLATION } from '../../types/collation.ts';
import type { Integer } from '../../types/integer.ts';
import { notSupported } from '../../types/sql-error.ts';
import { BIGINT, BOOLEAN, textType } from '../../types/type-constructors.ts';
import { collationOf } from '../coercibility.ts';
import { aliasOf, type Definitions } from '../definition.ts';
import { invalidRegexp, regexpIndexOutOfBounds, resultTooLarge, wrongArguments } from '../errors.ts';
import type { Call } from '../expression.ts';
import { rememberLatest } from '../latest.ts';
import { MAX_RESULT_BYTES, stringType, textLength } from '../result-type.ts';
import { scalar } from '../scalar.ts';

type Matcher = ReturnType<RE2JS['matcher']>;

const NEEDS_BACKTRACKING = /\(\?<?[=!]|\\[1-9]/;

function flagsOf(options: Bytes, ignoreCase: boolean, name: string): number {
  if (/[^cimnu]/.test(options)) throw wrongArguments(name);
  const caseOption = options.replace(/[^ci]/g, '').at(-1) ?? (ignoreCase ? 'i' : 'c');
  const lineFlags = (options.includes('m') ? RE2JS.MULTILINE : 0) | (options.includes('n') ? RE2JS.DOTALL : 0);
  return lineFlags | (caseOption === 'i' ? RE2JS.CASE_INSENSITIVE : 0);
}

function compile(pattern: string, flags: number): RE2JS {
  try {
    return RE2JS.compile(pattern, flags);
  } catch (error) {
    if (!(error instanceof RE2JSSyntaxException)) throw error;
    if (NEEDS_BACKTRACKING.test(pattern)) throw notSupported('back-references and look-around in regular expressions');
    throw invalidRegexp(error.getDescription());
  }
}

/** One call's patterns, and its way between SQL strings and the JavaScript strings that they match. */
class Searcher {
  readonly decode: (bytes: Bytes) => string;
  readonly encode: (text: string) => Bytes;
  readonly compile: (pattern: Bytes, options: Bytes | undefined) => RE2JS;

  constructor({ args, name }: Call) {
    const collation = collationOf(args[0]);
    this.decode = collation.name === BINARY_COLLATION ? String : toText;
    this.encode = collation.name === BINARY_COLLATION ? String : fromText;
    this.compile = rememberLatest((pattern, options) =>
      compile(this.decode(pattern), flagsOf(options ?? '', !collation.isBinary, name)),
    );
  }

  /** Yields the same matcher at each match from the character at `position`, counted from 1. */
  *matches(text: string, pattern: Bytes, options: Bytes | undefined, position: Integer): Generator<Matcher> {
    const characters = [...text];
    if (position < 1 || position > characters.length + 1) throw regexpIndexOutOfBounds();
    const matcher = this.compile(pattern, options).matcher(text);
    const start = characters.slice(0, Number(position) - 1).join('').length;
    for (let found = matcher.find(start); found; found = matcher.find()) yield matcher;
  }
}

function nth(matches: Generator<Matcher>, occurrence: Integer): Matcher | undefined {
  return matches.drop(Math.max(Number(occurrence), 1) - 1).next().value;
}

function expand(replacement: string, match: Matcher): string {
  return replacement.replace(/\\(.)|\$(\d)/gs, (_, escaped?: string, group?: string) => {
    if (escaped !== undefined) return escaped;
    if (Number(group) > match.groupCount()) throw regexpIndexOutOfBounds();
    return match.group(Number(group)) ?? '';
  });
}

export const REGEXPS: Definitions = {
  regexp: aliasOf('regexp_like'),
  regexp_like: scalar({
    takes: ['text', 'text', 'string?'],
    returns: BOOLEAN,
    specialise(call) {
      const searcher = new Searcher(call);
      return (_, text, pattern, options) => (searcher.compile(pattern, options).test(searcher.decode(text)) ? 1 : 0);
    },
  }),
  regexp_instr: scalar({
    takes: ['text', 'text', 'integer?', 'integer?', 'integer?', 'string?'],
    returns: BIGINT,
    specialise(call) {
      const searcher = new Searcher(call);
      return (_, bytes, pattern, position = 1, occurrence = 1, wantsEnd = 0, options = '') => {
        if (wantsEnd !== 0 && wantsEnd !== 1) throw wrongArguments('regexp_instr');
        const text = searcher.decode(bytes);
        const match = nth(searcher.matches(text, pattern, options, position), occurrence);
        return match ? [...text.slice(0, wantsEnd ? match.end() : match.start())].length + 1 : 0;
      };
    },
  }),
  regexp_substr: scalar({
    takes: ['text', 'text', 'integer?', 'integer?', 'string?'],
    returns: ([text], { collation }) => stringType(textLength(text), collation),
    specialise(call) {
      const searcher = new Searcher(call);
      return (_, text, pattern, position = 1, occurrence = 1, options = '') => {
        const match = nth(searcher.matches(searcher.decode(text), pattern, options, position), occurrence);
        return match ? searcher.encode(match.group() ?? '') : null;
      };
    },
  }),
  regexp_replace: scalar({
    takes: ['text', 'text', 'text', 'integer?', 'integer?', 'string?'],
    returns: (_, { collation }) => textType('longtext', collation),
    specialise(call) {
      const searcher = new Searcher(call);
      return (_, bytes, pattern, replacement, position = 1, occurrence = 0, options = '') => {
        const text = searcher.decode(bytes);
        const all = searcher.matches(text, pattern, options, position);
        let result = '';
        let copied = 0;
        for (const match of occurrence > 0 ? all.drop(Number(occurrence) - 1).take(1) : all) {
          result += text.slice(copied, match.start()) + expand(searcher.decode(replacement), match);
          if (result.length > MAX_RESULT_BYTES) throw resultTooLarge('regexp_replace', MAX_RESULT_BYTES);
          copied = match.end();
        }
        return searcher.encode(result + text.slice(copied));
      };
    },
  }),
};
