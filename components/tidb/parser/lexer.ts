import { type Bytes, fromHex } from '../../lib/codec/bytes.ts';
import type { SqlMode } from '../../lib/types/sql-mode.ts';

export type TokenKind =
  | 'word'
  | 'quoted-name'
  | 'string'
  | 'integer'
  | 'decimal'
  | 'float'
  | 'binary'
  | 'user-variable'
  | 'symbol'
  | 'invalid'
  | 'end';

export interface Token {
  readonly kind: TokenKind;
  /** The content, without quotes or escapes. */
  readonly value: Bytes;
  /** What the grammar matches on: a word in upper case, or a symbol. Empty for other tokens. */
  readonly key: string;
  readonly start: number;
  readonly end: number;
  /** The body of an optimizer hint comment just before this token. */
  readonly hint: Bytes | undefined;
}

/** The parts of `sql_mode` that change how text is read. */
export interface Dialect {
  readonly ansiQuotes: boolean;
  readonly noBackslashEscapes: boolean;
  readonly pipesAsConcat: boolean;
}

export const DEFAULT_DIALECT: Dialect = { ansiQuotes: false, noBackslashEscapes: false, pipesAsConcat: false };

export function dialectOf(sqlMode: SqlMode): Dialect {
  return {
    ansiQuotes: sqlMode.has('ANSI_QUOTES'),
    noBackslashEscapes: sqlMode.has('NO_BACKSLASH_ESCAPES'),
    pipesAsConcat: sqlMode.has('PIPES_AS_CONCAT'),
  };
}

/** A version comment runs when it asks for no more than this. */
const MYSQL_VERSION_ID = 80_099;

/** Editors put it at the start of a file, and some clients send it on. */
const BYTE_ORDER_MARK = '\xef\xbb\xbf';
const WORD = /[\w$\x80-\xff]+/y;
const VARIABLE_NAME = /[\w$.\x80-\xff]+/y;
const NUMBER = /(?:\d+(\.\d*)?|(\.\d+))([eE][+-]?\d+)?/y;
const BINARY_LITERAL = /0x([\da-fA-F]+)(?![\w$])|[xX]'((?:[\da-fA-F]{2})*)'|0b([01]+)(?![\w$])|[bB]'([01]*)'/y;
const LONG_SYMBOL = /<=>|->>|<<|>>|<=|>=|<>|!=|:=|&&|\|\||->|@@/y;
const CODE_COMMENT = /\/\*(?:!(\d{5,6}(?!\d))?|T!(?:\[[\w,]*\])?)/y;
const ESCAPES: Readonly<Record<string, string>> = {
  '0': '\0',
  b: '\b',
  n: '\n',
  r: '\r',
  t: '\t',
  Z: '\x1a',
  '%': '\\%',
  _: '\\_',
};

function isDigit(char: string): boolean {
  return char >= '0' && char <= '9';
}

function bitsToBytes(bits: string): Bytes {
  if (bits === '') return '';
  const hex = BigInt(`0b${bits}`).toString(16);
  return fromHex(hex.padStart(Math.ceil(bits.length / 8) * 2, '0'));
}

/** Cuts SQL into tokens on demand. It never throws: what it cannot read is an `invalid` token. */
export class Lexer {
  readonly #sql: Bytes;
  readonly #dialect: Dialect;
  #offset: number;
  #insideCodeComment = false;
  #hint: Bytes | undefined;
  #previous: Token | undefined;

  constructor(sql: Bytes, offset: number, dialect: Dialect) {
    this.#sql = sql;
    this.#offset = sql.startsWith(BYTE_ORDER_MARK, offset) ? offset + BYTE_ORDER_MARK.length : offset;
    this.#dialect = dialect;
  }

  next(): Token {
    this.#hint = undefined;
    this.#previous = this.#skipBlanks() ? this.#scan() : this.#invalid();
    return this.#previous;
  }

  #scan(): Token {
    const start = this.#offset;
    if (start >= this.#sql.length) return this.#insideCodeComment ? this.#invalid() : this.#emit('end', '', start);
    const char = this.#sql[start];
    switch (char) {
      case ',':
      case '(':
      case ')':
        return this.#emit('symbol', char, start + 1, char);
      case "'":
        return this.#quoted('string', start);
      case '"':
        return this.#quoted(this.#dialect.ansiQuotes ? 'quoted-name' : 'string', start);
      case '`':
        return this.#quoted('quoted-name', start);
      case '@':
        return this.#userVariable() ?? this.#symbol();
      default:
        return this.#literal(char) ?? this.#word() ?? this.#symbol();
    }
  }

  #literal(char: string): Token | undefined {
    if (!(isDigit(char) || char === '.' || this.#sql[this.#offset + 1] === "'")) return undefined;
    // In `t.1st` the dot qualifies a name, and the name may start with a digit.
    const previous = this.#previous?.end === this.#offset ? this.#previous : undefined;
    if (previous?.key === '.') return undefined;
    if (char === '.' && (previous?.kind === 'word' || previous?.kind === 'quoted-name')) return undefined;
    return this.#binary() ?? this.#number();
  }

  #binary(): Token | undefined {
    const match = this.#match(BINARY_LITERAL, this.#offset);
    if (!match) return undefined;
    const hex = match[1] ?? match[2];
    const value = hex === undefined ? bitsToBytes(match[3] ?? match[4]) : fromHex(hex.length % 2 ? `0${hex}` : hex);
    return this.#emit('binary', value, BINARY_LITERAL.lastIndex);
  }

  #number(): Token | undefined {
    const match = this.#match(NUMBER, this.#offset);
    if (!match) return undefined;
    const end = NUMBER.lastIndex;
    if (match[3]) return this.#emit('float', match[0], end);
    if (match[1] || match[2]) return this.#emit('decimal', match[0], end);
    return this.#match(WORD, end) ? undefined : this.#emit('integer', match[0], end);
  }

  #word(): Token | undefined {
    const word = this.#match(WORD, this.#offset)?.[0];
    return word === undefined ? undefined : this.#emit('word', word, WORD.lastIndex, word.toUpperCase());
  }

  #symbol(): Token {
    const symbol = this.#match(LONG_SYMBOL, this.#offset)?.[0] ?? this.#sql[this.#offset];
    return this.#emit('symbol', symbol, this.#offset + symbol.length, symbol);
  }

  #userVariable(): Token | undefined {
    const nameStart = this.#offset + 1;
    if (/['"`]/.test(this.#sql.charAt(nameStart))) return this.#quoted('user-variable', nameStart);
    const name = this.#match(VARIABLE_NAME, nameStart)?.[0];
    return name === undefined ? undefined : this.#emit('user-variable', name, VARIABLE_NAME.lastIndex);
  }

  #quoted(kind: TokenKind, quoteAt: number): Token {
    const sql = this.#sql;
    const quote = sql[quoteAt];
    const escapes = kind === 'string' && !this.#dialect.noBackslashEscapes;
    let value = '';
    let runStart = quoteAt + 1;
    for (let at = runStart; at < sql.length; at++) {
      const char = sql[at];
      if (char !== quote && !(escapes && char === '\\')) continue;
      value += sql.slice(runStart, at);
      if (char === quote && sql[at + 1] !== quote) return this.#emit(kind, value, at + 1);
      at++;
      value += ESCAPES[sql[at]] ?? sql[at];
      runStart = at + 1;
    }
    return this.#invalid();
  }

  /** False at a comment that never ends. */
  #skipBlanks(): boolean {
    const sql = this.#sql;
    for (;;) {
      const at = this.#offset;
      const char = sql[at];
      if (char === ' ' || (char >= '\t' && char <= '\r')) {
        this.#offset++;
      } else if (char === '#' || (char === '-' && sql[at + 1] === '-' && sql.charAt(at + 2) <= ' ')) {
        this.#offset = sql.indexOf('\n', at) + 1 || sql.length;
      } else if (char === '/' && sql[at + 1] === '*') {
        if (!this.#enterComment()) return false;
      } else if (char === '*' && sql[at + 1] === '/' && this.#insideCodeComment) {
        this.#insideCodeComment = false;
        this.#offset += 2;
      } else {
        return true;
      }
    }
  }

  #enterComment(): boolean {
    const start = this.#offset;
    const code = this.#match(CODE_COMMENT, start);
    if (code && Number(code[1] ?? 0) <= MYSQL_VERSION_ID) {
      this.#insideCodeComment = true;
      this.#offset = CODE_COMMENT.lastIndex;
      return true;
    }
    const close = this.#sql.indexOf('*/', start + 2);
    if (close < 0) return false;
    if (this.#sql[start + 2] === '+') this.#hint = this.#sql.slice(start + 3, close);
    this.#offset = close + 2;
    return true;
  }

  #match(pattern: RegExp, at: number): RegExpExecArray | null {
    pattern.lastIndex = at;
    return pattern.exec(this.#sql);
  }

  #invalid(): Token {
    return this.#emit('invalid', '', this.#sql.length);
  }

  #emit(kind: TokenKind, value: Bytes, end: number, key = ''): Token {
    const start = this.#offset;
    this.#offset = end;
    return { kind, value, key, start, end, hint: this.#hint };
  }
}
