import { type Bytes, toText } from '../../lib/codec/bytes.ts';
import type { Charset } from '../../lib/types/charset.ts';
import type { Node, Query, TableName } from './ast/query.ts';
import { nestedTooDeeply, syntaxError } from './errors.ts';
import { RESERVED_WORDS } from './keywords.ts';
import { type Dialect, Lexer, type Token } from './lexer.ts';

/** How deep a statement's tree may be. Everything that walks the tree recurses, and relies on this. */
export const MAX_NESTING = 400;
const CONTEXT_BYTES = 80;

/** The rules that every part of the grammar recurses into. They are passed in so that no module imports in a cycle. */
export interface RecursiveRules {
  expression(cursor: Cursor, minPrecedence?: number): Node;
  /** `first` is a parenthesized query that has been read already. */
  query(cursor: Cursor, first?: Query): Query;
}

/** A position in the tokens of one statement, and the small rules that the whole grammar shares. */
export class Cursor {
  readonly dialect: Dialect;
  token: Token;
  /** What the text has been decoded from. An introducer such as `_binary` applies to the bytes before that. */
  charset: Charset | undefined;
  allowsParameters = false;
  parameterCount = 0;
  /** The expression of every AS OF TIMESTAMP on a table. */
  readonly asOf: Node[] = [];
  readonly #sql: Bytes;
  readonly #lexer: Lexer;
  readonly #rules: RecursiveRules;
  readonly #ahead: Token[] = [];
  #consumedEnd: number;
  #depth = 0;

  constructor(sql: Bytes, offset: number, dialect: Dialect, rules: RecursiveRules) {
    this.#sql = sql;
    this.dialect = dialect;
    this.#rules = rules;
    this.#lexer = new Lexer(sql, offset, dialect);
    this.#consumedEnd = offset;
    this.token = this.#lexer.next();
  }

  get atStatementEnd(): boolean {
    return this.token.kind === 'end' || this.token.key === ';';
  }

  get atName(): boolean {
    return this.token.kind === 'quoted-name' || (this.token.kind === 'word' && !RESERVED_WORDS.has(this.token.key));
  }

  get atQuery(): boolean {
    const { key } = this.token;
    return key === 'SELECT' || key === 'WITH' || key === 'TABLE' || this.at('VALUES', 'ROW');
  }

  peek(distance = 1): Token {
    while (this.#ahead.length < distance) this.#ahead.push(this.#lexer.next());
    return this.#ahead[distance - 1];
  }

  advance(): Token {
    const token = this.token;
    this.#consumedEnd = token.end;
    this.token = this.#ahead.shift() ?? this.#lexer.next();
    return token;
  }

  /** Whether these keywords or symbols come next, in this order. */
  at(first: string, second?: string, third?: string): boolean {
    if (this.token.key !== first) return false;
    return second === undefined || (this.peek().key === second && (third === undefined || this.peek(2).key === third));
  }

  accept(first: string, second?: string, third?: string): boolean {
    if (!this.at(first, second, third)) return false;
    this.advance();
    if (second !== undefined) this.advance();
    if (third !== undefined) this.advance();
    return true;
  }

  acceptAny<const Key extends string>(...keys: Key[]): Key | undefined {
    return keys.find((key) => this.accept(key));
  }

  expect(...keys: string[]): void {
    for (const key of keys) if (!this.accept(key)) this.fail();
  }

  expectAny<const Key extends string>(...keys: Key[]): Key {
    return this.acceptAny(...keys) ?? this.fail();
  }

  fail(): never {
    const { start } = this.token;
    const near = toText(this.#sql.slice(start, start + CONTEXT_BYTES));
    const line = this.#sql.slice(0, start).split('\n').length;
    throw syntaxError(near, line);
  }

  /** Counts one more level of the tree. Returns the depth to give to `ascend`. */
  descend(): number {
    if (this.#depth >= MAX_NESTING) throw nestedTooDeeply(MAX_NESTING);
    return this.#depth++;
  }

  ascend(depth: number): void {
    this.#depth = depth;
  }

  /** The source from `start` to the end of the last token that was read. */
  textFrom(start: number): Bytes {
    return this.#sql.slice(start, this.#consumedEnd);
  }

  expression(minPrecedence?: number): Node {
    return this.#rules.expression(this, minPrecedence);
  }

  query(first?: Query): Query {
    return this.#rules.query(this, first);
  }

  name(): string {
    return this.atName ? toText(this.advance().value) : this.fail();
  }

  /** A name in a place where reserved words are names too. */
  anyName(): string {
    return this.token.kind === 'word' ? toText(this.advance().value) : this.name();
  }

  nameOrString(): string {
    return this.token.kind === 'string' ? toText(this.advance().value) : this.name();
  }

  /** A character set, collation or engine, in lower case. */
  optionName(): string {
    return (this.token.kind === 'string' ? toText(this.advance().value) : this.anyName()).toLowerCase();
  }

  tableName(): TableName {
    const first = this.name();
    return this.accept('.') ? { database: first, name: this.anyName() } : { name: first };
  }

  string(): Bytes {
    return this.token.kind === 'string' || this.token.kind === 'binary' ? this.advance().value : this.fail();
  }

  userVariable(): string {
    return this.token.kind === 'user-variable' ? toText(this.advance().value).toLowerCase() : this.fail();
  }

  parameter(): Node {
    if (!this.allowsParameters) this.fail();
    this.expect('?');
    return { kind: 'parameter', index: this.parameterCount++ };
  }

  bigInteger(): bigint {
    return this.token.kind === 'integer' ? BigInt(this.advance().value) : this.fail();
  }

  integer(): number {
    return Number(this.bigInteger());
  }

  list<Item>(item: (cursor: Cursor) => Item): Item[] {
    const items = [item(this)];
    while (this.accept(',')) items.push(item(this));
    return items;
  }

  parenthesized<Item>(item: (cursor: Cursor) => Item): Item {
    this.expect('(');
    const result = item(this);
    this.expect(')');
    return result;
  }

  expressions(): Node[] {
    return this.list((cursor) => cursor.expression());
  }

  /** `(a, b)`. */
  nameList(): string[] {
    return this.parenthesized(() => this.list(() => this.name()));
  }

  acceptCharsetKeyword(): boolean {
    return this.accept('CHARSET') || this.accept('CHARACTER', 'SET') || this.accept('CHAR', 'SET');
  }
}
