/** Functions that read JSON documents. */
import type { Bytes } from '../../codec/bytes.ts';
import { encodeJson } from '../../codec/json-encoding.ts';
import { DEFAULT_COLLATION, getCollation } from '../../types/collation.ts';
import { invalidJsonArgument } from '../../types/errors.ts';
import {
  compareJson,
  formatJson,
  isJsonArray,
  isJsonObject,
  Json,
  JsonOpaque,
  type JsonValue,
  jsonChildren,
  jsonDepth,
  jsonTypeName,
} from '../../types/json.ts';
import { findInJson, formatLocation, isDefinite, withDescendants, withoutRepeats } from '../../types/json-path.ts';
import { JsonSyntaxError, parseJson } from '../../types/parse-json.ts';
import { BIGINT, BOOLEAN, JSON_TYPE, textType, varcharType } from '../../types/type-constructors.ts';
import { isBinaryString } from '../../types/type-traits.ts';
import { asString } from '../coerce.ts';
import { callOf, type Definition, type Definitions, invoke } from '../definition.ts';
import { notOneOrAll } from '../errors.ts';
import { likeMatcher } from '../like-pattern.ts';
import { nullAware, scalar } from '../scalar.ts';
import { definitePathOf, pathOf } from './json-paths.ts';

const LONG_TEXT = textType('longtext');

function valueAt(document: Json, path: Bytes): JsonValue | undefined {
  return findInJson(document.value, definitePathOf(path))[0]?.value;
}

function wantsAll(oneOrAll: Bytes, name: string): boolean {
  if (!/^(one|all)$/i.test(oneOrAll)) throw notOneOrAll(name);
  return oneOrAll.toLowerCase() === 'all';
}

const isContainer = (value: JsonValue): boolean => isJsonArray(value) || isJsonObject(value);
const asArray = (value: JsonValue): readonly JsonValue[] => (isJsonArray(value) ? value : [value]);
const areEqual = (left: JsonValue, right: JsonValue | undefined): boolean =>
  right !== undefined && compareJson(left, right) === 0;

function contains(target: JsonValue | undefined, candidate: JsonValue): boolean {
  if (isJsonArray(target)) {
    return asArray(candidate).every((wanted) =>
      target.some((element) => (!isJsonArray(wanted) || isJsonArray(element)) && contains(element, wanted)),
    );
  }
  if (!isJsonObject(target)) return areEqual(candidate, target);
  return isJsonObject(candidate) && [...candidate].every(([key, wanted]) => contains(target.get(key), wanted));
}

function overlaps(left: JsonValue, right: JsonValue): boolean {
  if (isJsonObject(left) && isJsonObject(right))
    return [...left].some(([key, value]) => areEqual(value, right.get(key)));
  return asArray(left).some((element) => asArray(right).some((other) => areEqual(element, other)));
}

function unquoted(value: JsonValue): Bytes {
  if (value instanceof JsonOpaque) return value.text;
  return typeof value === 'string' ? value : formatJson(value);
}

function pretty(value: JsonValue, indent: string): Bytes {
  if (jsonChildren(value).length === 0) return formatJson(value);
  const inner = `${indent}  `;
  const lines = isJsonObject(value)
    ? Array.from(value, ([key, member]) => `${inner}${formatJson(key)}: ${pretty(member, inner)}`)
    : jsonChildren(value).map((element) => inner + pretty(element, inner));
  const [open, close] = isJsonObject(value) ? '{}' : '[]';
  return `${open}\n${lines.join(',\n')}\n${indent}${close}`;
}

const jsonUnquote: Definition = {
  arity: [1, 1],
  propagatesNull: true,
  resolve: ([arg]) =>
    callOf('json_unquote', [arg.type.kind === 'json' ? arg : asString(arg, DEFAULT_COLLATION)], LONG_TEXT),
  emit: ({ args }, emitter) =>
    invoke(emitter, args, (_, value: Json | Bytes) => {
      if (value instanceof Json) return unquoted(value.value);
      const parsed = /^".*"$/s.test(value) ? parseJson(value) : value;
      if (parsed instanceof JsonSyntaxError)
        throw invalidJsonArgument(1, 'json_unquote', parsed.message, parsed.position);
      return unquoted(parsed);
    }),
};

export const JSON_QUERIES: Definitions = {
  json_extract: scalar({
    takes: ['document', 'string', '...string'],
    returns: JSON_TYPE,
    evaluate(_, document, ...texts) {
      const paths = texts.map(pathOf);
      const values = paths.flatMap((path) => findInJson(document.value, path)).map(({ value }) => value);
      if (values.length === 0) return null;
      return new Json(paths.length === 1 && isDefinite(paths[0]) ? values[0] : values);
    },
  }),
  json_value: scalar({
    takes: ['document', 'string'],
    returns: varcharType(512),
    evaluate(_, document, path) {
      const matches = findInJson(document.value, pathOf(path));
      return matches.length === 1 && matches[0].value !== null ? unquoted(matches[0].value) : null;
    },
  }),
  json_unquote: jsonUnquote,
  json_quote: scalar({ takes: ['string'], returns: LONG_TEXT, evaluate: (_, text) => formatJson(text) }),
  json_pretty: scalar({ takes: ['document'], returns: LONG_TEXT, evaluate: (_, { value }) => pretty(value, '') }),
  json_valid: scalar({
    takes: ['any'],
    returns: BOOLEAN,
    specialise:
      ({ args: [{ type }] }) =>
      (_, value) => {
        if (typeof value !== 'string' || isBinaryString(type)) return value instanceof Json ? 1 : 0;
        return parseJson(value) instanceof JsonSyntaxError ? 0 : 1;
      },
  }),
  json_type: scalar({ takes: ['document'], returns: varcharType(16), evaluate: (_, { value }) => jsonTypeName(value) }),
  json_depth: scalar({ takes: ['document'], returns: BIGINT, evaluate: (_, { value }) => jsonDepth(value) }),
  json_storage_size: scalar({
    takes: ['document'],
    returns: BIGINT,
    evaluate: (_, { value }) => encodeJson(value).length,
  }),
  json_length: scalar({
    takes: ['document', 'string?'],
    returns: BIGINT,
    evaluate(_, document, path = '$') {
      const value = valueAt(document, path);
      if (value === undefined) return null;
      return isContainer(value) ? jsonChildren(value).length : 1;
    },
  }),
  json_keys: scalar({
    takes: ['document', 'string?'],
    returns: JSON_TYPE,
    evaluate(_, document, path = '$') {
      const value = valueAt(document, path);
      return isJsonObject(value) ? new Json([...value.keys()]) : null;
    },
  }),
  json_contains: scalar({
    takes: ['document', 'document', 'string?'],
    returns: BOOLEAN,
    evaluate(_, document, candidate, path = '$') {
      const target = valueAt(document, path);
      return target === undefined ? null : Number(contains(target, candidate.value));
    },
  }),
  json_contains_path: scalar({
    takes: ['document', 'string', 'string', '...string'],
    returns: BOOLEAN,
    evaluate(_, document, oneOrAll, ...paths) {
      const found = paths.map((path) => findInJson(document.value, pathOf(path)).length > 0);
      return Number(wantsAll(oneOrAll, 'json_contains_path') ? !found.includes(false) : found.includes(true));
    },
  }),
  json_overlaps: scalar({
    takes: ['document', 'document'],
    returns: BOOLEAN,
    evaluate: (_, left, right) => Number(overlaps(left.value, right.value)),
  }),
  member_of: scalar({
    takes: ['json', 'document'],
    returns: BOOLEAN,
    evaluate: (_, item, list) => Number(asArray(list.value).some((element) => areEqual(item.value, element))),
  }),
  json_search: nullAware({
    takes: ['document', 'string', 'string', 'string?', '...string'],
    returns: JSON_TYPE,
    evaluate(_, document, oneOrAll, pattern, escapeCharacter, ...paths) {
      if (document === null || oneOrAll === null || pattern === null || paths.includes(null)) return null;
      const isLike = likeMatcher(pattern, getCollation(DEFAULT_COLLATION), escapeCharacter || undefined);
      const roots = (paths.length > 0 ? paths : ['$']).flatMap((path) =>
        findInJson(document.value, pathOf(path ?? '')),
      );
      const found = roots.flatMap(withDescendants).filter(({ value }) => typeof value === 'string' && isLike(value));
      const locations = withoutRepeats(found).map(({ location }) => formatLocation(location));
      const isList = wantsAll(oneOrAll, 'json_search') && locations.length > 1;
      return locations.length === 0 ? null : new Json(isList ? locations : locations[0]);
    },
  }),
};
