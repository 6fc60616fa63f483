/** A backup's table of contents. It is written last, so a backup without one is unfinished. */

import type { TableInfo } from '../../lib/schema/table-info.ts';
import { findByName, sameName } from '../../lib/schema/table-info.ts';
import type { AccountInfo, DatabaseInfo, SettingInfo, ViewInfo } from '../catalog/objects.ts';
import { checksumOf } from './chunks.ts';
import type { Storage } from './storage.ts';
import { BackupError } from './storage.ts';

export const MANIFEST_FILE = 'manifest.json';
const FORMAT = 1;

export interface ChunkEntry {
  readonly checksum: string;
  /** In hex, without the table's prefix. */
  readonly firstKey: string;
  readonly keys: number;
  /** Before compression. */
  readonly bytes: number;
  /** The URL of the earlier backup that holds the file, if this one does not. */
  readonly heldBy?: string;
}

/** The keys of a table, or of one of its partitions. */
export interface PartEntry {
  readonly rows: number;
  readonly chunks: readonly ChunkEntry[];
}

export interface TableEntry {
  readonly info: TableInfo;
  /** The greatest values that any server had reserved. */
  readonly autoIncrement?: string;
  readonly rowId?: string;
  /** One for each of its physical tables. */
  readonly parts: readonly PartEntry[];
}

export interface Manifest {
  /** Of the snapshot, in decimal. */
  readonly timestamp: string;
  readonly databases: readonly DatabaseInfo[];
  readonly tables: readonly TableEntry[];
  readonly views: readonly ViewInfo[];
  /** Empty in a backup of chosen databases. */
  readonly accounts: readonly AccountInfo[];
  readonly settings: readonly SettingInfo[];
}

export interface Summary {
  readonly timestamp: string;
  readonly tables: number;
  readonly keys: number;
  readonly bytes: number;
}

export function chunksOf({ tables }: Manifest): ChunkEntry[] {
  return tables.flatMap(({ parts }) => parts.flatMap(({ chunks }) => chunks));
}

export function summarize(manifest: Manifest): Summary {
  const total = (field: 'keys' | 'bytes'): number => chunksOf(manifest).reduce((sum, chunk) => sum + chunk[field], 0);
  return { timestamp: manifest.timestamp, tables: manifest.tables.length, keys: total('keys'), bytes: total('bytes') };
}

export function writeManifest(storage: Storage, manifest: Manifest): Promise<void> {
  const file = { format: FORMAT, checksum: checksumOf(JSON.stringify(manifest)), manifest };
  return storage.write(MANIFEST_FILE, Buffer.from(JSON.stringify(file)));
}

export async function readManifest(storage: Storage): Promise<Manifest> {
  const content = await storage.read(MANIFEST_FILE);
  if (!content) throw new BackupError(`${storage.url} holds no finished backup: it has no ${MANIFEST_FILE}`);
  const { format, checksum, manifest = null } = parseOrEmpty(content.toString());
  if (Number(format) > FORMAT)
    throw new BackupError(`the backup has format ${format}, and this release reads only ${FORMAT}`);
  if (!manifest || checksumOf(JSON.stringify(manifest)) !== checksum) {
    throw new BackupError(`the backup is damaged: ${MANIFEST_FILE} in ${storage.url} does not match its checksum`);
  }
  return manifest;
}

function parseOrEmpty(text: string): { format?: number; checksum?: string; manifest?: Manifest } {
  try {
    return JSON.parse(text) ?? {};
  } catch {
    return {};
  }
}

/** The named databases alone, without accounts or settings. No name means everything. */
export function narrowed<
  Contents extends Omit<Manifest, 'timestamp' | 'tables'> & {
    readonly tables: readonly { readonly info: TableInfo }[];
  },
>(contents: Contents, names: readonly string[]): Contents {
  if (names.length === 0) return contents;
  const missing = names.find((name) => !findByName(contents.databases, name));
  if (missing !== undefined) throw new BackupError(`there is no database ${missing}`);
  const databases = contents.databases.filter((database) => names.some((name) => sameName(name, database.name)));
  const isChosen = ({ databaseId }: { databaseId: number }): boolean => databases.some(({ id }) => id === databaseId);
  return {
    ...contents,
    databases,
    tables: contents.tables.filter(({ info }) => isChosen(info)),
    views: contents.views.filter(isChosen),
    accounts: [],
    settings: [],
  };
}
