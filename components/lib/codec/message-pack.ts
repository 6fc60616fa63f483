/** MessagePack for plain data: on the wire, in Raft entries and in a store's own records. */
import { Packr } from 'msgpackr';
import type { Bytes } from './bytes.ts';

// Plain maps keep every message self-describing, so that a later release can add fields.
const packr = new Packr({ useRecords: false, mapsAsObjects: true, variableMapSize: true });

export function pack(value: unknown): Buffer {
  return packr.pack(value);
}

export function unpack<Value>(packed: Uint8Array): Value {
  return packr.unpack(packed) as Value;
}

export function packToBytes(value: unknown): Bytes {
  return pack(value).toString('latin1');
}

export function unpackBytes<Value>(packed: Bytes): Value {
  return unpack<Value>(Buffer.from(packed, 'latin1'));
}
