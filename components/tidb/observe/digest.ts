/** A statement without its values: what statements of one shape have in common, and what is safe to show anyone. */
import { hash } from 'node:crypto';
import type { Bytes } from '../../lib/codec/bytes.ts';
import { fromText, toText } from '../../lib/codec/bytes.ts';
import { isAccountStatement } from '../accounts/statements.ts';
import type { Dialect, TokenKind } from '../parser/lexer.ts';
import { Lexer } from '../parser/lexer.ts';
import type { Preparable } from '../session/prepared.ts';

/** A longer statement is known by its beginning. */
const MAX_TOKENS = 1000;
const VALUE_TOKENS: ReadonlySet<TokenKind> = new Set(['string', 'integer', 'decimal', 'float', 'binary']);
const VALUE = String.raw`(?:- )?(?:\?|null)`;
const VALUE_LIST = new RegExp(String.raw`\( ${VALUE}(?: , ${VALUE})* \)`, 'g');
/** The last row of a statement that was cut short may be incomplete. */
const MORE_ROWS = /(?<=\( \.\.\. \))(?: , \( \.\.\. \))+(?: ,[^)]*$)?/g;

export interface Shape {
  readonly normalized: string;
  /** The same for statements of this shape in this database. */
  readonly key: string;
}

export function shapeOf(sql: Bytes, dialect: Dialect, database = ''): Shape {
  const normalized = normalize(sql, dialect);
  return { normalized, key: `${database}\0${normalized}` };
}

function normalize(sql: Bytes, dialect: Dialect): string {
  const lexer = new Lexer(sql, 0, dialect);
  let text = '';
  for (let count = 0, token = lexer.next(); count < MAX_TOKENS; count++, token = lexer.next()) {
    if (token.kind === 'end' || token.kind === 'invalid') break;
    const word = VALUE_TOKENS.has(token.kind) ? '?' : sql.slice(token.start, token.end);
    text += count === 0 ? word : ` ${word}`;
  }
  const lower = toText(text).toLowerCase();
  return lower.includes('( ') ? lower.replace(VALUE_LIST, '( ... )').replace(MORE_ROWS, '') : lower;
}

export function digestOf(normalized: string): string {
  return hash('sha256', normalized);
}

/** The statement as logs and tables may show it. Those that can carry a password lose their values. */
export function shownText({ statement, text }: Preparable, dialect: Dialect): Bytes {
  const mayHoldPassword = isAccountStatement(statement) || statement.kind === 'prepare' || statement.kind === 'set';
  return mayHoldPassword ? fromText(normalize(text, dialect)) : text;
}
