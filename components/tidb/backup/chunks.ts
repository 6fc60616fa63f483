/**
 * A table's pairs in pieces of about a mebibyte, each a gzip file named by the SHA-256 of its content.
 *
 * Where a chunk ends depends on its keys rather than on what came before, so the parts of a table that have not changed
 * give the same chunks again. That is all there is to incremental backups, and to resuming one.
 */

import { hash } from 'node:crypto';
import { promisify } from 'node:util';
import { crc32, gunzip, gzip } from 'node:zlib';
import type { Bytes } from '../../lib/codec/bytes.ts';
import type { Pair } from '../../lib/kv-client/kv.ts';
import type { ChunkEntry } from './manifest.ts';
import type { Storage } from './storage.ts';
import { BackupError } from './storage.ts';

const AVERAGE_BYTES = 1 << 20;
const MAX_BYTES = 4 << 20;
const LENGTH_BYTES = 4;

export const CHUNK_FILE = /^[0-9a-f]{64}\.gz(\.part)?$/;

export function chunkFile(checksum: string): string {
  return `${checksum}.gz`;
}

export function checksumOf(content: Buffer | string): string {
  return hash('sha256', content);
}

/** Keys lose `prefix`, the table's, since a restored table has another ID. */
export async function* cutIntoChunks(pages: AsyncIterable<readonly Pair[]>, prefix: Bytes): AsyncIterable<Pair[]> {
  let pairs: Pair[] = [];
  let bytes = 0;
  for await (const page of pages) {
    for (const [whole, value] of page) {
      const key = whole.slice(prefix.length);
      const pairBytes = key.length + value.length;
      pairs.push([key, value]);
      bytes += pairBytes;
      if (bytes < MAX_BYTES && crc32(key) % AVERAGE_BYTES >= pairBytes) continue;
      yield pairs;
      pairs = [];
      bytes = 0;
    }
  }
  if (pairs.length > 0) yield pairs;
}

/** Keys and values in turn, each after its length. */
export function encodeChunk(pairs: readonly Pair[]): Buffer {
  const fields = pairs.flat();
  const content = Buffer.allocUnsafe(fields.reduce((bytes, field) => bytes + LENGTH_BYTES + field.length, 0));
  let offset = 0;
  for (const field of fields) {
    offset = content.writeUInt32BE(field.length, offset);
    offset += content.write(field, offset, 'latin1');
  }
  return content;
}

export function decodeChunk(content: Buffer): Pair[] {
  let offset = 0;
  const field = (): Bytes => {
    const start = offset + LENGTH_BYTES;
    offset = start + content.readUInt32BE(offset);
    return content.toString('latin1', start, offset);
  };
  const pairs: Pair[] = [];
  while (offset < content.length) pairs.push([field(), field()]);
  return pairs;
}

export async function writeChunk(storage: Storage, checksum: string, content: Buffer): Promise<void> {
  await storage.write(chunkFile(checksum), await promisify(gzip)(content, { level: 3 }));
}

export async function readChunk(storage: Storage, { checksum, bytes }: ChunkEntry): Promise<Buffer> {
  const name = chunkFile(checksum);
  const compressed = await storage.read(name);
  if (!compressed) throw new BackupError(`the backup is incomplete: ${name} is missing from ${storage.url}`);
  const content = await promisify(gunzip)(compressed, { maxOutputLength: bytes }).catch(() => undefined);
  if (!content || checksumOf(content) !== checksum)
    throw new BackupError(`the backup is damaged: ${name} in ${storage.url} does not match its checksum`);
  return content;
}
