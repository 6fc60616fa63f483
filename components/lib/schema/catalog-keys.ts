/** Where the catalog lies in TiKV, for the servers that read it. Values are JSON. */
import { type Bytes, type KeyRange, prefixRange, toText } from '../codec/bytes.ts';
import { encodeUint64 } from '../codec/primitives.ts';
import type { Reader } from '../kv-client/kv.ts';

export interface KeyFamily {
  readonly range: KeyRange;
  key(id: number | bigint): Bytes;
}

export function family(name: string): KeyFamily {
  const prefix = `m/${name}/`;
  return { range: prefixRange(prefix), key: (id) => prefix + encodeUint64(id) };
}

/** Holds a `CatalogHeader`. Every schema change writes it, which puts all of them in one order. */
export const HEADER_KEY = 'm/header';
export const OBJECTS = family('object');

export function decodeJson<Value>(bytes: Bytes): Value {
  return JSON.parse(toText(bytes));
}

export async function readAllJson<Value>(reader: Reader, range: KeyRange): Promise<Value[]> {
  const values: Value[] = [];
  for await (const page of reader.scan(range)) for (const [, bytes] of page) values.push(decodeJson(bytes));
  return values;
}
