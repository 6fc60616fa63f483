/** Reads JSON text. `JSON.parse` would round large integers and lose the difference between 1 and 1.0. */
import { type Bytes, fromText, toText } from '../codec/bytes.ts';
import { jsonTooDeep } from './errors.ts';
import { MAX_UINT64, MIN_INT64 } from './integer.ts';
import { type JsonValue, jsonObject, MAX_JSON_DEPTH } from './json.ts';

export class JsonSyntaxError extends Error {
  override readonly name = 'JsonSyntaxError';
  readonly position: number;

  constructor(reason: string, position: number) {
    super(reason);
    this.position = position;
  }
}

const NUMBER = /-?(?:0|[1-9]\d*)(\.\d+)?([eE][+-]?\d+)?/y;
const LITERALS = [null, true, false];
const MAX_INTEGER_LENGTH = 20;
const QUOTE = 0x22;
const BACKSLASH = 0x5c;

class JsonParser {
  readonly #text: Bytes;
  #position = 0;

  constructor(text: Bytes) {
    this.#text = text;
  }

  document(): JsonValue {
    if (this.#peek() === undefined) this.#fail('The document is empty.');
    const value = this.#value(1);
    if (this.#peek() !== undefined) this.#fail('The document root must not be followed by other values.');
    return value;
  }

  #value(depth: number): JsonValue {
    if (depth > MAX_JSON_DEPTH) throw jsonTooDeep();
    if (this.#accept('[')) return this.#array(depth);
    if (this.#accept('{')) return this.#object(depth);
    if (this.#peek() === '"') return this.#string();
    const literal = LITERALS.find((candidate) => this.#text.startsWith(String(candidate), this.#position));
    if (literal === undefined) return this.#number();
    this.#position += String(literal).length;
    return literal;
  }

  #array(depth: number): JsonValue {
    const elements: JsonValue[] = [];
    if (this.#accept(']')) return elements;
    do elements.push(this.#value(depth + 1));
    while (this.#accept(','));
    if (!this.#accept(']')) this.#fail("Missing a comma or ']' after an array element.");
    return elements;
  }

  #object(depth: number): JsonValue {
    const members: [Bytes, JsonValue][] = [];
    if (this.#accept('}')) return jsonObject(members);
    do {
      if (this.#peek() !== '"') this.#fail('Missing a name for object member.');
      const key = this.#string();
      if (!this.#accept(':')) this.#fail('Missing a colon after a name of object member.');
      members.push([key, this.#value(depth + 1)]);
    } while (this.#accept(','));
    if (!this.#accept('}')) this.#fail("Missing a comma or '}' after an object member.");
    return jsonObject(members);
  }

  #string(): Bytes {
    const start = this.#position++;
    let escaped = false;
    for (
      let byte = this.#text.charCodeAt(this.#position);
      byte !== QUOTE;
      byte = this.#text.charCodeAt(this.#position)
    ) {
      if (Number.isNaN(byte)) this.#fail('Missing a closing quotation mark in string.');
      if (byte < 0x20) this.#fail('Invalid encoding in string.');
      escaped ||= byte === BACKSLASH;
      this.#position += byte === BACKSLASH ? 2 : 1;
    }
    const quoted = this.#text.slice(start, ++this.#position);
    return escaped ? this.#unescape(quoted) : quoted.slice(1, -1);
  }

  #unescape(quoted: Bytes): Bytes {
    let text: string;
    try {
      text = JSON.parse(toText(quoted));
    } catch {
      this.#fail('Invalid escape character in string.');
    }
    if (!text.isWellFormed()) this.#fail('The surrogate pair in string is invalid.');
    return fromText(text);
  }

  #number(): JsonValue {
    NUMBER.lastIndex = this.#position;
    const [text, fraction, exponent] = NUMBER.exec(this.#text) ?? this.#fail('Invalid value.');
    if (!Number.isFinite(Number(text))) this.#fail('Number too big to be stored in double.');
    this.#position += text.length;
    if (fraction || exponent || text.length > MAX_INTEGER_LENGTH) return Number(text);
    const integer = BigInt(text);
    return integer >= MIN_INT64 && integer <= MAX_UINT64 ? integer : Number(text);
  }

  /** Skips white space, and returns the character after it. */
  #peek(): string | undefined {
    for (; ; this.#position++) {
      const next = this.#text[this.#position];
      if (next !== ' ' && next !== '\n' && next !== '\t' && next !== '\r') return next;
    }
  }

  #accept(character: string): boolean {
    if (this.#peek() !== character) return false;
    this.#position++;
    return true;
  }

  #fail(reason: string): never {
    throw new JsonSyntaxError(reason, this.#position);
  }
}

/** Bad syntax is returned, not thrown, since each caller reports it under its own error number. */
export function parseJson(text: Bytes): JsonValue | JsonSyntaxError {
  try {
    return new JsonParser(text).document();
  } catch (error) {
    if (error instanceof JsonSyntaxError) return error;
    throw error;
  }
}
