/** Functions that build JSON documents, or changed copies of them. */
import type { Bytes } from '../../codec/bytes.ts';
import type { Datum } from '../../types/datum.ts';
import { isJsonArray, isJsonObject, type JsonValue, jsonObject } from '../../types/json.ts';
import { findInJson, resolveIndex, type Step } from '../../types/json-path.ts';
import { JSON_TYPE } from '../../types/type-constructors.ts';
import { aliasOf, type Definition, type Definitions } from '../definition.ts';
import { notAnArrayCell, nullJsonKey, rootJsonPath } from '../errors.ts';
import { document, jsonValueOf } from '../json-document.ts';
import { nullAware, scalar } from '../scalar.ts';
import { definitePathOf } from './json-paths.ts';

type Edit = (root: JsonValue, path: readonly Step[], value: JsonValue) => JsonValue;

const asArray = (value: JsonValue): readonly JsonValue[] => (isJsonArray(value) ? value : [value]);

function pairsOf(flat: readonly Datum[]): [first: Bytes | null, second: JsonValue][] {
  return Array.from({ length: flat.length / 2 }, (_, pair) => [
    flat[2 * pair] as Bytes | null,
    jsonValueOf(flat[2 * pair + 1]),
  ]);
}

/** Applies `change` to the value at `path`, if there is one. */
function update(root: JsonValue, [step, ...rest]: readonly Step[], change: (value: JsonValue) => JsonValue): JsonValue {
  if (!step) return change(root);
  if (step.kind === 'member') {
    const member = isJsonObject(root) ? root.get(step.key) : undefined;
    return isJsonObject(root) && member !== undefined
      ? new Map(root).set(step.key, update(member, rest, change))
      : root;
  }
  const index = resolveIndex(step.index, asArray(root).length);
  if (!isJsonArray(root)) return index === 0 ? update(root, rest, change) : root;
  return index >= 0 && index < root.length ? root.with(index, update(root[index], rest, change)) : root;
}

const replace: Edit = (root, path, value) => update(root, path, () => value);

/** Adds a member that is missing, or a cell beyond either end. */
const insert: Edit = (root, path, value) => {
  const step = path.at(-1);
  if (!step) return root;
  return update(root, path.slice(0, -1), (parent) => {
    if (step.kind === 'member') {
      return isJsonObject(parent) && !parent.has(step.key) ? jsonObject([...parent, [step.key, value]]) : parent;
    }
    const cells = asArray(parent);
    const index = resolveIndex(step.index, cells.length);
    if (index < 0) return [value, ...cells];
    return index >= cells.length ? [...cells, value] : parent;
  });
};

const set: Edit = (root, path, value) => (findInJson(root, path).length > 0 ? replace : insert)(root, path, value);

const insertCell: Edit = (root, path, value) => {
  const step = path.at(-1);
  if (step?.kind !== 'cell') throw notAnArrayCell();
  return update(root, path.slice(0, -1), (parent) =>
    isJsonArray(parent) ? parent.toSpliced(Math.max(resolveIndex(step.index, parent.length), 0), 0, value) : parent,
  );
};

function remove(root: JsonValue, path: readonly Step[]): JsonValue {
  const step = path.at(-1);
  if (!step) throw rootJsonPath();
  return update(root, path.slice(0, -1), (parent) => {
    if (step.kind === 'member')
      return isJsonObject(parent) ? new Map([...parent].filter(([key]) => key !== step.key)) : parent;
    return isJsonArray(parent)
      ? parent.filter((_, index) => index !== resolveIndex(step.index, parent.length))
      : parent;
  });
}

/** A document, then paths and values in turn. */
function editing(edit: Edit): Definition {
  const definition = nullAware({
    takes: ['document', '...string', '...json'],
    returns: JSON_TYPE,
    evaluate(_, original, ...rest) {
      if (original === null) return null;
      let root = original.value;
      for (const [path, value] of pairsOf(rest)) {
        if (path === null) return null;
        root = edit(root, definitePathOf(path), value);
      }
      return document(root);
    },
  });
  return { ...definition, arity: [3, Number.POSITIVE_INFINITY] };
}

function mergePreserving(left: JsonValue, right: JsonValue): JsonValue {
  if (!isJsonObject(left) || !isJsonObject(right)) return [...asArray(left), ...asArray(right)];
  const merged = Array.from(right, ([key, value]): [Bytes, JsonValue] => {
    const existing = left.get(key);
    return [key, existing === undefined ? value : mergePreserving(existing, value)];
  });
  return jsonObject([...left, ...merged]);
}

/** RFC 7396. */
function mergePatch(target: JsonValue, patch: JsonValue): JsonValue {
  if (!isJsonObject(patch)) return patch;
  const members = new Map(isJsonObject(target) ? target : []);
  for (const [key, value] of patch) {
    if (value === null) members.delete(key);
    else members.set(key, mergePatch(members.get(key) ?? null, value));
  }
  return jsonObject(members);
}

function merging(merge: (left: JsonValue, right: JsonValue) => JsonValue): Definition {
  return scalar({
    takes: ['document', 'document', '...document'],
    returns: JSON_TYPE,
    evaluate: (_, ...documents) => document(documents.map(({ value }) => value).reduce(merge)),
  });
}

export const JSON_MODIFICATION: Definitions = {
  json_array: nullAware({
    takes: ['...json'],
    returns: JSON_TYPE,
    evaluate: (_, ...elements) => document(elements.map(jsonValueOf)),
  }),
  json_object: nullAware({
    takes: ['...string', '...json'],
    returns: JSON_TYPE,
    evaluate(_, ...flat) {
      const members = pairsOf(flat);
      if (members.some(([key]) => key === null)) throw nullJsonKey();
      return document(jsonObject(members as [Bytes, JsonValue][]));
    },
  }),
  json_set: editing(set),
  json_insert: editing(insert),
  json_replace: editing(replace),
  json_array_append: editing((root, path, value) => update(root, path, (target) => [...asArray(target), value])),
  json_array_insert: editing(insertCell),
  json_remove: scalar({
    takes: ['document', 'string', '...string'],
    returns: JSON_TYPE,
    evaluate: (_, original, ...paths) => document(paths.map(definitePathOf).reduce(remove, original.value)),
  }),
  json_merge_preserve: merging(mergePreserving),
  json_merge: aliasOf('json_merge_preserve'),
  json_merge_patch: merging(mergePatch),
};
