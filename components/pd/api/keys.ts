/** The API writes keys as upstream does: group-encoded, in upper-case hex. */
import { z } from 'zod';
import { type Bytes, fromHex, toHex } from '../../lib/codec/bytes.ts';
import { ByteReader, encodeGroups } from '../../lib/codec/primitives.ts';
import { MAX_KEY_BYTES } from '../../lib/protocol/kv-service.ts';

export function showKey(key: Bytes): string {
  return key === '' ? '' : toHex(encodeGroups(key)).toUpperCase();
}

/** Bytes that are not a group-encoded key are taken as the key itself. */
export function readKey(given: Bytes): Bytes {
  try {
    const reader = new ByteReader(given);
    const key = reader.groups();
    return reader.done ? key : given;
  } catch {
    return given;
  }
}

export const hexKey = z
  .string()
  .regex(/^([0-9a-fA-F]{2})*$/, 'expected a key in hex')
  .transform((hex) => readKey(fromHex(hex)))
  .refine((key) => key.length <= MAX_KEY_BYTES, `a key holds at most ${MAX_KEY_BYTES} bytes`);
