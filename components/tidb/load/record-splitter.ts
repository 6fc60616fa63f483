/**
 * Cuts a stream of text into records and fields, by the FIELDS and LINES clauses of LOAD DATA.
 *
 * It reads as MySQL does, except where MySQL would misread a file without saying so. With the default terminator,
 * lines may end in CRLF if all do. Line ends other than the declared ones, and a quote that is never closed, are errors.
 */
import type { Bytes } from '../../lib/codec/bytes.ts';
import { notSupported } from '../../lib/types/sql-error.ts';
import type { LoadData } from '../parser/ast/statement.ts';
import { unreadableFile, wrongSeparators } from './errors.ts';

export interface FileRecord {
  /** Where it starts, from 1. */
  readonly line: number;
  readonly fields: readonly (Bytes | null)[];
  readonly isBlank: boolean;
}

interface Field {
  readonly value: Bytes | null;
  /** What ended it: a terminator, or nothing at the end of the file. */
  readonly terminator: Bytes;
  readonly end: number;
  /** It holds a line break that is neither quoted nor escaped. */
  readonly hasBareBreak: boolean;
}

const MAX_RECORD_BYTES = 64 * 1024 * 1024;
const ESCAPES: Readonly<Record<string, Bytes>> = { 0: '\x00', b: '\b', n: '\n', r: '\r', t: '\t', Z: '\x1a' };
const BREAK_NAMES: Readonly<Record<Bytes, string>> = { '\n': '\\n', '\r\n': '\\r\\n', '\r': '\\r' };

export class RecordSplitter {
  readonly #format: LoadData['format'];
  readonly #lineEnds: readonly Bytes[];
  /** Each finds the next escape, or what else can end or interrupt a field of its kind. */
  readonly #inPlainField: RegExp;
  readonly #inQuotedField: RegExp;
  /** By byte: 1 for those at which a field that is not quoted may end, or need care. */
  readonly #isSpecial = new Uint8Array(256);
  /** The field terminator can mean nothing else. */
  readonly #hasPlainTerminator: boolean;
  #text: Bytes = '';
  /** A record that was incomplete is tried again once the text has doubled, so that a long one takes linear time. */
  #retryAtBytes = 0;
  #line = 1;
  #firstLineEnd: Bytes | undefined;

  constructor(format: LoadData['format']) {
    const { fieldTerminator, lineTerminator, enclosure } = format;
    if (enclosure.length > 1 || format.escape.length > 1) throw wrongSeparators();
    if (fieldTerminator === '' || lineTerminator === '') throw notSupported('LOAD DATA with an empty terminator');
    // An escape character that is also the quote only doubles itself.
    this.#format = format.escape === enclosure ? { ...format, escape: '' } : format;
    this.#lineEnds = lineTerminator === '\n' ? ['\r\n', '\n'] : [lineTerminator];
    const terminators = [...this.#lineEnds, fieldTerminator].map(RegExp.escape).join('|');
    const escaped = this.#format.escape === '' ? '(?!)' : `${RegExp.escape(format.escape)}[^]`;
    const quote = RegExp.escape(enclosure);
    this.#inPlainField = new RegExp(`(${escaped})|(${terminators}|$)|[\\r\\n]`, 'g');
    this.#inQuotedField = new RegExp(`(${escaped}|${quote}${quote})|${quote}(${terminators}|$)`, 'g');
    this.#hasPlainTerminator = ![lineTerminator[0], format.escape, '\r', '\n'].includes(fieldTerminator);
    for (const mark of [fieldTerminator, lineTerminator, format.escape, '\r', '\n'])
      this.#isSpecial[mark.charCodeAt(0)] = 1;
  }

  /** The records that are now complete. */
  push(chunk: Bytes): FileRecord[] {
    this.#text += chunk;
    if (this.#text.length < this.#retryAtBytes) return [];
    const records = this.#split(false);
    if (this.#text.length > MAX_RECORD_BYTES) throw unreadableFile(this.#line, 'it does not end within 64 MiB');
    this.#retryAtBytes = 2 * this.#text.length;
    return records;
  }

  finish(): FileRecord[] {
    return this.#split(true);
  }

  #split(isEnd: boolean): FileRecord[] {
    const text = this.#text;
    const records: FileRecord[] = [];
    let position = 0;
    while (position < text.length) {
      const prefixAt = text.indexOf(this.#format.linePrefix, position);
      const start = prefixAt + this.#format.linePrefix.length;
      const fields = prefixAt < 0 ? undefined : this.#readRecord(start, isEnd);
      if (!fields) break;
      const { end, terminator } = fields[fields.length - 1];
      this.#countLines(position, start);
      this.#checkLineEnd(fields, terminator);
      records.push({
        line: this.#line,
        fields: fields.map(({ value }) => value),
        isBlank: end - start === terminator.length,
      });
      this.#countLines(start, end);
      position = end;
    }
    this.#text = text.slice(position);
    return records;
  }

  /** Nothing when the text so far does not hold all of it. */
  #readRecord(start: number, isEnd: boolean): Field[] | undefined {
    const fields: Field[] = [];
    for (let position = start; ; ) {
      const field = this.#readSimpleField(position) ?? this.#readField(position);
      if (!field && isEnd)
        throw unreadableFile(this.#line, `a field that opens with ${this.#format.enclosure} is never closed`);
      if (!field || (field.terminator === '' && !isEnd)) return undefined;
      fields.push(field);
      if (field.terminator === '' || this.#lineEnds.includes(field.terminator)) return fields;
      position = field.end;
    }
  }

  /** A quick way for the usual field: not quoted, without escapes, and followed by another. Nothing for any other. */
  #readSimpleField(start: number): Field | undefined {
    const text = this.#text;
    const { enclosure, fieldTerminator: terminator } = this.#format;
    let end = start;
    while (end < text.length && this.#isSpecial[text.charCodeAt(end)] === 0) end++;
    if (!this.#hasPlainTerminator || text[end] !== terminator || text[start] === enclosure) return undefined;
    const value = text.slice(start, end);
    return value === 'NULL' ? undefined : { value, terminator, end: end + 1, hasBareBreak: false };
  }

  #readField(start: number): Field | undefined {
    const text = this.#text;
    const { enclosure, escape: escapeCharacter } = this.#format;
    const isQuoted = enclosure !== '' && text[start] === enclosure;
    const pattern = isQuoted ? this.#inQuotedField : this.#inPlainField;
    let copied = isQuoted ? start + 1 : start;
    let value = '';
    let hasBareBreak = false;
    pattern.lastIndex = copied;
    for (let match = pattern.exec(text); match; match = pattern.exec(text)) {
      const [whole, escaped, terminator] = match;
      if (terminator !== undefined) {
        const written = text.slice(isQuoted ? start + 1 : start, match.index);
        const isNull =
          (escapeCharacter !== '' && written === `${escapeCharacter}N`) ||
          (written === 'NULL' && enclosure !== '' && !isQuoted);
        const end = match.index + whole.length;
        return { value: isNull ? null : value + text.slice(copied, match.index), terminator, end, hasBareBreak };
      }
      hasBareBreak ||= escaped === undefined;
      value += text.slice(copied, match.index) + (escaped === undefined ? whole : (ESCAPES[escaped[1]] ?? escaped[1]));
      copied = pattern.lastIndex;
    }
    return undefined;
  }

  #checkLineEnd(fields: readonly Field[], lineEnd: Bytes): void {
    const declared = BREAK_NAMES[this.#format.lineTerminator];
    const isFirst = this.#firstLineEnd === undefined;
    if (isFirst && declared && fields.some(({ hasBareBreak }) => hasBareBreak)) {
      throw unreadableFile(this.#line, `it ends in something other than '${declared}'. Set LINES TERMINATED BY`);
    }
    this.#firstLineEnd ??= lineEnd;
    if (lineEnd !== '' && lineEnd !== this.#firstLineEnd) {
      const [here, before] = [BREAK_NAMES[lineEnd], BREAK_NAMES[this.#firstLineEnd]];
      throw unreadableFile(
        this.#line,
        `it ends in '${here}', and the first line in '${before}'. Make the line ends agree`,
      );
    }
  }

  #countLines(start: number, end: number): void {
    const mark = this.#format.lineTerminator.includes('\n') ? '\n' : this.#format.lineTerminator;
    for (let at = this.#text.indexOf(mark, start); at >= 0 && at < end; at = this.#text.indexOf(mark, at + 1))
      this.#line++;
  }
}
