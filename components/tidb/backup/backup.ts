/**
 * Backup: the catalog and every table's keys at one timestamp, while writes go on.
 *
 * Regions are scanned in parallel and cut into chunks (`chunks.ts`). A chunk that the storage or an earlier backup
 * already has is not written again. `manifest.ts` ties the chunks together, and `restore.ts` reads them back.
 */

import type { KeyRange } from '../../lib/codec/bytes.ts';
import { compareBytes, prefixRange, toHex } from '../../lib/codec/bytes.ts';
import { tablePrefix } from '../../lib/codec/table-key.ts';
import { repeat } from '../../lib/host/time.ts';
import type { ClusterAdmin } from '../../lib/kv-client/cluster-admin.ts';
import type { Snapshot } from '../../lib/kv-client/kv.ts';
import type { SchemaState, TableInfo } from '../../lib/schema/table-info.ts';
import { loadSchema } from '../catalog/catalog-store.ts';
import { AUTO_INCREMENTS, ROW_IDS } from '../catalog/meta-keys.ts';
import { Schema } from '../catalog/schema.ts';
import { keyPrefixOf, Table } from '../catalog/table.ts';
import { CHUNK_FILE, checksumOf, chunkFile, cutIntoChunks, encodeChunk, writeChunk } from './chunks.ts';
import type { ChunkEntry, Manifest, PartEntry, Summary } from './manifest.ts';
import { chunksOf, MANIFEST_FILE, narrowed, readManifest, summarize, writeManifest } from './manifest.ts';
import type { Storage } from './storage.ts';
import { BackupError, openStorage } from './storage.ts';
import type { Task } from './task.ts';
import { inParallel } from './task.ts';

const HOLD_TTL_MS = 60_000;
const HOLD_EVERY_MS = 10_000;

/** Stores a chunk unless it is there already, and tells which earlier backup holds it, if one does. */
type Keeper = (checksum: string, content: Buffer) => Promise<string | undefined>;

/** The keys of one index, or the rows, within one Region. */
interface Slice {
  readonly physical: Table;
  readonly range: KeyRange;
  readonly holdsRows: boolean;
  readonly chunks: ChunkEntry[];
}

/** With `base`, only what that backup lacks is written. */
export async function backUp(task: Task, base?: Storage): Promise<Summary> {
  const { storage } = task;
  const present = await storage.list();
  if (present.includes(MANIFEST_FILE)) throw new BackupError(`${storage.url} already holds a backup`);
  const keep = await keeperFor(storage, present, base);
  const manifest = await whileHeld(task, (snapshot) => copySnapshot(task, snapshot, keep));
  // An interrupted run may have left chunks of its own snapshot.
  const needed = new Set(chunksOf(manifest).map(({ checksum }) => chunkFile(checksum)));
  for (const name of present) if (CHUNK_FILE.test(name) && !needed.has(name)) await storage.remove(name);
  await writeManifest(storage, manifest);
  return summarize(manifest);
}

/** The manifest goes first, so that an interruption leaves nothing that looks whole. Other files are left alone. */
export async function deleteBackup(storage: Storage): Promise<void> {
  await storage.remove(MANIFEST_FILE);
  for (const name of await storage.list()) if (CHUNK_FILE.test(name)) await storage.remove(name);
}

async function keeperFor(storage: Storage, present: readonly string[], base: Storage | undefined): Promise<Keeper> {
  const earlier = new Map(
    base && chunksOf(await readManifest(base)).map(({ checksum, heldBy }) => [checksum, heldBy ?? base.url]),
  );
  for (const url of new Set(earlier.values())) {
    const files = new Set(await (await openStorage(url)).list());
    for (const [checksum, holder] of earlier)
      if (holder === url && !files.has(chunkFile(checksum))) earlier.delete(checksum);
  }
  const written = new Set(present);
  return async (checksum, content) => {
    if (earlier.has(checksum) || written.has(chunkFile(checksum))) return earlier.get(checksum);
    written.add(chunkFile(checksum));
    await writeChunk(storage, checksum, content);
    return undefined;
  };
}

/** Keeps garbage collection from passing a fresh snapshot for as long as `work` reads it. */
async function whileHeld<Outcome>(
  { host, kv }: Task,
  work: (snapshot: Snapshot) => Promise<Outcome>,
): Promise<Outcome> {
  const timestamp = await kv.timestamp();
  const hold = async (ttlMs: number): Promise<void> => {
    const safePoint = await kv.cluster.pd.call('holdSafePoint', { holder: `backup/${timestamp}`, timestamp, ttlMs });
    if (safePoint > timestamp)
      throw new BackupError('garbage collection has passed the snapshot. Run the backup again');
  };
  await hold(HOLD_TTL_MS);
  const renewal = repeat(host, 'holding back garbage collection', HOLD_EVERY_MS, () => hold(HOLD_TTL_MS));
  try {
    const outcome = await work(kv.snapshot(timestamp));
    // A hold that lapsed on the way would have let rows vanish from under the scans.
    await hold(HOLD_TTL_MS);
    return outcome;
  } finally {
    renewal.cancel();
    // If this fails, the hold expires by itself.
    await hold(1).catch(() => {});
  }
}

async function copySnapshot(task: Task, snapshot: Snapshot, keep: Keeper): Promise<Manifest> {
  const schema = await loadSchema(snapshot, Schema.EMPTY);
  const everything = {
    databases: schema.all('database'),
    tables: schema
      .tables()
      .filter(({ info }) => !info.session)
      .map(({ info, database }) => new Table(publicPart(info), database)),
    views: schema.all('view'),
    accounts: schema.all('account'),
    settings: schema.all('setting'),
  };
  const contents = narrowed(everything, task.databases);
  const slices: Slice[] = [];
  for (const physical of contents.tables.flatMap((table) => table.physicalTables))
    slices.push(...(await slicesOf(task.admin, physical)));
  await inParallel(task, 'backing up', slices, async ({ physical, range, chunks }) => {
    for await (const pairs of cutIntoChunks(snapshot.scan(range), tablePrefix(physical.id))) {
      const content = encodeChunk(pairs);
      const checksum = checksumOf(content);
      chunks.push({
        checksum,
        firstKey: toHex(pairs[0][0]),
        keys: pairs.length,
        bytes: content.length,
        heldBy: await keep(checksum, content),
      });
    }
  });
  const byTable = Map.groupBy(slices, ({ physical }) => physical);
  const counters = await snapshot.batchGet(
    contents.tables.flatMap(({ id }) => [AUTO_INCREMENTS.key(id), ROW_IDS.key(id)]),
  );
  const tables = contents.tables.map(({ id, info, physicalTables }) => ({
    info,
    autoIncrement: counters.get(AUTO_INCREMENTS.key(id)),
    rowId: counters.get(ROW_IDS.key(id)),
    parts: physicalTables.map((physical) => partOf(byTable.get(physical) ?? [])),
  }));
  return { ...contents, timestamp: String(snapshot.timestamp), tables };
}

/** A schema change that is under way is left out, or counts as done if statements see it already. */
function publicPart({ frozen: _, ...table }: TableInfo): TableInfo {
  const onlyPublic = <Item extends { state: SchemaState }>(items: readonly Item[]): Item[] =>
    items.filter(({ state }) => state === 'public');
  return {
    ...table,
    columns: onlyPublic(table.columns),
    indexes: onlyPublic(table.indexes),
    foreignKeys: onlyPublic(table.foreignKeys),
    checks: onlyPublic(table.checks),
  };
}

/** In key order. */
async function slicesOf(admin: ClusterAdmin, physical: Table): Promise<Slice[]> {
  const reports = await admin.regions(prefixRange(tablePrefix(physical.id)));
  const prefixes = [...physical.secondaryIndexes.map(({ info }) => keyPrefixOf(physical, info)), physical.recordPrefix];
  return prefixes.sort(compareBytes).flatMap((prefix) => {
    const { start, end } = prefixRange(prefix);
    const cuts = [start, ...reports.map(({ region }) => region.start).filter((key) => key > start && key < end), end];
    return cuts.slice(1).map((cut, at) => ({
      physical,
      range: { start: cuts[at], end: cut },
      holdsRows: prefix === physical.recordPrefix,
      chunks: [],
    }));
  });
}

function partOf(slices: readonly Slice[]): PartEntry {
  const rowChunks = slices.filter(({ holdsRows }) => holdsRows).flatMap(({ chunks }) => chunks);
  return { rows: rowChunks.reduce((rows, { keys }) => rows + keys, 0), chunks: slices.flatMap(({ chunks }) => chunks) };
}
