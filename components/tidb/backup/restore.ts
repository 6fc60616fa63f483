/**
 * Restore: checks the whole backup, writes its keys under new table IDs that nothing refers to yet, and then publishes
 * every definition in one schema version. Until then the cluster's users see no change. The IDs, and which chunks are
 * written, are recorded in the cluster, so running it again goes on where it stopped.
 */

import type { Bytes } from '../../lib/codec/bytes.ts';
import { fromHex } from '../../lib/codec/bytes.ts';
import { tablePrefix } from '../../lib/codec/table-key.ts';
import { sleep } from '../../lib/host/time.ts';
import type { KvStore } from '../../lib/kv-client/kv.ts';
import type { TableInfo } from '../../lib/schema/table-info.ts';
import { CatalogEditor, loadSchema } from '../catalog/catalog-store.ts';
import { listMembers, publishSchemaVersion } from '../catalog/membership.ts';
import { transact } from '../catalog/meta-keys.ts';
import { Schema } from '../catalog/schema.ts';
import { physicalIds, withNewStorage } from '../ddl/storage.ts';
import { checksumOf, decodeChunk, readChunk } from './chunks.ts';
import type { ChunkEntry, Manifest, Summary } from './manifest.ts';
import { chunksOf, narrowed, readManifest, summarize } from './manifest.ts';
import { publishBackup, requireFreeNames } from './publish.ts';
import type { Storage } from './storage.ts';
import { BackupError, openStorage } from './storage.ts';
import type { Task } from './task.ts';
import { inParallel } from './task.ts';

const REGION_BYTES = 64 << 20;
const SERVERS_TIMEOUT_MS = 10_000;
const SERVERS_POLL_MS = 50;

interface Load {
  readonly physicalId: number;
  readonly chunk: ChunkEntry;
}

export async function restore(task: Task): Promise<Summary> {
  const { kv, admin, storage } = task;
  const manifest = narrowed(await readManifest(storage), task.databases);
  requireFreeNames(await loadSchema(kv.snapshot(await kv.timestamp()), Schema.EMPTY), manifest);
  const storages = new Map<string | undefined, Storage>([[undefined, storage]]);
  for (const { heldBy } of chunksOf(manifest))
    if (heldBy && !storages.has(heldBy)) storages.set(heldBy, await openStorage(heldBy));
  const read = (chunk: ChunkEntry): Promise<Buffer> => readChunk(storages.get(chunk.heldBy) as Storage, chunk);
  await inParallel(task, 'checking', chunksOf(manifest), async (chunk) => void (await read(chunk)));

  const stateKey = `m/restore/${checksumOf(JSON.stringify(manifest))}`;
  const tables = await reserveIds(kv, stateKey, manifest);
  const loads = manifest.tables.flatMap(({ parts }, at) =>
    parts.flatMap(({ chunks }, part) => chunks.map((chunk) => ({ physicalId: physicalIds(tables[at])[part], chunk }))),
  );
  await admin.split(splitKeys(loads));
  await inParallel(task, 'restoring', loads, ({ physicalId, chunk }, position) =>
    transact(kv, async (transaction) => {
      const doneKey = `${stateKey}/${position}`;
      const state = await transaction.batchGet([stateKey, doneKey]);
      if (!state.has(stateKey)) throw new BackupError('another run of this restore has finished meanwhile');
      if (state.has(doneKey)) return;
      const prefix = tablePrefix(physicalId);
      for (const [key, value] of decodeChunk(await read(chunk))) transaction.put(prefix + key, value);
      transaction.put(doneKey, '1');
    }),
  );
  const { version } = await editCatalog(kv, (editor) => {
    publishBackup(editor, manifest, tables, task.host.clock.nowMs());
    for (const key of [stateKey, ...loads.map((_, position) => `${stateKey}/${position}`)])
      editor.transaction.delete(key);
  });
  await awaitServers(task, version);
  return summarize(manifest);
}

function editCatalog(kv: KvStore, change: (editor: CatalogEditor) => void | Promise<void>): Promise<Schema> {
  return transact(kv, async (transaction) => {
    const editor = await CatalogEditor.open(transaction, Schema.EMPTY);
    await change(editor);
    return editor.finish();
  });
}

/** The backup's tables under their new IDs: those of an earlier run, if there was one. */
async function reserveIds(kv: KvStore, stateKey: Bytes, manifest: Manifest): Promise<TableInfo[]> {
  let firstId = 0;
  const count = manifest.tables.reduce((sum, { info }) => sum + 1 + (info.partitioning?.partitions.length ?? 0), 0);
  await editCatalog(kv, async (editor) => {
    if (editor.base.version === 0) throw new BackupError('the cluster has no catalog yet. Start a TiDB server first');
    firstId = Number((await editor.transaction.get(stateKey)) ?? editor.reserveIds(count));
    editor.transaction.put(stateKey, String(firstId));
  });
  return manifest.tables.map(({ info }) => withNewStorage({ newId: () => firstId++ }, info));
}

function splitKeys(loads: readonly Load[]): Bytes[] {
  const keys: Bytes[] = [];
  let bytes = 0;
  for (const { physicalId, chunk } of loads) {
    if (bytes >= REGION_BYTES) {
      keys.push(tablePrefix(physicalId) + fromHex(chunk.firstKey));
      bytes = 0;
    }
    bytes += chunk.bytes;
  }
  return keys;
}

/** A server that does not answer in time has lost its lease, and reads the catalog again before it serves. */
async function awaitServers({ host, coordination }: Task, version: number): Promise<void> {
  await publishSchemaVersion(coordination, version);
  for (let waitedMs = 0; waitedMs < SERVERS_TIMEOUT_MS; waitedMs += SERVERS_POLL_MS) {
    if ((await listMembers(coordination)).every(({ schemaVersion }) => schemaVersion >= version)) return;
    await sleep(host.clock, SERVERS_POLL_MS);
  }
}
