/** From a file's bytes to UTF-8. A byte-order mark says more than the statement's default does, and is obeyed. */
import { type Bytes, fromText } from '../../lib/codec/bytes.ts';
import type { Charset } from '../../lib/types/charset.ts';
import { unreadableFile } from './errors.ts';

const SNIFFED_BYTES = 16;
const UTF8_MARK = '\xef\xbb\xbf';
const UTF16_MARKS: Readonly<Record<string, string>> = { '\xff\xfe': 'utf-16le', '\xfe\xff': 'utf-16be' };
const UTF32_MARK = /^(\xff\xfe\0\0|\0\0\xfe\xff)/;
const UNMARKED_UTF16 = /^(?:(?:[\t-~]\0){8}|(?:\0[\t-~]){8})/;

/** No chunk means the end of the file. */
type Decoder = (chunk?: Buffer) => Bytes;

function utf16Decoder(encoding: string): Decoder {
  const decoder = new TextDecoder(encoding);
  let line = 1;
  return (chunk) => {
    const text = decoder.decode(chunk, { stream: chunk !== undefined });
    const [valid, afterFault] = text.split('\ufffd', 2);
    line += valid.split('\n').length - 1;
    if (afterFault !== undefined) throw unreadableFile(line, 'it is not valid UTF-16');
    return fromText(text);
  };
}

function decoderFor(head: Bytes, charset: Charset): { decode: Decoder; markBytes: number } {
  const decode: Decoder = (chunk) => charset.decode(chunk?.toString('latin1') ?? '');
  if (charset.name === 'binary') return { decode, markBytes: 0 };
  if (UTF32_MARK.test(head)) throw unreadableFile(1, 'it is in UTF-32. Save the file as UTF-8');
  if (UNMARKED_UTF16.test(head))
    throw unreadableFile(1, 'it looks like UTF-16 without a byte-order mark. Save the file as UTF-8');
  const utf16 = UTF16_MARKS[head.slice(0, 2)];
  if (utf16) return { decode: utf16Decoder(utf16), markBytes: 0 };
  if (!head.startsWith(UTF8_MARK)) return { decode, markBytes: 0 };
  return { decode: (chunk) => chunk?.toString('latin1') ?? '', markBytes: UTF8_MARK.length };
}

export async function* decodeFile(chunks: AsyncIterable<Buffer>, charset: Charset): AsyncIterable<Bytes> {
  let head = Buffer.alloc(0);
  let decode: Decoder | undefined;
  const begin = (): Bytes => {
    const chosen = decoderFor(head.toString('latin1', 0, SNIFFED_BYTES), charset);
    decode = chosen.decode;
    return decode(head.subarray(chosen.markBytes));
  };
  for await (const chunk of chunks) {
    if (decode) {
      yield decode(chunk);
    } else {
      head = Buffer.concat([head, chunk]);
      if (head.length >= SNIFFED_BYTES) yield begin();
    }
  }
  if (!decode) yield begin();
  yield decode?.() ?? '';
}
