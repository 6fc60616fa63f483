/** Functions that measure, search, cut and join strings. */
import { type Bytes, fromText, isAscii, toText } from '../../codec/bytes.ts';
import { restrictTo } from '../../types/charset.ts';
import { BINARY_COLLATION, type Collation } from '../../types/collation.ts';
import { asUnsigned, type Integer } from '../../types/integer.ts';
import { BIGINT, textType } from '../../types/type-constructors.ts';
import { collationOf } from '../coercibility.ts';
import { coerceForComparison } from '../comparison-type.ts';
import { aliasOf, type Definition, type Definitions, rewrite, type Scope } from '../definition.ts';
import type { Expression } from '../expression.ts';
import { integerConstant, stringLiteral } from '../literals.ts';
import { MAX_RESULT_BYTES, maxOf, stringType, textLength } from '../result-type.ts';
import { nullAware, type ResultType, scalar } from '../scalar.ts';
import { ifFits, type Units, unitsOf } from './text-units.ts';

const totalLength = (args: readonly Expression[]): number => args.reduce((sum, arg) => sum + textLength(arg), 0);

function sized(length: (args: readonly Expression[], scope: Scope) => number): ResultType {
  return (args, scope) => stringType(length(args, scope), scope.collation);
}

/** A count that is not known until the statement runs may be anything. */
function countOf(arg: Expression, scope: Scope): number {
  return Math.max(Number(scope.known(arg) ?? MAX_RESULT_BYTES), 0);
}

const LIKE_FIRST = sized(([text]) => textLength(text));
const JOINED = sized((args) => totalLength(args) * 2);
const UNBOUNDED: ResultType = (_, { collation }) => textType('longtext', collation);

function caseMapping(map: (text: string) => string): Definition {
  // As in MySQL, one character maps to one: ß has no upper case.
  const mapCharacter = (character: string) => (map(character).length === character.length ? map(character) : character);
  return scalar({
    takes: ['text'],
    returns: LIKE_FIRST,
    nullable: 'with-arguments',
    specialise({ args }) {
      const { name, charset } = collationOf(args[0]);
      if (name === BINARY_COLLATION) return (_, bytes) => bytes;
      return (_, text) =>
        isAscii(text) ? map(text) : restrictTo(charset, fromText(Array.from(toText(text), mapCharacter).join('')));
    },
  });
}

function trimStart(text: Bytes, removed: Bytes): Bytes {
  let start = 0;
  while (removed !== '' && text.startsWith(removed, start)) start += removed.length;
  return text.slice(start);
}

function trimEnd(text: Bytes, removed: Bytes): Bytes {
  let end = text.length;
  while (removed !== '' && text.endsWith(removed, end)) end -= removed.length;
  return text.slice(0, end);
}

function trimming(trim: (text: Bytes, removed: Bytes) => Bytes): Definition {
  return scalar({
    takes: ['text', 'text?'],
    returns: LIKE_FIRST,
    nullable: 'with-arguments',
    evaluate: (_, text, removed = ' ') => trim(text, removed),
  });
}

function padding(join: (text: Bytes, filler: Bytes) => Bytes): Definition {
  return scalar({
    takes: ['text', 'integer', 'text'],
    returns: sized(([, length], scope) => countOf(length, scope)),
    specialise(call) {
      const units = unitsOf(call);
      return (context, text, length, pad) => {
        if (length < 0) return null;
        const missing = Number(length) - units.count(text);
        if (missing <= 0) return units.slice(text, 0, Number(length));
        if (pad === '') return '';
        const repeats = Math.ceil(missing / units.count(pad));
        const build = () => join(text, units.slice(pad.repeat(repeats), 0, missing));
        return ifFits(context, call.name, text.length + repeats * pad.length, build);
      };
    },
  });
}

/** In units, or -1. */
function indexOf(haystack: Bytes, needle: Bytes, collation: Collation, units: Units): number {
  if (collation.isBinary) {
    const offset = haystack.indexOf(needle);
    return offset < 0 ? -1 : units.count(haystack.slice(0, offset));
  }
  // Each character's weights are followed by a mark that no byte string contains, so a match covers whole characters.
  const spell = (text: Bytes) =>
    `\u0100${units
      .split(text)
      .map((unit) => `${collation.weigh(unit)}\u0100`)
      .join('')}`;
  const spelled = spell(haystack);
  const offset = spelled.indexOf(spell(needle));
  return offset < 0 ? -1 : spelled.slice(0, offset).split('\u0100').length - 1;
}

function substringIndex(text: Bytes, delimiter: Bytes, count: Integer): Bytes {
  if (delimiter === '' || count === 0) return '';
  const parts = text.split(delimiter);
  return (count > 0 ? parts.slice(0, Number(count)) : parts.slice(Number(count))).join(delimiter);
}

const isBitSet = (bits: Integer, position: number): boolean =>
  ((BigInt(asUnsigned(bits)) >> BigInt(position)) & 1n) === 1n;

const findInList = scalar({
  takes: ['text', 'text'],
  returns: BIGINT,
  specialise({ args }) {
    const { weigh } = collationOf(args[0]);
    return (_, item, list) => (list === '' ? 0 : list.split(',').map(weigh).indexOf(weigh(item)) + 1);
  },
});

export const STRINGS: Definitions = {
  length: scalar({
    takes: ['bytes'],
    returns: BIGINT,
    nullable: 'with-arguments',
    evaluate: (_, bytes) => bytes.length,
  }),
  octet_length: aliasOf('length'),
  bit_length: scalar({ takes: ['bytes'], returns: BIGINT, evaluate: (_, bytes) => 8 * bytes.length }),
  char_length: scalar({
    takes: ['text'],
    returns: BIGINT,
    nullable: 'with-arguments',
    specialise(call) {
      const { count } = unitsOf(call);
      return (_, text) => count(text);
    },
  }),
  character_length: aliasOf('char_length'),

  concat: scalar({
    takes: ['text', '...text'],
    returns: sized(totalLength),
    evaluate(context, ...parts) {
      const bytes = parts.reduce((sum, part) => sum + part.length, 0);
      return ifFits(context, 'concat', bytes, () => parts.join(''));
    },
  }),
  concat_ws: nullAware({
    takes: ['text', 'text', '...text'],
    returns: sized(([separator, ...parts]) => totalLength(parts) + textLength(separator) * (parts.length - 1)),
    evaluate(context, separator, ...all) {
      if (separator === null) return null;
      const parts = all.filter((part) => part !== null);
      const bytes = parts.reduce((sum, part) => sum + part.length + separator.length, -separator.length);
      return ifFits(context, 'concat_ws', bytes, () => parts.join(separator));
    },
  }),
  repeat: scalar({
    takes: ['text', 'integer'],
    returns: sized(([text, count], scope) => textLength(text) * countOf(count, scope)),
    evaluate(context, text, count) {
      if (count <= 0 || text === '') return '';
      return ifFits(context, 'repeat', text.length * Number(count), () => text.repeat(Number(count)));
    },
  }),
  space: scalar({
    takes: ['integer'],
    returns: sized(([count], scope) => countOf(count, scope)),
    evaluate: (context, count) => ifFits(context, 'space', Number(count), () => ' '.repeat(Math.max(Number(count), 0))),
  }),
  lpad: padding((text, filler) => filler + text),
  rpad: padding((text, filler) => text + filler),

  lower: caseMapping((text) => text.toLowerCase()),
  upper: caseMapping((text) => text.toUpperCase()),
  lcase: aliasOf('lower'),
  ucase: aliasOf('upper'),
  trim: trimming((text, removed) => trimEnd(trimStart(text, removed), removed)),
  trim_leading: trimming(trimStart),
  trim_trailing: trimming(trimEnd),
  ltrim: { ...aliasOf('trim_leading'), arity: [1, 1] },
  rtrim: { ...aliasOf('trim_trailing'), arity: [1, 1] },

  left: scalar({
    takes: ['text', 'integer'],
    returns: sized(([text, count], scope) => Math.min(textLength(text), countOf(count, scope))),
    specialise(call) {
      const units = unitsOf(call);
      return (_, text, count) => units.slice(text, 0, Math.max(Number(count), 0));
    },
  }),
  right: scalar({
    takes: ['text', 'integer'],
    returns: sized(([text, count], scope) => Math.min(textLength(text), countOf(count, scope))),
    specialise(call) {
      const units = unitsOf(call);
      return (_, text, count) => (count <= 0 ? '' : units.slice(text, Math.max(units.count(text) - Number(count), 0)));
    },
  }),
  substring: scalar({
    takes: ['text', 'integer', 'integer?'],
    returns: LIKE_FIRST,
    nullable: 'with-arguments',
    specialise(call) {
      const units = unitsOf(call);
      return (_, text, position, length = text.length) => {
        const start = position < 0 ? units.count(text) + Number(position) : Number(position) - 1;
        return start < 0 || length <= 0 ? '' : units.slice(text, start, Number(length));
      };
    },
  }),
  substr: aliasOf('substring'),
  mid: aliasOf('substring'),
  substring_index: scalar({
    takes: ['text', 'text', 'integer'],
    returns: LIKE_FIRST,
    evaluate: (_, text, delimiter, count) => substringIndex(text, delimiter, count),
  }),
  insert: scalar({
    takes: ['text', 'integer', 'integer', 'text'],
    returns: sized(([text, , , inserted]) => totalLength([text, inserted])),
    specialise(call) {
      const units = unitsOf(call);
      return (context, text, position, length, inserted) => {
        if (position < 1 || position > units.count(text)) return text;
        const start = Number(position) - 1;
        const tail = length < 0 ? '' : units.slice(text, start + Number(length));
        return ifFits(
          context,
          'insert',
          text.length + inserted.length,
          () => units.slice(text, 0, start) + inserted + tail,
        );
      };
    },
  }),
  replace: scalar({
    takes: ['text', 'text', 'text'],
    returns: sized(([text, , replacement]) => textLength(text) * Math.max(textLength(replacement), 1)),
    evaluate(context, text, search, replacement) {
      if (search === '') return text;
      const parts = text.split(search);
      const bytes = text.length + (parts.length - 1) * (replacement.length - search.length);
      return ifFits(context, 'replace', bytes, () => parts.join(replacement));
    },
  }),
  reverse: scalar({
    takes: ['text'],
    returns: LIKE_FIRST,
    specialise(call) {
      const units = unitsOf(call);
      return (_, text) => units.split(text).reverse().join('');
    },
  }),

  locate: scalar({
    takes: ['text', 'text', 'integer?'],
    returns: BIGINT,
    specialise(call) {
      const units = unitsOf(call);
      const collation = collationOf(call.args[0]);
      return (_, needle, haystack, position = 1) => {
        if (position < 1 || position > units.count(haystack) + 1) return 0;
        const index = indexOf(units.slice(haystack, Number(position) - 1), needle, collation, units);
        return index < 0 ? 0 : index + Number(position);
      };
    },
  }),
  position: aliasOf('locate'),
  instr: rewrite([2, 2], ([haystack, needle], scope) => scope.build('locate', [needle, haystack])),
  find_in_set: {
    ...findInList,
    // A constant that is found in a SET column gives its place in the column's definition.
    resolve([item, list], scope) {
      const found = findInList.resolve([item, list], scope);
      if (list.type.kind !== 'set' || item.kind !== 'constant') return found;
      const place = findInList.resolve([item, stringLiteral(list.type.members.join(), list.type.collation)], scope);
      return scope.build('*', [scope.build('>', [found, integerConstant(0)]), place]);
    },
  },
  field: rewrite([2, Number.POSITIVE_INFINITY], (written, scope) => {
    const [subject, ...items] = coerceForComparison(written, 'field');
    const branches = items.flatMap((item, index) => [item, integerConstant(index + 1)]);
    return scope.build('case_value', [subject, ...branches, integerConstant(0)]);
  }),
  elt: nullAware({
    takes: ['integer', 'text', '...text'],
    returns: sized(([, ...items]) => maxOf(items, textLength)),
    evaluate: (_, position, ...items) => items[Number(position) - 1] ?? null,
  }),
  make_set: nullAware({
    takes: ['integer', 'text', '...text'],
    returns: JOINED,
    evaluate: (_, bits, ...items) =>
      bits === null ? null : items.filter((item, position) => item !== null && isBitSet(bits, position)).join(','),
  }),
  export_set: scalar({
    takes: ['integer', 'text', 'text', 'text?', 'integer?'],
    returns: UNBOUNDED,
    evaluate(context, bits, on, off, separator = ',', count = 64) {
      const length = count < 0 || count > 64 ? 64 : Number(count);
      const build = () =>
        Array.from({ length }, (_, position) => (isBitSet(bits, position) ? on : off)).join(separator);
      return ifFits(context, 'export_set', length * (Math.max(on.length, off.length) + separator.length), build);
    },
  }),
};
