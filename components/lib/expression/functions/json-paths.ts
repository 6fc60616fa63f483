import type { Bytes } from '../../codec/bytes.ts';
import { isDefinite, type JsonPath, parseJsonPath, type Step } from '../../types/json-path.ts';
import { wildcardInJsonPath } from '../errors.ts';

const MAX_CACHED_PATHS = 1024;
const MAX_CACHED_PATH_BYTES = 256;
const parsedPaths = new Map<Bytes, JsonPath>();

/** Parses a path argument, which is nearly always the same from row to row. */
export function pathOf(text: Bytes): JsonPath {
  const known = parsedPaths.get(text);
  if (known) return known;
  const path = parseJsonPath(text);
  if (parsedPaths.size >= MAX_CACHED_PATHS) parsedPaths.clear();
  if (text.length <= MAX_CACHED_PATH_BYTES) parsedPaths.set(text, path);
  return path;
}

export function definitePathOf(text: Bytes): readonly Step[] {
  const path = pathOf(text);
  if (!isDefinite(path)) throw wildcardInJsonPath();
  return path;
}
