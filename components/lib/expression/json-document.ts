import type { Datum } from '../types/datum.ts';
import { jsonTooDeep } from '../types/errors.ts';
import { Json, type JsonValue, jsonDepth, MAX_JSON_DEPTH } from '../types/json.ts';

/** For a value that a function has built, which may be nested deeper than its arguments were. */
export function document(value: JsonValue): Json {
  if (jsonDepth(value) > MAX_JSON_DEPTH) throw jsonTooDeep();
  return new Json(value);
}

/** Inside a document, SQL's NULL is JSON's null. */
export function jsonValueOf(value: Datum): JsonValue {
  return value === null ? null : (value as Json).value;
}
