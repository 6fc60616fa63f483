import { type Bytes, compareBytes } from '../codec/bytes.ts';
import { Decimal } from './decimal.ts';
import { formatDouble } from './format-real.ts';
import { compareNumbers, toInteger } from './integer.ts';

export const MAX_JSON_DEPTH = 100;

/** JSON tells integers (always `bigint` here) from doubles (`number`). Strings and keys are UTF-8 bytes. */
export type JsonValue = null | boolean | bigint | number | Decimal | Bytes | JsonOpaque | JsonArray | JsonObject;
export type JsonArray = readonly JsonValue[];
/** Its keys are in MySQL's order: build one with `jsonObject`. */
export type JsonObject = ReadonlyMap<Bytes, JsonValue>;

/** A SQL value that JSON text has no type for. It prints as a string. */
export class JsonOpaque {
  readonly kind: 'date' | 'time' | 'datetime' | 'blob';
  readonly text: Bytes;

  constructor(kind: JsonOpaque['kind'], text: Bytes) {
    this.kind = kind;
    this.text = text;
  }
}

/** A value of type JSON. The wrapper tells JSON's `null` from SQL's NULL. */
export class Json {
  readonly value: JsonValue;

  constructor(value: JsonValue) {
    this.value = value;
  }

  toString(): Bytes {
    return formatJson(this.value);
  }
}

export function isJsonArray(value: JsonValue | undefined): value is JsonArray {
  return Array.isArray(value);
}

export function isJsonObject(value: JsonValue | undefined): value is JsonObject {
  return value instanceof Map;
}

/** Shorter keys come first. Of two equal keys the later wins. */
export function jsonObject(entries: Iterable<readonly [Bytes, JsonValue]>): JsonObject {
  return new Map([...entries].sort(([left], [right]) => left.length - right.length || compareBytes(left, right)));
}

export function jsonChildren(value: JsonValue): JsonArray {
  if (isJsonArray(value)) return value;
  return isJsonObject(value) ? [...value.values()] : [];
}

export function jsonDepth(value: JsonValue): number {
  return 1 + jsonChildren(value).reduce<number>((deepest, child) => Math.max(deepest, jsonDepth(child)), 0);
}

export function estimateJsonBytes(value: JsonValue): number {
  const own = 64 + (typeof value === 'string' ? value.length : 0);
  return jsonChildren(value).reduce<number>((bytes, child) => bytes + estimateJsonBytes(child), own);
}

export function formatJson(value: JsonValue): Bytes {
  // JSON.stringify escapes only quotes, backslashes and control characters, so UTF-8 bytes pass through it.
  if (typeof value === 'string') return JSON.stringify(value);
  if (typeof value === 'number') return formatDouble(value).replace(/^-?\d+$/, '$&.0');
  if (value instanceof JsonOpaque) return JSON.stringify(value.text);
  if (isJsonArray(value)) return `[${value.map(formatJson).join(', ')}]`;
  if (!isJsonObject(value)) return String(value);
  return `{${Array.from(value, ([key, member]) => `${JSON.stringify(key)}: ${formatJson(member)}`).join(', ')}}`;
}

/** As JSON_TYPE names it. */
export function jsonTypeName(value: JsonValue): string {
  if (value === null) return 'NULL';
  if (typeof value === 'boolean') return 'BOOLEAN';
  if (typeof value === 'bigint') return value >= 2n ** 63n ? 'UNSIGNED INTEGER' : 'INTEGER';
  if (typeof value === 'number') return 'DOUBLE';
  if (typeof value === 'string') return 'STRING';
  if (value instanceof Decimal) return 'DECIMAL';
  if (value instanceof JsonOpaque) return value.kind.toUpperCase();
  return isJsonArray(value) ? 'ARRAY' : 'OBJECT';
}

export function isJsonNumber(value: JsonValue): value is bigint | number | Decimal {
  return typeof value === 'bigint' || typeof value === 'number' || value instanceof Decimal;
}

export function jsonNumberToDecimal(value: bigint | number | Decimal): Decimal {
  if (typeof value === 'bigint') return new Decimal(toInteger(value), 0);
  return typeof value === 'number' ? Decimal.fromNumber(value) : value;
}

const TYPE_ORDER = ['NULL', 'NUMBER', 'STRING', 'OBJECT', 'ARRAY', 'BOOLEAN', 'DATE', 'TIME', 'DATETIME', 'BLOB'];

function typeRank(value: JsonValue): number {
  return TYPE_ORDER.indexOf(isJsonNumber(value) ? 'NUMBER' : jsonTypeName(value));
}

/** Orders by type first, as MySQL does. Numbers of all kinds are one type. */
export function compareJson(left: JsonValue, right: JsonValue): number {
  if (isJsonNumber(left) && isJsonNumber(right)) {
    if (!(left instanceof Decimal || right instanceof Decimal)) return compareNumbers(left, right);
    return jsonNumberToDecimal(left).compare(jsonNumberToDecimal(right));
  }
  if (typeof left === 'string' && typeof right === 'string') return compareBytes(left, right);
  if (isJsonArray(left) && isJsonArray(right)) return compareArrays(left, right);
  if (isJsonObject(left) && isJsonObject(right)) {
    return left.size - right.size || compareArrays([...left], [...right]);
  }
  return typeRank(left) - typeRank(right) || compareBytes(formatJson(left), formatJson(right));
}

function compareArrays(left: JsonArray, right: JsonArray): number {
  for (let index = 0; index < left.length && index < right.length; index++) {
    const order = compareJson(left[index], right[index]);
    if (order !== 0) return order;
  }
  return left.length - right.length;
}

/** The same for values that compare equal. */
export function jsonHashKey(value: JsonValue): string {
  if (typeof value === 'number' && Number.isInteger(value)) return String(BigInt(value));
  if (typeof value === 'number' && Math.abs(value) < 1e-30) return String(value);
  if (isJsonNumber(value)) return jsonNumberToDecimal(value).normalize().toString();
  if (isJsonArray(value)) return `[${value.map(jsonHashKey).join()}]`;
  if (isJsonObject(value)) return `{${Array.from(value, jsonHashKey).join()}}`;
  return (value instanceof JsonOpaque ? value.kind : '') + formatJson(value);
}
