import { type Bytes, isAscii } from '../codec/bytes.ts';
import { BINARY_COLLATION, type Collation } from '../types/collation.ts';
import { splitCharacters } from '../types/utf8.ts';

const ANY_CHARACTER = Symbol('_');
const ANY_RUN = Symbol('%');
const DEFAULT_ESCAPE = '\\';

type Token = Bytes | typeof ANY_CHARACTER | typeof ANY_RUN;

function tokenize(characters: readonly Bytes[], escapeCharacter: Bytes): Token[] {
  const tokens: Token[] = [];
  for (let index = 0; index < characters.length; index++) {
    const character = characters[index];
    if (character === '%') tokens.push(ANY_RUN);
    else if (character === escapeCharacter && index + 1 < characters.length) tokens.push(characters[++index]);
    else tokens.push(character === '_' ? ANY_CHARACTER : character);
  }
  return tokens;
}

/** What comes before the first wildcard. */
export function literalPrefix(pattern: Bytes, escapeCharacter: Bytes = DEFAULT_ESCAPE): Bytes {
  const tokens = tokenize(splitCharacters(pattern), escapeCharacter);
  const wildcard = tokens.findIndex((token) => typeof token !== 'string');
  return (wildcard < 0 ? tokens : tokens.slice(0, wildcard)).join('');
}

/** After a mismatch only the latest `%` needs to take more, so the time is at worst text × pattern. */
function matchTokens(tokens: readonly Token[], text: ArrayLike<Bytes>): boolean {
  let token = 0;
  let lastRun = -1;
  let runEnd = 0;
  for (let position = 0; position < text.length; ) {
    if (tokens[token] === ANY_RUN) {
      lastRun = token++;
      runEnd = position;
    } else if (tokens[token] === ANY_CHARACTER || tokens[token] === text[position]) {
      token++;
      position++;
    } else if (lastRun < 0) {
      return false;
    } else {
      token = lastRun + 1;
      position = ++runEnd;
    }
  }
  while (tokens[token] === ANY_RUN) token++;
  return token === tokens.length;
}

/** For a pattern of exact bytes and `%` alone, which the runtime's substring search can match. */
function segmentMatcher(tokens: readonly Token[]): (text: Bytes) => boolean {
  const segments = [''];
  for (const token of tokens) {
    if (typeof token === 'string') segments[segments.length - 1] += token;
    else segments.push('');
  }
  const [first, ...middle] = segments;
  const last = middle.pop();
  if (last === undefined) return (text) => text === first;
  return (text) => {
    if (!text.startsWith(first)) return false;
    let position = first.length;
    for (const segment of middle) {
      const found = text.indexOf(segment, position);
      if (found < 0) return false;
      position = found + segment.length;
    }
    return text.length - last.length >= position && text.endsWith(last);
  };
}

/** LIKE compares character by character, and trailing spaces count. */
export function likeMatcher(
  pattern: Bytes,
  collation: Collation,
  escapeCharacter: Bytes = DEFAULT_ESCAPE,
): (text: Bytes) => boolean {
  const isBytes = collation.name === BINARY_COLLATION;
  const tokens = tokenize(isBytes ? [...pattern] : splitCharacters(pattern), escapeCharacter);
  if (!collation.isBinary) {
    const weights = tokens.map((token) => (typeof token === 'string' ? collation.weigh(token) : token));
    return (text) => matchTokens(weights, splitCharacters(text).map(collation.weigh));
  }
  if (!tokens.includes(ANY_CHARACTER)) return segmentMatcher(tokens);
  return (text) => matchTokens(tokens, isBytes || isAscii(text) ? text : splitCharacters(text));
}
