/** Where a backup's files are kept. A file appears whole or not at all. */
import { mkdir, open, readdir, readFile, rename, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export interface Storage {
  readonly url: string;
  list(): Promise<string[]>;
  /** Nothing when there is no such file. */
  read(name: string): Promise<Buffer | undefined>;
  write(name: string, content: Buffer): Promise<void>;
  remove(name: string): Promise<void>;
}

/** What the user must put right. It is shown as its message alone. */
export class BackupError extends Error {
  override readonly name = 'BackupError';
}

export async function openStorage(url: string): Promise<Storage> {
  const parsed = URL.parse(url);
  if (parsed?.username || parsed?.password) throw new BackupError('a storage URL must not hold credentials');
  if (parsed?.protocol === 's3:' && parsed.hostname) return (await import('./s3-storage.ts')).openS3Storage(parsed);
  if (url.startsWith('local:///')) return localStorage(url, fileURLToPath(url.replace('local:', 'file:')));
  throw new BackupError(`the storage ${url} is neither local:///path nor s3://bucket/prefix`);
}

function ifMissing<Fallback>(fallback: Fallback): (error: NodeJS.ErrnoException) => Fallback {
  return (error) => {
    if (error.code !== 'ENOENT') throw error;
    return fallback;
  };
}

async function sync(path: string, content?: Buffer): Promise<void> {
  const file = await open(path, content ? 'w' : 'r', 0o600);
  try {
    if (content) await file.writeFile(content);
    await file.sync();
  } finally {
    await file.close();
  }
}

function localStorage(url: string, folder: string): Storage {
  return {
    url,
    list: () => readdir(folder).catch(ifMissing([])),
    read: (name) => readFile(join(folder, name)).catch(ifMissing(undefined)),
    async write(name, content) {
      const path = join(folder, name);
      await mkdir(folder, { recursive: true });
      await sync(`${path}.part`, content);
      await rename(`${path}.part`, path);
      await sync(folder);
    },
    remove: (name) => rm(join(folder, name), { force: true }),
  };
}
