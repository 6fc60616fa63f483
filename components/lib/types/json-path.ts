/** Paths into JSON documents: `$.a[0]`, `$[last-1]`, `$[1 to 3]`, `$.*`, `$**.b`. */
import type { Bytes } from '../codec/bytes.ts';
import { invalidJsonPath } from './errors.ts';
import { formatJson, isJsonArray, isJsonObject, type JsonValue, MAX_JSON_DEPTH } from './json.ts';
import { parseJson } from './parse-json.ts';

export interface CellIndex {
  readonly fromEnd: boolean;
  readonly offset: number;
}

export type Step =
  { readonly kind: 'member'; readonly key: Bytes } | { readonly kind: 'cell'; readonly index: CellIndex };

export type Leg =
  | Step
  | { readonly kind: 'range'; readonly first: CellIndex; readonly last: CellIndex }
  | { readonly kind: 'all-members' | 'all-cells' | 'descendants' };

export type JsonPath = readonly Leg[];

/** A value, and the keys and indexes that lead to it. */
export interface Match {
  readonly value: JsonValue;
  readonly location: readonly (Bytes | number)[];
}

const IDENTIFIER = '[A-Za-z_$\\x80-\\xff][\\w$\\x80-\\xff]*';
const INDEX = '(\\d+|last(?:\\s*-\\s*\\d+)?)';
const LEG = new RegExp(
  `\\s*(?:(\\*\\*|\\.\\s*\\*(?!\\*[^*])|\\[\\s*\\*\\s*\\])|\\.\\s*(${IDENTIFIER})|\\.\\s*("(?:[^"\\\\]|\\\\.)*")|\\[\\s*${INDEX}(?:\\s+to\\s+${INDEX})?\\s*\\])`,
  'y',
);
const WILDCARDS = { '*': 'descendants', '.': 'all-members', '[': 'all-cells' } as const;
const BARE_KEY = new RegExp(`^${IDENTIFIER}$`);

function cellIndex(text: string): CellIndex {
  return { fromEnd: text.startsWith('last'), offset: Number(text.replace(/\D/g, '')) };
}

function legOf([, wildcard, name, quoted, first, last]: RegExpExecArray): Leg | undefined {
  if (wildcard) return { kind: WILDCARDS[wildcard[0] as '*'] };
  if (last) return { kind: 'range', first: cellIndex(first), last: cellIndex(last) };
  if (first) return { kind: 'cell', index: cellIndex(first) };
  const key = name ?? parseJson(quoted);
  return typeof key === 'string' ? { kind: 'member', key } : undefined;
}

export function parseJsonPath(written: Bytes): JsonPath {
  const text = written.replace(/[ \t\r\n]+$/, '');
  let position = text.search(/\S/) + 1;
  if (text[position - 1] !== '$') throw invalidJsonPath(position);
  const legs: Leg[] = [];
  while (position < text.length) {
    LEG.lastIndex = position;
    const match = LEG.exec(text);
    const leg = match && legOf(match);
    if (!leg || legs.length >= MAX_JSON_DEPTH) throw invalidJsonPath(position + 1);
    legs.push(leg);
    position += match[0].length;
  }
  if (legs.at(-1)?.kind === 'descendants') throw invalidJsonPath(position);
  return legs;
}

/** Whether the path names at most one value. */
export function isDefinite(path: JsonPath): path is readonly Step[] {
  return path.every(({ kind }) => kind === 'member' || kind === 'cell');
}

/** May lie outside the array. */
export function resolveIndex({ fromEnd, offset }: CellIndex, length: number): number {
  return fromEnd ? length - 1 - offset : offset;
}

function childrenOf({ value, location }: Match): Match[] {
  if (!isJsonArray(value) && !isJsonObject(value)) return [];
  return [...value.entries()].map(([step, child]) => ({ value: child, location: [...location, step] }));
}

export function withDescendants(match: Match): Match[] {
  return [match, ...childrenOf(match).flatMap(withDescendants)];
}

/** To an index, anything but an array is an array of itself. */
function cellsBetween(match: Match, first: CellIndex, last: CellIndex): Match[] {
  const { value, location } = match;
  const length = isJsonArray(value) ? value.length : 1;
  const start = Math.max(resolveIndex(first, length), 0);
  const end = Math.min(resolveIndex(last, length) + 1, length);
  if (start >= end) return [];
  if (!isJsonArray(value)) return [match];
  return value.slice(start, end).map((cell, index) => ({ value: cell, location: [...location, start + index] }));
}

function follow(match: Match, leg: Leg): Match[] {
  const { value, location } = match;
  switch (leg.kind) {
    case 'member': {
      const member = isJsonObject(value) ? value.get(leg.key) : undefined;
      return member === undefined ? [] : [{ value: member, location: [...location, leg.key] }];
    }
    case 'cell':
      return cellsBetween(match, leg.index, leg.index);
    case 'range':
      return cellsBetween(match, leg.first, leg.last);
    case 'all-members':
      return isJsonObject(value) ? childrenOf(match) : [];
    case 'all-cells':
      return isJsonArray(value) ? childrenOf(match) : [];
    case 'descendants':
      return withDescendants(match);
  }
}

export function formatLocation(location: Match['location']): Bytes {
  const spell = (step: Bytes | number) =>
    typeof step === 'number' ? `[${step}]` : `.${BARE_KEY.test(step) ? step : formatJson(step)}`;
  return `$${location.map(spell).join('')}`;
}

export function withoutRepeats(matches: readonly Match[]): Match[] {
  return [...new Map(matches.map((match) => [formatLocation(match.location), match])).values()];
}

export function findInJson(root: JsonValue, path: JsonPath): Match[] {
  let matches: Match[] = [{ value: root, location: [] }];
  let mayRepeat = false;
  for (const leg of path) {
    matches = matches.flatMap((match) => follow(match, leg));
    mayRepeat ||= leg.kind === 'descendants';
    if (mayRepeat) matches = withoutRepeats(matches);
  }
  return matches;
}
